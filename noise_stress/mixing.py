"""Mix noise into a record."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..datasets import Annotations, BeatbenchError, BeatbenchWarning, Channel, Record
from ..datasets.digest import digest
from ..datasets.errors import suggest, warn
from ..datasets.formats.wfdb.package import as_annotations, as_record
from ..datasets.kinds import Kind
from ..datasets.record import Samples, channels_of, replace_channel, stored_samples
from .amplitudes import PULSES, amplitudes_for, gain, stored_values
from .generators import GeneratedNoise
from .protocol import PROTOCOLS, Schedule, is_noisy, lack_of_noise, noisy_stretches, standard_schedule
from .sources import AnyNoise, Noise, load_noise, noise_loop

CHANNEL_CHOICES = ("ecg", *PULSES, "all")
MAX_SNR_DB = 200
MAX_DRIFT = 10  # times the noise's RMS
FADE_S = 0.1
_KINDS = {"ecg": "an ECG", "ppg": "a PPG", "pressure": "a pressure", "all": "a channel"}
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
        `em`, `ma` or `bw`; the synthetic `white`, `hum50`, `hum60`, `motion` or `synthetic`; or a record of noise.
    channels : {"ecg", "ppg", "pressure", "all"}, optional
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
    mixer = Mixer(record, amplitudes_for(record, beats, channels), load_noise(noise), channels, protocol)
    noisy = mixer.at(snr)
    mixer.warn_of_drift()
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
        noise: AnyNoise,
        channels: str,
        protocol: str = "nst",
        among: Sequence[int] | None = None,
    ) -> None:
        check_choices(channels, protocol)
        chosen = record.channels if channels == "all" else channels_of(record, cast(Kind, channels))
        self.record, self.amplitudes, self.noise = record, amplitudes, noise
        self.channels, self.protocol = channels, protocol
        numbers = range(len(record.channels)) if among is None else among
        numbers = [i for i in numbers if record.channels[i] in chosen]
        if not numbers:
            raise BeatbenchError(
                f"none of the --signals is {_KINDS[channels]}, so none would get noise. Change --channels."
            )
        if isinstance(noise, GeneratedNoise):
            noise.check_rate(record)
            self.sources = {i: i for i in numbers}
            self._noise_amplitudes = dict.fromkeys(numbers, 1.0)
            return
        # Signal i takes noise signal i, counted as in the header whichever signals get noise.
        self.sources = {i: i % len(noise.amplitudes) for i in numbers}
        self._noise_amplitudes = {i: noise.amplitudes[j] for i, j in self.sources.items()}
        for j in self.sources.values():
            if not noise.amplitudes[j]:
                raise BeatbenchError(f"{noise.name}: signal {j} of the noise record is flat. Use other noise.")

    @cached_property
    def signals(self) -> dict[int, Samples]:
        """The noise for this record, by its signal's number."""
        noise, numbers = self.noise, set(self.sources.values())
        if isinstance(noise, GeneratedNoise):
            return {j: self._generated(noise, j) for j in numbers}
        return {j: self._recorded(noise, j) for j in numbers}

    def gains(self, snr: float) -> dict[int, float]:
        """The gain of each signal that gets noise, by its number."""
        check_snr(snr)
        return {i: gain(self.amplitudes[i], self._noise_amplitudes[i], snr) for i in self.sources}

    def at(self, snr: float) -> Record:
        channels = list(self.record.channels)
        for i, factor in self.gains(snr).items():
            noise = self.signals[self.sources[i]]
            if isinstance(self.noise, GeneratedNoise):
                channels[i] = _with_values(channels[i], stored_values(channels[i]) + factor * noise)
            elif self.protocol == "nst":
                channels[i] = mix(channels[i], noise, standard_schedule(factor, self.record.n_samples, self.record.fs))
            else:
                channels[i] = mix(channels[i], noise, [(0, factor)])
        return replace(self.record, channels=channels)

    def warn_of_drift(self) -> None:
        """Warn if `nst`'s offsets add up to much more than a user's noise itself."""
        noise = self.noise
        if isinstance(noise, GeneratedNoise) or noise.is_built_in or not self._is_as_nst(noise):
            return
        for j, signal in self.signals.items():
            restarts = np.arange(len(signal), self.record.n_samples, max(1, len(signal)))
            n_restarts = np.count_nonzero(is_noisy(restarts, self.record.fs))
            if n_restarts and n_restarts * abs(signal[-1] - signal[0]) > MAX_DRIFT * noise.amplitudes[j]:
                warn(
                    f"{self.record.name}: the noise {noise.name} starts again {n_restarts} times. Each adds an offset, "
                    "as in nst, so the baseline drifts far. Use a longer noise, or the protocol whole."
                )
                return

    def _is_as_nst(self, noise: Noise) -> bool:
        """Whether `nst` could make this record, so that its result must be matched."""
        channels = [*noise.record.channels, *(self.record.channels[i] for i in self.sources)]
        return self.protocol == "nst" and self.channels not in PULSES and all(one.calibration for one in channels)

    def _recorded(self, noise: Noise, index: int) -> Samples:
        fs, n_samples = self.record.fs, self.record.n_samples
        if self.protocol == "nst":
            signal = noise.signal(index, fs, n_samples)
            if noise.is_built_in or self._is_as_nst(noise) or len(signal) == n_samples:
                return signal
            return _repeated(signal, 0, n_samples)
        loop = noise_loop(noise, index, fs)
        # Seeded by the name alone, so that a record gets the same noise however it is read, and in any run.
        first = int(int(digest(self.record.name), 16) % 2**32 / 2**32 * len(loop))
        part = _continued(loop, first, n_samples) if noise.is_built_in else _repeated(loop, first, n_samples)
        return np.asarray(part - part.mean() if n_samples else part)

    def _generated(self, noise: GeneratedNoise, number: int) -> Samples:
        """With an RMS of 1 in the noisy stretches. It fades in and out inside them, so it needs no offsets."""
        n_samples, fs = self.record.n_samples, self.record.fs
        whole, signal = noise.signal(self.record, number), np.zeros(n_samples)
        n_noisy = 0
        for first, last in noisy_stretches(self.protocol, n_samples, fs):
            part = whole[first : last + 1]
            if self.protocol == "nst":
                places = np.arange(len(part))
                part = part * np.minimum((1 + np.minimum(places, last - first - places)) / (FADE_S * fs), 1)
            signal[first : last + 1] = part
            n_noisy += len(part)
        energy = float(signal @ signal)
        return signal * math.sqrt(n_noisy / energy) if energy else signal


def _continued(loop: Samples, first: int, n_samples: int) -> Samples:
    """`n_samples` of the loop from `first` on. Each lap starts at the height at which the last one ended."""
    laps, places = np.divmod(first + np.arange(n_samples), len(loop))
    return np.asarray(loop[places] + laps * (loop[-1] - loop[0]))


def _repeated(loop: Samples, first: int, n_samples: int) -> Samples:
    """`n_samples` of the loop from `first` on, with no offset. If a restart would make a step, it runs back instead."""
    largest_step = np.abs(np.diff(loop)).max(initial=0)
    if abs(loop[-1] - loop[0]) > 1.01 * largest_step:
        loop = np.concatenate([loop, loop[-2:0:-1]])
    return np.asarray(loop[(first + np.arange(n_samples)) % len(loop)])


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
    return _with_values(channel, values)


def _with_values(channel: Channel, values: Samples) -> Channel:
    """The reverse of `stored_values`. It takes over the array."""
    if channel.calibration is None:
        return replace_channel(channel, _data=values)
    np.rint(values, out=values)
    values += channel.calibration.adc_zero
    if np.fmax.reduce(values, initial=0) > _INT32.max or np.fmin.reduce(values, initial=0) <= _INT32.min:
        raise BeatbenchError(f"channel {channel.name!r}: with this much noise it overflows 32 bits. Raise the SNR.")
    values[np.isnan(values)] = _INT32.min
    return replace_channel(channel, _data=values.astype(np.int32))
