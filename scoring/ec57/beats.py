"""The beat-by-beat comparison of `bxb`: its matrix, the shutdown time and the RR interval error."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...datasets import Annotations
from ...datasets.record import Positions, Samples, to_samples
from ..walk import ABSENT, FAR, NONE, BeatList, N, S, Walk, within
from .inputs import Pairing, shut_marks

# Rows and columns. O is no beat, and X is no beat where the signal is unreadable or the detector has shut down.
# A detection during ventricular fibrillation has the row *, which the matrix lacks.
LETTERS = "NSVFQOX*"
_X, _FIBRILLATION = LETTERS.index("X"), LETTERS.index("*")


@dataclass(frozen=True, eq=False)
class BeatComparison:
    """Each pair, miss and extra detection as parallel arrays, and the two figures that are not counts.

    `rows` and `columns` index LETTERS. `places` says where in the test file each detection stands, ABSENT for a miss.
    """

    rows: Positions
    columns: Positions
    reference_times: Positions
    test_times: Positions
    places: Positions
    shutdown_s: int
    rr_error_ms: float

    @property
    def matrix(self) -> Positions:
        """7 x 7, reference by test."""
        cells = np.bincount(8 * self.rows + self.columns, minlength=64).reshape(8, 8)[:7, :7]
        cells[NONE:, NONE:] = 0
        return cells

    def without_s(self) -> "BeatComparison":
        """With supraventricular beats counted as normal ones, as the reports of the small flags have them."""
        rows, columns = (np.where(classes == S, N, classes) for classes in (self.rows, self.columns))
        return replace(self, rows=rows, columns=columns)


class _Stretch(NamedTuple):
    """Unreadable signal or a shutdown, with the place of its mark in the file."""

    place: int
    first: int
    last: int


def compare_beats(pairing: Pairing) -> BeatComparison:
    beats, found = BeatList(pairing.reference), BeatList(pairing.test)
    unreadable = _stretches(pairing.reference, beats, pairing.window)
    shutdowns = _stretches(pairing.test, found, pairing.window)
    steps = Walk(beats, found).steps(pairing.start, pairing.end, pairing.window)
    extra, missed = steps.reference == ABSENT, steps.test == ABSENT
    # The entries that are current at each step, matched or not, and last those at which the walk stops.
    r, d = (np.cumsum([first, *~absent]) for first, absent in zip(steps.first, (extra, missed), strict=True))
    shutdown_s = _shutdown_seconds([s for s in shutdowns if s.place < found.places[d[-1] + 1]], pairing)
    r, d = r[:-1], d[:-1]

    # As the original, a miss or an extra also adds the difference of the two current intervals.
    errors = _intervals(pairing.reference, beats, unreadable)[r] - _intervals(pairing.test, found, shutdowns)[d]
    errors = errors[~np.isnan(errors)]
    rr_error_ms = math.sqrt(np.mean(errors**2)) * 1000 / _second(pairing) if len(errors) else math.nan

    r_times, d_times = beats.times[r], found.times[d]
    rows, columns = np.where(extra, NONE, beats.classes[r]), np.where(missed, NONE, found.classes[d])
    rows[extra & within(d_times, [stretch[1:] for stretch in unreadable])] = _X
    rows[extra & within(d_times, beats.episode_times)] = _FIBRILLATION
    columns[missed & within(r_times, [stretch[1:] for stretch in shutdowns])] = _X
    # As the original, a detection during fibrillation is listed with the time of the next reference beat.
    at_detection = extra & ((rows != _FIBRILLATION) | (r_times == FAR))
    times = np.where(at_detection, d_times, r_times), np.where(missed, r_times, d_times)
    places = np.where(missed, ABSENT, found.places[d])
    real = (steps.reference != 0) & (steps.test != 0)  # no dummy
    return BeatComparison(
        rows[real], columns[real], times[0][real], times[1][real], places[real], shutdown_s, rr_error_ms
    )


def _stretches(marks: Annotations, beats: BeatList, window: int) -> list[_Stretch]:
    """One for each shut mark. Without a clear mark behind it, it fills the gap between the annotations around it."""
    shut = shut_marks(marks)
    places = np.flatnonzero(shut)
    anchors = np.sort([*beats.places[1:-2], *(last for _, last in beats.episodes)]) if len(places) else places
    stretches = []
    for place in places[~within(places, beats.episodes)].tolist():
        first, following = int(marks.samples[place]), place + 1
        if following == len(marks):
            last = FAR
        elif marks.symbols[following] == "~" and not shut[following]:
            last = int(marks.samples[following])
        else:
            n_before = anchors.searchsorted(place)
            last = int(marks.samples[following]) - window
            first = min((int(marks.samples[anchors[n_before - 1]]) if n_before else 0) + window, last)
        stretches.append(_Stretch(place, first, last))
    return stretches


def _shutdown_seconds(shutdowns: list[_Stretch], pairing: Pairing) -> int:
    """As the original, this does not clip a shutdown to the start or the end time."""
    end = pairing.end if isinstance(pairing.end, int) and pairing.end < FAR - 1 else 0
    total = sum(max((end if last == FAR else last) - first, 0) for _, first, last in shutdowns)
    return (total + to_samples(0.5, pairing.fs)) // _second(pairing)


def _second(pairing: Pairing) -> int:
    return max(to_samples(1, pairing.fs), 1)


def _intervals(marks: Annotations, beats: BeatList, stretches: list[_Stretch]) -> Samples:
    """Each entry's distance from the one before it; NaN for the first, and where a stretch or episode lies between."""
    intervals = np.diff(beats.times, prepend=0).astype(float)
    intervals[0], intervals[-2:] = math.nan, math.nan
    intervals[1:][beats.times[:-1] == 0] = math.nan
    beginnings = [stretch[:2] for stretch in stretches] + [(at, int(marks.samples[at])) for at, _ in beats.episodes]
    for place, first in beginnings:
        if place < beats.places[following := beats.times.searchsorted(first, "right")]:
            intervals[following] = math.nan
    return intervals
