"""Running statistics that depend on the order of the values in a window. Widths are in samples; NaN is not allowed."""

import math

import numpy as np

from ...datasets.record import Samples
from ..compiled import compiled


def moving_trimmed_mean(signal: Samples, width: int, trim: float) -> Samples:
    """The mean of a centred window without its ⌈width · trim / 2⌉ lowest and highest values; at least one value stays.

    The signal is mirrored at its ends.
    """
    if not len(signal) or width == 1:
        return signal.copy()
    n_trimmed = min(math.ceil(width * trim / 2), (width - 1) // 2)
    return _trimmed_means(_mirrored(signal, width // 2, (width - 1) // 2), width, n_trimmed)


def moving_max(signal: Samples, width: int, *, trailing: bool = False) -> Samples:
    """The maximum of a centred window, or of the one that ends at each sample. Windows are cut at the signal's ends."""
    return _extremes(signal, width, 0 if trailing else (width - 1) // 2, 1.0)


def moving_min(signal: Samples, width: int, *, trailing: bool = False) -> Samples:
    """As `moving_max`."""
    return _extremes(signal, width, 0 if trailing else (width - 1) // 2, -1.0)


def _mirrored(signal: Samples, before: int, after: int) -> Samples:
    if len(signal) <= before:
        return np.pad(signal, (before, after), "reflect")  # mirrors again and again, but is slow to call
    return np.concatenate((signal[before:0:-1], signal, signal[-2 : -2 - after : -1]))


@compiled
def _trimmed_means(padded: Samples, width: int, n_trimmed: int) -> Samples:
    """Keeps the window sorted. Each step rewrites all of it without a branch, which vectorises and beats a search."""
    window = np.sort(padded[:width])
    rest = np.full(width + 1, np.inf)  # the window without its oldest value, between -inf and inf
    rest[0] = -np.inf
    means = np.empty(len(padded) - width + 1)
    n_kept = width - 2 * n_trimmed
    total = window[n_trimmed : width - n_trimmed].sum()
    means[0] = total / n_kept
    for t in range(1, len(means)):
        old, new = padded[t - 1], padded[t + width - 1]
        for i in range(width - 1):
            here, above = window[i], window[i + 1]
            rest[i + 1] = here if here < old else above
        for i in range(width):
            below, here = rest[i], rest[i + 1]
            raised = below if below > new else new
            window[i] = raised if raised < here else here
        low, high = rest[n_trimmed], rest[width - n_trimmed]
        total += min(max(new, low), high) - min(max(old, low), high)
        means[t] = total / n_kept
    return means


@compiled
def _extremes(signal: Samples, width: int, ahead: int, sign: float) -> Samples:
    """Doubles the window until one more overlapping step completes it, a block at a time to stay in the cache."""
    n, block = len(signal), max(1024, 8 * width)
    extremes = np.empty(n)
    values, spare = np.empty(block + width), np.empty(block + width)
    for start in range(0, n, block):
        first = start + ahead - width + 1
        count = min(block, n - start) + width - 1
        values[:count] = -np.inf
        source, target = signal[max(first, 0) : first + count], values[max(-first, 0) :]
        for i in range(len(source)):
            target[i] = sign * source[i]
        covered = 1
        while covered < width:
            step = min(covered, width - covered)
            count -= step
            later = values[step:]
            for i in range(count):
                spare[i] = values[i] if values[i] > later[i] else later[i]
            values, spare = spare, values
            covered += step
        target = extremes[start:]
        for i in range(count):
            target[i] = sign * values[i]
    return extremes
