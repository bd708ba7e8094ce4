"""Run detectors in child processes, so that a crash or a hang costs one call and no more."""

import contextlib
import json
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from typing import IO, Self, cast

import psutil

from ...datasets import Annotations, BeatbenchError, Record
from ...detectors.adapters.programs import StoredDetections, for_record
from ...detectors.plugins.bundle import SCRATCH_VARIABLE
from ...detectors.plugins.definition import Detector, fingerprint
from ...detectors.plugins.python_code import own_source
from ...detectors.specs import Spec, get_detector
from .calling import Outcome, SetupClock, call

STARTUP_LIMIT_S = 600  # imports, compilation and an entry's setup.sh, which do not count against the timeout
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Without this, glibc hands each large array back to the system, and the next call pays for every page again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
_START = f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); from {__package__}.child import serve; serve()"


def default_timeout(record: Record) -> float:
    return 60 + record.duration / 10


def run_once(spec: Spec, record: Record, timeout: float | None = None) -> Annotations:
    """The beats that a detector finds in one record. Its failure is an error."""
    detector = for_record(get_detector(spec), "", record.name)
    with Supervisor() as supervisor:
        outcome = supervisor.call(detector, record, timeout)
    if outcome.status != "ok":
        raise BeatbenchError(outcome.message if outcome.refused else f"{detector.name} failed: {outcome.message}")
    return outcome.beats


class Supervisor:
    """Lends long-lived children to any number of threads. Code from different sources never shares a child."""

    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="beatbench-")
        self._sweeper = _watchdog('rm -rf -- "$0"', self._scratch)
        self._idle: defaultdict[str, list[_Child]] = defaultdict(list)
        self._children: set[_Child] = set()
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def call(self, detector: Detector, record: Record, timeout: float | None = None) -> Outcome:
        if isinstance(detector.code, StoredDetections):  # nothing runs, so nothing needs watching
            with self._lock:
                return call(detector, record, SetupClock())
        child = self._borrow(detector.source)
        outcome = None
        try:
            outcome = child.call(detector, record, timeout or default_timeout(record))
        finally:
            self._take_back(child, detector.source, outcome is not None and child.is_alive())
        if self._closed:
            raise InterruptedError("the run was stopped")  # the child died by our hand, which is not a result
        return outcome

    def start_early(self, n_children: int) -> None:
        """Start children for the built-in detectors now. Loading numba takes a second, which the caller can use."""
        with self._lock:
            early = [_Child(self._scratch, "numba") for _ in range(n_children)]
            self._children.update(early)
            self._idle[own_source()] += early

    def close(self) -> None:
        with self._lock:
            self._closed = True
            children, self._children = self._children, set()
            sweeper, self._sweeper = self._sweeper, None
        for child in children:
            child.kill()
        shutil.rmtree(self._scratch, ignore_errors=True)
        if sweeper:
            sweeper.communicate(b"\n")

    def _borrow(self, source: str) -> "_Child":
        with self._lock:
            if self._closed:
                raise InterruptedError("the run was stopped")
            while self._idle[source]:
                if (child := self._idle[source].pop()).is_alive():
                    return child
            self._children.add(child := _Child(self._scratch))
            return child

    def _take_back(self, child: "_Child", source: str, usable: bool) -> None:
        if not usable:
            child.kill()
        with self._lock:
            if usable:
                self._idle[source].append(child)
            else:
                self._children.discard(child)


class _Child:
    def __init__(self, scratch: str, *preload: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps([str(entry) for entry in sys.path]), *preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**_ONE_THREAD, **_KEEP_MEMORY, **os.environ, SCRATCH_VARIABLE: scratch},
            start_new_session=True,
        )
        self._watchdog = _watchdog('kill -s KILL -- "-$0"', self._process.pid)
        self._requests = cast(IO[bytes], self._process.stdin)
        _widen(self._requests)
        self._messages: queue.SimpleQueue[Outcome | bool | None] = queue.SimpleQueue()
        self._known: set[str] = set()
        self._printed = b""
        self._starting, self._killed = True, threading.Lock()
        self._drain = threading.Thread(target=self._keep_last_output, daemon=True)
        self._drain.start()
        threading.Thread(target=self._receive, daemon=True).start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, detector: Detector, record: Record, timeout: float) -> Outcome:
        key, self._printed = fingerprint(detector), b""
        with contextlib.suppress(OSError, ValueError):  # a child that is gone is noticed below
            pickle.dump((key, None if key in self._known else detector, record), self._requests, protocol=5)
            self._requests.flush()
        self._known.add(key)

        left = {False: timeout, True: float(STARTUP_LIMIT_S)}
        in_setup, self._starting = self._starting, False
        while left[in_setup] > 0:
            began = time.monotonic()
            try:
                message = self._messages.get(timeout=min(left[in_setup], 0.5))
            except queue.Empty:
                message = in_setup if self.is_alive() else None  # a process that it forked can hold the pipe open
            left[in_setup] -= time.monotonic() - began
            if message is None:
                return Outcome("error", message=self._cause_of_death())
            if isinstance(message, Outcome):
                return message
            in_setup = message
        self.kill()
        if in_setup:
            return Outcome("timeout", message=f"still importing or compiling after {STARTUP_LIMIT_S} s")
        return Outcome("timeout", message=f"no answer within {timeout:g} s (--timeout)")

    def kill(self) -> None:
        """End the child and all that it started, including what has left its process group."""
        if not self._killed.acquire(blocking=False):
            return
        with contextlib.suppress(psutil.Error):
            for descendant in psutil.Process(self._process.pid).children(recursive=True) if self.is_alive() else []:
                with contextlib.suppress(psutil.Error):
                    descendant.kill()
        if self._watchdog:
            self._watchdog.communicate(b"\n")
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._requests.close()

    def _cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        self.kill()
        self._drain.join(1)
        status = self._process.returncode
        if status >= 0:
            cause = f"exited with status {status}"
        else:
            cause = f"crashed: {signal.strsignal(-status)}" + (", perhaps out of memory" if status == -9 else "")
        lines = self._printed.decode(errors="replace").strip().splitlines()
        return f"{cause}; its last output was: {lines[-1]}" if lines else cause

    def _receive(self) -> None:
        with cast(IO[bytes], self._process.stdout) as answers, contextlib.suppress(Exception):
            while True:
                self._messages.put(pickle.load(answers))
        self._messages.put(None)

    def _keep_last_output(self) -> None:
        with cast(IO[bytes], self._process.stderr) as output:
            while chunk := os.read(output.fileno(), 2**16):
                self._printed = (self._printed + chunk)[-300:]


def _widen(pipe: IO[bytes]) -> None:
    """Let a record pass in a few large pieces."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)


def _watchdog(action: str, argument: object) -> "subprocess.Popen[bytes] | None":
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
