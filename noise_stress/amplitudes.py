"""The signal and noise amplitudes behind a signal-to-noise ratio, in the units in which a channel is stored."""

import math

import numpy as np

from ..datasets import Annotations, BeatbenchError, Channel, Record
from ..datasets.annotations import with_symbols
from ..datasets.record import Positions, Samples, stored_samples, to_samples

MEASURED_SYMBOLS = "NLRBAaJSjen/fQ"
N_MEASURED = 300
QRS_HALF_WIDTH_S = 0.05
PULSES = ("ppg", "pressure")


def stored_values(channel: Channel, where: slice | Positions = slice(None)) -> Samples:
    """Stored integers less the ADC zero, or physical values if there are no others; NaN where invalid."""
    data = stored_samples(channel)[where]
    values = data.astype(np.float64)
    if channel.calibration is not None:
        values -= channel.calibration.adc_zero
        values[data == np.iinfo(data.dtype).min] = np.nan
    return values


def signal_amplitudes(record: Record, reference: Annotations) -> list[float]:
    """The typical peak-to-peak QRS amplitude of each channel; 0 for one that is flat or invalid."""
    half = to_samples(QRS_HALF_WIDTH_S, record.fs)
    starts = np.abs(with_symbols(reference, MEASURED_SYMBOLS).samples[:N_MEASURED] - half)
    windows = starts[starts + 2 * half < record.n_samples, None] + np.arange(2 * half + 1)
    if not len(windows):
        raise BeatbenchError(
            f"{record.name}: no reference beats to measure the signal's amplitude on. "
            f"Noise needs at least one inside the record, labelled one of {' '.join(MEASURED_SYMBOLS)}."
        )
    beats = (stored_values(channel, windows) for channel in record.channels)
    return [_trimmed_mean(np.fmax.reduce(qrs, axis=1) - np.fmin.reduce(qrs, axis=1)) for qrs in beats]


def amplitudes_for(record: Record, reference: Annotations, channels: str) -> list[float]:
    """Each channel's amplitude for noise on `channels`. On pulses it is their height, and 0 for the other channels."""
    if channels not in PULSES:
        return signal_amplitudes(record, reference)
    beats = reference.beats().samples
    if np.count_nonzero(beats < record.n_samples) < 2:
        raise BeatbenchError(
            f"{record.name}: no reference beats to measure the pulse's height on. Noise needs two inside the record."
        )
    amplitudes = [0.0] * len(record.channels)
    for number, channel in enumerate(record.channels):
        if channel.kind == channels:
            lows, highs = beat_ranges(stored_values(channel), beats, record.fs, channel.kind)
            amplitudes[number] = _trimmed_mean((highs - lows)[:N_MEASURED])
    return amplitudes


def beat_ranges(values: Samples, beats: Positions, fs: float, kind: str) -> tuple[Samples, Samples]:
    """The lowest and the highest value of each beat that has valid samples.

    A QRS complex is measured within 50 ms of its beat. A pulse comes with an unknown delay, so it is measured from one
    beat to the next, except over twice the usual interval: there the reference may have a gap.
    """
    beats = np.unique(beats[(beats >= 0) & (beats < len(values))])
    if len(beats) < 2:
        return np.empty(0), np.empty(0)
    if kind in PULSES:
        intervals = np.diff(beats)
        usual = intervals <= 2 * np.median(intervals)
        lows = np.fmin.reduceat(values, beats)[:-1][usual]
        highs = np.fmax.reduceat(values, beats)[:-1][usual]
    else:
        half = to_samples(QRS_HALF_WIDTH_S, fs)
        windows = values.take(beats[:, None] + np.arange(-half, half + 1), mode="clip")
        lows, highs = np.fmin.reduce(windows, axis=1), np.fmax.reduce(windows, axis=1)
    valid = ~np.isnan(lows)
    return lows[valid], highs[valid]


def noise_amplitude(channel: Channel, fs: float) -> float:
    """The typical RMS of one second of noise."""
    length = max(1, min(to_samples(1, fs), len(stored_samples(channel))))
    n_pieces = min(N_MEASURED, len(stored_samples(channel)) // length)
    pieces = stored_values(channel, slice(n_pieces * length)).reshape(n_pieces, length)
    pieces = pieces[~np.isnan(pieces).all(axis=1)]
    pieces -= np.nanmin(pieces, axis=1, keepdims=True)  # so that a constant leaves no rounding error behind
    deviations = pieces - np.nanmean(pieces, axis=1, keepdims=True)
    if channel.calibration is not None:
        deviations = np.trunc(deviations)
    return _trimmed_mean(np.sqrt(np.nanmean(deviations**2, axis=1)))


def gain(signal: float, noise: float, snr: float) -> float:
    """The factor on the noise that gives `snr` dB. A QRS complex has the power of a sine of its peak-to-peak height."""
    return _six_digits(10 ** (-snr / 20) * signal / (math.sqrt(8) * noise))


def _trimmed_mean(values: Samples) -> float:
    ordered = np.sort(values[~np.isnan(values)])
    cut = len(ordered) // 20
    return _six_digits(ordered[cut : len(ordered) - cut].mean()) if len(ordered) else 0.0


def _six_digits(value: float) -> float:
    """WFDB's programs hand these numbers to each other as text."""
    return float(f"{value:.6g}")
