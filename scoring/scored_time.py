"""The part of a record that is scored, and the windows that fit into it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..datasets.record import Positions

Span: TypeAlias = tuple[int, int]  # the first sample, and the one after the last


@dataclass(frozen=True)
class ScoredTime:
    """`spans` are in order and do not overlap. Windows are counted off from `start`, which is in seconds."""

    fs: float
    start: float
    spans: tuple[Span, ...]

    @property
    def seconds(self) -> float:
        return sum(end - first for first, end in self.spans) / self.fs

    def only(self, kept: Iterable[Span]) -> "ScoredTime":
        overlaps = [(max(first, own[0]), min(end, own[1])) for first, end in kept for own in self.spans]
        return ScoredTime(self.fs, self.start, tuple((first, end) for first, end in overlaps if first < end))

    def holds(self, firsts: Positions, ends: Positions) -> NDArray[np.bool_]:
        """Whether each of these spans is wholly scored."""
        own_firsts, own_ends = np.array([(-1, -1), *self.spans]).T
        return np.asarray(ends <= own_ends[own_firsts.searchsorted(firsts, "right") - 1])

    def among(self, samples: Positions) -> Positions:
        """Those of the rising sample numbers that are scored."""
        pieces = [samples[samples.searchsorted(first) : samples.searchsorted(end)] for first, end in self.spans]
        return np.concatenate([samples[:0], *pieces])


@lru_cache(maxsize=8)
def windows(time: ScoredTime, length_s: float, step_s: float) -> tuple[Positions, Positions]:
    """The first sample of each window that is wholly scored, and the one after its last."""
    end_s = time.spans[-1][1] / time.fs if time.spans else 0
    starts_s = np.arange(time.start, end_s, step_s)
    firsts, ends = np.floor(np.stack([starts_s, starts_s + length_s]) * time.fs + 0.5).astype(np.int64)
    is_scored = time.holds(firsts, ends)
    return firsts[is_scored], ends[is_scored]


@lru_cache(maxsize=8)
def windows_in(part: ScoredTime, time: ScoredTime, length_s: float, step_s: float) -> NDArray[np.bool_]:
    """Which of the `windows` of a time lie in a part of it."""
    return part.holds(*windows(time, length_s, step_s))
