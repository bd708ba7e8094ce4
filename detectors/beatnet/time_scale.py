"""Slow the ECG of a small animal down until the network takes it for a human's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...datasets import BeatbenchError, Channel, Record
from ...datasets.record import Positions, Samples, physical
from ..signal.filters import require
from .conditioning import RATE, resampled
from .network import Weights
from .pieces import Finder, excerpts, in_pieces
from .probability import STRICT_THRESHOLD, beat_probability, likely_beats

SCALES = (2, 4, 6, 8)
LIMITS = (0.5, 16)  # of a time scale that the user sets
LEAST_FS = 50  # after slowing down
SETTLED = 0.9  # a record where the network is sure of this share of the beats, at a human rate, is left alone
EXCERPT_S, EXCERPTS = 3.0, 5
FEWEST = 6  # beats in an excerpt

# An excerpt shows a small animal's heart if its beats are all of these:
SURE = 0.85  # the share of them that the network is sure of
FAST_BPM = 170
STEADY = 0.15  # the usual change from one interval to the next, at most. A pacemaker's two spikes to a beat alternate
NARROW_S = 0.008  # the spread in time of the QRS's slopes, at most. An adult's is 0.01 s or more


def at_time_scale(
    record: Record, time_scale: float | None, find: Finder, leads: Sequence[Channel], weights: Weights
) -> tuple[Positions, Record]:
    """The beats, and the record at the speed at which they were found. Without a time scale, `leads` decide it."""
    if time_scale is None:
        found = in_pieces(record, find)
        is_sure = found.sure.sum() > SETTLED * max(len(found.beats), record.duration / 2)
        if is_sure and len(found.beats) < FAST_BPM / 60 * record.duration:
            return found.beats, record
        time_scale = choose_time_scale(record, leads, weights)
        if time_scale == 1:
            return found.beats, record
    slow = slowed(record, time_scale)
    return in_pieces(slow, find).beats, slow


def slowed(record: Record, time_scale: float) -> Record:
    """The same samples at a lower rate, so that sample numbers stay as they are."""
    require("time_scale", time_scale, *LIMITS)
    if time_scale > 1 and record.fs / time_scale < LEAST_FS:
        raise BeatbenchError(
            f"{record.name}: time_scale {time_scale:g} needs {LEAST_FS * time_scale:g} Hz or more, and the sampling "
            f"rate is {record.fs:g} Hz. Choose a smaller one."
        )
    return replace(record, fs=record.fs / time_scale)


def choose_time_scale(record: Record, leads: Sequence[Channel], weights: Weights) -> float:
    """The scale at which the network is surest of a small animal's beats, if most of a lead shows them. Else 1."""
    scales = [scale for scale in SCALES if record.fs / scale >= LEAST_FS]
    if not scales or record.duration < 1:
        return 1
    places = excerpts(record.n_samples, round(EXCERPT_S * record.fs), EXCERPTS)
    for lead in leads:
        parts = [physical(lead, part) for part in places]
        support = np.array([[_support(part, record.fs, scale, weights) for part in parts] for scale in scales])
        totals = support.sum(axis=1)
        best = int(np.argmax(totals >= 0.97 * totals.max()))  # of scales that do about as well, the least
        if np.mean(support[best] > 0) >= 0.4:
            return scales[best]
    return 1


def _support(samples: Samples, fs: float, scale: float, weights: Weights) -> float:
    """The sum of the beats' probabilities at this scale, or 0 unless they are a small animal's."""
    signal, live = resampled(samples.copy(), fs / scale)
    probability = beat_probability(signal, live, weights)
    beats = likely_beats(probability)
    if len(beats) < max(FEWEST, FAST_BPM / 60 * len(samples) / fs):
        return 0
    changes = np.abs(np.diff(np.log(np.diff(beats))))
    is_sure = np.mean(probability[beats] > STRICT_THRESHOLD) >= SURE
    is_steady = np.median(changes) <= STEADY
    is_narrow = _qrs_spread(signal, 2 * beats) / scale <= NARROW_S
    return float(probability[beats].sum()) if is_sure and is_steady and is_narrow else 0


def _qrs_spread(signal: Samples, beats: Positions) -> float:
    """The standard deviation in time of the squared slope of the usual beat, in seconds."""
    offsets = np.arange(-round(0.08 * RATE), round(0.08 * RATE) + 1)
    slopes = np.gradient(signal).take(beats[:, None] + offsets, mode="clip")
    energy = np.median(slopes**2, axis=0) + 1e-300
    centre = np.average(offsets, weights=energy)
    return float(np.sqrt(np.average((offsets - centre) ** 2, weights=energy)) / RATE)
