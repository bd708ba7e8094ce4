"""Run detectors in child processes, so that a crash or a hang costs one call and no more."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from ...datasets import Annotations, BeatbenchError, BeatbenchWarning, Record
from ...datasets.annotations import BEAT_SYMBOLS, with_symbols
from ...datasets.formats.reading import Timebase
from ...detectors.adapters.programs import StoredDetections, for_record
from ...detectors.plugins.definition import Detector, fingerprint, process_key
from ...detectors.plugins.dependencies import own_source
from ...detectors.plugins.failures import STOP_SIGNALS
from ...detectors.specs import Spec, check_parameters, for_run, get_detector
from ..defaults import BLOCK_S
from .calling import NotCalled, Outcome, SetupClock, call
from .child import serve
from .process import Process, new_link, watchdog

STARTUP_LIMIT_S = 600  # imports, compilation and an entry's setup.sh, which do not count against the timeout
MAX_IDLE_CHILDREN = 8  # for each thread that calls detectors
_MAX_LOG_BYTES = 2**20
_LAST_OUTPUT_BYTES = 2000


def time_limit(timeout: float | None, record: Record) -> float:
    return timeout or 60 + record.duration / 10


def run_once(
    spec: Spec,
    record: Record,
    timeout: float | None = None,
    *,
    database: str = "",
    timebase: Timebase | None = None,
    block: float = BLOCK_S,
    beat_unit: str | None = None,
) -> Annotations:
    """The beats that a detector finds in one record. Its failure is an error."""
    detector = get_detector(spec)
    check_parameters(detector)
    detector = for_record(for_run(detector, block=block, beat_unit=beat_unit), database, record.name, timebase)
    with Supervisor() as supervisor:
        outcome = supervisor.call(detector, record, timeout)
    if outcome.status != "ok":
        raise BeatbenchError(outcome.message if outcome.refused else f"{detector.name} failed: {outcome.message}")
    if outcome.message:
        warnings.warn(f"{detector.name}: {outcome.message}", BeatbenchWarning, stacklevel=2)
    return with_symbols(outcome.beats, BEAT_SYMBOLS + "![]~")


@contextlib.contextmanager
def scratch_folder() -> Iterator[str]:
    """A temporary folder that goes even if we die by kill -9."""
    folder = tempfile.mkdtemp(prefix="beatbench-")
    sweeper = watchdog('rm -rf -- "$0" || { sleep 1; rm -rf -- "$0"; }', folder)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        if sweeper:
            sweeper.communicate(b"\n")


class Supervisor:
    """Lends long-lived children to any number of threads. Only detectors of one `process_key` share a child.

    `scratch` is a folder that several supervisors share; without it, there is one of its own. With `fork`, the child
    of the built-in detectors is a copy of this process, which must have no other thread. With `checking`, a child
    measures its memory, and leaves a plugin's globals as each call left them.
    """

    def __init__(self, scratch: str | None = None, *, fork: bool = False, checking: bool = False) -> None:
        self._cleanup = contextlib.ExitStack()
        self._scratch = scratch or self._cleanup.enter_context(scratch_folder())
        self._fork, self._checking = fork, checking
        self._idle: list[_Child] = []  # the one that has waited longest comes first
        self._busy: set[_Child] = set()
        self._callers: set[int] = set()
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def call(
        self, detector: Detector, record: Record, timeout: float | None = None, *, level: float | None = None
    ) -> Outcome:
        if isinstance(detector.code, StoredDetections):  # nothing runs, so nothing needs watching
            with self._lock:
                return call(detector, record, SetupClock())
        outcome = self._call_child(detector, record, timeout, level)
        # A batch system is about to stop us too. It counts as the detector's failure only the second time.
        if outcome.stopped:
            outcome = self._call_child(detector, record, timeout, level)
        return outcome

    def _call_child(self, detector: Detector, record: Record, timeout: float | None, level: float | None) -> Outcome:
        child, outcome = self._borrow(process_key(detector)), None
        try:
            outcome = child.call(detector, record, time_limit(timeout, record), level)
        finally:
            self._take_back(child, usable=outcome is not None)
            if self._closed:
                raise InterruptedError("the run was stopped")  # we killed the child, which is not a result
        return outcome

    def close(self) -> None:
        with self._lock:
            self._closed = True
            children, self._idle = [*self._idle, *self._busy], []
        for child in children:
            child.kill()
        self._cleanup.close()

    def _borrow(self, key: str) -> "_Child":
        with self._lock:
            if self._closed:
                raise InterruptedError("the run was stopped")
            self._callers.add(threading.get_ident())
            child = next((idle for idle in self._idle if idle.key == key and idle.is_alive()), None)
            if child:
                self._idle.remove(child)
            else:
                child = _Child(key, self._scratch, self._fork and key == own_source(), self._checking)
            self._busy.add(child)
            return child

    def _take_back(self, child: "_Child", *, usable: bool) -> None:
        with self._lock:
            self._busy.discard(child)
            spare = [child]
            if usable and child.is_alive() and not self._closed:
                self._idle.append(child)
                spare = [self._idle.pop(0)] if len(self._idle) > MAX_IDLE_CHILDREN * len(self._callers) else []
        for unwanted in spare:
            unwanted.kill()


class _Child:
    def __init__(self, key: str, scratch: str, fork: bool, checking: bool) -> None:
        self.key = key
        handle, name = tempfile.mkstemp(".log", dir=scratch)
        os.close(handle)
        self._log, self._logged = Path(name), 0
        self._link, theirs = new_link()
        self._process = Process(serve, [theirs], scratch, "yes" if checking else "", log=self._log, fork=fork)
        self._known: set[str] = set()
        self._has_started, self._killing = False, threading.Lock()

    def is_alive(self) -> bool:
        return self._process.status() is None

    def kill(self) -> None:
        with self._killing:
            self._process.kill()

    def call(self, detector: Detector, record: Record, timeout: float, level: float | None) -> Outcome:
        key, self._logged = fingerprint(detector), self._trim_log()
        unknown = None if key in self._known else detector
        with contextlib.suppress(OSError):  # a child that is gone is noticed below
            self._link.send_large((key, unknown, record, level))
        self._known.add(key)

        left = {False: timeout, True: float(STARTUP_LIMIT_S)}
        in_setup = not self._has_started
        while left[in_setup] > 0:
            began = time.monotonic()
            try:
                message = self._receive(min(left[in_setup], 0.5))
            except (EOFError, OSError):
                return self._death()
            left[in_setup] -= time.monotonic() - began
            if isinstance(message, Outcome):
                return message
            in_setup = in_setup if message is None else message
        self.kill()
        if in_setup:
            return Outcome("timeout", message=f"still importing or compiling after {STARTUP_LIMIT_S} s")
        return Outcome("timeout", message=f"no answer within {timeout:g} s (--timeout)")

    def _receive(self, seconds: float) -> Outcome | bool | None:
        """The outcome, or whether set-up has begun or ended; None if nothing came in that time."""
        if self._link.incoming.poll(seconds):
            message: Outcome | NotCalled | bool = self._link.incoming.recv()
            self._has_started = True
            if isinstance(message, NotCalled):
                raise message
            return message
        if not self.is_alive():
            raise EOFError  # a process that it forked can hold the pipe open
        self._trim_log()
        return None

    def _trim_log(self) -> int:
        """Keep a detector that prints without end from filling the disk. Returns the size of what is left."""
        with contextlib.suppress(OSError):
            if (size := self._log.stat().st_size) <= _MAX_LOG_BYTES:
                return size
            os.truncate(self._log, 0)
        self._logged = 0
        return 0

    def _death(self) -> Outcome:
        deadline = time.monotonic() + 2
        while self.is_alive() and time.monotonic() < deadline:
            time.sleep(0.005)
        self.kill()
        status = self._process.status() or 0
        if status >= 0xC0000000:  # how Windows reports a crash
            cause = f"crashed with status 0x{status:X}"
        elif status >= 0:
            cause = f"exited with status {status}"
        else:
            cause = f"crashed: {signal.strsignal(-status)}" + (", perhaps out of memory" if status == -9 else "")
        printed = b""
        with contextlib.suppress(OSError), self._log.open("rb") as log:
            log.seek(max(self._logged, log.seek(0, os.SEEK_END) - _LAST_OUTPUT_BYTES))
            printed = log.read()
        lines = [line for line in printed.decode(errors="replace").splitlines() if line.strip()]
        if lines:
            cause += f"; its last output was: {' | '.join(lines[-8:])}"
        stopped = -status in STOP_SIGNALS
        if not (self._has_started or stopped):
            raise NotCalled(f"no process could be started for a detector: it {cause}")
        # Whether memory runs out depends on what else the machine is doing.
        return Outcome("error", message=cause, stopped=stopped, reusable=not stopped and status != -9)
