"""Bring a channel to the network's rate, find where it is off, and free it of its unit and baseline."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...datasets.record import Samples
from ..compiled import compiled

RATE = 128  # Hz
FLAT_S = 1.0  # a channel that keeps one value for this long is off
BASELINE_S = 0.35  # the reach of each of the two moving means that give the baseline
LEVEL_S = 1.25  # and of the two that give the local amplitude

Series: TypeAlias = NDArray[np.float32]
Mask: TypeAlias = NDArray[np.bool_]


def resampled(samples: Samples, fs: float, rate: float = RATE) -> tuple[Samples, Mask]:
    """The samples at another rate, and where they are live. Flat stretches of `samples` are overwritten with NaN.

    A straight line bridges each dead stretch, so that its edges do not look like beats.
    """
    _blank_flat(samples, max(2, round(FLAT_S * fs)))
    signal = _average(samples, fs / rate, np.empty(math.ceil(len(samples) * rate / fs)))
    live = np.isfinite(signal)
    if not live.any():
        return np.zeros(len(signal)), live
    if not live.all():
        signal[~live] = np.interp(np.flatnonzero(~live), np.flatnonzero(live), signal[live])
    signal -= signal[0]
    return signal, live


def without_baseline(signal: Samples, rate: float = RATE) -> Samples:
    """The signal above about 0.7 Hz."""
    return signal - smoothed(signal, round(BASELINE_S * rate))


def normalized(signal: Samples, live: Mask, rate: float = RATE) -> Series:
    """The network's input: the signal without its baseline, over its local amplitude, with large values compressed."""
    wave = without_baseline(signal, rate) * live
    reach = round(LEVEL_S * rate)
    level = smoothed(np.abs(wave), reach)
    if not live.all():
        level /= np.maximum(smoothed(live.astype(np.float64), reach), 1e-3)
    return _compressed(wave, level, 1e-9 * level.max() + 1e-300)


def smoothed(signal: Samples, reach: int) -> Samples:
    """The mean under a triangle that spans twice `reach` samples on either side."""
    return _moving_mean(_moving_mean(signal, reach), reach)


@compiled
def _moving_mean(signal: Samples, reach: int) -> Samples:
    """Near an end, the mean is over the samples that there are."""
    n, width = len(signal), 2 * reach + 1
    sums, total = np.zeros(n + width), 0.0  # of all samples before each, with `reach` more on either side
    filled = sums[reach + 1 :]
    for i in range(n):
        total += signal[i]
        filled[i] = total
    filled[n:] = total
    ahead = sums[width:]
    for i in range(n):
        sums[i] = (ahead[i] - sums[i]) / (min(i + reach + 1, n) - max(i - reach, 0))
    return sums[:n]


@compiled
def _compressed(wave: Samples, level: Samples, least: float) -> Series:
    out = np.empty(len(wave), np.float32)
    for i in range(len(wave)):
        value = np.float32(0.5 * wave[i] / max(level[i], least))
        out[i] = value / np.sqrt(np.float32(1) + abs(value))
    return out


@compiled
def _blank_flat(samples: Samples, length: int) -> None:
    """A flat stretch holds a sample whose number is a multiple of `length`, so only those need a look."""
    for middle in range(0, len(samples), length):
        first = last = middle
        while first > 0 and samples[first - 1] == samples[middle]:
            first -= 1
        while last < len(samples) and samples[last] == samples[middle]:
            last += 1
        if last - first >= length:
            samples[first:last] = np.nan


@compiled
def _average(samples: Samples, step: float, out: Samples) -> Samples:
    """Means under a triangle, one every `step` samples. They are NaN where no sample is valid."""
    reach = max(step, 1.0)
    for k in range(len(out)):
        first = max(0, int(k * step - reach + 1))
        offset, total, weights = first - k * step, 0.0, 0.0
        for value in samples[first : first + math.ceil(2 * reach)]:
            weight = max(reach - abs(offset), 0.0) if value == value else 0.0
            total += weight * (value if value == value else 0.0)
            weights += weight
            offset += 1.0
        out[k] = total / weights
    return out
