"""From one call's beats to its counts, in every scope and window that the tables show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from ..datasets import Annotations
from ..datasets.digest import annotations_digest, digest
from ..datasets.record import Positions, to_samples
from ..noise_stress import protocol as protocols
from .matching import NONE, Counts, Events, N, match_windows

TIGHTER_WINDOWS_S = (0.025, 0.05, 0.075, 0.1, 0.125, 0.15)


@dataclass(frozen=True)
class Reference:
    """All that scoring needs of a record. `all_marks` is false in format 1, which kept only beats and `![]`."""

    data_hash: str
    fs: float
    n_samples: int
    has_length: bool
    marks: Annotations = field(repr=False)
    all_marks: bool = True

    @cached_property
    def key(self) -> str:
        return digest(self.data_hash, self.has_length, annotations_digest(self.marks), self.marks.notes.tolist())


@dataclass(frozen=True)
class Scoring:
    """How a run counts. `protocol` says where the noise is, and is None without noise."""

    start: float
    windows: tuple[float, ...]
    protocol: str | None


@dataclass(frozen=True)
class Score:
    """Over the pairs: the mean and the SD of detection less reference time, and how many samples late each was told."""

    window: float
    scope: str
    counts: Counts
    bias_ms: float
    jitter_ms: float
    latencies: Positions | None


@cache
def matcher_source() -> str:
    """A hash of the code that counts. Stored counts of any other are made again."""
    files = [Path(__file__).with_name(f"{name}.py") for name in ("matching", "walk", "scopes")]
    return digest(*(file.read_bytes() for file in [*files, Path(protocols.__file__)]))[:12]


def events_of(reference: Reference, beats: Annotations, start: float, windows: tuple[float, ...]) -> list[Events]:
    end = reference.n_samples if reference.has_length else None
    in_samples = [to_samples(window, reference.fs) for window in windows]
    return match_windows(reference.marks, beats, to_samples(start, reference.fs), end, in_samples)


def scores(
    reference: Reference, beats: Annotations, scoring: Scoring, *, failed: bool, reported_at: Positions | None
) -> Iterator[Score]:
    matched = events_of(reference, beats, scoring.start, scoring.windows)
    for window, whole in zip(scoring.windows, matched, strict=True):
        for scope, events in _scopes(whole, reference, scoring.protocol):
            counts = events.counts()
            if failed:
                counts.matrix[NONE, N] += 1  # the Challenge's rule: every beat missed, and one false detection
            paired = np.maximum(events.reference_class, events.detection_class) != NONE
            times = events.reference_time[paired]
            latencies = None if reported_at is None else reported_at[events.detection_index[paired]] - times
            timing = _mean_and_sd(events.detection_time[paired] - times, 1000 / reference.fs)
            yield Score(window, scope, counts, *timing, latencies)


def _scopes(events: Events, reference: Reference, protocol: str | None) -> Iterator[tuple[str, Events]]:
    yield "whole", events
    if protocol == "whole":
        yield "noisy", events
    elif protocol and protocols.switches(reference.n_samples, reference.fs):
        yield "noisy", events.where(protocols.is_noisy(events.time, reference.fs))


def _mean_and_sd(errors: Positions, unit: float) -> tuple[float, float]:
    """From sums of whole numbers, which are exact, and several times quicker than `mean` and `std` on a few."""
    if not (n := len(errors)):
        return math.nan, math.nan
    total, squares = int(errors.sum()), int(errors @ errors)
    return unit * total / n, unit * math.sqrt(n * squares - total**2) / n
