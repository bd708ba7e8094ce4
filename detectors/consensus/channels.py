"""Stage 2: judge each channel alone, by its content: what it shows, where its beats are, and how good it is."""

from dataclasses import dataclass

import numpy as np

from ...datasets.kinds import Kind
from ...datasets.record import Positions
from .rhythm import track
from .series import TINY, Mask, Series, Values, bell, blocks, filtered, running, spread, ticks, windows

QRS_BAND = bell(24, 0.1) - bell(7, 0.1)
WIDE_BAND = bell(30, 0.25) - bell(2.5, 0.25)
UPSTROKE = -np.gradient(bell(7, 0.1))
ENVELOPE = bell(6, 0.1)
SLOWEST_S = 2.0  # a block of this length holds a beat
SOLO = 0.4  # of the local peak level: the threshold of a channel on its own
# A channel sharper than this is an ECG. Broad paced complexes and ringing catheters overlap; only there does a name count.
SHARP: dict[Kind, float] = {"ecg": 0.16, "other": 0.22, "pressure": 0.33, "ppg": 0.33}


@dataclass(frozen=True)
class View:
    """One channel as the later stages see it."""

    is_ecg: bool
    wave: Series  # the signal without its baseline: an ECG's shape, or a pulse's slope
    feature: Series  # peaks once a beat: the QRS envelope, or the upstroke's steepness
    live: Mask
    beats: Positions
    likeness: Values  # for each beat, how well it resembles its neighbours


def examine(signal: Series, live: Mask, kind: Kind) -> View:
    band = filtered(signal, QRS_BAND)
    if sharpness(signal, band, live) > SHARP[kind]:
        return follow(True, filtered(signal, WIDE_BAND), np.sqrt(filtered(band * band, ENVELOPE)), live)
    slope = filtered(signal, UPSTROKE)
    return follow(False, slope, np.maximum(slope, 0), live)


def sharpness(signal: Series, band: Series, live: Mask) -> float:
    """How much of the channel's typical event lies in the QRS band, less a fifth of the step that it leaves behind."""
    size = ticks(SLOWEST_S)
    tops = blocks(np.abs(band), size).argmax(axis=1)
    tops = np.minimum(tops + size * np.arange(len(tops)), len(signal) - 1)
    tops = tops[live[tops]] if live[tops].any() else tops
    tops = tops[:: len(tops) // 100 + 1]
    shapes = windows(signal, tops, ticks(0.25), ticks(0.25))
    shape = np.median((shapes - shapes.mean(axis=1, keepdims=True)) * np.sign(band[tops])[:, None], axis=0)
    core = shape[ticks(0.1) : -ticks(0.1)]
    step = abs(core[: ticks(0.1)].mean() - core[-ticks(0.1) :].mean())
    return float((np.ptp(np.convolve(shape, QRS_BAND, "valid")) - step / 5) / (np.ptp(core) + TINY))


def follow(is_ecg: bool, wave: Series, feature: Series, live: Mask) -> View:
    """Find the beats of one channel with no help from the others."""
    feature[~live] = 0
    size = ticks(SLOWEST_S)
    alive = blocks(live, size).any(axis=1)
    tops = blocks(feature, size).max(axis=1)[alive]
    level = spread(running(tops, 3), np.flatnonzero(alive) * size + size // 2, len(feature))
    evidence = 4 * np.log(feature / (SOLO * level + TINY) + TINY)
    beats = track(evidence + 1, track(evidence))
    return View(is_ecg, wave, feature, live, beats, likeness(wave, beats))


def likeness(wave: Series, beats: Positions) -> Values:
    """The best correlation of each beat with one of the three before or after it."""
    shapes = windows(wave, beats, ticks(0.2), ticks(0.4))
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + TINY
    best = np.zeros(len(beats))
    for lag in (1, 2, 3):
        match = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        best[lag:], best[:-lag] = np.maximum(best[lag:], match), np.maximum(best[:-lag], match)
    return best
