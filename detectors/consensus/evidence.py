"""Stage 6: turn each channel into evidence for a beat at each moment, and pool it by local quality."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...datasets.compiled import compiled
from ...datasets.record import Positions
from .channels import View, likeness
from .series import TINY, Series, Values, running, spread, ticks, widened, windows

STEP_S = 0.125  # levels and weights are worked out this often
SLACK_S = 0.04  # how far a channel's peak may lie from the beat
TH = 0.25
THP = 0.3
FL = 3.0
FQ = 0.35
CAP = 0.6
GAIN = 2.5
TOP = 1.0
NEG = 1.2
PULSE = 0.7
REACH = 4
LQ = 0.5
WL = 0.5
WC = 0.7
AGAINST = 0.5
QUIET = 0.3
LR = 8
TRUST = 0.75
HOLD = 0.7
DOUBT = 1.0
DG = 3.0


class Testimony(NamedTuple):
    """What one source says at each moment."""

    evidence: Series  # for a beat if positive, against if negative; about 1 at most
    weight: Series  # 0 for no signal, below 1 for noise, about 4 for a clean ECG


def testimony(view: View, beats: Positions) -> Testimony:
    """What a channel says, measured against how it looks where the beats are thought to be."""
    n, step = len(view.feature), ticks(STEP_S)
    beats = beats[view.live[beats]]
    if not len(beats):
        return Testimony(np.zeros(n, np.float32), np.zeros(n, np.float32))
    times = np.arange(0, n, step)
    near = widened(view.feature, ticks(SLACK_S))
    alike = running(likeness(view.wave, beats), REACH, LQ)
    level = np.interp(times, beats, beat_level(view, beats, near[beats], alike)) + TINY
    weight = np.interp(times, beats, -np.log(np.clip(1 - alike, 0.02, 1)))
    if view.is_ecg:
        floor = running(view.feature[::step], 7, FQ)
        weight = WL * weight + WC * np.clip(np.log(level / (floor + TINY)), 0, 3)
        feature, threshold = view.feature, np.clip(FL * floor, TH * level, CAP * level)
    else:
        weight = PULSE * weight
        feature, threshold = 0.8 * near + 0.2 * view.feature, THP * level
    # A channel that falls silent may have come loose. If the heart has paused, the others are silent as well.
    weight *= np.clip(widened(near[::step], 4) / (QUIET * level), 0.3, 1)
    excess = np.log(feature / spread(threshold, times, n) + TINY)
    evidence = np.maximum(np.minimum(excess, np.tanh(excess / TOP) * TOP), -NEG)
    return Testimony(evidence, spread(weight, times, n) * view.live)


def beat_level(view: View, beats: Positions, heights: Values, alike: Values) -> Values:
    """The local height of beats. It follows a fall only while they still look like beats, and so outlasts a pause."""
    level = running(heights, LR)
    trusted = alike > TRUST
    if view.is_ecg:  # P waves that go on alone repeat well too, but are both small and blunt
        edge = running(heights / (np.abs(windows(view.wave, beats, 6, 6)).max(axis=1) + TINY), REACH)
        large = level > 0.25 * np.quantile(level, 0.8)
        trusted &= large | (edge > 0.7 * np.median(edge[large])) if large.any() else large
    if not trusted.any():
        return level
    return np.maximum(level, HOLD * np.interp(beats, beats[trusted], level[trusted]))


def pool(testimonies: Sequence[Testimony]) -> Series:
    """The mean evidence, in which the best sources have most of the say, scaled by the weight of the best."""
    total, says, best = np.zeros((3, len(testimonies[0].weight)), np.float32)
    for evidence, weight in testimonies:
        _add(total, says, best, evidence, weight, np.float32(1 - AGAINST))
    doubt = DG * np.maximum(DOUBT - best, 0)
    return np.where(best > 0, GAIN * best * total / (says + TINY) - doubt, -np.inf)


@compiled
def _add(total: Series, says: Series, best: Series, evidence: Series, weight: Series, discount: float) -> None:
    for i in range(len(total)):
        say = weight[i] ** 3 * (1 + discount * max(min(evidence[i], 0), -1))
        total[i] += say * evidence[i]
        says[i] += say
        best[i] = max(best[i], weight[i])
