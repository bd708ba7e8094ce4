"""Bigeminy and trigeminy from the local spectrum of RR intervals (Szilágyi 2006, section III).

The paper's criterion is a spectral peak at 1/2 or 1/3 cycle per beat. Departure: the last two periods must also swing
and repeat, because the model keeps its peak through a steady rhythm, and finds one by chance in atrial fibrillation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..datasets.record import Samples
from .spectrum import FREQUENCIES, Spectra


class Pattern(NamedTuple):
    period: int  # in beats
    band: tuple[float, float]  # where the spectrum's highest peak lies, in cycles per beat
    swing: float  # the least range of the intervals in a period, as a share of the mean interval
    mismatch: float  # the most that an interval may differ from the one a period before, as a share of that range


PATTERNS = {"bigeminy": Pattern(2, (0.395, 0.5), 0.07, 0.7), "trigeminy": Pattern(3, (0.28, 0.395), 0.1, 0.5)}


class Episode(NamedTuple):
    """A run of one rhythm from one beat to another, in seconds. It starts where the pattern first repeats."""

    rhythm: str
    start: float
    end: float
    n_beats: int


def find_episodes(times: Samples, spectra: Spectra) -> list[Episode]:
    """The episodes among beats at `times`, in seconds, in order of their start."""
    pieces = [slice(start, start + 4096) for start in range(0, len(spectra.rr), 4096)]
    peak = FREQUENCIES[np.concatenate([spectra.power(piece).argmax(axis=1) for piece in pieces])]
    episodes = []
    for rhythm, pattern in PATTERNS.items():
        period, (low, high) = pattern.period, pattern.band
        flagged = ((low <= peak) & (peak <= high))[2 * period - 1 :] & _repeats(spectra, pattern)
        covered = np.convolve(flagged, np.repeat([0, 1], period)) > 0  # a flag stands for the period that repeats
        edges = np.flatnonzero(np.diff(covered, prepend=False, append=False)).reshape(-1, 2)
        episodes += [Episode(rhythm, float(times[a]), float(times[b]), int(b - a + 1)) for a, b in edges]
    return sorted(episodes, key=lambda episode: episode.start)


def _repeats(spectra: Spectra, pattern: Pattern) -> NDArray[np.bool_]:
    """For each stretch of two periods, whether both hold the same long and short intervals."""
    period = pattern.period
    windows = np.lib.stride_tricks.sliding_window_view(spectra.rr, 2 * period)
    first, second = windows[:, :period], windows[:, period:]
    swing = np.minimum(np.ptp(first, axis=1), np.ptp(second, axis=1))
    mismatch = np.abs(first - second).max(axis=1)
    return np.asarray((swing > pattern.swing * spectra.mean[2 * period - 1 :]) & (mismatch < pattern.mismatch * swing))
