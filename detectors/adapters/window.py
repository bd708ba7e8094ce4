"""Any detector as a live one: it is run again and again on the last few seconds."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.annotations import BEAT_SYMBOLS
from ...datasets.record import replace_channel, stored_samples, to_samples
from ..plugins.failures import describe
from ..plugins.output import BadOutput, DetectorOutput, as_output, checked_beats

SHORTEST_S = 2.5  # the first windows are shorter than the rest, but not shorter than this
SAME_BEAT_S = 0.2  # two windows may place one beat so far apart
PATIENCE = 20  # windows on which a detector may fail before its first success


@dataclass(frozen=True)
class SlidingWindow:
    """Every `step` seconds the detector gets the last `window`. Beats in the last `settle` wait for the next call."""

    window: float = 6.0
    step: float = 0.8
    settle: float = 0.4

    def __post_init__(self) -> None:
        if not (self.step > 0 and self.settle >= 0):
            raise BeatbenchError(f"step must be above 0 s and settle at least 0 s, not {self.step} and {self.settle}.")
        if self.window < self.step + self.settle:
            raise BeatbenchError(
                f"window is {self.window:g} s, so it would skip beats. It must be at least step + settle, which is "
                f"{self.step + self.settle:g} s, and should be a few seconds more."
            )

    def slide(
        self, detector: Callable[[Record], Any], blocks: Iterable[Record]
    ) -> Generator[Any, None, DetectorOutput]:
        """Yield the beats that have settled since the call before."""
        calls = _Calls(detector)
        settled, latest = 0, -math.inf  # up to where beats have been reported, and the last of them
        for start, record, is_last in self._windows(blocks):
            if (found := calls.on(record)) is None:
                continue
            near = SAME_BEAT_S * record.fs
            # Reach a little behind the last call's limit, or a beat that moves across it would be lost.
            after = max(settled - near, latest + near)
            settled = start + record.n_samples - (0 if is_last else to_samples(self.settle, record.fs))
            for sample, symbol in zip((found.samples + start).tolist(), found.symbols.tolist(), strict=True):
                if after <= sample < settled and symbol in BEAT_SYMBOLS:
                    latest = sample
                    yield (sample, symbol) if calls.labelled else sample
        return calls.summary()

    def _windows(self, blocks: Iterable[Record]) -> Iterator[tuple[int, Record, bool]]:
        """Each window's first sample, the window, and whether the stream has ended. Block sizes move no window."""
        held: list[Record] = []
        start = seen = end = length = step = 0  # start: the first sample held; end: that of the next window
        for block in blocks:
            if not held:
                length, step = (max(1, to_samples(seconds, block.fs)) for seconds in (self.window, self.step))
                end = min(length, to_samples(SHORTEST_S, block.fs))
            held.append(block)
            seen += block.n_samples
            while seen >= end:
                first = max(0, end - length)
                held, start = [_joined(held, slice(first - start, None))], first
                yield start, _joined(held, slice(end - start)), False
                end += step
        if held:
            first = max(start, seen - length)
            yield first, _joined(held, slice(first - start, None)), True


def _joined(blocks: list[Record], part: slice) -> Record:
    channels = [
        replace_channel(pieces[0], _data=np.concatenate([stored_samples(piece) for piece in pieces])[part])
        for pieces in zip(*(block.channels for block in blocks), strict=True)
    ]
    return replace(blocks[0], channels=channels)


class _Calls:
    """Many detectors raise on a few seconds without a beat. That costs the window and not the stream."""

    def __init__(self, detector: Callable[[Record], Any]) -> None:
        self.labelled = False
        self._detector = detector
        self._n_answered = self._n_failed = 0
        self._first_failure: Exception | None = None
        self._note = ""
        self._seconds: float | None = None

    def on(self, record: Record) -> Annotations | None:
        try:
            output = as_output(self._detector(record), record.fs)
            beats = checked_beats(output, record)
        except (BadOutput, MemoryError):
            raise
        except Exception as error:
            if not _is_flat(record):
                self._n_failed += 1
                self._first_failure = self._first_failure or error
            if self._n_failed >= PATIENCE and not self._n_answered:
                raise
            return None
        self._n_answered += 1
        self._note = self._note or output.note
        self.labelled |= isinstance(output.beats, Annotations)
        if output.seconds is not None:
            self._seconds = (self._seconds or 0) + output.seconds
        return beats

    def summary(self) -> DetectorOutput:
        if self._first_failure is None:
            return DetectorOutput(None, self._note, seconds=self._seconds)
        if not self._n_answered:
            raise self._first_failure
        count = f"{self._n_failed} of {self._n_failed + self._n_answered} windows"
        return DetectorOutput(
            None, f"failed on {count}, first with: {describe(self._first_failure)}", seconds=self._seconds
        )


def _is_flat(record: Record) -> bool:
    """Whether every channel is constant or missing, so that there is no beat to find."""
    return not any((np.abs(np.diff(channel.samples)) > 0).any() for channel in record.channels)
