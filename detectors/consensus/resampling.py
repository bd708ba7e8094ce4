"""Stage 1: bring a channel to the working rate, and find where it carries no signal."""

import math

import numpy as np

from ...datasets.compiled import compiled
from ...datasets.record import Samples
from .series import RATE, Mask, Series, ticks

FLAT_S = 1.0  # a channel that keeps one value for this long is off


def resample(samples: Samples, fs: float) -> tuple[Series, Mask]:
    """The channel at the working rate, free of its unit and offset, and where it is live.

    A straight line bridges each dead stretch, so that its edges do not look like beats.
    """
    _blank_flat(samples, max(2, round(FLAT_S * fs)))
    signal = _average(samples, fs / RATE, np.empty(math.ceil(len(samples) * RATE / fs)))
    live = np.isfinite(signal)
    if not live.any():
        return np.zeros(len(signal), np.float32), live
    if not live.all():
        signal[~live] = np.interp(np.flatnonzero(~live), np.flatnonzero(live), signal[live])
    some = signal[live][:: ticks(0.1)]
    signal -= np.median(some)
    signal /= np.abs(signal).mean() or 1.0
    return signal.astype(np.float32), live


@compiled
def _blank_flat(samples: Samples, length: int) -> None:
    start = 0
    for i in range(1, len(samples) + 1):
        if i == len(samples) or samples[i] != samples[start]:
            if i - start >= length:
                for j in range(start, i):
                    samples[j] = np.nan
            start = i


@compiled
def _average(samples: Samples, step: float, out: Samples) -> Samples:
    """Means under a triangle, one every `step` samples. They are NaN where no sample is valid."""
    reach = max(step, 1.0)
    for k in range(len(out)):
        centre, total, weights = k * step, 0.0, 0.0
        for i in range(max(0, int(centre - reach + 1)), min(len(samples), int(centre + reach) + 1)):
            if samples[i] == samples[i]:
                weight = reach - abs(i - centre)
                total += weight * samples[i]
                weights += weight
        out[k] = total / weights
    return out
