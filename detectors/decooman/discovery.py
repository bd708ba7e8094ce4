"""Section 3.1: a clean minute of ECG, and the signals that have its rhythm."""

import numpy as np

from ...datasets.record import Channel, Samples, physical
from ..signal.filters import bridge_gaps, resample
from ..signal.order_filters import moving_max

RATE_HZ = 100.0  # of the signals in this module
WINDOW_S = 5.0
N_WINDOWS = 12  # a minute
LONGEST_LAG_S = 0.25
ENVELOPE_S = 0.2
BAND_HZ = 0.3  # on each side of the heart rate


def clean_minute(ecg: Samples) -> tuple[float, float]:
    """The start and end, in seconds, of the minute whose windows have the most usual autocorrelation."""
    width = round(WINDOW_S * RATE_HZ)
    n_windows = (len(ecg) - 1) // width
    if n_windows <= N_WINDOWS:
        return 0.0, len(ecg) / RATE_HZ
    windows = np.diff(ecg)[: n_windows * width].reshape(n_windows, width)
    lags = range(round(LONGEST_LAG_S * RATE_HZ))
    shapes = np.column_stack([np.einsum("ij,ij->i", windows[:, lag:], windows[:, : width - lag]) for lag in lags])
    lengths = np.linalg.norm(shapes, axis=1, keepdims=True)
    shapes /= np.where(lengths > 0, lengths, 1)
    similarity = shapes @ shapes.mean(axis=0)  # the row means of the matrix of cosines, without making it
    first = int(np.convolve(similarity, np.ones(N_WINDOWS), "valid").argmax())
    return first * WINDOW_S, (first + N_WINDOWS) * WINDOW_S


def excerpt(channel: Channel, fs: float, start: float, end: float) -> Samples:
    """The channel from `start` to `end` seconds at `RATE_HZ`, held level through invalid samples."""
    signal = physical(channel, slice(round(start * fs), round(end * fs)))
    return resample(bridge_gaps(signal, len(signal)), fs / RATE_HZ)


def spectral_correlation(ecg: Samples, other: Samples, heart_rate_hz: float) -> float:
    """The correlation of the two envelopes' power spectra around the heart rate. 0 if one is flat."""
    n = min(len(ecg), len(other))
    band = np.abs(np.fft.rfftfreq(n, 1 / RATE_HZ) - heart_rate_hz) <= BAND_HZ
    first, second = (_envelope_spectrum(signal[:n])[band] for signal in (ecg, other))
    if len(first) < 3 or not (first.std() and second.std()):
        return 0.0
    return float(np.corrcoef(first, second)[0, 1])


def _envelope_spectrum(signal: Samples) -> Samples:
    """The periodogram of the upper envelope."""
    envelope = moving_max(signal, round(ENVELOPE_S * RATE_HZ))
    return np.asarray(np.abs(np.fft.rfft(envelope - envelope.mean())) ** 2)
