"""The process in which detectors run. It is sent records, and never their reference beats."""

import contextlib
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...detectors.plugins.bundle import SCRATCH_VARIABLE
from .calling import NotCalled, SetupClock, call, out_of_memory
from .process import Link
from .state import Globals


def serve(links: Sequence[Link], scratch: str, checking: str) -> None:
    (link,) = links
    os.environ[SCRATCH_VARIABLE] = scratch
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # when memory runs out, Linux ends us and not the run
    me = os.getpid()

    def send(message: object) -> None:
        if os.getpid() == me:  # and not a fork that a detector made
            link.outgoing.send(message)

    detectors, states = {}, {}
    send(False)  # starting up was set-up, and is over
    while True:
        try:
            key, detector, record, level = link.receive_large()
            if detector is not None:
                detectors[key] = detector
                states[key] = Globals(detector) if detector.is_plugin and not checking else None
            outcome = call(detectors[key], record, SetupClock(send), state=states[key], level=level)
        except EOFError:
            return
        except (NotCalled, MemoryError) as error:
            send(error if isinstance(error, NotCalled) else out_of_memory())
            return
        del record
        send(replace(outcome, peak_memory=_peak_memory()) if checking else outcome)


def _peak_memory() -> int:
    """Bytes, or 0 if unknown. Linux's getrusage would count the parent's memory at the time of the fork."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, IndexError):
            return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return 0
