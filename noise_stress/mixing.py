"""Mix noise into a record."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..datasets import Annotations, BeatbenchError, BeatbenchWarning, Channel, Record
from ..datasets.digest import digest
from ..datasets.errors import suggest
from ..datasets.formats.wfdb.package import as_annotations, as_record
from ..datasets.record import Samples, ecg_channels, replace_channel, stored_samples
from .amplitudes import gain, signal_amplitudes, stored_values
from .protocol import PROTOCOLS, Schedule, lack_of_noise, standard_schedule
from .sources import Noise, load_noise, noise_loop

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
    protocol: str = "nst",
) -> Record:
    """Add noise to a record, as WFDB's `nst` does. Unlike `nst`'s output, the result keeps its physical zero.

    Parameters
    ----------
    record : Record
        The clean record.
    reference : Annotations or array_like
        Its beats, on which the signal's amplitude is measured.
    snr : float
        The signal-to-noise ratio in dB.
    noise : str, Path or Record, optional
        `em`, `ma`, `bw`, `synthetic`, or a record of noise.
    channels : {"ecg", "all"}, optional
        The channels that get noise. `nst` adds it to all.
    protocol : {"nst", "whole"}, optional
        `nst` leaves 5 minutes clean, then makes 2 minutes noisy and 2 clean in turn. `whole` adds noise throughout.

    Returns
    -------
    Record
        The noisy record. If it is too short for the protocol to reach its noise, there is a `BeatbenchWarning`.

    Examples
    --------
    >>> from beatbench.datasets import load_record, load_reference
    >>> clean = load_record("demo/sinus")
    >>> noisy = add_noise(clean, load_reference("demo/sinus"), 6, noise="synthetic", protocol="whole")
    >>> bool(noisy.ecg.std() > clean.ecg.std())
    True
    """
    record = as_record(record)
    beats = as_annotations(reference, record.fs)
    noisy = Mixer(record, signal_amplitudes(record, beats), load_noise(noise), channels, protocol).at(snr)
    if lack := lack_of_noise(record, protocol):
        warnings.warn(f'{record.name}: {lack} Use protocol="whole".', BeatbenchWarning, stacklevel=2)
    return noisy


def check_choices(channels: str, protocol: str) -> None:
    if channels not in CHANNEL_CHOICES:
        raise BeatbenchError(f"noise cannot go to channels {channels!r}. {suggest(str(channels), CHANNEL_CHOICES)}")
    if protocol not in PROTOCOLS:
        raise BeatbenchError(f"there is no noise protocol {protocol!r}. {suggest(str(protocol), PROTOCOLS)}")


def check_snr(snr: object) -> None:
    if not (isinstance(snr, Real) and abs(float(snr)) <= MAX_SNR_DB):
        raise BeatbenchError(f"the SNR is {snr}; it must be one number from -{MAX_SNR_DB} to {MAX_SNR_DB} dB.")


class Mixer:
    """Makes one record noisy at any number of SNRs, doing only once what they have in common.

    `among` holds the numbers of the channels that will be used, if not all will.
    """

    def __init__(
        self,
        record: Record,
        amplitudes: list[float],
        noise: Noise,
        channels: str,
        protocol: str = "nst",
        among: Sequence[int] | None = None,
    ) -> None:
        check_choices(channels, protocol)
        chosen = record.channels if channels == "all" else ecg_channels(record)
        self.record, self.amplitudes, self.noise, self.protocol = record, amplitudes, noise, protocol
        # Signal i takes noise signal i, counted as in the header whichever signals get noise.
        numbers = range(len(record.channels)) if among is None else among
        self.sources = {i: i % len(noise.amplitudes) for i in numbers if record.channels[i] in chosen}
        if not self.sources:
            raise BeatbenchError("none of the --signals is an ECG, so none would get noise. Add --channels all.")
        for j in self.sources.values():
            if not noise.amplitudes[j]:
                raise BeatbenchError(f"{noise.record.name}: signal {j} of the noise record is flat. Use other noise.")

    @cached_property
    def signals(self) -> dict[int, Samples]:
        """The noise for this record, by its signal's number."""
        fs, n_samples = self.record.fs, self.record.n_samples
        if self.protocol == "nst":
            return {j: self.noise.signal(j, fs, n_samples) for j in set(self.sources.values())}
        # Seeded by the name alone, so that a record meets the same noise however it is read, and in any company.
        share = int(digest(self.record.name), 16) % 2**32 / 2**32
        return {j: _part(noise_loop(self.noise, j, fs), share, n_samples) for j in set(self.sources.values())}

    def gains(self, snr: float) -> dict[int, float]:
        """The gain of each signal that gets noise, by its number."""
        check_snr(snr)
        return {i: gain(self.amplitudes[i], self.noise.amplitudes[j], snr) for i, j in self.sources.items()}

    def at(self, snr: float) -> Record:
        channels = list(self.record.channels)
        for i, factor in self.gains(snr).items():
            schedule: Schedule = [(0, factor)]
            if self.protocol == "nst":
                schedule = standard_schedule(factor, self.record.n_samples, self.record.fs)
            channels[i] = mix(channels[i], self.signals[self.sources[i]], schedule)
        return replace(self.record, channels=channels)


def _part(loop: Samples, share: float, n_samples: int) -> Samples:
    """`n_samples` of the loop from a share of its length on, going round without a step, and centred on 0."""
    laps, places = np.divmod(int(share * len(loop)) + np.arange(n_samples), len(loop))
    part = loop[places] + laps * (loop[-1] - loop[0])
    return np.asarray(part - part.mean() if n_samples else part)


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
