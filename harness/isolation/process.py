"""Start a process of our own with pipes to it, and make sure that it ends with us."""

import contextlib
import gc
import json
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Sequence
from importlib import import_module
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, NamedTuple

from .windows import close_job, job_for

# A fork inherits all that is loaded, which saves a second for numba alone. Only Linux forks safely.
CAN_FORK = sys.platform == "linux"

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_ONE_THREAD = dict.fromkeys(_THREAD_LIMITS, "1")
# Without this, glibc hands each large array back to the system, and the next call pays for every page again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
TUNING = {**_ONE_THREAD, **_KEEP_MEMORY}
_LARGE_BYTES = 2**26
_START = f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); from {__name__} import _enter; _enter()"


class Link(NamedTuple):
    """One side of a two-way connection between processes, over which objects travel pickled."""

    incoming: Any
    outgoing: Any

    def send_large(self, message: object) -> None:
        """Very large arrays travel beside the pickle, which saves a copy on each side. They arrive read-only."""
        large = []

        def stays_inside(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes < _LARGE_BYTES:
                return True
            large.append(buffer.raw())
            return False

        self.outgoing.send_bytes(pickle.dumps(message, 5, buffer_callback=stays_inside))
        for data in large:
            self.outgoing.send_bytes(data)

    def receive_large(self) -> Any:
        return pickle.loads(self.incoming.recv_bytes(), buffers=iter(self.incoming.recv_bytes, None))

    def close(self) -> None:
        self.incoming.close()
        self.outgoing.close()


def new_link() -> tuple[Link, Link]:
    """Our side, and the other."""
    (their_in, our_out), (our_in, their_out) = Pipe(duplex=False), Pipe(duplex=False)
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(our_out.fileno(), fcntl.F_SETPIPE_SZ, 2**20)  # so that a record passes in a few large pieces
    return Link(our_in, our_out), Link(their_in, their_out)


class Process:
    """Runs `main(links, *words)` in a session of its own, and takes over the links. What it prints goes to `log`.

    With `fork` it is a copy of this process, which must have no other thread. Otherwise it is a new Python.
    """

    def __init__(
        self, main: Callable[..., None], links: Sequence[Link], *words: str, log: Path | None = None, fork: bool = False
    ) -> None:
        output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND) if log else None
        try:
            self._spawned = None if fork else _spawn(main, links, words, output)
            self.pid = self._spawned.pid if self._spawned else _fork(main, links, words, output)
        finally:
            if output is not None:
                os.close(output)
            for link in links:
                link.close()
        self._watchdog = watchdog('kill -s KILL -- "-$0"', self.pid)
        self._job = job_for(self.pid)
        self._status: int | None = None

    def status(self, *, wait: bool = False) -> int | None:
        """The exit status, or minus the signal that ended it; None while it runs."""
        if self._spawned:
            return self._spawned.wait() if wait else self._spawned.poll()
        if self._status is None:
            ended, status = os.waitpid(self.pid, 0 if wait else os.WNOHANG)
            self._status = os.waitstatus_to_exitcode(status) if ended else None
        return self._status

    def kill(self) -> None:
        """End it and all that it started, including what has left its process group."""
        import psutil

        family = []
        if self.status() is None:
            with contextlib.suppress(psutil.Error):
                family = [psutil.Process(self.pid), *psutil.Process(self.pid).children(recursive=True)]
        for member in family:
            with contextlib.suppress(psutil.Error, OSError):
                if os.name == "posix" and os.getpgid(member.pid) == member.pid:
                    os.killpg(member.pid, signal.SIGKILL)
                member.kill()
        if self._watchdog:
            self._watchdog.communicate(b"\n")
            self._watchdog = None
        close_job(self._job)
        self._job = None
        self.status(wait=True)


def watchdog(action: str, argument: object) -> "subprocess.Popen[bytes] | None":
    """A shell that acts on a line of input, or when its input closes, as it does if we die by kill -9."""
    if os.name != "posix":
        return None
    return subprocess.Popen(
        ["/bin/sh", "-c", f"read _; {action}", str(argument)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def run_forked(main: Callable[[], None]) -> int:
    """Run `main` in a copy of this process, which then ends. Returns the copy's id."""
    gc.freeze()  # so that the copy neither finalizes our objects nor pays to look at them
    if pid := os.fork():
        return pid
    try:
        main()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _fork(main: Callable[..., None], links: Sequence[Link], words: Sequence[str], output: int | None) -> int:
    def enter() -> None:
        os.setsid()
        if output is not None:
            os.dup2(output, 1)
            os.dup2(output, 2)
        # Holding the other pipes would keep their readers, the watchdogs among them, from noticing a death.
        kept = sorted(end.fileno() for link in links for end in link)
        for low, high in zip([2, *kept], [*kept, os.sysconf("SC_OPEN_MAX")], strict=True):
            os.closerange(low + 1, high)
        main(links, *words)

    return run_forked(enter)


def _spawn(
    main: Callable[..., None], links: Sequence[Link], words: Sequence[str], output: int | None
) -> "subprocess.Popen[bytes]":
    handles = [[end.fileno() for end in link] for link in links]
    flat = [handle for pair in handles for handle in pair]
    inherit: dict[str, Any] = {"pass_fds": flat, "start_new_session": True}
    if sys.platform == "win32":
        for handle in flat:
            os.set_handle_inheritable(handle, True)
        inherit = {
            "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": flat}),
            "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP,
        }
    arguments = [[str(entry) for entry in sys.path], [main.__module__, main.__name__, handles, words]]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, *map(json.dumps, arguments)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL if output is None else output,
        stderr=output,
        env={**TUNING, **os.environ, "PYTHONIOENCODING": "utf-8:backslashreplace"},  # so that no print can fail
        **inherit,
    )


def _enter() -> None:
    """The first thing that a new Python does."""
    module, name, handles, words = json.loads(sys.argv.pop())
    end = getattr(import_module("multiprocessing.connection"), "PipeConnection" if os.name == "nt" else "Connection")
    links = [Link(end(incoming, writable=False), end(outgoing, readable=False)) for incoming, outgoing in handles]
    if os.name == "posix":
        for pair in handles:
            for handle in pair:
                os.set_inheritable(handle, False)
    gc.disable()  # collecting would only slow the imports
    main = getattr(import_module(module), name)
    gc.enable()
    main(links, *words)
