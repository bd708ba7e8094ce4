"""Section 2.4: the strict step I and the lenient step II, on one signal."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...datasets.record import Positions, Samples, to_samples
from ..compiled import compiled
from ..signal.filters import moving_mean
from ..signal.times import Flags, runs
from .functions import ecg_function, morphological_smoothing, noise_function, pulse_function

AVERAGE_S = 4.0  # the window of step I's threshold
GROUP = 4  # similar pulses in a row
SHORTEST_INTERVAL_S = 0.3
LONGEST_INTERVAL_S = 1.7
EASING = 0.05  # added to both tolerances in each further pass
PASSES = 3
ABOVE_S = 0.012
BELOW_S = 0.2
NOISE_S = 0.5


@dataclass(frozen=True)
class Settings:
    """Parameters of `pangerc`, which describes them."""

    closing_first: bool
    noise_factor: float
    interval_tolerance: float
    height_tolerance: float


@dataclass(frozen=True, eq=False)
class LeadBeats:
    """In seconds: step I's beats with a row for each group, and step II's beats with whether each lies in noise."""

    groups: Samples
    lenient: Samples
    in_noise: Flags


def lead_beats(signal: Samples, fs: float, settings: Settings) -> LeadBeats:
    detection = ecg_function(signal, fs, settings.closing_first)
    noise = noise_function(signal, fs)
    groups = _step_one(detection, fs, settings)
    threshold = _interpolated_means(noise, groups) if len(groups) else _moving_threshold(noise, fs)
    threshold *= settings.noise_factor
    beats = _step_two(detection, threshold, fs)

    noisy = morphological_smoothing(noise, fs, settings.closing_first) > threshold
    for start, stop in zip(*runs(noisy), strict=True):
        if stop - start <= NOISE_S * fs:
            noisy[start:stop] = False
    return LeadBeats(groups / fs, beats / fs, noisy[beats])


def pulse_beats(signal: Samples, fs: float, settings: Settings) -> tuple[Samples, Samples]:
    """The beats of steps I and II in seconds. A signal in which step I finds nothing has none."""
    detection = pulse_function(signal, fs, settings.closing_first)
    groups = _step_one(detection, fs, settings)
    if not len(groups):
        return np.empty(0), np.empty(0)
    beats = _step_two(detection, _interpolated_means(detection, groups), fs)
    return groups.ravel() / fs, beats / fs


def _step_one(detection: Samples, fs: float, settings: Settings) -> Positions:
    """The peaks of each group of four similar pulses in a row, as a row."""
    peaks = _peaks(detection, *runs(detection > _moving_threshold(detection, fs)))
    if len(peaks) < GROUP:
        return np.empty((0, GROUP), np.int64)
    candidates = sliding_window_view(peaks, GROUP)
    intervals = np.diff(candidates) / fs
    plausible = ((intervals > SHORTEST_INTERVAL_S) & (intervals < LONGEST_INTERVAL_S)).all(axis=1)
    for easing in EASING * np.arange(PASSES):
        regular = _spread(intervals) < settings.interval_tolerance + easing
        alike = _spread(detection[candidates]) < settings.height_tolerance + easing
        accepted = np.flatnonzero(plausible & regular & alike)
        if len(accepted):
            break

    firsts: list[int] = []
    for first in accepted.tolist():
        if not firsts or first >= firsts[-1] + GROUP:
            firsts.append(first)
    return candidates[firsts]


def _step_two(detection: Samples, threshold: Samples, fs: float) -> Positions:
    """The peaks of the pulses that last over 12 ms, and that no other such pulse follows within 0.2 s."""
    starts, stops = runs(detection > threshold)
    long = stops - starts > ABOVE_S * fs
    starts, stops = starts[long], stops[long]
    if not len(starts):
        return starts
    is_last = np.append(starts[1:] - stops[:-1] > BELOW_S * fs, True)
    return _peaks(detection, starts[is_last], stops[is_last])


def _spread(rows: Samples) -> Samples:
    """Each row's range, as a share of its largest value."""
    return np.asarray(1 - rows.min(axis=1) / rows.max(axis=1))


def _moving_threshold(function: Samples, fs: float) -> Samples:
    means = moving_mean(function, to_samples(AVERAGE_S, fs))
    return np.maximum(means, 0, out=means)  # rounding can leave a trace below 0 in a gap


def _interpolated_means(function: Samples, groups: Positions) -> Samples:
    """The function's mean over each group's span, with straight lines from one span to the next."""
    spans = groups[:, [0, -1]]
    means = np.add.reduceat(function, spans.ravel())[::2] / (spans[:, 1] - spans[:, 0])
    everywhere = np.arange(len(function), dtype=np.float64)
    return np.asarray(np.interp(everywhere, spans.ravel(), np.repeat(means, 2)))


@compiled
def _peaks(function: Samples, starts: Positions, stops: Positions) -> Positions:
    peaks = np.empty(len(starts), np.int64)
    for i in range(len(starts)):
        peaks[i] = starts[i] + np.argmax(function[starts[i] : stops[i]])
    return peaks
