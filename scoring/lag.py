"""The lag: a steady delay of the detections, such as a pulse's after its heart beat. docs/pulses.md states the rule."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from ..datasets import Annotations, BeatbenchError
from ..datasets.record import Positions
from .walk import FAR, beat_times

STEP_S = 0.01
LONGEST_S = 3600
WIDEST_S = 120
_MOST_PAIRS = 500_000  # of a beat and a detection, held in memory at once

LagSpec: TypeAlias = str | float | tuple[float, float] | list[float]


@dataclass(frozen=True)
class Lag:
    """The lags to try, in seconds. If there is only one, nothing is fitted."""

    least: float
    most: float

    def __str__(self) -> str:
        """As the tables' column `lag` has it."""
        if self.least == self.most:
            return f"fixed at {self.least:.10g} s"
        return f"fitted from {self.least:.10g} to {self.most:.10g} s"

    def fit(
        self, reference: Annotations, detections: Annotations, fs: float, start: int, end: int | None, window: int
    ) -> int | None:
        """The best lag in samples, or None if none brings a detection within the window of a beat."""
        n_steps = math.floor((self.most - self.least) / STEP_S + 1e-6)
        seconds = self.least + STEP_S * np.arange(n_steps + 1)
        lags = np.round(seconds * fs).astype(np.int64)
        if self.least == self.most:
            return int(lags[0])
        beats = beat_times(reference)
        scored = (beats >= start) & (beats <= (FAR if end is None else end))
        return _best(lags, beats[scored], beat_times(detections), window)


AUTO = Lag(0.0, 1.5)


def read_lag(spec: LagSpec | None) -> Lag | None:
    """From `auto`, `0.25` or `-5:5`, or from a number or a pair of numbers."""
    if spec is None:
        return None
    if isinstance(spec, str) and spec.strip() == "auto":
        return AUTO
    ends = _numbers(spec)
    if len(ends) not in (1, 2) or not all(map(math.isfinite, ends)):
        raise BeatbenchError(f"--lag is {spec!r}; it must be auto, seconds such as 0.25, or a range such as -5:5.")
    least, most = ends[0], ends[-1]
    if least > most:
        raise BeatbenchError(
            f"--lag runs from {least:g} down to {most:g} s. Put the smaller first: {most:g}:{least:g}."
        )
    if most - least > WIDEST_S or max(-least, most) > LONGEST_S:
        raise BeatbenchError(
            f"--lag is {spec!r}; a range may be {WIDEST_S} s wide at most, and a lag {LONGEST_S} s long. "
            "Give it in seconds, as in 0.25 or 0:1.5."
        )
    return Lag(least, most)


def moved_back(detections: Annotations, lag: int | None) -> Annotations:
    """Each keeps its place in the list. The matcher passes over those that then lie before the record's start."""
    if not lag:
        return detections
    return Annotations(detections.samples - lag, detections.symbols, detections.notes, detections.subtypes)


def _numbers(spec: object) -> list[float]:
    """Empty if it holds anything else."""
    if isinstance(spec, str):
        try:
            return [float(part) for part in spec.split(":")]
        except ValueError:
            return []
    parts = spec if isinstance(spec, tuple | list) else [spec]
    numbers = [float(part) for part in parts if isinstance(part, Real) and not isinstance(part, bool)]
    return numbers if len(numbers) == len(parts) else []


def _best(lags: Positions, beats: Positions, found: Positions, window: int) -> int | None:
    """The lag at which most beats have a detection in the window; of several, the one that leaves them nearest."""
    found = found[np.diff(found, append=FAR) > 0]
    least, most = int(lags[0]), int(lags[-1])
    firsts = found.searchsorted(beats + (least - window), "left")
    n_near = found.searchsorted(beats + (most + window), "right") - firsts
    n_pairs = int(n_near.sum())
    if not n_pairs:
        return None

    # A detection is the nearest one up to half way to its neighbours.
    gaps = np.diff(found, prepend=-FAR, append=FAR)
    before = np.minimum((gaps[:-1] - 1) // 2, window)
    after = np.minimum(gaps[1:] // 2, window)

    sums = np.zeros((2, most - least + 1))
    piece = max(1, len(beats) * _MOST_PAIRS // n_pairs)
    for first in range(0, len(beats), piece):
        part = slice(first, first + piece)
        near = _ranges(firsts[part], n_near[part])
        offsets = found[near] - np.repeat(beats[part] + least, n_near[part])
        sums += _hits_and_distances(offsets, before[near], after[near], most - least + 1)
    hits, distances = sums[:, lags - least]
    if not hits.any():
        return None
    (tied,) = (hits == hits.max()).nonzero()
    order = np.lexsort([np.abs(lags[tied]), distances[tied]])
    return int(lags[tied[order[0]]])


def _ranges(firsts: Positions, lengths: Positions) -> Positions:
    """`range(first, first + length)` for each, joined."""
    ends = lengths.cumsum()
    return np.asarray(np.repeat(firsts - (ends - lengths), lengths) + np.arange(ends[-1]))


def _hits_and_distances(offsets: Positions, before: Positions, after: Positions, n_lags: int) -> list[Positions]:
    """For each lag from 0 on: how many beats have a detection in the window, and the sum of their distances to it.

    A pair of a beat and a detection counts at the lags from `offset - before` to `offset + after`. Its distance falls
    until the lag equals the offset, and then rises. So running sums over these three points give all lags at once.
    """
    points = [np.clip(point, 0, n_lags) for point in (offsets - before, offsets, offsets + after + 1)]
    entered, passed, left = (np.bincount(point, minlength=n_lags + 1).cumsum()[:-1] for point in points)
    sum_entered, sum_passed, sum_left = (np.bincount(point, offsets, n_lags + 1).cumsum()[:-1] for point in points)
    lag = np.arange(n_lags)
    falling = (sum_entered - sum_passed) - lag * (entered - passed)
    rising = lag * (passed - left) - (sum_passed - sum_left)
    return [entered - left, falling + rising]
