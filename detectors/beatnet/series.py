"""Arithmetic on signals at the network's rate, which every stage shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...datasets.record import Positions
from ..compiled import compiled
from .conditioning import RATE, Series

TINY = 1e-12

Values: TypeAlias = NDArray[np.floating[Any]]


def ticks(seconds: float) -> int:
    """Seconds as samples at the network's rate."""
    return round(seconds * RATE)


def bell(cutoff_hz: float, reach_s: float) -> Values:
    """The taps of a Gaussian low-pass filter that halves the amplitude at `cutoff_hz`."""
    time = np.arange(-ticks(reach_s), ticks(reach_s) + 1) / RATE
    taps = np.exp(-((np.pi * cutoff_hz * time) ** 2) / np.log(2))
    return np.asarray(taps / taps.sum())


def padded(signal: NDArray[Any], before: int, after: int, *, hold: bool = False) -> NDArray[Any]:
    """The signal between zeros, or between its own end values. It takes a fraction of the time of `np.pad`."""
    out = np.empty(before + len(signal) + after, signal.dtype)
    out[:before], out[len(out) - after :] = (signal[0], signal[-1]) if hold else (0, 0)
    out[before : len(out) - after] = signal
    return out


def filtered(signal: Series, taps: Values) -> Series:
    """The signal under a centred filter, which delays nothing."""
    out = np.zeros(len(signal), np.float32)
    _add_filtered(out, padded(signal, len(taps) // 2, len(taps) // 2, hold=True), taps.astype(np.float32))
    return out


@compiled
def _add_filtered(out: Series, source: Series, taps: Series) -> None:
    for start in range(0, len(out), 2048):  # pieces that stay in the processor's cache
        piece = out[start : start + 2048]
        for k in range(len(taps)):
            shifted, tap = source[start + k :], taps[k]
            for i in range(len(piece)):
                piece[i] += tap * shifted[i]


def peaks(signal: Series) -> Positions:
    """Where the signal has a local maximum, its two ends included."""
    rises = signal[1:] > signal[:-1]
    return np.flatnonzero(np.append(True, rises) & np.append(~rises, True))


def windows(signal: Series, centres: Positions, before: int, after: int) -> Series:
    """A row of samples around each centre, with zeros beyond the signal's ends."""
    return np.lib.stride_tricks.sliding_window_view(padded(signal, before, after), before + after + 1)[centres]


def distance(times: Positions, others: Positions) -> Values:
    """How many samples lie between each time and the nearest of the others, which are sorted."""
    fenced = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(fenced, times)
    return np.asarray(np.minimum(fenced[after] - times, times - fenced[after - 1]))


def blocks(signal: NDArray[Any], size: int) -> NDArray[Any]:
    """A row for every `size` samples. The last row is filled up with the last value."""
    return padded(signal, 0, -len(signal) % size, hold=True).reshape(-1, size)


def running(values: Values, reach: int, quantile: float = 0.5) -> Values:
    """A quantile of each value and its `reach` neighbours on either side, mirrored at the ends."""
    rows = np.lib.stride_tricks.sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.sort(rows, axis=1)[:, round(2 * reach * quantile)]


def spread(values: Values, times: Values | Positions, length: int) -> Series:
    """Values at rising times as a signal: straight lines between them, level before the first and after the last."""
    return _spread(values.astype(np.float32), times.astype(np.int64), np.empty(length, np.float32))


@compiled
def _spread(values: Series, times: Positions, out: Series) -> Series:
    start, value = 0, values[0]
    for k in range(len(times)):
        piece = out[start : times[k]]
        step = (values[k] - value) / np.float32(times[k] - start)
        for i in range(len(piece)):
            piece[i] = value + step * np.float32(i)
        start, value = times[k], values[k]
    for i in range(start, len(out)):
        out[i] = value
    return out


def widened(signal: Series, reach: int) -> Series:
    """The largest value within `reach` samples."""
    out, width = padded(signal, reach, reach, hold=True), 1
    while width < 2 * reach + 1:
        step = min(width, 2 * reach + 1 - width)
        out, width = np.maximum(out[step:], out[:-step]), width + step
    return out
