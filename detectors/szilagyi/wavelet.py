"""Section II A of the paper: the wavelet, and the extrema of a signal filtered with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...datasets.record import Positions, Samples
from ..compiled import compiled
from ..signal.filters import RATE_HZ, zero_sum_filter


@dataclass(frozen=True)
class Wavelet:
    """A row of Table I: the cosine's frequency in hertz, and the whole width and the attenuation in seconds."""

    frequency: float
    width: float
    beta: float

    def transform(self, signal: Samples) -> Samples:
        """Equations 2 and 3, on a signal at the working rate."""
        return zero_sum_filter(signal, self.kernel)

    @cached_property
    def kernel(self) -> Samples:
        half = round(self.width * RATE_HZ / 2)
        t = np.arange(-half, half + 1) / RATE_HZ
        kernel = np.exp(-((t / self.beta) ** 2)) * np.cos(2 * np.pi * self.frequency * t)
        kernel -= kernel.mean()
        return np.asarray(kernel / np.abs(kernel).sum())


QRS = Wavelet(17.0, 0.12, 0.03)
P_AND_T = Wavelet(5.5, 0.32, 0.06)


@compiled
def extrema(component: Samples) -> tuple[Positions, Samples]:
    """The maxima and minima, each with the shorter of the slopes to its two neighbours: negative for a minimum."""
    turns = np.empty(len(component) + 1, np.int64)
    turns[0], n, rising = 0, 1, len(component) > 1 and component[1] > component[0]
    for i in range(1, len(component) - 1):
        rises = component[i + 1] > component[i]
        turns[n] = i
        n += rises != rising
        rising = rises
    turns[n] = len(component) - 1
    swings = np.empty(n - 1)
    for i in range(1, n):
        before, after = component[turns[i]] - component[turns[i - 1]], component[turns[i]] - component[turns[i + 1]]
        swings[i - 1] = before if abs(before) < abs(after) else after
    return turns[1:n].copy(), swings
