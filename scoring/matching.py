"""Pair detections with reference beats exactly as WFDB's `bxb` does (ANSI/AAMI EC57).

Conventions: the reference comes first; `start`, `end` and `window` are seconds; rates are percent, and NaN where
undefined. Matrices are reference by detection, in the order N, S, V, F, Q, none. docs/scoring.md states the rule.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..datasets import Annotations, BeatbenchError
from ..datasets.formats.wfdb.package import as_annotations
from ..datasets.record import Positions, to_samples
from . import WINDOW_S
from .walk import ABSENT, FAR, NONE, BeatList, End, F, N, Q, S, Steps, V, Walk, within

__all__ = [
    "ABSENT", "NONE", "Counts", "Events", "F", "N", "Q", "S", "V",
    "check_times", "checked_lists", "compare", "match", "match_windows", "percent",
]  # fmt: skip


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
    reference_index: Positions  # the places in the annotations that were given
    detection_index: Positions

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
    """Count detections against reference beats, as WFDB's `bxb` does.

    Parameters
    ----------
    reference, detections : Annotations or array_like
        The beats, as `Annotations`, as a `wfdb.Annotation` or as sample numbers.
    fs : float
        The sampling rate in Hz.
    start, end : float, optional
        The part of the record to score, in seconds. Without `end`, everything from `start` on is counted.
    window : float, optional
        How far a detection may lie from its beat, in seconds.

    Returns
    -------
    Counts
        With `tp`, `fn` and `fp`; `se` and `ppv` in percent; `veb_tp`, `veb_fn` and `veb_fp` for ventricular beats; and
        `matrix`, reference by detection, in the order N, S, V, F, Q, none.

    Examples
    --------
    >>> compare([100, 460, 820], [102, 300, 815], fs=360)
    Counts(tp=2, fn=1, fp=1, se=66.67, ppv=66.67)

    A detector on a whole record:

    >>> from beatbench.datasets import load_record, load_reference
    >>> from beatbench.detectors import get_detector
    >>> record = load_record("demo/sinus")
    >>> compare(load_reference("demo/sinus"), get_detector("chen")(record), record.fs, end=record.duration)
    Counts(tp=678, fn=0, fp=0, se=100.00, ppv=100.00)
    """
    first, second = checked_lists(reference, detections, fs)
    check_times(start, window, end, allow_no_window=True)
    last = FAR - 1 if end is None else to_samples(end, fs)
    return match(first, second, to_samples(start, fs), last, to_samples(window, fs)).counts()


def checked_lists(
    reference: Annotations | ArrayLike, detections: Annotations | ArrayLike, fs: float
) -> tuple[Annotations, Annotations]:
    if not (isinstance(fs, Real) and 0 < fs < math.inf):
        raise BeatbenchError(f"the sampling rate is {fs}; it must be a positive number of Hz.")
    first, second = as_annotations(reference, fs), as_annotations(detections, fs)
    if any(len(x) and x.samples[0] < 0 for x in (first, second)):
        raise BeatbenchError("positions include a negative sample number; a record starts at sample 0.")
    return first, second


def check_times(start: float, window: float, end: float | None = None, *, allow_no_window: bool = False) -> None:
    if not all(isinstance(time, Real) for time in (start, window, end or 0)):
        raise BeatbenchError(f"start is {start!r} and the window {window!r}; times must be numbers of seconds.")
    if not 0 <= start < 1e9:
        raise BeatbenchError(f"the start time is {start:g} s; it must be 0 or more, and within the record.")
    if not (0 < window < 10 or (window == 0 and allow_no_window)):
        least = "0 or more" if allow_no_window else "above 0"
        raise BeatbenchError(f"the match window is {window:g} s; it must be {least} and below 10, such as 0.15.")
    if end is not None and not start <= end < 1e9:
        raise BeatbenchError(f"the end time is {end:g} s; it must lie after the start, {start:g} s.")


def match(reference: Annotations, detections: Annotations, start: int, end: End | None, window: int) -> Events:
    """Match with times in samples. An `end` of None stops at the last reference beat, as for a header of no length."""
    return match_windows(reference, detections, start, end, [window])[0]


def match_windows(
    reference: Annotations, detections: Annotations, start: int, end: End | None, windows: Iterable[int]
) -> list[Events]:
    """`match` for each of several windows. The lists are prepared once."""
    beats, found = BeatList(reference), BeatList(detections)
    walk = Walk(beats, found)
    return [_counted(beats, found, walk.steps(start, "reference" if end is None else end, w)) for w in windows]


def _counted(beats: BeatList, found: BeatList, steps: Steps) -> Events:
    r, d = steps.reference, steps.test
    counted = (r != 0) & (d != 0) & (np.minimum(beats.classes[r], found.classes[d]) != NONE)
    if beats.episodes:
        counted &= (r != ABSENT) | ~within(found.times[d], beats.episode_times)
    r, d = r[counted], d[counted]
    missed = d == ABSENT
    return Events(
        np.where(r == ABSENT, ABSENT, beats.times[r]),
        np.where(missed, ABSENT, found.times[d]),
        beats.classes[r],
        found.classes[d],
        np.where(r == ABSENT, ABSENT, beats.places[r]),
        np.where(missed, ABSENT, found.places[d]),
    )
