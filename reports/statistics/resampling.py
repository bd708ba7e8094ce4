"""The bootstrap interval of a Challenge score, and a paired test between two detectors.

Subjects are what is resampled. Every rate is a ratio of two sums (`terms`), so thousands of resamples are
one matrix product. docs/statistics.md states the methods.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...scoring.challenge import RATES, Array, rates, terms

ALPHA = 0.05
RESAMPLES = 2000
SWAPS = 9999
MIN_SUBJECTS = 5  # fewer get no interval
MIN_SUBJECTS_FOR_TEST = 6  # with fewer, even winning on all of them has p > ALPHA
FEW_SUBJECTS = 20  # fewer get a warning
REACH = 3  # the subject added for a lower end lies this many times as far below the pooled rate as the worst one
PIECE = 128  # subjects that are resampled at a time
SEED = 2014


class SubjectTerms(NamedTuple):
    """One detector on one database. `subjects` are rising numbers, which mean the same people in all databases."""

    subjects: NDArray[np.intp]
    terms: Array  # of shape (subjects, noise levels, 8)


Results: TypeAlias = Sequence[SubjectTerms]  # one detector's, on each database


class Difference(NamedTuple):
    """One result minus another, with its 95 % interval and two-sided p."""

    value: float
    low: float
    high: float
    p: float

    def clipped(self) -> "Difference":
        """As a difference between two percentages."""
        low, high = np.clip([self.low, self.high], -100, 100)
        return self._replace(low=low, high=high)


@dataclass(frozen=True)
class ScoreResults:
    """One detector's Challenge score, with the same methods as `MeasureResults`."""

    databases: Results

    def mean(self) -> float:
        return mean_score(self.databases)

    def interval(self) -> Array:
        return mean_score_interval(self.databases)

    def minus(self, other: "ScoreResults") -> Difference:
        return paired_difference(self.databases, other.databases)


def row_terms(rows: pd.DataFrame) -> Array:
    """The `terms` of the Challenge score for each row of a table with counts."""
    return terms(np.column_stack([rows[name].to_numpy(dtype=float) for name in ("tp", "fn", "fp")]))


def n_subjects(results: Results) -> int:
    return len(np.unique(np.concatenate([part.subjects for part in results])))


def mean_score(results: Results) -> float:
    """The score's mean over noise levels and databases, in which an undefined score counts as 0."""
    return float(np.mean([_level_mean(part.terms.sum(axis=0)) for part in results]))


def rate_intervals(values: Array) -> Array:
    """The 95 % interval of each of `RATES`, shape (5, 2), from terms of shape (subjects, 8).

    A Bayesian bootstrap with one subject added: a worse one than any for the lower end, and the best for the upper. A
    few hard subjects hold most of a detector's errors, and a plain bootstrap acts as if no harder one could turn up.
    """
    ends = np.full((len(RATES), 2), np.nan)
    if len(values) >= MIN_SUBJECTS:
        weights, added_weight = _weights()
        resampled, total = _resampled(weights, np.arange(len(values)), values), values.sum(axis=0)
        worse = _worsened(values)
        down, up = rates(total + worse), rates(total + values)
        for rate in np.flatnonzero(~np.isnan(rates(total))):
            added = np.stack([worse[down[:, rate].argmin()], values[up[:, rate].argmax()]])
            ends[rate] = _ends(rates(resampled + added_weight[:, None] * added[:, None])[..., rate])
    return ends


def mean_score_interval(results: Results) -> Array:
    """The 95 % interval of `mean_score`, as in `rate_intervals`. A subject has one weight in all its records."""
    if min(len(part.subjects) for part in results) < MIN_SUBJECTS:
        return np.full(2, np.nan)
    worse = [SubjectTerms(part.subjects, _worsened(part.terms)) for part in results]
    worst, best = _pulls(results, worse).argmin(), _pulls(results, results).argmax()
    weights, added_weight = _weights()
    scores = np.zeros((2, RESAMPLES))
    for (subjects, values), (_, worsened) in zip(results, worse, strict=True):
        added = np.stack([worsened[subjects == worst].sum(axis=0), values[subjects == best].sum(axis=0)])
        scores += _level_mean(_resampled(weights, subjects, values) + added_weight[:, None, None] * added[:, None])
    return _ends(scores / len(results))


def paired_difference(first: Results, second: Results) -> Difference:
    """A permutation test, in which each subject's results could be either detector's."""
    gaps, swapped = np.zeros(SWAPS), np.zeros(SWAPS)
    for (subjects, ours), (_, theirs) in zip(first, second, strict=True):
        moved = _resampled(_swaps(), subjects, theirs - ours)
        gaps += (_level_mean(ours.sum(axis=0) + moved) - _level_mean(theirs.sum(axis=0) - moved)) / len(first)
        swapped += _resampled(_swaps(), subjects, _shares(ours + theirs)) / len(first)
    return tested(mean_score(first) - mean_score(second), gaps, swapped, n_subjects(first)).clipped()


def tested(seen: float, gaps: Array, swapped: Array, subjects: int) -> Difference:
    """The verdict on a difference, from the gap after each swap and the share of the result that the swap moved.

    The interval holds each difference that the test would not reject, were it taken off the first detector's margin on
    every subject. So it leaves out 0 exactly where p is at most `ALPHA`.
    """
    p = (1 + int(np.sum(np.abs(gaps) >= abs(seen) - 1e-10))) / (1 + len(gaps))

    # A swap is as extreme as the real result for each true difference between the margins on its two sets of subjects.
    splits = np.abs(swapped - 0.5) < 0.5 - 1e-12
    margins = np.stack([seen - gaps, seen + gaps])[:, splits] / (2 * np.stack([swapped, 1 - swapped])[:, splits])
    outside = round((1 + len(gaps)) * ALPHA) - 1 - int(np.sum(~splits))
    if outside < 0 or subjects < MIN_SUBJECTS_FOR_TEST:
        return Difference(seen, np.nan, np.nan, p)
    low, high = np.round([np.sort(margins.min(axis=0))[outside], np.sort(margins.max(axis=0))[-1 - outside]], 9) + 0.0
    return Difference(seen, low, high, p)


def holm(p: Sequence[float]) -> Array:
    """Holm's correction of p-values for their number."""
    order = np.argsort(p, kind="stable")
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)


def _resampled(draws: Array, subjects: NDArray[np.intp], values: Array) -> Array:
    """The sum of the subjects' values under each row of `draws`, which has a weight for each of `PIECE` subjects.

    Each further piece of subjects takes the same rows in another order. That makes the pieces independent within every
    resample, and no more numbers are drawn or held for 20,000 subjects than for 100.
    """
    flat = values.reshape(len(values), -1)
    sums = np.zeros((len(draws), flat.shape[1]))
    pieces, starts = np.unique(subjects // PIECE, return_index=True)
    for piece, start, stop in zip(pieces, starts, [*starts[1:], len(subjects)], strict=True):
        places = subjects[start:stop] % PIECE
        block = np.zeros((places[-1] + 1, flat.shape[1]))
        block[places] = flat[start:stop]
        part = draws[:, : len(block)] @ block
        sums += part[_shuffled(len(draws), piece)] if piece else part
    return sums.reshape(len(draws), *values.shape[1:])


def _worsened(values: Array) -> Array:
    """Each subject's terms at `REACH` times their distance below the pooled rates, and with one more error."""
    found, possible = values[..., :4], values[..., 4:]
    pooled = found.sum(axis=0) / np.maximum(possible.sum(axis=0), 1)
    shortfall = np.maximum(pooled * possible - found, 0)
    one_error = possible / np.maximum(possible[..., [0, 1, 0, 1]], 1)
    return np.concatenate([np.maximum(found - (REACH - 1) * shortfall - one_error, 0), possible], axis=-1)


def _pulls(results: Results, added: Results) -> Array:
    """For each subject, how far adding its terms in `added` would move the sum of the databases' scores."""
    pulls = np.zeros(1 + max(part.subjects[-1] for part in results))
    for (subjects, values), (_, extra) in zip(results, added, strict=True):
        total = values.sum(axis=0)
        pulls[subjects] += _level_mean(total + extra) - _level_mean(total)
    return pulls


def _shares(values: Array) -> Array:
    """The part of a database's score that rests on each subject."""
    parts = (values[..., 4:] / np.maximum(values[..., 4:].sum(axis=0), 1)).sum(axis=(1, 2))
    return np.asarray(parts / parts.sum() if parts.any() else np.full(len(parts), 1 / len(parts)))


def _level_mean(sums: Array) -> Array:
    """The mean score over the last axis but one. Denominators are counts, so one near 0 is a rounded 0."""
    defined = (sums[..., 4:] > 1e-9).all(axis=-1)
    scores = 25 * (sums[..., :4] / np.maximum(sums[..., 4:], 1e-9)).sum(axis=-1)
    return np.asarray((scores * defined).mean(axis=-1))


def _ends(resampled: Array) -> Array:
    """The lower end from the first row and the upper end from the second."""
    outside = round(RESAMPLES * ALPHA / 2) - 1
    low, high = np.partition(resampled, [outside, -1 - outside], axis=1)
    return np.array([low[outside], high[-1 - outside]]).clip(0, 100)


@cache
def _weights() -> tuple[Array, Array]:
    """Random weights of the subjects, and of the one that is added."""
    random = np.random.default_rng(SEED)
    return random.exponential(size=(RESAMPLES, PIECE)), random.exponential(size=RESAMPLES)


@cache
def _swaps() -> Array:
    return np.random.default_rng(SEED).integers(2, size=(SWAPS, PIECE), dtype=np.bool_).astype(float)


@lru_cache(maxsize=400)
def _shuffled(n_rows: int, piece: int) -> NDArray[np.int64]:
    return np.random.default_rng([SEED, piece]).permutation(n_rows)
