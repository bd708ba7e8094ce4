"""`beatbench view`: a run's page on this machine only, with every waveform on demand. It writes nothing."""

import contextlib
import logging
import math
import os
import socketserver
import sys
import threading
import webbrowser
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from ...datasets import BeatbenchError
from ...reports.build import served_page
from ...reports.page.waveforms import RecordView, as_json, outline, served_tiles
from ..defaults import PORT
from ..store.sqlite import open_store
from .run import open_run
from .views import Key, Views

HOST = "127.0.0.1"
HOST_NAMES = (HOST, "localhost")
LONGEST_S = 3600  # of one request for tiles
_HEADERS = {
    "Cache-Control": "no-store",  # another run may be served at the same address tomorrow
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}

log = logging.getLogger("beatbench")


def view(folder: str | os.PathLike[str], *, port: int | None = None, browser: bool = True) -> None:
    """Serve a run's page on 127.0.0.1, with the waveform of every record, until Ctrl-C.

    Parameters
    ----------
    folder : str or path
        A folder that `leaderboard` or `stress` wrote. Nothing in it is changed.
    port : int, optional
        By default 8414, or any free port if that one is busy. 0 takes any free port.
    browser : bool, optional
        Whether to open the page in the default browser. Its address is printed in either case.

    Examples
    --------
    >>> from beatbench.harness import leaderboard
    >>> run = leaderboard("demo", "chen", records="sinus", out="results/example")
    >>> view(run.folder, browser=False)  # doctest: +SKIP
    Serving results/example at http://127.0.0.1:8414/ until Ctrl-C.
    """
    with contextlib.suppress(KeyboardInterrupt), open_server(Path(folder).expanduser(), port) as server:
        print(f"Serving {folder} at {server.address} until Ctrl-C.", flush=True)
        if browser:  # a browser in the terminal returns only when it ends
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.serve_forever()


@contextlib.contextmanager
def open_server(folder: Path, port: int | None) -> Iterator["Server"]:
    """A server that listens, and answers once `serve_forever` is called."""
    run = open_run(folder)
    with _listening(port) as server, ThreadPoolExecutor(1) as reader:
        stack = contextlib.ExitStack()
        try:
            store = reader.submit(stack.enter_context, open_store(folder)).result()
            views = reader.submit(Views, store, run._findings.calls).result()
            for problem in reader.submit(views.problems).result():
                log.warning(f"Warning: {problem} Such records are shown with their marks, but no waveform.")
            server.site = _Site(served_page(run._tables), views, reader)
            yield server
        finally:
            reader.submit(stack.close).result()


def _listening(port: int | None) -> "Server":
    if port is None:
        try:
            return _listening(PORT)
        except BeatbenchError:
            log.warning(f"Port {PORT} is busy, so another is used.")
            return _listening(0)
    if not isinstance(port, int) or not 0 <= port <= 65535:
        raise BeatbenchError(f"the port is {port!r}; it must be a whole number from 0 to 65535.")
    try:
        return Server((HOST, port), _Handler)
    except OSError as error:
        raise BeatbenchError(
            f"port {port} is busy or not allowed ({error.strerror}). Choose another --port, or 0 for any free one."
        ) from None


class _Site:
    """The answers. A store may be used by one thread only, which is the `reader`'s."""

    def __init__(self, page: str, views: Views, reader: ThreadPoolExecutor) -> None:
        self.page = page
        self._views, self._reader = views, reader
        self._recent_view = lru_cache(maxsize=2)(views.view)

    def outline(self, query: dict[str, str]) -> str:
        return as_json(outline(self._view(query)))

    def tiles(self, query: dict[str, str]) -> str:
        start, seconds = _number(query, "from"), _number(query, "seconds")
        if not 0 < seconds <= LONGEST_S:
            raise BeatbenchError(f"seconds is {seconds:g}; it must be above 0 and at most {LONGEST_S}.")
        return as_json(served_tiles(self._view(query), start, seconds))

    def _view(self, query: dict[str, str]) -> RecordView:
        names = self._views.key_columns
        key: Key = tuple(_number(query, name) if name == "level" else query.get(name) for name in names)
        return self._reader.submit(self._recent_view, key).result()


def _number(query: dict[str, str], name: str) -> float:
    try:
        number = float(query.get(name, ""))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e12:
        raise BeatbenchError(f"The address has {name}={query.get(name, '')}, where a number is needed.")
    return number


class Server(socketserver.ThreadingTCPServer):
    """With threads, since a browser opens connections that it leaves idle."""

    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # on Windows it would share a port that is busy
    site: _Site

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.server_address[1]}/"

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a browser drops what it no longer needs
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        site = self.server.site
        answers = {"/outline": site.outline, "/tiles": site.tiles}
        # Any other name could be a web site's own, pointed at this machine in order to read the records.
        host_name = self.headers.get("Host", "").partition(":")[0].lower()
        if host_name not in HOST_NAMES:
            self._send(HTTPStatus.FORBIDDEN, "text/plain", f"This server answers only at {self.server.address}")
        elif path == "/":
            self._send(HTTPStatus.OK, "text/html", site.page)
        elif path in answers:
            try:
                self._send(HTTPStatus.OK, "application/json", answers[path](dict(parse_qsl(query))))
            except BeatbenchError as error:
                self._send(HTTPStatus.BAD_REQUEST, "text/plain", str(error))
        else:
            self._send(HTTPStatus.NOT_FOUND, "text/plain", f"There is no such page. Go to {self.server.address}")

    def _send(self, status: HTTPStatus, kind: str, text: str) -> None:
        content = text.encode("utf-8", "replace")
        self.send_response(status)
        headers = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(content)), **_HEADERS}
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged."""
