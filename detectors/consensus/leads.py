"""The evidence of an ECG lead, which comes from the network of `beatnet`."""

from dataclasses import dataclass

import numpy as np

from ...datasets import Channel
from ...datasets.record import Positions, Samples
from ..beatnet.conditioning import Mask, Series
from ..beatnet.network import Weights
from ..beatnet.probability import THRESHOLD, beat_probability, likely_beats
from ..beatnet.series import bell, distance, filtered, peaks, running, spread, ticks
from .evidence import FAINT, ChannelEvidence

GAIN = 2.5  # from the network's log odds to the rhythm's costs
STEP_S = 0.125  # quality is worked out this often
NEARBY_S = 2.0  # on either side: the stretch whose peaks give the quality
FLOOR = 0.02  # added to the probabilities for and against, so that the network is never quite certain
OVERDUE = 0.15  # the share of its quality that a lead keeps while a beat is overdue
SHORT_PAUSE_S = 3.5  # a lead that is silent for longer may have come off, however quiet it is
QUIET = 0.5  # of the height of the beats nearby

_WIDE_BAND = bell(30, 0.2) - bell(2.5, 0.2)


@dataclass(frozen=True)
class Lead(ChannelEvidence):
    channel: Channel
    signal: Samples
    wave: Series  # the signal without its baseline and hiss


def as_lead(channel: Channel, signal: Samples, live: Mask, weights: Weights) -> Lead:
    """The channel taken for an ECG. Its quality is high where the network is sure of all the beats that it suspects."""
    coarse = beat_probability(signal, live, weights)
    beats, times = 2 * likely_beats(coarse), np.arange(0, len(signal), ticks(STEP_S))
    probability = spread(np.clip(coarse, 0, 1), 2 * np.arange(len(coarse)), len(signal))
    odds = GAIN * np.log((probability + FLOOR) / (1 - probability + FLOOR) * ((1 - THRESHOLD) / THRESHOLD))

    suspects = 2 * peaks(coarse)
    heights, nearby = probability[suspects], np.bartlett(2 * round(NEARBY_S / STEP_S) + 3)
    mass, sure_mass = (
        filtered(np.bincount(suspects // ticks(STEP_S), heights**power, len(times)).astype(np.float32), nearby)
        for power in (1, 2)
    )
    quality = sure_mass / (mass + 0.02)
    wave = filtered((signal / (np.abs(signal).max() + 1e-300)).astype(np.float32), _WIDE_BAND)
    # A lead that misses a beat that is due may have lost it, or may have come off.
    interval = np.interp(times, beats[1:], running(np.diff(beats), 4, 0.6)) if len(beats) > 1 else ticks(1)
    overdue = distance(times, beats) / np.minimum(interval, ticks(2))
    overdue[_quiet_gaps(wave, beats)[np.searchsorted(beats, times)]] = 0
    quality = np.maximum(quality * np.interp(overdue, (0.7, 1.0), (1, OVERDUE)), FAINT)
    return Lead(np.asarray(odds, np.float32), spread(quality, times, len(signal)) * live, beats, channel, signal, wave)


def _quiet_gaps(wave: Series, beats: Positions) -> Mask:
    """Before each beat and after the last, whether the gap is short and holds nothing that could hide a QRS."""
    if not len(beats):
        return np.zeros(1, bool)
    size, around = np.abs(wave), np.clip(beats[:, None] + np.arange(-ticks(0.12), ticks(0.12)), 0, len(wave) - 1)
    heights = running(size[around].max(axis=1), 4)
    size[around] = 0
    starts = np.append(0, beats)
    quiet = np.maximum.reduceat(size, starts) < QUIET * np.append(heights, heights[-1])
    return np.asarray(quiet & (np.diff(starts, append=len(wave)) < ticks(SHORT_PAUSE_S)))
