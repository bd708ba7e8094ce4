"""The evidence of a pressure or a PPG, which comes from the network of `pulsenet`."""

import numpy as np

from ...datasets.record import Samples
from ..beatnet.conditioning import RATE, Mask, Series
from ..beatnet.network import Weights
from ..beatnet.pieces import excerpts
from ..beatnet.series import TINY, bell, distance, filtered, padded, running, spread, ticks, widened, windows
from ..pulsenet.conditioning import halved
from ..pulsenet.probability import EXCERPT_S, EXCERPTS, best_view, upstroke_probability
from ..pulsenet.rhythm import TICKS, follow
from .evidence import FAINT, ChannelEvidence

ODDS = ((0.0, 0.35, 1.0), (-8.0, 0.0, 8.0))  # probabilities, and their evidence in the units of the rhythm's costs
FOLLOWED = 0.5  # the least probability of a beat that `pulsenet` takes for the sake of the rhythm
CERTAINTY = (0.6, 0.9)  # the usual probabilities of nearby beats that stand for the lowest quality and for 1
SILENT_S = (1.5, 2.5)  # as the nearest beat recedes from the first to the second, the quality falls: it may be off
NEXT_RISE_S = 0.5
FEWEST = 4  # beats

_SLOPE = -np.gradient(bell(7, 0.1))


def as_pulse(signal: Samples, live: Mask, weights: Weights, *, upright: bool) -> ChannelEvidence | None:
    """The channel taken for a pulse, if it shows any. Its quality is high where the network is sure of its beats.

    A channel that is known to be `upright` may still look upside down, as a balloon pump's wave does on a weak heart.
    """
    slower, slower_live = halved(signal, live)
    parts = excerpts(len(slower), EXCERPT_S * RATE // 2, EXCERPTS)
    view = best_view([(slower[part], slower_live[part]) for part in parts], weights)
    coarse = upstroke_probability(view.of(slower), slower_live, weights)
    sign = view.sign
    if upright and sign < 0:
        coarse, sign = _on_the_next_rise(coarse, slower), 1
    beats = follow(coarse) // TICKS
    beats = beats[TICKS * beats < len(signal)]
    if len(beats) < FEWEST:
        return None

    certainty = running(coarse[beats], 4, 0.4)
    coarse[beats] = np.maximum(coarse[beats], FOLLOWED)
    times = TICKS * np.arange(len(coarse))
    probability = spread(coarse, times, len(signal)) * (0.85 + 0.15 * _steepness(sign * signal))
    odds = np.interp(probability, *ODDS).astype(np.float32)

    reach = ticks(0.04)
    steepest = windows(probability, TICKS * beats, reach, reach).argmax(axis=1)
    beats = np.clip(TICKS * beats + steepest - reach, 0, len(signal) - 1)
    quality = np.interp(times, beats, np.interp(certainty, CERTAINTY, (0, 1)))
    quality *= np.interp(distance(times, beats) / RATE, SILENT_S, (1, 0))
    return ChannelEvidence(odds, spread(np.maximum(quality, FAINT), times, len(signal)) * live, beats)


def _on_the_next_rise(probability: Series, slower: Samples) -> Series:
    """A probability whose peaks lie on falls, delayed so that they lie on the rises that follow."""
    slope = np.gradient(slower)[::2]
    lags = range(min(round(NEXT_RISE_S * RATE / TICKS), len(slope)))
    lag = int(np.argmax([probability[: len(slope) - lag] @ slope[lag:] for lag in lags]))
    return padded(probability, lag, 0)[: len(probability)]


def _steepness(signal: Samples) -> Series:
    """The rising slope as a share of the steepest nearby. It times a beat more finely than the network does."""
    scaled = (signal / (np.abs(signal).max() + 1e-300)).astype(np.float32)
    rise = np.maximum(filtered(scaled, _SLOPE), 0)
    return np.asarray(rise / (widened(rise, ticks(0.1)) + TINY))
