"""Intervals and tests for any measure, by pooling resampled records again and again.

This asks nothing of a measure but its `pool`. The Challenge score has a quicker way of its own, in resampling.py.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ...scoring.challenge import Array
from ...scoring.measure import Measure, Records
from .resampling import ALPHA, MIN_SUBJECTS, REACH, SEED, Difference, tested

RESAMPLES = 1000
SWAPS = 1999


@dataclass(frozen=True)
class MeasureResults:
    """One detector's records, in a group for each database and level. The result is the mean over the groups.

    Their column `subject` has numbers that mean the same people in all groups. Each database has the same levels.
    """

    measure: Measure
    groups: Sequence[Records]

    @property
    def subjects(self) -> NDArray[np.intp]:
        return np.unique(np.concatenate([group["subject"] for group in self.groups])).astype(np.intp)

    def mean(self) -> float:
        """Undefined if any group's value is."""
        return sum(map(self.measure.pool, self.groups)) / len(self.groups)

    def interval(self) -> Array:
        """A Poisson bootstrap. As for the score, a subject is added: the best for one end, the worst for the other."""
        if not all(map(self._has_enough_subjects, self.groups)):
            return np.full(2, np.nan)
        places = self._places()
        n_subjects = len(self.subjects)
        pulls = [self._resampled(places, 1 + (np.arange(n_subjects) == subject)) for subject in range(n_subjects)]
        added = (np.argmin(pulls), np.argmax(pulls))
        reach = (REACH, 1) if self.measure.better == "higher" else (1, REACH)
        random = np.random.default_rng(SEED)
        values = np.empty((2, RESAMPLES))
        for resample in range(RESAMPLES):
            drawn = random.poisson(size=n_subjects + 1)
            for end in range(2):
                copies = drawn[1:].copy()
                copies[added[end]] += reach[end] * drawn[0]
                values[end, resample] = self._resampled(places, copies)
        return np.array([np.nanquantile(values[0], ALPHA / 2), np.nanquantile(values[1], 1 - ALPHA / 2)])

    def minus(self, other: "MeasureResults") -> Difference:
        """A permutation test, in which each subject's records could be either detector's."""
        seen = self.mean() - other.mean()
        if np.isnan(seen):
            return Difference(np.nan, np.nan, np.nan, np.nan)
        pairs = list(zip(self.groups, other.groups, strict=True))
        both = MeasureResults(self.measure, [_joined(ours, theirs) for ours, theirs in pairs])
        places = both._places()
        is_ours = [np.arange(len(own)) < len(ours["subject"]) for own, ours in zip(places, self.groups, strict=True)]
        n_subjects = len(both.subjects)
        shares = np.mean([np.bincount(own, minlength=n_subjects) / len(own) for own in places], axis=0)
        random = np.random.default_rng(SEED)
        gaps, swapped = np.zeros(SWAPS), np.zeros(SWAPS)
        for swap in range(SWAPS):
            is_swapped = random.random(n_subjects) < 0.5
            swapped[swap] = shares @ is_swapped
            for group, own, was_ours in zip(both.groups, places, is_ours, strict=True):
                chosen = was_ours != is_swapped[own]
                gaps[swap] += self.measure.pool(_Rows(group, chosen)) - self.measure.pool(_Rows(group, ~chosen))
        gaps = np.nan_to_num(gaps / len(pairs), nan=seen)  # an undefined gap counts against significance
        found = tested(seen, gaps, swapped, n_subjects)
        return found.clipped() if self.measure.is_percent else found

    def _has_enough_subjects(self, group: Records) -> bool:
        """Only those count on whom the measure is defined."""
        own_records = (_Rows(group, group["subject"] == subject) for subject in np.unique(group["subject"]))
        defined = (records for records in own_records if not np.isnan(self.measure.pool(records)))
        return len(list(islice(defined, MIN_SUBJECTS))) == MIN_SUBJECTS

    def _places(self) -> list[NDArray[np.intp]]:
        """For each record of each group, its subject's place in `subjects`."""
        subjects = self.subjects
        return [subjects.searchsorted(group["subject"]) for group in self.groups]

    def _resampled(self, places: list[NDArray[np.intp]], copies: NDArray[np.int64]) -> float:
        """The mean, with so many copies of each subject."""
        total = 0.0
        for group, own in zip(self.groups, places, strict=True):
            total += self.measure.pool(_Rows(group, np.arange(len(own)).repeat(copies[own])))
        return total / len(self.groups)


class _Rows(Mapping[str, Array]):
    """Some of the records. A pool reads few of their columns, so only those are copied."""

    def __init__(self, records: Records, chosen: NDArray[np.intp] | NDArray[np.bool_]) -> None:
        self._records = records
        self._chosen = chosen

    def __getitem__(self, column: str) -> Array:
        return self._records[column][self._chosen]

    def __iter__(self) -> Iterator[str]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)


def _joined(first: Records, second: Records) -> Records:
    return {column: np.concatenate([first[column], second[column]]) for column in first}
