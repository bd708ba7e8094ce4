"""From one call's outcome to its counts, in every scope and window that the tables show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ...datasets.record import to_samples
from ...noise_stress.protocol import is_noisy, switches
from ..isolation.calling import Outcome
from ..running.task import Truth
from .matching import NONE, Counts, Events, N, match

TIGHTER_WINDOWS_S = (0.025, 0.05, 0.075, 0.1, 0.125, 0.15)


@dataclass(frozen=True)
class Score:
    """`bias_ms` and `jitter_ms` are the mean and the SD of detection less reference time, over the pairs."""

    scope: str
    counts: Counts
    bias_ms: float
    jitter_ms: float


def events_of(truth: Truth, outcome: Outcome, start: float, window: float) -> Events:
    end = truth.n_samples if truth.has_length else None
    return match(truth.reference, outcome.beats, to_samples(start, truth.fs), end, to_samples(window, truth.fs))


def scores(truth: Truth, outcome: Outcome, start: float, window: float, stressed: bool) -> Iterator[Score]:
    events = events_of(truth, outcome, start, window)
    yield _score("whole", events, outcome, truth.fs)
    if stressed and switches(truth.n_samples, truth.fs):
        yield _score("noisy", events.where(is_noisy(events.time, truth.fs)), outcome, truth.fs)


def _score(scope: str, events: Events, outcome: Outcome, fs: float) -> Score:
    counts = events.counts()
    if outcome.status != "ok":
        counts.matrix[NONE, N] += 1  # the Challenge's rule: every beat missed, and one false detection
    paired = (events.reference_class != NONE) & (events.detection_class != NONE)
    errors_ms = (events.detection_time[paired] - events.reference_time[paired]) * (1000 / fs)
    if not len(errors_ms):
        return Score(scope, counts, math.nan, math.nan)
    return Score(scope, counts, float(errors_ms.mean()), float(errors_ms.std()))
