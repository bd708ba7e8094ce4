"""From a lead to the probability of a beat at each moment."""

import numpy as np

from ...datasets.record import Positions, Samples
from ..compiled import compiled
from .conditioning import Mask, Series, normalized
from .network import OUTPUT_RATE, Weights, log_odds
from .pieces import REFRACTORY_S

THRESHOLD = 0.35
STRICT_THRESHOLD = 0.9  # for a beat that is lonely or tiny
COMPANY_S, COMPANY = 12.0, 3.0  # a beat is lonely if the probabilities within this time of it add up to less
TINY_BEAT = 0.15  # of the size of the lead's sure beats

# The network spreads a broad complex over more time, so a beat's probability is gathered over 0.17 s. The sum is about
# 1 for a sure beat.
_GATHER = np.array([2, 4, 6, 8, 9, 10, 9, 8, 6, 4, 2], np.float32) / 50
_APART = round(REFRACTORY_S * OUTPUT_RATE)


def beat_probability(signal: Samples, live: Mask, weights: Weights) -> Series:
    """At the network's output rate, a curve whose peaks are about as high as a beat there is likely."""
    odds = log_odds(normalized(signal, live), weights)
    near = live[::2] / (1 + np.exp(-np.maximum(odds, -30)))
    probability = np.asarray(np.convolve(near, _GATHER, "same") * live[::2], np.float32)
    around = _doubtful(probability, signal)[:, None] + np.arange(-len(_GATHER) // 2, len(_GATHER) // 2 + 1)
    probability[np.clip(around, 0, len(probability) - 1)] *= THRESHOLD / STRICT_THRESHOLD
    return probability


def _doubtful(probability: Series, signal: Samples) -> Positions:
    """The beats that are lonely or tiny, and not sure.

    The network sees a few seconds at their own scale. In a long pause it can so mistake a P wave or a blip of noise.
    """
    beats, reach = _highest_peaks(probability, THRESHOLD / 2, _APART), COMPANY_S * OUTPUT_RATE
    heights = probability[beats]
    sums = np.append(0, np.cumsum(heights * (heights > THRESHOLD)))
    company = sums[np.searchsorted(beats, beats + reach)] - sums[np.searchsorted(beats, beats - reach)]
    doubtful = company < COMPANY * min(len(probability) / (2 * reach), 1)
    sure = heights > STRICT_THRESHOLD
    if sure.any():
        sizes = np.ptp(signal.take(2 * beats + np.arange(-10, 11)[:, None], mode="clip"), axis=0)
        doubtful |= sizes < TINY_BEAT * np.median(sizes[sure])
    return np.asarray(beats[doubtful & ~sure])


def likely_beats(probability: Series) -> Positions:
    """The peaks above the threshold. Of two within the refractory time, the higher stays."""
    return _highest_peaks(probability, THRESHOLD, _APART)


@compiled
def _highest_peaks(curve: Series, threshold: float, apart: int) -> Positions:
    peaks, n = np.empty(len(curve), np.int64), 0
    for i in range(len(curve)):
        if curve[i] > threshold and curve[i] >= curve[max(i - 1, 0)] and curve[i] >= curve[min(i + 1, len(curve) - 1)]:
            if n == 0 or i - peaks[n - 1] >= apart:
                peaks[n], n = i, n + 1
            elif curve[i] > curve[peaks[n - 1]]:
                peaks[n - 1] = i
    return peaks[:n].copy()
