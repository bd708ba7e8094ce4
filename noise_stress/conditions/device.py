"""What a cheaper device does to a signal: a lower rate, fewer bits, lost packets and an amplifier that saturates."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ...datasets import Annotations, BeatbenchError, Channel, Record
from ...datasets.record import Positions, Samples, physical, replace_channel
from ...datasets.selection import with_signals
from ..amplitudes import beat_ranges
from ..definition import AtLevel, Condition, from_change

DROPOUTS_S = (0.1, 1.0)
MAX_BITS = 32
# The anti-aliasing filter. Relative to the new Nyquist frequency it is flat up to 0.73, and 80 dB down from 0.98 on.
_CUTOFF, _HALF_LENGTH, _KAISER_BETA = 0.85, 20, 8.0


def _with_samples(channel: Channel, samples: Samples) -> Channel:
    return replace_channel(channel, _data=samples, calibration=None)


def _each_channel(record: Record, change: Callable[[Samples], Samples]) -> Record:
    return replace(record, channels=[_with_samples(one, change(physical(one))) for one in record.channels])


def _require(is_valid: bool, name: str, level: float, needed: str) -> None:
    if not is_valid:
        raise BeatbenchError(f"--vary {name} has the level {level:g}; it must be {needed}.")


def _check_rate(level: float) -> None:
    _require(level >= 1, "rate", level, "a sampling rate of at least 1 Hz")


def _check_record_rate(record: Record, level: float) -> None:
    if level > record.fs:
        raise BeatbenchError(
            f"{record.name}: is sampled at {record.fs:g} Hz, so its rate cannot be lowered to {level:g} Hz. "
            f"Choose rates up to {record.fs:g}."
        )


def _rate(record: Record, level: float, rng: np.random.Generator) -> Record:
    """The filter is symmetric and the first sample keeps its time, so nothing is delayed."""
    ratio = Fraction(level / record.fs).limit_denominator(max(1000, math.ceil(record.fs)))
    if ratio == 1:
        return record
    resampled = _each_channel(record, partial(_resampled, ratio.numerator, ratio.denominator))
    return replace(resampled, fs=float(Fraction(record.fs) * ratio))


def _resampled(up: int, down: int, samples: Samples) -> Samples:
    """A new sample is invalid if the nearest old one is. The filter runs over a straight line through each gap."""
    from scipy.signal import firwin, resample_poly

    n_new = -(-len(samples) * up // down)
    invalid = np.isnan(samples)
    if invalid.all():
        return np.full(n_new, np.nan)
    if invalid.any():
        samples[invalid] = np.interp(np.flatnonzero(invalid), np.flatnonzero(~invalid), samples[~invalid])
    taps = firwin(2 * _HALF_LENGTH * down + 1, _CUTOFF / down, window=("kaiser", _KAISER_BETA))
    offset = np.median(samples)  # so that a flat channel stays exactly flat
    new: Samples = offset + resample_poly(samples - offset, up, down, window=taps, padtype="edge")
    nearest = np.rint(np.arange(n_new) * down / up).astype(np.int64)
    new[invalid[np.minimum(nearest, len(samples) - 1)]] = np.nan
    return new


def _check_bits(level: float) -> None:
    _require(level % 1 == 0 and 1 <= level <= MAX_BITS, "bits", level, f"a whole number from 1 to {MAX_BITS}")


def _bits(record: Record, level: float, rng: np.random.Generator) -> Record:
    return _each_channel(record, partial(_quantized, 2 ** int(level)))


def _quantized(n_levels: int, samples: Samples) -> Samples:
    """The converter's range is the channel's own, from its lowest sample to its highest."""
    low, high = np.fmin.reduce(samples, initial=np.nan), np.fmax.reduce(samples, initial=np.nan)
    if not low < high:
        return samples
    step = (high - low) / (n_levels - 1)
    return np.asarray(low + step * np.rint((samples - low) / step))


def _check_dropout(level: float) -> None:
    _require(0 <= level <= 100, "dropout", level, "the percentage of the time that is lost, from 0 to 100")


def _dropout(record: Record, level: float, rng: np.random.Generator) -> Record:
    """All channels are lost together, as in a packet. Two bursts touch only if there is no room between them."""
    lengths = _burst_lengths(round(record.n_samples * level / 100), record.fs, rng)
    n_kept = record.n_samples - int(lengths.sum())
    kept_before = np.sort(rng.choice(n_kept + 1, len(lengths), replace=len(lengths) > n_kept + 1))
    ends = kept_before + np.cumsum(lengths)
    lost = np.zeros(record.n_samples, bool)
    for end, length in zip(ends, lengths, strict=True):
        lost[end - length : end] = True
    return _each_channel(record, lambda samples: np.where(lost, np.nan, samples))


def _burst_lengths(n_lost: int, fs: float, rng: np.random.Generator) -> Positions:
    """They add up to `n_lost`, unless that is less than the shortest burst."""
    shortest = math.ceil(DROPOUTS_S[0] * fs)
    longest = max(shortest, int(DROPOUTS_S[1] * fs))
    lengths = []
    while n_lost > longest:
        most = min(longest, n_lost - shortest)  # leaves enough for one more
        lengths.append(int(rng.integers(shortest, most, endpoint=True)))
        n_lost -= lengths[-1]
    if n_lost >= shortest:
        lengths.append(n_lost)
    return np.array(lengths, np.int64)


def _check_clip(level: float) -> None:
    _require(0 < level <= 100, "clip", level, "the percentage of the beats' height that is kept, above 0 and up to 100")


def _prepare_clip(record: Record, reference: Annotations, given: Sequence[int]) -> AtLevel:
    beats = reference.beats().samples
    if np.count_nonzero(beats < record.n_samples) < 2:
        raise BeatbenchError(f"{record.name}: clip needs at least two reference beats, to measure their height on.")
    chosen = with_signals(record, list(given))

    def clipped(channel: Channel, percent: float) -> Channel:
        if channel.kind == "other" or percent == 100:
            return channel
        samples = physical(channel)
        lows, highs = beat_ranges(samples, beats, record.fs, channel.kind)
        if not len(lows):
            return channel
        middle = float(np.nanmedian(samples))
        reach = _reach(lows - middle, highs - middle, percent / 100)
        return _with_samples(channel, np.clip(samples, middle - reach, middle + reach))

    return lambda percent: replace(chosen, channels=[clipped(channel, percent) for channel in chosen.channels])


def _reach(lows: Samples, highs: Samples, share: float) -> float:
    """By bisection, how far from 0 the two limits lie between which the beats keep this share of their mean height."""
    wanted = share * np.mean(highs - lows)
    too_near, enough = 0.0, float(max(highs.max(), -lows.min()))
    for _ in range(40):
        reach = (too_near + enough) / 2
        if np.mean(np.clip(highs, -reach, reach) - np.clip(lows, -reach, reach)) < wanted:
            too_near = reach
        else:
            enough = reach
    return enough


RATE = Condition(
    "rate", "Hz", "lower", from_change(_rate), "rate", check_level=_check_rate, check_record=_check_record_rate
)
BITS = Condition("bits", "bits", "lower", from_change(_bits), "bits", check_level=_check_bits)
DROPOUT = Condition("dropout", "% lost", "higher", from_change(_dropout), "dropout", check_level=_check_dropout)
CLIP = Condition("clip", "% kept", "lower", _prepare_clip, "clip", check_level=_check_clip)
