"""Comparing sorted lists of beat times, and finding stretches in a signal."""

import numpy as np
from numpy.typing import NDArray

from ...datasets.record import Positions, Samples

Flags = NDArray[np.bool_]


def offset_to_nearest(times: Samples, others: Samples) -> Samples:
    """How long after each time the nearest of the others comes. Infinite if there are no others."""
    if not len(others):
        return np.full(len(times), np.inf)
    midpoints = (others[:-1] + others[1:]) / 2
    return others[np.searchsorted(midpoints, times)] - times


def has_partner(times: Samples, others: Samples, tolerance: float) -> Flags:
    """Whether one of the others is within `tolerance` of each time."""
    return np.abs(offset_to_nearest(times, others)) <= tolerance


def runs(flags: Flags) -> tuple[Positions, Positions]:
    """The first sample of each run of true values, and the first sample after it."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2].copy(), edges[1::2].copy()


def as_samples(times: Samples, fs: float, n_samples: int) -> Positions:
    """Times in seconds as sorted sample numbers, without those outside the record."""
    samples = np.unique(np.rint(times * fs).astype(np.int64))
    return samples[(samples >= 0) & (samples < n_samples)]
