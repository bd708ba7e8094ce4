"""From matrices to counts, and from counts to the Challenge score.

The score is the mean of gross and average Se and +P. Each of those is a ratio of two sums over records.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .walk import NONE, F, N, Q, S, V

Array: TypeAlias = NDArray[np.float64]

RATES = ("gross_se", "gross_ppv", "avg_se", "avg_ppv", "score")


def class_counts(matrices: ArrayLike) -> dict[str, NDArray[np.int64]]:
    """The counts of EC57, for all beats and for ventricular and supraventricular ones, from matrices (n, 6, 6).

    A V label is not held against a detector on a fusion or an unknown beat, nor an S label on an unknown one.
    The ventricular false-positive rate is veb_fp / (veb_fp + veb_tn).
    """
    cells = np.asarray(matrices, np.int64).reshape(-1, 6, 6)
    rows, columns = cells.sum(axis=2), cells.sum(axis=1)
    return {
        "tp": cells[:, :NONE, :NONE].sum(axis=(1, 2)),
        "fn": columns[:, NONE],
        "fp": rows[:, NONE],
        "veb_tp": cells[:, V, V],
        "veb_fn": rows[:, V] - cells[:, V, V],
        "veb_fp": cells[:, [N, S, NONE], V].sum(axis=1),
        "veb_tn": (columns - cells[:, V])[:, [N, S, F, Q]].sum(axis=1),
        "sveb_tp": cells[:, S, S],
        "sveb_fn": rows[:, S] - cells[:, S, S],
        "sveb_fp": cells[:, [N, V, F, NONE], S].sum(axis=1),
    }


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
