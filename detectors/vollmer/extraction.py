"""Sections 2.1 and 2.2: from one channel to its beats and its noisy stretches."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...datasets.record import Channel, Positions, Samples, physical, to_samples
from ..compiled import compiled
from ..signal.filters import moving_mean
from ..signal.order_filters import moving_max, moving_min, moving_trimmed_mean
from .settings import Settings

WORKING_HZ = 80.0
TRIM = 0.25
MIN_CONTRAST = 0.4  # between the smoothed extrema, in standard deviations
SCALE_BLOCK_S = 2.0
CONTEXT_S = 10.0  # around a piece: more than the range filter and the smoothed extrema reach together
ROUNDING = 1e-11  # a deviation this small beside the signal's size is the arithmetic's own
PIECE = 2**14  # working samples handled at a time, so that a long record runs in the processor's cache too

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Waveform:
    """The window lengths w and l of the paper."""

    baseline_s: float
    range_s: float


ECG = Waveform(baseline_s=0.2, range_s=0.2)
PULSE = Waveform(baseline_s=1.0, range_s=0.4)


@dataclass(frozen=True, eq=False)
class ChannelBeats:
    """Beats in seconds, and for each working sample (`fs` a second) whether the channel is noisy there."""

    times: Samples
    noisy: Flags
    fs: float

    def is_clear(self, times: Samples) -> Flags:
        """Whether each time is inside the record and not noisy."""
        index = (times * self.fs).astype(np.int64)
        return (index < len(self.noisy)) & ~self.noisy.take(index, mode="clip")


def downsample(channel: Channel, fs: float, start: int, stop: int) -> tuple[Samples, float]:
    """Means of ⌊fs / 80⌋ samples, with straight lines across invalid ones; and their rate."""
    factor = max(1, math.floor(fs / WORKING_HZ))
    signal = np.empty((stop - start) // factor)
    for piece, _, _ in _pieces(len(signal), 0):
        signal[piece] = _block_means(
            physical(channel, slice(start + piece.start * factor, start + piece.stop * factor)), factor
        )
    invalid = np.isnan(signal)
    if invalid.all():
        signal[:] = 0
    elif invalid.any():
        signal[invalid] = np.interp(np.flatnonzero(invalid), np.flatnonzero(~invalid), signal[~invalid])
    return signal, fs / factor


def find_beats(signal: Samples, fs: float, waveform: Waveform, settings: Settings) -> ChannelBeats:
    flat = high_pass(signal, fs, waveform)
    standardize(flat, fs, settings.outliers, ROUNDING * max(signal.max(), -signal.min()))
    onsets, noisy = [], np.empty(len(signal), bool)
    for piece, context, inner in _pieces(len(signal), to_samples(CONTEXT_S, fs)):
        swing = moving_range(flat[context], to_samples(waveform.range_s, fs))
        low, high = smoothed_extrema(swing, fs, settings)
        noisy[piece] = (high - low <= MIN_CONTRAST)[inner]
        found = plateaus(swing, low, high, float(settings.threshold), max(1, int(settings.constancy * fs)))
        onsets.append(context.start + found[(inner.start <= found) & (found < inner.stop)])
    beats = np.concatenate(onsets)
    return ChannelBeats((beats[~noisy[beats]] + 0.5) / fs, noisy, fs)


def high_pass(signal: Samples, fs: float, waveform: Waveform) -> Samples:
    """The signal less its trimmed moving average (equation 1)."""
    flat, width = np.empty(len(signal)), 2 * math.floor(waveform.baseline_s * fs / 2) + 1
    for piece, context, inner in _pieces(len(signal), width):
        flat[piece] = signal[piece] - moving_trimmed_mean(signal[context], width, TRIM)[inner]
    return flat


def standardize(signal: Samples, fs: float, outliers: float, negligible: float) -> None:
    """Scale in place to a deviation of 1, in which the share `outliers` of loudest blocks counts like the next loudest.

    The mean is left in: it is near 0 already, and the range filter does not see it.
    """
    width = min(to_samples(SCALE_BLOCK_S, fs), len(signal))
    blocks = signal[: len(signal) // width * width].reshape(-1, width)
    power = np.sort(np.einsum("ij,ij->i", blocks, blocks)) / width
    power = power[power > negligible**2]
    if len(power):
        capped = np.minimum(power, power[int((1 - outliers) * (len(power) - 1))])
        signal *= 1 / math.sqrt(capped.sum() / len(blocks))
    else:
        signal[:] = 0


def moving_range(signal: Samples, width: int) -> Samples:
    """Over the window that ends at each sample, so that the range rises at the beat and not before it."""
    return moving_max(signal, width, trailing=True) - moving_min(signal, width, trailing=True)


def smoothed_extrema(swing: Samples, fs: float, settings: Settings) -> tuple[Samples, Samples]:
    """SLmin, the level between beats, and SLmax, the level of the beats."""
    slow, fast = to_samples(60 / settings.slowest_rate, fs), to_samples(60 / settings.fastest_rate, fs)
    return moving_mean(moving_min(swing, 2 * fast), fast), moving_mean(moving_max(swing, slow), slow)


@compiled
def plateaus(swing: Samples, low: Samples, high: Samples, threshold: float, steps: int) -> Positions:
    """Equation 2: the upward crossings of the threshold after which the range stays constant for `steps` steps."""
    onsets = np.empty(len(swing) // 2 + 1, np.int64)
    n, crossing, run, taken = 0, -1, 0, False
    for i in range(len(swing)):
        if swing[i] <= low[i] + threshold * (high[i] - low[i]):
            crossing, taken = -1, False
        elif crossing < 0:
            crossing, run = i, 0
        elif not taken:
            run = run + 1 if swing[i] == swing[i - 1] else 0
            if run >= steps or i == len(swing) - 1:
                onsets[n], taken = crossing, True
                n += 1
    return onsets[:n].copy()


def _pieces(length: int, margin: int) -> Iterator[tuple[slice, slice, slice]]:
    """Each piece of a signal, the piece with its margins, and where the first lies in the second."""
    for start in range(0, length, PIECE):
        stop, first = min(start + PIECE, length), max(start - margin, 0)
        yield slice(start, stop), slice(first, stop + margin), slice(start - first, stop - first)


@compiled
def _block_means(signal: Samples, factor: int) -> Samples:
    means = np.zeros(len(signal) // factor)
    for offset in range(factor):
        column = signal[offset::factor]
        for i in range(len(means)):
            means[i] += column[i]
    means /= factor
    return means
