"""Describe a plugin's failure in one line."""

import contextlib
import signal
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

from ...datasets import BeatbenchError

_DETECTORS = Path(__file__).parent.parent
# What a batch system, a terminal or a user sends to stop a job.
_STOP_NAMES = ("SIGTERM", "SIGINT", "SIGHUP", "SIGXCPU", "SIGUSR1", "SIGUSR2")
STOP_SIGNALS = [int(number) for number in signal.Signals if number.name in _STOP_NAMES]


class Stopped(BeatbenchError):
    """A program was ended by one of the `STOP_SIGNALS`, which may have come from outside."""


@contextlib.contextmanager
def importing(what: str) -> Iterator[None]:
    """Keep a plugin's prints out of the results, and turn its failure to import into one line."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise BeatbenchError(f"{what}: cannot be imported: {describe(error)}") from error


def describe(error: BaseException) -> str:
    """An exception in one line, with the place that raised it."""
    text = " ".join(str(error).split())
    if isinstance(error, BeatbenchError):
        return text[:5000]
    text = f"{type(error).__name__}: {text[:500]}" if text else type(error).__name__
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<frozen")]
    if not frames or Path(frames[-1].filename).parent == Path(__file__).parent or "importlib" in frames[-1].filename:
        return text
    # A user can do more with a line of their own than with one deep in a library.
    libraries = (sys.prefix, sys.base_prefix, str(_DETECTORS.parent / "harness"), str(_DETECTORS))
    place = next((frame for frame in reversed(frames) if not frame.filename.startswith(libraries)), frames[-1])
    return f"{text} ({Path(place.filename).name}, line {place.lineno})"
