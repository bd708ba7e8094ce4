"""Stage 3: judge each channel alone, by its content: what it shows, where its beats are, and how good it is."""

from dataclasses import dataclass

import numpy as np

from ...datasets.kinds import Kind
from ...datasets.record import Positions
from .features import QRS_BAND, SLOPE, WIDE_BAND, qrs_envelope, upstrokes, without_companions
from .series import TINY, Mask, Series, Values, blocks, filtered, running, spread, ticks, tips, windows
from .tracking import LONGEST_S, track

SLOWEST_S = 2.0  # a block of this length holds a beat
SOLO = 0.4  # of the local peak level: the threshold of a channel on its own
SOLO_GAIN = 4.0  # from the logarithm of a peak over that threshold to log odds
SURE = 0.9  # the likeness of beats in a good stretch
STRETCH = 12  # beats on either side that make a stretch
SHAPE_S = (0.2, 0.4)  # before and after a beat: the stretch that is compared with other beats
MIN_CONTRAST = 1.5  # of beats over the median of the feature. Hum repeats well too, but has no contrast
# A channel that is sharper is an ECG. Broad paced complexes and ringing catheters overlap, and there the name decides.
SHARP: dict[Kind, float] = {"ecg": 0.12, "other": 0.22, "pressure": 0.33, "ppg": 0.33}


@dataclass(frozen=True)
class ChannelView:
    """One channel as the later stages see it."""

    is_ecg: bool  # otherwise it is taken for a pulse
    named: Kind  # what its name says, which counts only where the content cannot tell
    sharpness: float
    signal: Series
    wave: Series  # the signal without its baseline: an ECG's shape, or a pulse's slope
    feature: Series  # peaks once a beat: the QRS envelope, or the upstroke's steepness
    live: Mask
    beats: Positions  # as found with no help from other channels
    sure: Positions  # those of them that lie in its better stretches
    merit: float  # up to 1: how well its better beats repeat, or 0 if they cannot be a heart's


def examine(signal: Series, live: Mask, kind: Kind) -> ChannelView:
    """The channel as an ECG or as a pulse: by its largest events at first, and by its best beats once it has some."""
    band, size = filtered(signal, QRS_BAND), ticks(SLOWEST_S)
    tops = blocks(np.abs(band), size).argmax(axis=1)
    tops = np.minimum(tops + size * np.arange(len(tops)), len(signal) - 1)
    sharp = sharpness(signal, band, tops[live[tops]] if live[tops].any() else tops)
    view = (ecg_view if sharp > SHARP[kind] else _pulse_view)(signal, live, kind, sharp)
    if view.merit > SURE and 2 * len(view.sure) < len(view.beats):
        sharp = sharpness(signal, band, view.sure)
        if (sharp > SHARP[kind]) != view.is_ecg:
            return (_pulse_view if view.is_ecg else ecg_view)(signal, live, kind, sharp)
    return view


def _pulse_view(signal: Series, live: Mask, kind: Kind, sharp: float) -> ChannelView:
    slope = filtered(signal, SLOPE)
    return _view(False, kind, sharp, signal, slope, upstrokes(signal, slope), live)


def ecg_view(signal: Series, live: Mask, kind: Kind, sharp: float) -> ChannelView:
    return _view(True, kind, sharp, signal, filtered(signal, WIDE_BAND), without_companions(qrs_envelope(signal)), live)


def sharpness(signal: Series, band: Series, events: Positions) -> float:
    """How much of the typical event lies in the QRS band, less a fifth of the step that it leaves behind."""
    tops = tips(band, events[:: len(events) // 100 + 1], ticks(0.06))
    shapes = windows(signal, tops, ticks(0.25), ticks(0.25))
    shape = np.median((shapes - shapes.mean(axis=1, keepdims=True)) * np.sign(band[tops])[:, None], axis=0)
    core = shape[ticks(0.1) : -ticks(0.1)]
    step = abs(core[: ticks(0.1)].mean() - core[-ticks(0.1) :].mean())
    return float((np.ptp(np.convolve(shape, QRS_BAND, "valid")) - step / 5) / (np.ptp(core) + TINY))


def unit_shapes(wave: Series, beats: Positions) -> Series:
    """The wave around each beat, scaled so that the product of two rows is their correlation."""
    shapes = windows(wave, beats, ticks(SHAPE_S[0]), ticks(SHAPE_S[1]))
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.sqrt(np.einsum("ij,ij->i", shapes, shapes))[:, None] + TINY
    return shapes


def likeness(wave: Series, beats: Positions) -> Values:
    """The best correlation of each beat with one of the three before or after it, so that bigeminy repeats too."""
    shapes = unit_shapes(wave, beats)
    best = np.zeros(len(beats))
    for lag in (1, 2, 3):
        match = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        best[lag:], best[:-lag] = np.maximum(best[lag:], match), np.maximum(best[:-lag], match)
    return best


def _view(
    is_ecg: bool, kind: Kind, sharp: float, signal: Series, wave: Series, feature: Series, live: Mask
) -> ChannelView:
    feature[~live] = 0
    size = ticks(SLOWEST_S)
    alive = np.flatnonzero(blocks(live, size).any(axis=1))
    level = running(blocks(feature, size).max(axis=1)[alive], 3)
    threshold = spread(SOLO * level + TINY, alive * size + size // 2, len(feature))
    evidence = np.asarray(SOLO_GAIN * np.log(feature / threshold + TINY), np.float32)
    beats = track(evidence, track(evidence))
    sure, merit = _judged(wave, beats)
    if not _could_be_a_heart(feature, sure):  # what repeats best may be a stretch of tremor
        sure = beats
    if not (_could_be_a_heart(feature, sure) and (is_ecg or _rises_quickly(wave, sure))):
        merit = 0.0
    return ChannelView(is_ecg, kind, sharp, signal, wave, feature, live, beats, sure, merit)


def _judged(wave: Series, beats: Positions) -> tuple[Positions, float]:
    """The beats of the better stretches, and the likeness of the best fifth or, nearly, of the best stretch."""
    if len(beats) < 2:
        return beats, 0.0
    alike = likeness(wave, beats)
    local = running(alike, 4)
    sure = beats[local >= (SURE if np.sum(local >= SURE) > 2 * STRETCH else min(SURE, float(np.median(local))))]
    return sure, float(max(np.quantile(alike, 0.8), running(alike, STRETCH, 0.25).max() - 0.06, 0))


def _could_be_a_heart(feature: Series, beats: Positions) -> bool:
    """Do the events come more often than breaths, and stand out more than the crests of hum?"""
    if len(beats) < 2 or np.quantile(np.diff(beats), 0.4) >= ticks(LONGEST_S):
        return False
    around = windows(feature, beats, ticks(0.5), ticks(0.5))[:, ::5]
    return bool(np.quantile(feature[beats] / (np.median(around, axis=1) + TINY), 0.7) > MIN_CONTRAST)


def _rises_quickly(slope: Series, beats: Positions) -> bool:
    """Is the rise mostly over within 0.2 s of its steepest point? That of a breath is not."""
    flanks = windows(slope, beats, ticks(0.2), ticks(0.2))[:, [0, -1]].mean(axis=1)
    return bool(np.median(flanks / (slope[beats] + TINY)) < 0.4)
