"""One call of a detector, in this process: time it, and check what it returns."""

import contextlib
import importlib
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import nan
from typing import Any, Literal

import numpy as np

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.record import Positions, private_copy
from ...detectors.adapters.programs import StoredDetections, WritesFiles
from ...detectors.plugins.definition import Detector
from ...detectors.plugins.python_code import describe

# WFDB's own detectors can mark a beat just past the last sample, and bxb takes such a file.
FILE_OVERSHOOT_S = 1.0


@dataclass(frozen=True)
class Outcome:
    """How a call ended. `refused` means that the detector turned its input down with a message of ours."""

    status: Literal["ok", "error", "timeout"]
    beats: Annotations = field(default_factory=lambda: Annotations([]))
    labelled: bool = False
    seconds: float = nan
    message: str = ""
    refused: bool = False
    peak_memory: int = 0
    reported_at: Positions | None = None


class SetupClock:
    """Adds up the time that the calling thread spends on set-up: importing, compiling, and loading a detector.

    `notify` hears True when a spell of set-up begins and False when it ends.
    """

    def __init__(self, notify: Callable[[bool], None] = lambda busy: None) -> None:
        self.seconds, self._since, self._depth = 0.0, 0.0, 0
        self._notify, self._thread = notify, threading.get_ident()
        self._listener: Any = None

    def __enter__(self) -> None:
        if threading.get_ident() == self._thread:
            self._depth += 1
            if self._depth == 1:
                self._since = time.perf_counter()
                self._notify(True)

    def __exit__(self, *exception: object) -> None:
        if threading.get_ident() == self._thread:
            self._depth -= 1
            if self._depth == 0:
                self._listen_to_numba()
                self._notify(False)
                self.seconds += time.perf_counter() - self._since

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Notice imports and compilation wherever they happen. Python has no public hook for the end of an import."""
        machinery: Any = importlib._bootstrap
        original = machinery._find_and_load

        def find_and_load(name: str, *arguments: Any, **keywords: Any) -> Any:
            with contextlib.nullcontext() if name in sys.modules else self:
                return original(name, *arguments, **keywords)

        machinery._find_and_load = find_and_load
        self._listen_to_numba()
        try:
            yield
        finally:
            machinery._find_and_load = original
            if self._listener:
                sys.modules["numba.core.event"].unregister("numba:compiler_lock", self._listener)
                self._listener = None

    def _listen_to_numba(self) -> None:
        events = sys.modules.get("numba.core.event")
        if events and not self._listener:
            methods = {"on_start": lambda *_: self.__enter__(), "on_end": lambda *_: self.__exit__()}
            self._listener = type("Listener", (events.Listener,), methods)()
            events.register("numba:compiler_lock", self._listener)


def call(detector: Detector, record: Record, clock: SetupClock, *, debug: bool = False) -> Outcome:
    """Run the detector on a copy of the record. Whatever it raises or returns becomes an outcome."""
    try:
        with clock.watching():
            with clock:
                function = detector.code.load()
            mine = private_copy(record)
            began = time.perf_counter() - clock.seconds
            answer = function(mine, **detector.parameters)
            seconds = time.perf_counter() - clock.seconds - began
    except BaseException as error:
        if debug:
            if isinstance(error, KeyboardInterrupt):
                raise
            traceback.print_exc()
        return Outcome("error", message=describe(error), refused=isinstance(error, BeatbenchError))
    try:
        beats = _checked(answer, record, FILE_OVERSHOOT_S if isinstance(detector.code, WritesFiles) else 0)
    except Exception as error:
        return Outcome("error", message=f"bad result: {describe(error)}")
    return Outcome(
        "ok", beats, isinstance(answer, Annotations), nan if isinstance(detector.code, StoredDetections) else seconds
    )


def _checked(answer: Any, record: Record, overshoot_s: float) -> Annotations:
    if isinstance(answer, Annotations):
        beats = Annotations(answer.samples, answer.symbols)
    else:
        beats = Annotations(list(answer) if isinstance(answer, Iterator) else answer)
    if not len(beats):
        return beats
    first, last = beats.samples[[0, -1]]
    if len(beats) == record.n_samples > 2 and first >= 0 and last <= 1:
        raise BeatbenchError("positions are a mask of 0 and 1; sample numbers are needed. Use np.flatnonzero(mask).")
    if first < 0 or last >= record.n_samples + overshoot_s * record.fs:
        raise BeatbenchError(
            f"position {first if first < 0 else last} is outside the record's samples, 0 to {record.n_samples - 1}."
        )
    if len(odd := beats.symbols[np.char.str_len(beats.symbols) != 1]):
        raise BeatbenchError(f"the label {str(odd[0])!r} is no WFDB symbol, such as N or V.")
    return beats
