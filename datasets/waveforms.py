"""Whether a signal looks like an ECG, for channels whose name does not tell."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Look = Literal["ecg", "smooth", "unclear", "unknown"]

_WINDOW_S, _N_WINDOWS = 8.0, 8
_SHORTEST_S, _LOWEST_HZ = 2.0, 20.0
_HEART_BAND, _QRS_BAND = (0.7, 40.0), (8.0, 40.0)  # Hz
_SHARP = 0.04  # the least share of the heart band's power that QRS complexes put into their own band
_SMOOTH = 0.01  # pulse waves and breathing stay below this share
_SPIKY = 4.5  # the kurtosis of the QRS band; noise has 3


def look_of(part: Callable[[slice], NDArray[np.float64]], n_samples: int, fs: float) -> Look:
    """Judge a few windows spread over a signal, which `part` cuts out.

    An ECG has sharp spikes. A pulse wave is `smooth`, noise is `unclear`, and a short or dead signal `unknown`.
    """
    if fs < _LOWEST_HZ or n_samples < _SHORTEST_S * fs:
        return "unknown"
    length = min(n_samples, round(_WINDOW_S * fs))
    starts = np.linspace(0, n_samples - length, min(_N_WINDOWS, n_samples // length)).astype(int)
    windows = [part(slice(start, start + length)) for start in starts]
    measures = [_measures(window, fs) for window in windows if _is_alive(window)]
    if not measures:
        return "unknown"
    sharpness, kurtosis = np.array(measures).T
    if np.mean((sharpness > _SHARP) & (kurtosis > _SPIKY)) >= 0.5:
        return "ecg"
    return "smooth" if np.median(sharpness) < _SMOOTH else "unclear"


def _is_alive(window: NDArray[np.float64]) -> bool:
    valid = window[np.abs(window) < 1e50]
    return 2 * len(valid) > len(window) and bool(np.ptp(valid) > 1e-50)


def _measures(window: NDArray[np.float64], fs: float) -> tuple[float, float]:
    """The QRS band's share of the power, and its kurtosis."""
    rows, valid = np.arange(len(window)), np.abs(window) < 1e50
    window = np.interp(rows, rows[valid], window[valid])
    window = (window - np.linspace(window[0], window[-1], len(window))) / np.ptp(window)  # so that its ends meet
    spectrum, hz = np.fft.rfft(window), np.fft.rfftfreq(len(window), 1 / fs)
    heart, qrs = (np.fft.irfft(spectrum * ((low <= hz) & (hz <= high))) for low, high in (_HEART_BAND, _QRS_BAND))
    power = np.mean(qrs**2) + 1e-30
    return float(power / (np.mean(heart**2) + 1e-15)), float(np.mean(qrs**4) / power**2)
