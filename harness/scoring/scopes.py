"""From one call's outcome to its counts, in every scope and window that the tables show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...datasets import Annotations
from ...datasets.digest import annotations_digest, digest
from ...datasets.record import to_samples
from ...noise_stress.protocol import is_noisy, switches
from .matching import NONE, Counts, Events, N, match

TIGHTER_WINDOWS_S = (0.025, 0.05, 0.075, 0.1, 0.125, 0.15)


@dataclass(frozen=True)
class Reference:
    """All that scoring needs of a record."""

    data_hash: str
    fs: float
    n_samples: int
    has_length: bool
    marks: Annotations = field(repr=False)

    def key(self) -> str:
        return digest(self.data_hash, self.has_length, annotations_digest(self.marks))


@dataclass(frozen=True)
class Score:
    """`bias_ms` and `jitter_ms` are the mean and the SD of detection less reference time, over the pairs."""

    scope: str
    counts: Counts
    bias_ms: float
    jitter_ms: float


def events_of(reference: Reference, beats: Annotations, start: float, window: float) -> Events:
    end = reference.n_samples if reference.has_length else None
    return match(reference.marks, beats, to_samples(start, reference.fs), end, to_samples(window, reference.fs))


def scores(
    reference: Reference, beats: Annotations, failed: bool, start: float, window: float, stressed: bool
) -> Iterator[Score]:
    events = events_of(reference, beats, start, window)
    yield _score("whole", events, failed, reference.fs)
    if stressed and switches(reference.n_samples, reference.fs):
        yield _score("noisy", events.where(is_noisy(events.time, reference.fs)), failed, reference.fs)


def _score(scope: str, events: Events, failed: bool, fs: float) -> Score:
    counts = events.counts()
    if failed:
        counts.matrix[NONE, N] += 1  # the Challenge's rule: every beat missed, and one false detection
    paired = (events.reference_class != NONE) & (events.detection_class != NONE)
    errors_ms = (events.detection_time[paired] - events.reference_time[paired]) * (1000 / fs)
    if not len(errors_ms):
        return Score(scope, counts, math.nan, math.nan)
    return Score(scope, counts, float(errors_ms.mean()), float(errors_ms.std()))
