"""The error of the heart rate, in windows of 8 s that start every 2 s."""

from functools import lru_cache

import numpy as np

from ...datasets.record import Positions
from ..challenge import Array
from ..matched import Matched, Reference
from ..measure import Measure, Rows, Tally, mean, ratio
from ..scored_time import ScoredTime, windows, windows_in

LENGTH_S, STEP_S = 8.0, 2.0


def _rates(beats: Positions, time: ScoredTime) -> Array:
    """In bpm, for each window. It is NaN where a window has fewer than two beats."""
    firsts, ends = windows(time, LENGTH_S, STEP_S)
    rates = np.full(len(firsts), np.nan)
    if len(beats):
        first = beats.searchsorted(firsts)
        last = beats.searchsorted(ends) - 1
        span = beats.take(last, mode="clip") - beats.take(first, mode="clip")
        np.divide(60 * time.fs * (last - first), span, out=rates, where=span > 0)
    return rates


@lru_cache(maxsize=1)  # all calls on a record share these
def _true_rates(reference: Reference, time: ScoredTime) -> Array:
    return _rates(time.among(reference.beats), time)


@lru_cache(maxsize=1)  # both scopes of a call share these
def _found_rates(whole: Matched) -> Array:
    return _rates(whole.detected, whole.time)


@lru_cache(maxsize=1)  # the measures of a scope share these
def _compared(matched: Matched) -> tuple[Array, Array, int]:
    """The reference's rate and the detector's error in each window that counts, and how many have a reference rate."""
    whole = matched.whole
    true = _true_rates(whole.reference, whole.time)
    errors = _found_rates(whole) - true
    has_rate = windows_in(matched.time, whole.time, LENGTH_S, STEP_S) & ~np.isnan(true)
    counts = has_rate & ~np.isnan(errors)
    return true[counts], errors[counts], int(np.count_nonzero(has_rate))


def hr_mae_bpm(matched: Matched) -> float:
    _, errors, _ = _compared(matched)
    return ratio(np.abs(errors).sum(), len(errors))


def hr_mape(matched: Matched) -> float:
    true, errors, _ = _compared(matched)
    return ratio(100 * np.abs(errors / true).sum(), len(errors))


def hr_coverage(matched: Matched) -> float:
    _, errors, n_windows = _compared(matched)
    return ratio(100 * len(errors), n_windows)


def agreement(matched: Matched) -> Rows:
    """The points of a Bland-Altman plot, in cells of 1 bpm. The sums keep the bias and its limits exact."""
    true, errors, _ = _compared(matched)
    places = np.round(true + errors / 2) + 1j * np.round(errors)  # complex, since `unique` is slow on pairs
    cells, cell = np.unique(places, return_inverse=True)
    sums = (np.bincount(cell, errors**power).round(4).tolist() for power in (1, 2))
    centres = (part.astype(int).tolist() for part in (cells.real, cells.imag))
    return list(zip(*centres, np.bincount(cell).tolist(), *sums, strict=True))


HR_MAE = Measure(
    "hr_mae_bpm",
    "HR error, bpm",
    mean("hr_mae_bpm"),
    of=hr_mae_bpm,
    better="lower",
    beside=("hr_coverage",),
    note=f"HR error is the mean absolute error of the heart rate in windows of {LENGTH_S:g} s, averaged over records.",
)
HR_MAPE = Measure(
    "hr_mape",
    "HR error, %",
    mean("hr_mape"),
    of=hr_mape,
    better="lower",
    beside=("hr_coverage",),
    has_curve=False,
    note="HR error in % is relative to the reference's heart rate.",
)
HR_COVERAGE = Measure(
    "hr_coverage",
    "HR coverage, %",
    mean("hr_coverage"),
    of=hr_coverage,
    better="higher",
    is_percent=True,
    note="HR coverage is the share of windows in which the detector has a heart rate. The others add no error.",
)
AGREEMENT = Tally(
    "agreement", ("mean_bpm", "error_bpm"), ("windows", "error_sum", "error_squares"), agreement, in_stress=False
)
