"""Stage 6: turn each channel into evidence for a beat at each moment, and pool it by local quality."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...datasets.compiled import compiled
from ...datasets.record import Positions
from .channels import ChannelView, likeness, unit_shapes
from .series import TINY, Series, Values, running, spread, ticks, widened, windows

STEP_S = 0.125  # levels and weights are worked out this often
SLACK_S = 0.04  # how far a channel's peak may lie from the beat
FLOOR_S = 0.9  # on either side: the stretch whose lower quartile is a lead's noise floor
GAP_S = 1.5  # further from any beat, a channel is judged by its own
NEIGHBOURS = 4  # beats on either side, over which quality is judged

THRESHOLD = (0.3, 0.6)  # of the beat level: the usual threshold, and the highest to which noise may push it
OVER_FLOOR = 3.0  # it is pushed to this multiple of the noise floor
LEAST_EVIDENCE = -1.2

# A weight is a sum of logarithms of signal-to-noise ratios, each with one of these factors.
PULSE_REPEATS, ECG_REPEATS, ECG_OVER_FLOOR, ECG_OVER_RIVALS = 0.7, 0.5, 0.35, 0.7
FAMILIAR = 0.7  # the correlation with a lead's usual beat from which it keeps its whole weight
TRUSTED_ECG, TRUSTED_PULSE = 0.75, 0.9  # the likeness from which beats may lower the beat level

GAIN = 2.5  # from weighted evidence to the log odds in which the rhythm's costs are counted
DISSENT = 0.5  # the say of a source that sees nothing: a beat can be small in one lead, or make no pulse
DOUBT = 3.0  # the log odds against a beat where no source has any weight. There is no doubt from a weight of 1 on


class ChannelEvidence(NamedTuple):
    """What one source says at each moment."""

    evidence: Series  # for a beat if positive, against if negative; about 1 at most
    weight: Series  # 0 for no signal, below 1 for noise, nearly 3 for a clean pulse and over 4 for a clean ECG


def testimony(view: ChannelView, beats: Positions) -> ChannelEvidence:
    """What a channel says, measured against how it looks where the beats are thought to be."""
    n, step = len(view.feature), ticks(STEP_S)
    beats = _filled(beats[view.live[beats]], view.beats)
    if not len(beats):
        return ChannelEvidence(np.zeros(n, np.float32), np.zeros(n, np.float32))
    times = np.arange(0, n, step)
    near = widened(view.feature, ticks(SLACK_S))
    alike = running(likeness(view.wave, beats), NEIGHBOURS)
    level = np.interp(times, beats, beat_level(view, beats, near[beats], alike)) + TINY
    repeats = np.interp(times, beats, -np.log(np.clip(1 - alike, 0.02, 1)))
    if view.is_ecg:
        floor = running(view.feature[::step], round(FLOOR_S / STEP_S), 0.25) + TINY
        rival = np.interp(times, beats, rivals(view.feature, beats)) + TINY
        weight = ECG_REPEATS * repeats + ECG_OVER_FLOOR * np.clip(np.log(level / floor), 0, 3)
        weight += ECG_OVER_RIVALS * np.clip(np.log(level / rival), 0, 2)
        weight *= np.interp(times, beats, familiarity(view, beats))
        weight *= np.clip(2 * widened(near[::step], 3) / np.median(floor), 0.2, 1)  # below its own noise, it is off
        feature, threshold = view.feature, np.clip(OVER_FLOOR * floor, THRESHOLD[0] * level, THRESHOLD[1] * level)
    else:
        # The delay of a pulse varies, so its peak is made broad, and a lead decides where within it the beat lies.
        weight, feature, threshold = PULSE_REPEATS * repeats, 0.8 * near + 0.2 * view.feature, THRESHOLD[0] * level
    excess = np.log(feature / spread(threshold, times, n) + TINY)
    evidence = np.maximum(np.minimum(excess, np.tanh(excess)), LEAST_EVIDENCE)
    return ChannelEvidence(evidence, spread(weight, times, n) * view.live)


def _filled(beats: Positions, own: Positions) -> Positions:
    """The beats, and far from them the channel's own: noise that hides all beats must be measured too."""
    alone = np.searchsorted(beats, own - ticks(GAP_S)) == np.searchsorted(beats, own + ticks(GAP_S))
    return np.sort(np.concatenate([beats, own[alone]]))


def beat_level(view: ChannelView, beats: Positions, heights: Values, alike: Values) -> Values:
    """The local height of beats. It follows a fall only while they still look like beats, and so outlasts a pause."""
    level = running(heights, 6)
    trusted = alike > (TRUSTED_ECG if view.is_ecg else TRUSTED_PULSE)
    if view.is_ecg:  # P waves that go on alone repeat well too, but are both small and blunt
        tops = np.abs(windows(view.wave, beats, ticks(SLACK_S), ticks(SLACK_S))).max(axis=1)
        edge = running(heights / (tops + TINY), NEIGHBOURS)
        large = level >= 0.25 * np.quantile(level, 0.8)
        trusted &= large | (edge > 0.7 * np.median(edge[large]))
    if not trusted.any():
        return level
    return np.maximum(level, 0.7 * np.interp(beats, beats[trusted], level[trusted]))


def rivals(feature: Series, beats: Positions) -> Values:
    """The local height of the largest thing between two beats."""
    between = feature.copy()
    between[np.clip(beats[:, None] + np.arange(-ticks(0.125), ticks(0.125) + 1), 0, len(feature) - 1)] = 0
    return running(np.maximum.reduceat(between, beats), NEIGHBOURS, 0.6)


def familiarity(view: ChannelView, beats: Positions) -> Values:
    """1 where some of the beats have the lead's usual shape, and less where none has. Tapping repeats well too."""
    shapes = unit_shapes(view.wave, beats)
    usual = np.median(shapes[:: len(beats) // 100 + 1], axis=0)
    alike = running(shapes @ usual / (np.linalg.norm(usual) + TINY), NEIGHBOURS, 0.75)
    return np.asarray(np.clip(alike / FAMILIAR, 0.65, 1))


def pool(testimonies: Sequence[ChannelEvidence]) -> Series:
    """Log odds of a beat: the mean evidence, with a say that is the cube of the weight, times the best weight."""
    total, says, best = np.zeros((3, len(testimonies[0].weight)), np.float32)
    for evidence, weight in testimonies:
        _add(total, says, best, evidence, weight)
    odds = GAIN * best * total / (says + TINY) - DOUBT * np.maximum(1 - best, 0)
    odds[best == 0] = -np.inf
    return np.asarray(odds)


@compiled
def _add(total: Series, says: Series, best: Series, evidence: Series, weight: Series) -> None:
    one, zero, discount = np.float32(1), np.float32(0), np.float32(1 - DISSENT)
    for i in range(len(total)):
        say = weight[i] * weight[i] * weight[i] * (one + discount * max(min(evidence[i], zero), -one))
        total[i] += say * evidence[i]
        says[i] += say
        best[i] = max(best[i], weight[i])
