"""The Challenge score of a set of records, its bootstrap interval, and a paired test between two detectors.

Every rate is a function of a few sums over records (`terms`), so thousands of resamples are one matrix product.
The record is the unit of chance throughout. docs/statistics.md states the methods.
"""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

RATES = ("gross_se", "gross_ppv", "avg_se", "avg_ppv", "score")
RESAMPLES = 2000
SEED = 2014


def terms(rows: pd.DataFrame) -> Array:
    """Per row of counts, the numerators of the four rates and then their denominators."""
    tp, fn, fp = rows[["tp", "fn", "fp"]].to_numpy(dtype=float).T
    beats, found = tp + fn, tp + fp
    se, ppv = tp / np.maximum(beats, 1), tp / np.maximum(found, 1)
    return np.stack([tp, tp, se, ppv, beats, found, beats > 0, found > 0], axis=-1)


def rates(sums: Array) -> Array:
    """`RATES` in percent along the last axis, from summed terms; NaN where undefined."""
    with np.errstate(invalid="ignore", divide="ignore"):
        four = 100 * sums[..., :4] / sums[..., 4:]
    return np.concatenate([four, four.mean(axis=-1, keepdims=True)], axis=-1)


@lru_cache(maxsize=8)
def _draws(n: int) -> Array:
    return np.random.default_rng(SEED).multinomial(n, np.full(n, 1 / n), RESAMPLES).astype(float)


def intervals(values: Array) -> Array:
    """Lower and upper ends of the 95 % interval of each of `RATES`."""
    if len(values) < 5:
        return np.full((2, len(RATES)), np.nan)
    return np.quantile(rates(_draws(len(values)) @ values), [0.025, 0.975], axis=0)
