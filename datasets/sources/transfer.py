"""Getting one file from a mirror, one attempt at a time. Over HTTP, each goes on from the bytes that are there."""

import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from .mirror import Forbidden, Mirror, Missing, TransferFailed, Unavailable, Unreachable

if TYPE_CHECKING:
    from requests import Response, Session

TIMEOUT_S = 20
_CHUNK_BYTES = 2**14  # a cut connection loses one chunk at most


@dataclass
class Transfer:
    """The file `name` on its way to `target`. It may have `limit` bytes, and `advance` is called as they arrive.

    If it is `checked` against a hash or checksums afterwards, pieces of unknown origin may be joined.
    """

    name: str
    target: Path
    advance: Callable[[int], None]
    limit: int
    checked: bool
    _origin: tuple[Mirror, str] | None = None  # who sent the bytes that are there, and its tag for their version

    @property
    def size(self) -> int:
        return self.target.stat().st_size if self.target.exists() else 0

    def attempt(self, mirror: Mirror) -> None:
        """Complete the file, or raise `Unavailable`."""
        if (folder := mirror.folder) is None:
            self._download(mirror)
        elif not folder.is_dir():
            raise Unavailable(mirror.cannot_reach("no such folder"))
        elif not (folder / self.name).is_file():
            raise Missing(f"{self.name}: not found at {mirror}.")
        else:
            self._check_size(mirror, (folder / self.name).stat().st_size)
            shutil.copyfile(folder / self.name, self.target)
            self.advance(self.size)

    def _download(self, mirror: Mirror) -> None:
        import requests
        from urllib3.exceptions import HTTPError, ProtocolError

        held, headers = self.size, {"Accept-Encoding": "identity"}
        if held and self._origin and self._origin[0] == mirror:
            headers |= {"Range": f"bytes={held}-", "If-Range": self._origin[1]}
        elif held and self.checked:
            headers["Range"] = f"bytes={held}-"
        url = f"{mirror.location.rstrip('/')}/{quote(self.name)}"
        try:
            with _session(os.getpid()).get(url, headers=headers, stream=True, timeout=TIMEOUT_S) as response:
                if response.status_code in (200, 206):
                    whole = self._receive(mirror, response, held)
                else:
                    response.raw.drain_conn()
                    if response.status_code != 416 or not held:
                        raise _refusal(mirror, self.name, response)
                    whole = response.headers.get("Content-Range", f"/{held}").endswith(f"/{held}")
                    if not whole:
                        self.target.unlink()
        except Unavailable:
            raise
        except requests.ReadTimeout:
            raise TransferFailed(mirror.cannot_reach(f"no answer in {TIMEOUT_S} s")) from None
        except requests.exceptions.SSLError:
            raise Unreachable(mirror.cannot_reach("no trusted connection")) from None
        except requests.ConnectionError as error:
            if error.args and isinstance(error.args[0], ProtocolError):
                raise TransferFailed(mirror.cannot_reach("it hangs up")) from None
            raise Unreachable(mirror.cannot_reach("no connection")) from None
        except (ValueError, requests.TooManyRedirects):
            raise Unavailable(mirror.cannot_reach("not a working http or https address")) from None
        except (HTTPError, requests.RequestException):
            whole = False
        if not whole:
            raise TransferFailed(f"{self.name}: the transfer from {mirror} broke off. Try again.")

    def _receive(self, mirror: Mirror, response: "Response", held: int) -> bool:
        """Write the response to its place in the file, and return whether the file is complete."""
        compressed = response.headers.get("Content-Encoding", "identity") != "identity"
        start, total = 0, "" if compressed else response.headers.get("Content-Length", "")
        version = _version(response)
        if response.status_code == 206:
            span = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", response.headers.get("Content-Range", ""))
            asked_for = response.request.headers.get("If-Range")
            has_changed = asked_for and version and version != asked_for  # some servers ignore If-Range
            if not span or int(span[1]) > held or compressed or has_changed:
                self.target.unlink(missing_ok=True)
                return False
            start, total = int(span[1]), span[2]
        if start == 0:
            self._origin = (mirror, version) if version and not compressed else None
        self._check_size(mirror, int(total) if total.isdecimal() else 0)
        with self.target.open("ab", buffering=0) as file:
            file.truncate(start)
            while chunk := response.raw.read(_CHUNK_BYTES, decode_content=compressed):
                file.write(chunk)
                self.advance(len(chunk))
                if file.tell() > self.limit:
                    break
        self._check_size(mirror, self.size)
        if total.isdecimal():
            return self.size == int(total)
        # Without a length, a cut looks like the end. The file is whole once asking again brings no more.
        return compressed or (response.status_code == 200 and bool(response.raw.chunked)) or self.size == held

    def _check_size(self, mirror: Mirror, n_bytes: int) -> None:
        if n_bytes > self.limit:
            self.target.unlink(missing_ok=True)
            raise Unavailable(
                f"{self.name}: the file at {mirror} is over the limit of {self.limit / 1e6:,.0f} MB for its kind. "
                "Try another mirror."
            )


@cache
def _session(process_id: int) -> "Session":
    """Holds connections open for the next file. A forked process must not share them."""
    import requests

    return requests.Session()


def _version(response: "Response") -> str:
    """What If-Range can name a file's version by: a strong ETag, or else its date."""
    tag = response.headers.get("ETag", "")
    return tag if tag.startswith('"') else response.headers.get("Last-Modified", "")


def _refusal(mirror: Mirror, name: str, response: "Response") -> Unavailable:
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    status = response.status_code
    on_s3 = response.headers.get("Server") == "AmazonS3"
    if status in (404, 410) or (status == 403 and on_s3):  # S3 answers 403 for a file that it lacks
        return Missing(f"{name}: not found at {mirror} (HTTP {status}).")
    if status in (401, 403):
        return Forbidden(
            f"{name}: {mirror} answers HTTP {status}, so this database needs credentials, or has been withdrawn. "
            "See its page on PhysioNet. If you have access, download it yourself and give its folder to --db."
        )
    if status < 500 and status not in (408, 425, 429):
        return Unavailable(f"{name}: {mirror} answers HTTP {status}. Check the address, or try another mirror.")
    error = TransferFailed(f"{name}: {mirror} answers HTTP {status}. Try again later.")
    with suppress(InvalidHeader):
        error.retry_after = Retry().get_retry_after(response.raw)
    return error
