"""Pair detections with reference beats exactly as WFDB's `bxb` does (ANSI/AAMI EC57).

Conventions: the reference comes first; `start`, `end` and `window` are seconds; rates are percent, and NaN where
undefined. Matrices are reference by detection, in the order N, S, V, F, Q, none. docs/scoring.md states the rule.
"""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...datasets import Annotations, BeatbenchError
from ...datasets.annotations import BEAT_CLASSES
from ...datasets.compiled import compiled
from ...datasets.record import Positions, to_samples
from ..defaults import WINDOW_S

N, S, V, F, Q, NONE = range(6)
ABSENT = -1  # in place of a time, on the empty side of a miss or a false detection
_FAR = 2**60

_CLASS_OF_CHARACTER = np.full(129, -1)
for _index, _symbols in enumerate([*BEAT_CLASSES.values(), "!"]):
    _CLASS_OF_CHARACTER[[ord(symbol) for symbol in _symbols]] = _index


def percent(hits: float, others: float) -> float:
    return 100 * hits / (hits + others) if hits + others else math.nan


@dataclass(frozen=True, eq=False)
class Counts:
    """The outcome of a comparison. `matrix` is reference by detection, in the order N, S, V, F, Q, none."""

    matrix: NDArray[np.int64]

    @property
    def tp(self) -> int:
        return int(self.matrix[:NONE, :NONE].sum())

    @property
    def fn(self) -> int:
        return int(self.matrix[:, NONE].sum())

    @property
    def fp(self) -> int:
        return int(self.matrix[NONE].sum())

    @property
    def se(self) -> float:
        return percent(self.tp, self.fn)

    @property
    def ppv(self) -> float:
        return percent(self.tp, self.fp)

    @property
    def veb_tp(self) -> int:
        return int(self.matrix[V, V])

    @property
    def veb_fn(self) -> int:
        return int(self.matrix[V].sum()) - self.veb_tp

    @property
    def veb_fp(self) -> int:
        """Beats wrongly called ventricular. EC57 does not hold fusion and unknown beats against a detector."""
        return int(self.matrix[[N, S, NONE], V].sum())

    def __repr__(self) -> str:
        return f"Counts(tp={self.tp}, fn={self.fn}, fp={self.fp}, se={self.se:.2f}, ppv={self.ppv:.2f})"


@dataclass(frozen=True, eq=False)
class Events:
    """Every counted pair, miss and false detection of a comparison, as parallel arrays."""

    reference_time: Positions
    detection_time: Positions
    reference_class: Positions
    detection_class: Positions

    @property
    def time(self) -> Positions:
        """A pair or a miss stands at its reference time, a false detection at its own."""
        return np.where(self.reference_time == ABSENT, self.detection_time, self.reference_time)

    def where(self, keep: NDArray[np.bool_]) -> "Events":
        return Events(*(column[keep] for column in vars(self).values()))

    def counts(self) -> Counts:
        return Counts(np.bincount(6 * self.reference_class + self.detection_class, minlength=36).reshape(6, 6))


def compare(
    reference: Annotations | ArrayLike,
    detections: Annotations | ArrayLike,
    fs: float,
    *,
    start: float = 0.0,
    end: float | None = None,
    window: float = WINDOW_S,
) -> Counts:
    """Count detections against reference beats, both as sample numbers at `fs` or as `Annotations`.

    `start`, `end` and `window` are seconds. Without `end`, everything from `start` on is counted, as `bxb` does on a
    record that is long enough to hold it all.
    """
    if not 0 < fs < math.inf:
        raise BeatbenchError(f"the sampling rate is {fs}; it must be a positive number of Hz.")
    check_times(start, window, end)
    first, second = (x if isinstance(x, Annotations) else Annotations(x) for x in (reference, detections))
    if any(len(x) and x.samples[0] < 0 for x in (first, second)):
        raise BeatbenchError("positions include a negative sample number; a record starts at sample 0.")
    last = _FAR - 1 if end is None else to_samples(end, fs)
    return match(first, second, to_samples(start, fs), last, to_samples(window, fs)).counts()


def check_times(start: float, window: float, end: float | None = None) -> None:
    if not all(isinstance(time, Real) for time in (start, window, end or 0)):
        raise BeatbenchError(f"start is {start!r} and the window {window!r}; times must be numbers of seconds.")
    if not 0 <= start < 1e9:
        raise BeatbenchError(f"the start time is {start:g} s; it must be 0 or more, and within the record.")
    if not 0 < window < 10:
        raise BeatbenchError(f"the match window is {window:g} s; it must be above 0 and below 10, such as 0.15.")
    if end is not None and not start <= end < 1e9:
        raise BeatbenchError(f"the end time is {end:g} s; it must lie after the start, {start:g} s.")


def match(reference: Annotations, detections: Annotations, start: int, end: int | None, window: int) -> Events:
    """Match with times in samples. An `end` of None stops at the last reference beat, as for a header of no length."""
    r_times, r_classes, flutter = _beats(reference)
    d_times, d_classes, _ = _beats(detections)
    r, d = _pair(r_times, d_times, start, -1 if end is None else end, window)
    events = Events(
        np.where(r == ABSENT, ABSENT, r_times[r]),
        np.where(d == ABSENT, ABSENT, d_times[d]),
        r_classes[r],
        d_classes[d],
    )
    counted = (r != 0) & (d != 0) & ((events.reference_class != NONE) | (events.detection_class != NONE))
    for onset, offset in flutter:
        counted &= ~((r == ABSENT) & (events.detection_time >= onset) & (events.detection_time <= offset))
    return events.where(counted)


def _beats(annotations: Annotations) -> tuple[Positions, Positions, list[tuple[int, int]]]:
    """Times and classes of what takes part, between the dummy and two end marks; and the flutter episodes."""
    times, symbols = annotations.samples, annotations.symbols
    classes = _CLASS_OF_CHARACTER[np.minimum(symbols.astype("U1").view(np.uint32), 128)]
    keep = (classes >= 0) & (np.char.str_len(symbols) == 1)
    episodes = []
    closings, after = np.flatnonzero(symbols == "]"), 0
    for opening in np.flatnonzero(symbols == "["):
        if opening >= after:
            later = closings[closings > opening]
            after = later[0] if len(later) else len(times)
            keep[opening:after] = False
            episodes.append((int(times[opening]), int(times[after]) if len(later) else _FAR))
    return (
        np.concatenate([[0], times[keep], [_FAR, _FAR]]),
        np.concatenate([[NONE], classes[keep], [NONE, NONE]]),
        episodes,
    )


@compiled
def _pair(reference: Positions, test: Positions, start: int, end: int, window: int) -> tuple[Positions, Positions]:
    """Indices into both lists, an entry per event, with ABSENT for the side that has nothing."""
    rs = np.full(len(reference) + len(test), ABSENT, np.int64)
    ds = rs.copy()
    n = r = d = 0
    while reference[r] < start:
        r += 1
    while test[d + 1] < start:
        d += 1

    gap = reference[r] - test[d]
    if gap <= window and gap < abs(reference[r] - test[d + 1]):
        rs[0], ds[0] = r, d
        n, r, d = 1, r + 1, d + 1
    else:
        d += 1
        if test[d] - start <= window and abs(reference[r] - test[d + 1]) < abs(reference[r] - test[d]):
            d += 1

    while reference[r] < _FAR if end < 0 else min(reference[r], test[d]) <= end:
        reference_first = reference[r] <= test[d]
        if reference_first:
            early, late, next_early, next_late = reference[r], test[d], reference[r + 1], test[d + 1]
        else:
            early, late, next_early, next_late = test[d], reference[r], test[d + 1], reference[r + 1]
        paired = late - early <= window and min(late - early, abs(next_late - next_early)) < abs(late - next_early)
        if paired or reference_first:
            rs[n] = r
            r += 1
        if paired or not reference_first:
            ds[n] = d
            d += 1
        n += 1
    return rs[:n], ds[:n]
