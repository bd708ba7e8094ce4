"""From a pulse wave of either polarity to the probability of an upstroke at each moment."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...datasets.record import Samples
from ..beatnet.conditioning import Mask, Series, smoothed
from ..beatnet.network import Weights, log_odds
from .conditioning import network_input

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
EXCERPT_S, EXCERPTS = 20, 6  # from which the view is chosen
CERTAIN = 0.78  # the mean of the network's answers, each weighted by itself, in a clean pulse

_GATHER = np.array([1, 2, 3, 2, 1], np.float32) / 9  # the network marks 0.13 s for a beat; this finds the middle


class View(NamedTuple):
    """How a channel is shown to the network. Raw light intensity falls with each pulse, and has a `sign` of -1."""

    sign: int
    damped: bool  # smoothed once more, since the network takes the swings of a ringing catheter for a QRS

    def of(self, signal: Samples) -> Samples:
        return self.sign * (smoothed(signal, 1) if self.damped else signal)


def best_view(parts: Sequence[tuple[Samples, Mask]], weights: Weights) -> View:
    """The view that suits these parts of a channel."""
    plain, certainty = _upright(parts, weights, damped=False)
    if certainty < CERTAIN:
        damped, certainty = _upright(parts, weights, damped=True)
        if certainty >= CERTAIN:
            return damped
    return plain


def _upright(parts: Sequence[tuple[Samples, Mask]], weights: Weights, *, damped: bool) -> tuple[View, float]:
    """The view in which the pulses rise, and how certain the network is of them.

    It knows both polarities, but is surer of upright pulses. It is asked both ways, so a signal and its mirror image
    give the same beats.
    """
    wave = np.concatenate([network_input(View(1, damped).of(signal), live) for signal, live in parts])
    as_given, mirrored = (_logistic(log_odds(sign * wave, weights)) for sign in (1, -1))
    rises = (as_given + mirrored) ** 2 @ np.gradient(wave)[::2] >= 0
    near = as_given if rises else mirrored
    return View(1 if rises else -1, damped), float(near @ near / (near.sum() + 1e-6))


def upstroke_probability(signal: Samples, live: Mask, weights: Weights) -> Series:
    """At the network's output rate, a curve whose peaks are about as high as an upstroke there is likely."""
    near = _logistic(log_odds(network_input(signal, live), weights))
    return np.asarray(np.convolve(near * live[::2], _GATHER, "same") * live[::2], np.float32)


def _logistic(odds: Series) -> Series:
    return np.asarray(1 / (1 + np.exp(-np.maximum(odds, -30))))
