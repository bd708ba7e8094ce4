"""Which RR intervals count for heart-rate variability. `analyze` and the error of RMSSD share this rule."""

import numpy as np
from numpy.typing import NDArray

from ..datasets.record import Samples

NN_RANGE_MS = (250.0, 2500.0)
SCREEN_SHARE, SCREEN_INTERVALS = 0.2, 11  # how far from the median of how many a screened interval may lie


def in_range(rr_ms: Samples) -> NDArray[np.bool_]:
    return (NN_RANGE_MS[0] <= rr_ms) & (rr_ms <= NN_RANGE_MS[1])


def screened(rr_ms: Samples, keep: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """`keep`, without the intervals more than 20 % from the local median, and without the one after a short one."""
    (kept,) = keep.nonzero()
    if not len(kept):
        return keep
    intervals = rr_ms[kept]
    change = intervals / _running_median(intervals) - 1
    keep = keep.copy()
    keep[kept[np.abs(change) > SCREEN_SHARE]] = False
    keep.put(kept[change < -SCREEN_SHARE] + 1, False, mode="clip")
    return keep


def _running_median(values: Samples) -> Samples:
    """Mirrored at the ends. Every call of a sweep comes here, and numpy's helpers are much slower."""
    half = SCREEN_INTERVALS // 2
    if len(values) < half:
        padded = np.pad(values, half, mode="symmetric")
    else:
        padded = np.concatenate([values[:half][::-1], values, values[-half:][::-1]])
    rows: Samples = np.ndarray((len(values), SCREEN_INTERVALS), padded.dtype, padded, strides=2 * padded.strides)
    return np.sort(rows)[:, half]
