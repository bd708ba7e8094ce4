"""The Challenge score: the mean of gross and average Se and +P. Each is a ratio of two sums over records."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]

RATES = ("gross_se", "gross_ppv", "avg_se", "avg_ppv", "score")


def terms(counts: ArrayLike) -> Array:
    """Per row of TP, FN and FP, the numerators of the four rates and then their denominators."""
    tp, fn, fp = np.asarray(counts, dtype=float).reshape(-1, 3).T
    beats, found = tp + fn, tp + fp
    se, ppv = tp / np.maximum(beats, 1), tp / np.maximum(found, 1)
    return np.stack([tp, tp, se, ppv, beats, found, beats > 0, found > 0], axis=-1)


def rates(sums: Array) -> Array:
    """`RATES` in percent along the last axis, from summed terms; NaN where undefined."""
    with np.errstate(invalid="ignore", divide="ignore"):
        four = 100 * (sums[..., :4] / sums[..., 4:])
    return np.concatenate([four, four.mean(axis=-1, keepdims=True)], axis=-1)
