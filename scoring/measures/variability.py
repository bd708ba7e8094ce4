"""The error of RMSSD, in successive windows of 60 s."""

import math
from functools import lru_cache

import numpy as np

from ...datasets.record import Positions
from ..challenge import Array
from ..intervals import in_range, screened
from ..matched import Matched, Reference
from ..measure import Measure, median, middle
from ..scored_time import ScoredTime, windows, windows_in

LENGTH_S = 60.0
MIN_STEPS = 2  # differences between successive intervals, as in `analyze`


def _rmssd(beats: Positions, time: ScoredTime) -> Array:
    """In ms, for each window. Step i is the change between the two intervals that beats i to i + 2 enclose."""
    firsts, ends = windows(time, LENGTH_S, LENGTH_S)
    mean_squares: Array = np.full(len(firsts), math.nan)
    if len(firsts) and len(beats) >= MIN_STEPS + 2:
        rr_ms = (beats[1:] - beats[:-1]) * (1000 / time.fs)
        keep = screened(rr_ms, in_range(rr_ms))
        (steps,) = (keep[1:] & keep[:-1]).nonzero()
        sums = np.zeros(len(steps) + 1)
        np.cumsum((rr_ms[steps + 1] - rr_ms[steps]) ** 2, out=sums[1:])
        first = beats[steps].searchsorted(firsts)
        end = beats[steps + 2].searchsorted(ends)
        np.divide(sums[end] - sums[first], end - first, out=mean_squares, where=end - first >= MIN_STEPS)
    return np.sqrt(mean_squares)


@lru_cache(maxsize=1)  # all calls on a record share these
def _true_rmssd(reference: Reference, time: ScoredTime) -> Array:
    return _rmssd(time.among(reference.beats), time)


@lru_cache(maxsize=1)  # both scopes of a call share these
def _errors(whole: Matched) -> Array:
    return np.abs(_rmssd(whole.detected, whole.time) - _true_rmssd(whole.reference, whole.time))


def rmssd_error_ms(matched: Matched) -> float:
    whole = matched.whole
    return middle(_errors(whole)[windows_in(matched.time, whole.time, LENGTH_S, LENGTH_S)])


RMSSD_ERROR = Measure(
    "rmssd_error_ms",
    "RMSSD error, ms",
    median("rmssd_error_ms"),
    of=rmssd_error_ms,
    better="lower",
    beside=("hr_coverage",),
    note=f"RMSSD error is the median absolute error in windows of {LENGTH_S:g} s, and then the median over records.",
)
