"""When the synthetic heart beats, and which beats are ventricular."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..annotations import Annotations
from ..record import Samples

BREATH_HZ = 0.23
FIRST_BEAT_S = 0.5


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The times of the R peaks in seconds, with a flag each for a ventricular origin and for a P wave."""

    times: Samples
    ventricular: NDArray[np.bool_]
    has_p_wave: NDArray[np.bool_]

    @property
    def intervals(self) -> Samples:
        """The time since the beat before. The first beat borrows the interval of the second."""
        steps = np.diff(self.times)
        return np.concatenate([steps[:1], steps]) if len(steps) else np.ones(len(self.times))

    def reference(self, fs: float) -> Annotations:
        return Annotations(np.rint(self.times * fs), np.where(self.ventricular, "V", "N"))


def breathing(times: Samples) -> Samples:
    """The phase of the breath, from -1 to 1. It sways the heart rate and every signal."""
    return np.sin(2 * np.pi * BREATH_HZ * times + 1.5 * np.sin(2 * np.pi * times / 47))


def normal_beats(times: Samples) -> Rhythm:
    return Rhythm(times, np.zeros(len(times), bool), np.ones(len(times), bool))


def sinus(duration: float, rate: float, random: np.random.RandomState) -> Rhythm:
    """About `rate` beats a minute, varying by a few percent with the breath and more slowly."""
    even = np.arange(FIRST_BEAT_S, 1.2 * duration + 5, 60 / rate)
    sway = 0.03 * breathing(even) + 0.02 * np.sin(2 * np.pi * even / 11) + 0.04 * np.sin(2 * np.pi * even / 130)
    return normal_beats(_times(60 / rate * (1 + sway + 0.008 * random.randn(len(even))), duration))


def fibrillation(duration: float, rate: float, random: np.random.RandomState) -> Rhythm:
    """Atrial fibrillation: independent intervals above a refractory time of 0.3 s, and no P waves."""
    times = _times(0.3 + random.gamma(4, (60 / rate - 0.3) / 4, int(duration / 0.3) + 1), duration)
    return Rhythm(times, np.zeros(len(times), bool), np.zeros(len(times), bool))


def with_ectopy(
    rhythm: Rhythm, share: float, random: np.random.RandomState, bigeminy: tuple[float, float] = (0, 0)
) -> Rhythm:
    """Make a share of the beats ventricular and early, and every second one between the two times of `bigeminy`.

    The beats around them stay where they were, so each is followed by a compensatory pause.
    """
    times = rhythm.times
    chosen = random.rand(len(times)) < share
    coupled = (bigeminy[0] <= times) & (times < bigeminy[1])
    chosen[coupled] = np.flatnonzero(coupled) % 2 == 0
    chosen[:1] = False
    chosen[1:] &= ~chosen[:-1]
    coupling = np.maximum(0.3, rhythm.intervals * random.uniform(0.56, 0.7, len(times)))
    return Rhythm(np.where(chosen, times - rhythm.intervals + coupling, times), chosen, rhythm.has_p_wave & ~chosen)


def _times(intervals: Samples, duration: float) -> Samples:
    times: Samples = FIRST_BEAT_S + np.cumsum(intervals) - intervals[0]
    return times[times < duration - 0.3]
