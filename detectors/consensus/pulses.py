"""The evidence of a pressure or a PPG, which comes from its upstrokes."""

import numpy as np

from ...datasets.record import Positions, Samples
from ..beatnet.conditioning import Mask, Series
from ..beatnet.series import TINY, Values, bell, blocks, filtered, padded, running, spread, ticks, widened, windows
from ..beatnet.tracking import LONGEST_S, track
from .evidence import ChannelEvidence

SLOWEST_S = 2.0  # a block of this length holds a beat
THRESHOLD = 0.33  # of the local height of upstrokes
GAIN = 8.0  # from the logarithm of an upstroke over the threshold to the rhythm's costs
SLACK_S = 0.04  # how far the delay of a pulse varies
SHAPE_S = (0.2, 0.4)  # before and after an upstroke: the stretch that is compared with other beats
ALIKE = (0.7, 0.95)  # the correlations between beats that stand for a quality of 0 and of 1
FEWEST = 4  # beats
MIN_CONTRAST = 1.5  # of upstrokes over the median slope. Hum repeats well too, but has no contrast
RINGING_S = 0.14  # a whole swing of a catheter that rings slowly
SMOOTH = 0.02  # the least share of a pulse's movement that is slow. Of hum, only a trace is

_SLOPE = -np.gradient(bell(7, 0.1))


def as_pulse(samples: Samples, live: Mask, least_step: float) -> ChannelEvidence | None:
    """The channel taken for a pulse, if it can be one. Its quality is high where one beat looks like the next."""
    signal = (samples / (np.abs(samples).max() + 1e-300)).astype(np.float32)
    slope, size = filtered(signal, _SLOPE), ticks(SLOWEST_S)
    if np.abs(slope).mean() < SMOOTH * np.abs(np.diff(signal)).mean():
        return None
    rise = _upstrokes(signal, slope) * live
    alive = np.flatnonzero(blocks(live, size).any(axis=1))
    level = spread(running(blocks(rise, size).max(axis=1)[alive], 3), alive * size + size // 2, len(rise))
    odds = 4 * np.log(rise / (0.4 * level + TINY) + TINY)
    beats = track(odds, track(odds))
    if len(beats) < FEWEST:
        return None
    alike = _likeness(slope, beats)
    quality = np.interp(running(alike, 4), ALIKE, (0, 1))
    clean = running(alike, 8, 0.3) > 0.9
    if not _could_be_a_heart(rise, slope, beats[clean]) or step(signal, beats[clean], RINGING_S) < least_step:
        return None
    # The level follows a fall only while the upstrokes still look like beats, and so outlasts a pause.
    heights = running(rise[beats], 6)
    heights = np.maximum(heights, 0.7 * np.interp(beats, beats[clean], heights[clean]))
    quality *= running(rise[beats], 4) > THRESHOLD * heights
    # The peak is made broad, so that a lead that still shows the beat decides where it lies.
    broad = 0.8 * widened(rise, ticks(SLACK_S)) + 0.2 * rise
    excess = np.log(broad / (THRESHOLD * spread(heights, beats, len(rise)) + TINY) + TINY)
    odds = GAIN * np.clip(np.minimum(excess, np.tanh(excess)), -1, 1)
    return ChannelEvidence(odds, spread(quality, beats, len(rise)) * live, beats[odds[beats] > 0])


def _upstrokes(signal: Series, slope: Series) -> Series:
    """The rising slope, in full where it starts from the lowest recent pressure.

    Systole does; the dicrotic wave and the beat of a balloon pump start higher.
    """
    base = -_recent_top(-signal, 0.5)
    start = (-_recent_top(-signal, 0.15) - base) / (_recent_top(signal, 0.5) - base + TINY)
    return np.asarray(np.maximum(slope, 0) * np.clip(1.3 - 2 * start, 0.2, 1))


def _recent_top(signal: Series, seconds: float) -> Series:
    reach = ticks(seconds / 2)
    return widened(padded(signal, reach, 0, hold=True), reach)[: len(signal)]


def _likeness(slope: Series, beats: Positions) -> Values:
    """The best correlation of each beat with one of the three before or after it, so that bigeminy repeats too."""
    shapes = windows(slope, beats, ticks(SHAPE_S[0]), ticks(SHAPE_S[1]))
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + TINY
    best = np.zeros(len(beats))
    for lag in (1, 2, 3):
        match = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        best[lag:], best[:-lag] = np.maximum(best[lag:], match), np.maximum(best[:-lag], match)
    return best


def _could_be_a_heart(rise: Series, slope: Series, beats: Positions) -> bool:
    """Do the upstrokes come more often than breaths, end sooner than a breath does, and stand out more than hum?"""
    if len(beats) < FEWEST or np.quantile(np.diff(beats), 0.4) >= ticks(LONGEST_S):
        return False
    around = np.median(windows(rise, beats, ticks(0.5), ticks(0.5))[:, ::5], axis=1)
    flanks = windows(slope, beats, ticks(0.2), ticks(0.2))[:, [0, -1]].mean(axis=1)
    stands_out = np.quantile(rise[beats] / (around + TINY), 0.7) > MIN_CONTRAST
    return bool(stands_out and np.median(flanks / (slope[beats] + TINY)) < 0.4)


def step(signal: Values, beats: Positions, seconds: float = 0.07) -> float:
    """How much higher the signal is for so long after the usual beat than before it, as a share of its height.

    A pulse leaves a step, however sharply it rises. A QRS, or a flicker of the last bit, comes back to its start.
    """
    shapes = windows(signal, beats[:: len(beats) // 100 + 1], ticks(0.14), ticks(0.07 + seconds))
    shape = np.median(shapes - shapes.mean(axis=1, keepdims=True), axis=0)
    return float((shape[-ticks(seconds) :].mean() - shape[: ticks(0.05)].mean()) / (np.ptp(shape) + TINY**2))
