"""The process in which detectors run. It reads pickled calls from standard input and answers on standard output."""

import contextlib
import os
import pickle
import sys
from dataclasses import replace
from pathlib import Path

from .calling import SetupClock, call


def serve() -> None:
    # Keep both pipes for ourselves: a detector reads nothing, and what it prints goes to standard error.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # when memory runs out, Linux ends us and not the run
    me = os.getpid()

    def send(message: object) -> None:
        if os.getpid() == me:  # and not a fork that a detector made
            pickle.dump(message, answers)
            answers.flush()

    if "numba" in sys.argv[2:]:
        from ..scoring.matching import compare

        compare([], [], 1)  # the first call of any compiled function loads the rest of numba
    detectors = {}
    send(False)  # starting up was set-up, and is over
    while True:
        try:
            key, detector, record = pickle.load(requests)
        except EOFError:
            return
        if detector is not None:
            detectors[key] = detector
        outcome = call(detectors[key], record, SetupClock(send))
        del record
        send(replace(outcome, peak_memory=_peak_memory()))


def _peak_memory() -> int:
    """Bytes, or 0 if unknown. Linux's getrusage would count the parent's memory at the time of the fork."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, IndexError):
            return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return 0
