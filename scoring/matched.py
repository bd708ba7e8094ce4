"""One call's beats, matched with the reference in every scope and window that the tables show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ..datasets import Annotations
from ..datasets.digest import annotations_digest, digest
from ..datasets.record import Positions, to_samples
from .lag import Lag, moved_back
from .matching import NONE, Counts, Events, N, match_windows
from .scored_time import ScoredTime
from .walk import FAR, BeatList, beat_times, within

TIGHTER_WINDOWS_S = (0.025, 0.05, 0.075, 0.1, 0.125, 0.15)
OUTCOMES = ("tp", "fn", "fp")
TP, FN, FP = range(3)

Stretches: TypeAlias = Sequence[tuple[int, int]]  # the first and the last sample of each


@dataclass(frozen=True, eq=False)
class Reference:
    """All that scoring needs of a record. `all_marks` is false in format 1, which kept only beats and `![]`."""

    data_hash: str
    fs: float
    n_samples: int
    has_length: bool
    marks: Annotations = field(repr=False)
    all_marks: bool = True

    @cached_property
    def key(self) -> str:
        return digest(self.data_hash, self.has_length, annotations_digest(self.marks), self.marks.notes.tolist())

    @cached_property
    def beats(self) -> Positions:
        return beat_times(self.marks)

    @cached_property
    def scorable(self) -> list[tuple[int, int]]:
        """The spans outside `[` and `]`. Where a header gives no length, scoring ends with the last beat."""
        end = self.n_samples if self.has_length else int(self.beats.max(initial=-1)) + 1
        episodes = BeatList(self.marks).episode_times
        firsts = [0, *(last + 1 for _, last in episodes)]
        ends = [*(min(first, end) for first, _ in episodes), end]
        return list(zip(firsts, ends, strict=True))


@dataclass(frozen=True)
class Scoring:
    """How a run counts, in seconds. The measures are taken at `window`; at `other_windows` there are only counts."""

    start: float
    window: float
    other_windows: tuple[float, ...] = ()
    lag: Lag | None = None

    @property
    def lag_text(self) -> str:
        return str(self.lag) if self.lag else "none"

    @property
    def windows(self) -> tuple[float, ...]:
        return (self.window, *self.other_windows)


@dataclass(frozen=True, eq=False)
class Matched:
    """The input of a measure: the pairs, misses and false detections within one scope of one record.

    A call that `failed` has no `detections`. `stretches` are the scope's, and None for the whole record.
    All detections have been moved back by the `lag`, which is in samples.
    """

    events: Events
    reference: Reference
    start: float
    window: float
    failed: bool
    detections: Annotations
    stretches: Stretches | None = None
    part_of: "Matched | None" = None
    lag: int | None = None

    @property
    def fs(self) -> float:
        return self.reference.fs

    @property
    def whole(self) -> "Matched":
        return self.part_of or self

    @cached_property
    def time(self) -> ScoredTime:
        if self.stretches is not None:
            return self.whole.time.only((first, last + 1) for first, last in self.stretches)
        from_start = (to_samples(self.start, self.fs), FAR)
        return ScoredTime(self.fs, self.start, (from_start,)).only(self.reference.scorable)

    @cached_property
    def detected(self) -> Positions:
        """The detected beats in the scored time, matched or not."""
        return self.time.among(beat_times(self.detections))

    @cached_property
    def outcomes(self) -> Positions:
        """TP, FN or FP for each of the events."""
        is_missed = self.events.detection_class == NONE
        is_false = self.events.reference_class == NONE
        return np.asarray(FN * is_missed + FP * is_false)

    @cached_property
    def n_beats(self) -> int:
        return int(np.count_nonzero(self.events.reference_class != NONE))

    @cached_property
    def counts(self) -> Counts:
        counts = self.events.counts()
        if self.failed:
            counts.matrix[NONE, N] += 1  # the Challenge's rule: every beat missed, and one false detection
        return counts

    @cached_property
    def pairs(self) -> Events:
        return self.events.where(np.maximum(self.events.reference_class, self.events.detection_class) != NONE)

    @cached_property
    def timing_errors(self) -> Positions:
        """Detection minus reference for each pair, in samples."""
        return self.pairs.detection_time - self.pairs.reference_time

    def only(self, stretches: Stretches) -> "Matched":
        events = self.events.where(within(self.events.time, list(stretches)))
        return replace(self, events=events, stretches=stretches, part_of=self)


def match_record(reference: Reference, beats: Annotations, scoring: Scoring, *, failed: bool) -> Iterator[Matched]:
    """The whole record at each of the windows, the main one first."""
    start = to_samples(scoring.start, reference.fs)
    end = reference.n_samples if reference.has_length else None
    in_samples = [to_samples(window, reference.fs) for window in scoring.windows]
    lag = None
    if scoring.lag:
        lag = scoring.lag.fit(reference.marks, beats, reference.fs, start, end, in_samples[0])
    beats = moved_back(beats, lag)
    each = match_windows(reference.marks, beats, start, end, in_samples)
    for window, events in zip(scoring.windows, each, strict=True):
        yield Matched(events, reference, scoring.start, window, failed, beats, lag=lag)
