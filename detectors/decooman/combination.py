"""Section 3.3: a majority vote of the signals' beats, and a search for those that it missed. Times are in seconds."""

import math
from collections.abc import Sequence

import numpy as np

from ...datasets.record import Samples
from ..signal.filters import tallest_nearby
from ..signal.times import offset_to_nearest, runs

GRID_HZ = 200.0
ECG_WINDOW_S = 0.01
OTHER_WINDOW_S = 0.05
RECENT = 3  # intervals, whose median is the expected one
MOST_ESTIMATED = 6
MARGIN_S = 0.2  # two beats that are nearer than this are one, seen in different signals


def vote(signals: Sequence[Samples]) -> Samples:
    """The times at which most signals have a beat. The first signal is the ECG."""
    reaches = [round(GRID_HZ * window) for window in [ECG_WINDOW_S] + [OTHER_WINDOW_S] * (len(signals) - 1)]
    everything = np.concatenate(signals)
    origin = everything.min(initial=0) - 1
    votes = np.zeros(round((everything.max(initial=0) + 1 - origin) * GRID_HZ), np.int16)
    for times, reach in zip(signals, reaches, strict=True):
        centres = np.rint((times - origin) * GRID_HZ).astype(np.int64)
        votes[centres[:, None] + np.arange(-reach, reach + 1)] += 1

    starts, stops = runs(votes > len(signals) // 2)
    if not len(starts):
        return np.empty(0)
    places = np.flatnonzero(votes > len(signals) // 2)
    peak = np.repeat(np.arange(len(starts)), stops - starts)  # that each place belongs to
    heights = np.maximum.reduceat(votes, starts).astype(np.float64)
    is_top = votes[places] == heights[peak]
    centres = np.bincount(peak[is_top], places[is_top]) / np.bincount(peak[is_top])
    # One signal's window can overlap those of two others in different places.
    distinct = tallest_nearby(starts, heights, round(MARGIN_S * GRID_HZ))
    return np.asarray(origin + centres[distinct] / GRID_HZ)


def fill_gaps(voted: Samples, signals: Sequence[Samples], duration: float, usual_interval: float) -> Samples:
    """The voted beats, and in each interval that is too long the beats of one signal."""
    if not len(voted):
        return signals[0]
    intervals = [usual_interval] * RECENT
    beats = [*_smoothest(_between(signals, -math.inf, voted[0]), intervals, [], [voted[0]]), voted[0]]
    for end in voted[1:].tolist():
        start, recent = beats[-1], intervals[-RECENT:]
        n_missed = _n_missed((end - start) / sorted(recent)[RECENT // 2])
        added = _choose(_between(signals, start, end), recent, start, end, n_missed) if n_missed else []
        for beat in [*added, end]:
            intervals.append(beat - beats[-1])
            beats.append(beat)
    beats += _smoothest(_between(signals, beats[-1], duration + MARGIN_S), intervals[-RECENT:], beats[-1:], [])
    return np.array(beats)


def _n_missed(ratio: float) -> int:
    """The paper's est(n), from the ratio of an interval to the recent ones."""
    if ratio <= 1.5:
        return 0
    if ratio < 2.6:
        return 1
    if ratio < 3.5:
        return 2
    return math.floor(ratio + 0.5) - 1


def _between(signals: Sequence[Samples], start: float, end: float) -> list[Samples]:
    """The beats in a gap, of each signal that has any."""
    parts = [times[slice(*np.searchsorted(times, [start + MARGIN_S, end - MARGIN_S]))] for times in signals]
    return [part for part in parts if len(part)]


def _choose(options: list[Samples], recent: list[float], start: float, end: float, n_missed: int) -> list[float]:
    """Algorithm 1."""
    if n_missed <= MOST_ESTIMATED:
        estimated = np.linspace(start, end, n_missed + 2)[1:-1]
        for surplus in (0, 1):
            fitting = [times for times in options if abs(len(times) - n_missed) == surplus]
            if fitting:
                return list(min(fitting, key=lambda times: np.abs(offset_to_nearest(times, estimated)).mean()))
    return _smoothest(options, recent, [start], [end])


def _smoothest(options: list[Samples], recent: list[float], before: list[float], after: list[float]) -> list[float]:
    """The option whose tachogram, continued from the recent intervals, has the lowest Hjorth mobility."""

    def mobility(times: Samples) -> float:
        tachogram = np.concatenate([recent, np.diff(np.concatenate([before, times, after]))])
        return float(np.diff(tachogram).std() / tachogram.std()) if tachogram.std() else 0.0

    return list(min(options, key=mobility)) if options else []
