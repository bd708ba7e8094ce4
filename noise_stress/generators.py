"""Synthetic noises that are made for each record, at its own rate and length."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from ..datasets import BeatbenchError, Record
from ..datasets.digest import digest
from ..datasets.record import Samples

Random: TypeAlias = np.random.RandomState  # the one generator whose stream numpy promises never to change

HARMONICS = {1: 1.0, 2: 0.1, 3: 0.2, 5: 0.1}  # the amplitude of each multiple of the mains frequency
MAINS_DRIFT_HZ = 0.05
MOTION_BAND_HZ = (0.5, 4.0)
CADENCES_HZ = (0.9, 1.9)
BURSTS_S = (2.0, 10.0)
_MOTION_FS = 64  # motion is made at this rate, and then interpolated


@dataclass(frozen=True)
class GeneratedNoise:
    """`make` takes a record and two random generators: one that all its channels share, and the channel's own.

    A record's sampling rate must be more than twice `highest_hz`.
    """

    name: str
    make: Callable[[Record, Random, Random], Samples]
    highest_hz: float = 0.0
    data_hash: str = ""

    @property
    def spec(self) -> str:
        return self.name

    def check_rate(self, record: Record) -> None:
        if record.fs <= 2 * self.highest_hz:
            raise BeatbenchError(
                f"{record.name}: is sampled at {record.fs:g} Hz, and the noise {self.name} needs more than "
                f"{2 * self.highest_hz:g} Hz. Choose another noise."
            )

    def signal(self, record: Record, number: int) -> Samples:
        """The noise for one channel, at any scale. It is seeded by the record's name and the channel's number."""
        return self.make(record, _seeded(self.name, record.name), _seeded(self.name, record.name, number))


def _seeded(*parts: object) -> Random:
    return np.random.RandomState(int(digest(*parts), 16) % 2**32)


def _white(record: Record, shared: Random, own: Random) -> Samples:
    return own.standard_normal(record.n_samples)


def _hum(mains_hz: float, record: Record, shared: Random, own: Random) -> Samples:
    """Harmonics that the record's rate cannot hold are left out, as a device's filter would remove them."""
    times = np.arange(record.n_samples) / record.fs
    frequency = mains_hz + MAINS_DRIFT_HZ * _wander(times, 10, shared)
    phase = 2 * np.pi * np.cumsum(frequency) / record.fs
    hum = np.zeros(record.n_samples)
    for multiple, amplitude in HARMONICS.items():
        if multiple * mains_hz < record.fs / 2:
            hum += amplitude * np.sin(multiple * phase + own.uniform(0, 2 * np.pi))
    return hum * (1 + 0.1 * _wander(times, 5, own))


def _motion(record: Record, shared: Random, own: Random) -> Samples:
    """Bursts in the pulse's own band, over the steady cadence of a walk with its second harmonic."""
    times = np.arange(int(record.duration * _MOTION_FS) + 2) / _MOTION_FS
    frequency = shared.uniform(*CADENCES_HZ) * (1 + 0.03 * _wander(times, 5, shared))
    phase = 2 * np.pi * np.cumsum(frequency) / _MOTION_FS
    first, second = own.uniform(0, 2 * np.pi, 2)
    cadence = np.sin(phase + first) + 0.5 * np.sin(2 * phase + second)
    bursts = _bursts(times, shared) * _in_band(len(times), own)
    motion = 0.5 * cadence + bursts
    return np.asarray(np.interp(np.arange(record.n_samples) / record.fs, times, motion))


def _wander(times: Samples, every_s: float, random: Random) -> Samples:
    """A slow course between -1 and 1, which turns every few seconds."""
    turns = np.arange(0, times.max(initial=0) + 2 * every_s, every_s)
    return np.asarray(np.interp(times, turns, random.uniform(-1, 1, len(turns))))


def _bursts(times: Samples, random: Random) -> Samples:
    """An envelope in which bursts of different strength and pauses take turns. Each edge lasts half a second."""
    n_pairs = int(times[-1] / (2 * BURSTS_S[0])) + 4
    lengths = random.uniform(*BURSTS_S, 2 * n_pairs)
    starts = np.cumsum(lengths) - random.uniform(BURSTS_S[1], 2 * BURSTS_S[1])
    strengths = random.uniform(0.7, 2, 2 * n_pairs)
    strengths[::2] = 0
    corners = np.column_stack([starts[:-1] + 0.5, starts[1:]]).ravel()
    return np.asarray(np.interp(times, corners, np.repeat(strengths[:-1], 2)))


def _in_band(n_samples: int, random: Random) -> Samples:
    """Gaussian noise in the band of motion, with an RMS of 1. Its power falls with the frequency."""
    size = max(1024, 2 ** n_samples.bit_length())
    frequencies = np.fft.rfftfreq(size, 1 / _MOTION_FS)
    low, high = MOTION_BAND_HZ
    response = ((frequencies >= low) & (frequencies <= high)) / np.sqrt(np.maximum(frequencies, low))
    values = np.fft.irfft(np.fft.rfft(random.standard_normal(size)) * response)
    return np.asarray(values[:n_samples] / values.std())


GENERATED = {
    "white": GeneratedNoise("white", _white),
    "hum50": GeneratedNoise("hum50", partial(_hum, 50), 50),
    "hum60": GeneratedNoise("hum60", partial(_hum, 60), 60),
    "motion": GeneratedNoise("motion", _motion, MOTION_BAND_HZ[1]),
}
