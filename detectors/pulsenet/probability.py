"""From a pulse wave of either polarity to the probability of an upstroke at each moment."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...datasets.record import Samples
from ..beatnet.conditioning import Mask, Series
from ..beatnet.network import Weights, log_odds
from .conditioning import network_input

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
EXCERPT_S, EXCERPTS = 20, 6  # from which the polarity is decided

_GATHER = np.array([1, 2, 3, 2, 1], np.float32) / 9  # the network marks 0.13 s for a beat; this finds the middle


def polarity(parts: Sequence[tuple[Samples, Mask]], weights: Weights) -> int:
    """1 if the pulses in these parts of a channel rise, and -1 if they fall, as raw light intensity does.

    The network knows both, but is surer of upright ones. It is asked both ways, so a signal and its mirror image give
    the same beats.
    """
    wave = np.concatenate([network_input(signal, live) for signal, live in parts])
    either_way = _logistic(log_odds(wave, weights)) + _logistic(log_odds(-wave, weights))
    return 1 if either_way**2 @ np.gradient(wave)[::2] >= 0 else -1


def upstroke_probability(signal: Samples, live: Mask, weights: Weights) -> Series:
    """At the network's output rate, a curve whose peaks are about as high as an upstroke there is likely."""
    near = _logistic(log_odds(network_input(signal, live), weights))
    return np.asarray(np.convolve(near * live[::2], _GATHER, "same") * live[::2], np.float32)


def _logistic(odds: Series) -> Series:
    return np.asarray(1 / (1 + np.exp(-np.maximum(odds, -30))))
