"""The bootstrap interval of a Challenge score, and a paired test between two detectors.

The record is the unit of chance throughout. Every rate is a ratio of two sums over records (`terms`), so thousands of
resamples are one matrix product. docs/statistics.md states the methods.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...harness.scoring.challenge import RATES, Array, rates, terms

# One detector's terms: an array per database, of shape (records, noise levels, 8).
Results: TypeAlias = Sequence[Array]

ALPHA = 0.05
RESAMPLES = 2000
SWAPS = 9999
MIN_RECORDS = 5  # fewer get no interval
FEW_RECORDS = 20  # fewer get a warning
SEED = 2014


def row_terms(rows: pd.DataFrame) -> Array:
    """The `terms` of the Challenge score for each row of a table with counts."""
    return terms(rows[["tp", "fn", "fp"]].to_numpy(dtype=float))


def mean_score(results: Results) -> float:
    """The score's mean over noise levels and databases, in which an undefined score counts as 0."""
    return float(np.mean([_level_mean(values.sum(axis=0)) for values in results]))


def rate_intervals(values: Array) -> Array:
    """The 95 % interval of each of `RATES`, shape (5, 2), from terms of shape (records, 8).

    A Bayesian bootstrap in which the worst record counts once more for the lower end and the best for the upper. A few
    hard records hold most of a detector's errors, and a plain bootstrap acts as if no more of them could turn up.
    """
    ends = np.full((len(RATES), 2), np.nan)
    if len(values) >= MIN_RECORDS:
        weights, extra = _weights(len(values), 0)
        resampled, total = weights @ values, values.sum(axis=0)
        pull = rates(total + values)
        for rate in np.flatnonzero(~np.isnan(rates(total))):
            extremes = values[[pull[:, rate].argmin(), pull[:, rate].argmax()]]
            ends[rate] = _ends(rates(resampled + extra[:, None] * extremes[:, None])[..., rate])
    return ends


def mean_score_interval(results: Results) -> Array:
    """The 95 % interval of `mean_score`, as in `rate_intervals`. A record keeps its weight at all noise levels."""
    if min(len(values) for values in results) < MIN_RECORDS:
        return np.full(2, np.nan)
    scores = np.zeros((2, RESAMPLES))
    for number, values in enumerate(results):
        weights, extra = _weights(len(values), number)
        pull = _level_mean(values.sum(axis=0) + values)
        extremes = values[[pull.argmin(), pull.argmax()]]
        # The margin shrinks with the number of databases as the error of their mean does.
        margin = extra[:, None, None] / np.sqrt(len(results)) * extremes[:, None]
        scores += _level_mean(np.tensordot(weights, values, 1) + margin) / len(results)
    return _ends(scores)


def paired_p(first: Results, second: Results) -> float:
    """The two-sided chance of a gap in `mean_score` this large, if on each record either result could be either's."""
    gaps = np.zeros(SWAPS)
    for number, (ours, theirs) in enumerate(zip(first, second, strict=True)):
        moved = np.tensordot(_swaps(len(ours), number), theirs - ours, 1)
        gaps += (_level_mean(ours.sum(axis=0) + moved) - _level_mean(theirs.sum(axis=0) - moved)) / len(first)
    seen = abs(mean_score(first) - mean_score(second))
    return (1 + int(np.sum(np.abs(gaps) >= seen - 1e-10))) / (1 + SWAPS)


def holm(p: Sequence[float]) -> Array:
    """Holm's correction of p-values for their number."""
    order = np.argsort(p, kind="stable")
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)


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


@lru_cache(maxsize=8)
def _weights(n_records: int, database: int) -> tuple[Array, Array]:
    """Random weights of the records, and of the one that is added."""
    drawn = np.random.default_rng([SEED, database]).exponential(size=(RESAMPLES, n_records + 1))
    return np.ascontiguousarray(drawn[:, 1:]), drawn[:, 0].copy()


def _swaps(n_records: int, database: int) -> Array:
    return np.random.default_rng([SEED, database]).integers(2, size=(SWAPS, n_records), dtype=np.bool_).astype(float)
