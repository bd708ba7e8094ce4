"""Sections 2.2 and 2.3: the filters, and the detection functions that are made from them."""

from functools import cache

import numpy as np

from ...datasets.record import Samples, to_samples
from ..signal.filters import moving_mean, zero_sum_filter
from ..signal.order_filters import moving_max, moving_min

DESIGN_HZ = 250.0  # the rate at which the paper gives the filters' lags
ECG_CUTOFF_HZ = 6.5
NOISE_CUTOFF_HZ = 16.0
HALF_POWER = 0.443  # a moving average of T seconds passes half the power at this many cycles in T
ELEMENT_S = 0.3  # the structuring element


def ecg_function(signal: Samples, fs: float, closing_first: bool) -> Samples:
    """dE, which has a pulse at each QRS complex."""
    slope = zero_sum_filter(signal, _kernel(fs, differences=(7,), summed=5))  # equation 1
    peak = zero_sum_filter(signal, _kernel(fs, differences=(5, 7), summed=5))  # equation 2
    return _above_baseline(_energy(slope, peak, fs, ECG_CUTOFF_HZ), fs, closing_first)


def noise_function(signal: Samples, fs: float) -> Samples:
    """nE, the energy from about 24 to 60 Hz."""
    slope = zero_sum_filter(signal, _kernel(fs, differences=(3,)))  # equation 3
    peak = zero_sum_filter(signal, _kernel(fs, differences=(3, 3)))  # equation 4
    return _energy(slope, peak, fs, NOISE_CUTOFF_HZ)


def pulse_function(signal: Samples, fs: float, closing_first: bool) -> Samples:
    """dP, which has a pulse at each upstroke of a pressure or PPG."""
    slope = zero_sum_filter(signal, _kernel(fs, differences=(50,), summed=25))  # equation 5
    return _above_baseline(slope, fs, closing_first)


def morphological_smoothing(function: Samples, fs: float, closing_first: bool) -> Samples:
    """A closing and an opening. The two like steps in the middle are done as one of twice the reach."""
    reach = to_samples(ELEMENT_S / 2, fs)
    outer, inner = (moving_max, moving_min) if closing_first else (moving_min, moving_max)
    function = outer(function, 2 * reach + 1)
    function = inner(function, 4 * reach + 1)
    return outer(function, 2 * reach + 1)


def _above_baseline(function: Samples, fs: float, closing_first: bool) -> Samples:
    function -= morphological_smoothing(function, fs, closing_first)
    return np.maximum(function, 0, out=function)


def _energy(slope: Samples, peak: Samples, fs: float, cutoff_hz: float) -> Samples:
    """The smoothed square of the summed absolute values. It overwrites both inputs."""
    total = np.abs(slope, out=slope)
    total += np.abs(peak, out=peak)
    total *= total
    return moving_mean(total, max(to_samples(HALF_POWER / cutoff_hz, fs), 1))


@cache
def _kernel(fs: float, differences: tuple[int, ...], summed: int = 0) -> Samples:
    """A moving sum of `summed` samples and a factor (1 - z^-lag) for each lag, all counted at 250 Hz.

    It is scaled to a highest gain of 1, and laid out for `zero_sum_filter`, which removes its delay.
    """
    response = np.ones(_at_rate(summed, fs))
    for lag in differences:
        difference = np.zeros(_at_rate(lag, fs) + 1)
        difference[[0, -1]] = 1, -1
        response = np.convolve(response, difference)
    gain = np.abs(np.fft.rfft(response, 64 * len(response))).max()
    padding = 1 - len(response) % 2
    return np.asarray(np.pad(response[::-1], (0, padding)) / gain, np.float64)


def _at_rate(n_samples: int, fs: float) -> int:
    return max(to_samples(n_samples / DESIGN_HZ, fs), 1)
