"""Mix noise into a record."""

from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..datasets import Annotations, BeatbenchError, Channel, Record
from ..datasets.errors import suggest
from ..datasets.record import Samples, check_record, ecg_channels, replace_channel, stored_samples
from .amplitudes import gain, signal_amplitudes, stored_values
from .protocol import Schedule, standard_schedule
from .sources import Noise, load_noise

CHANNEL_CHOICES = ("ecg", "all")
MAX_SNR_DB = 200
_INT32 = np.iinfo(np.int32)


def add_noise(
    record: Record,
    reference: Annotations | ArrayLike,
    snr: float,
    *,
    noise: str | Path | Record = "em",
    channels: str = "ecg",
) -> Record:
    """The record with noise at `snr` dB: 5 minutes clean, then 2 minutes noisy and 2 clean in turn.

    The reference beats serve to measure the signal's amplitude. `noise` is `em`, `ma`, `bw`, `synthetic` or a record.
    `channels` is `ecg`, or `all` as in `nst`. Unlike `nst`'s output, the result keeps its physical zero.
    """
    check_record(record)
    beats = reference if isinstance(reference, Annotations) else Annotations(reference)
    return Mixer(record, signal_amplitudes(record, beats), load_noise(noise), channels).at(snr)


def check_channels(channels: str) -> None:
    if channels not in CHANNEL_CHOICES:
        raise BeatbenchError(f"noise cannot go to channels {channels!r}. {suggest(str(channels), CHANNEL_CHOICES)}")


def check_snr(snr: object) -> None:
    if not (isinstance(snr, Real) and abs(float(snr)) <= MAX_SNR_DB):
        raise BeatbenchError(f"the SNR is {snr}; it must be one number from -{MAX_SNR_DB} to {MAX_SNR_DB} dB.")


class Mixer:
    """Makes one record noisy at any number of SNRs, doing only once what they have in common."""

    def __init__(self, record: Record, amplitudes: list[float], noise: Noise, channels: str) -> None:
        check_channels(channels)
        chosen = record.channels if channels == "all" else ecg_channels(record)
        self.record, self.amplitudes, self.noise = record, amplitudes, noise
        # Signal i takes noise signal i, counted as in the header whichever signals get noise.
        self.sources = {i: i % len(noise.amplitudes) for i, channel in enumerate(record.channels) if channel in chosen}
        for j in self.sources.values():
            if not noise.amplitudes[j]:
                raise BeatbenchError(f"{noise.record.name}: signal {j} of the noise record is flat. Use other noise.")
        self.signals = {j: noise.signal(j, record.fs, record.n_samples) for j in set(self.sources.values())}

    def gains(self, snr: float) -> dict[int, float]:
        """The gain of each signal that gets noise, by its number."""
        check_snr(snr)
        return {i: gain(self.amplitudes[i], self.noise.amplitudes[j], snr) for i, j in self.sources.items()}

    def at(self, snr: float) -> Record:
        channels = list(self.record.channels)
        for i, factor in self.gains(snr).items():
            schedule = standard_schedule(factor, self.record.n_samples, self.record.fs)
            channels[i] = mix(channels[i], self.signals[self.sources[i]], schedule)
        return replace(self.record, channels=channels)


def mix(channel: Channel, noise: Samples, schedule: Schedule) -> Channel:
    """Add the noise, repeated as often as it takes, with an offset that keeps each switch and restart free of steps."""
    if not len(stored_samples(channel)):
        return channel
    whole = np.trunc if channel.calibration else np.positive
    values = stored_values(channel)
    gains = dict(schedule)
    starts = sorted(time for time in {*gains, *range(0, len(values), len(noise))} if time < len(values))
    factor = offset = last_in = last_out = 0.0
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=True):
        factor, phase = gains.get(start, factor), start % len(noise)
        if start:
            offset = whole(last_in + factor * noise[max(phase - 1, 0)] - last_out)
        part, added = values[start:stop], factor * noise[phase : phase + stop - start]
        last_in = 0.0 if np.isnan(part[-1]) else part[-1]
        last_out = whole(last_in + added[-1] - offset)
        part += added
        part -= offset
        whole(part, out=part)
    if channel.calibration is None:
        return replace_channel(channel, _data=values)
    values += channel.calibration.adc_zero
    if np.fmax.reduce(values) > _INT32.max or np.fmin.reduce(values) <= _INT32.min:
        raise BeatbenchError(f"channel {channel.name!r}: with this much noise it overflows 32 bits. Raise the SNR.")
    values[np.isnan(values)] = _INT32.min
    return replace_channel(channel, _data=values.astype(np.int32))
