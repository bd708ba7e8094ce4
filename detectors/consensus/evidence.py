"""Stage 4: turn each channel into evidence for a beat at each moment, and pool it by local quality."""

import numpy as np

from ...datasets.record import Positions
from .channels import View, likeness
from .series import TINY, Series, blocks, running, spread, ticks, widened

TH = 0.3
THP = 0.3
FL = 2.5
CAP = 0.7
SLOPE = 4.0
TOP = 1.0
PULSE = 0.6
POW = 3
REACH = 4
SEPMAX = 2.0
LK = 1.0


def testimony(view: View, beats: Positions) -> tuple[Series, Series]:
    """A channel's evidence and its weight, given where the beats are thought to be."""
    n = len(view.feature)
    beats = beats[view.live[beats]]
    if not len(beats):
        return np.zeros(n, np.float32), np.zeros(n, np.float32)
    near = widened(view.feature, ticks(0.04))
    heights = near[beats]
    level = running(heights, 8)
    size = ticks(0.25)
    lows = blocks(view.feature, size).mean(axis=1)
    floor = running(lows, 3, 0.35)
    times = np.arange(len(lows)) * size + size // 2
    level = np.interp(times, beats, level) + TINY
    alike = np.interp(times, beats, running(likeness(view.wave, beats), REACH, 0.4))
    weight = -np.log(np.clip(1 - alike, 0.02, 1))
    if view.is_ecg:
        weight = weight * 0.5 + np.clip(np.log(level / (floor + TINY)), 0, 3) * 0.7
        threshold = np.clip(FL * floor, TH * level, CAP * level)
        feature = view.feature
    else:
        weight = PULSE * weight
        threshold = THP * level
        feature = 0.8 * near + 0.2 * view.feature
    evidence = np.log(feature / spread(threshold, times, n) + TINY)
    evidence = np.where(evidence > 0, TOP * np.tanh(evidence / TOP), np.maximum(evidence, -2))
    return evidence, spread(weight, times, n) * view.live


def pool(testimonies) -> Series:
    total = weights = top = 0
    for evidence, weight in testimonies:
        say = weight**POW
        total, weights, top = total + say * evidence, weights + say, np.maximum(top, weight)
    return np.where(top > 0, SLOPE / 2 * top * total / (weights + TINY), -10).astype(np.float32)
