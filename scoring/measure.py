"""What a measure is: a function of one record's matched beats, and a way to pool it over records."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from .challenge import Array
from .matched import Matched

# The records that are pooled, by column: their counts, and each measure. An undefined value is NaN.
Records: TypeAlias = Mapping[str, Array]
Pool: TypeAlias = Callable[[Records], float]
Rows: TypeAlias = Sequence[Sequence[str | float]]


@dataclass(frozen=True)
class Measure:
    """A column of the tables. Each one that a file of `measures/` declares is computed, stored and shown.

    `of` gives its value on one record, and NaN where it is undefined. Without `of`, it follows from the records'
    counts, and only the summary has it. `table` is where readers see it, and `note` defines it for them there.
    A measure with `better` can rank detectors. `beside` names measures that such a ranking must show too, and
    `chance` the one that holds its chance level. In the table `measures`, it also gets a curve against the level of
    a condition, if it `has_curve`.
    """

    column: str
    label: str
    pool: Pool
    of: Callable[[Matched], float] | None = None
    better: Literal["higher", "lower"] | None = None
    decimals: int = 2
    table: str | None = "measures"
    note: str = ""
    beside: tuple[str, ...] = ()
    chance: str | None = None
    is_percent: bool = False
    has_curve: bool = True


@dataclass(frozen=True)
class Tally:
    """A small table for each record, which is stored with the measures and added up over records.

    `of` gives its rows: the `keys`, and then the `sums`. One that is not `in_stress` is only kept for a leaderboard.
    """

    name: str
    keys: tuple[str, ...]
    sums: tuple[str, ...]
    of: Callable[[Matched], Rows]
    in_stress: bool = True


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan


def middle(values: Array) -> float:
    """The median of those that are defined. `np.nanmedian` takes ten times as long, and warns if there are none."""
    defined = np.sort(values[~np.isnan(values)])
    n = len(defined)
    return float(defined[(n - 1) // 2] + defined[n // 2]) / 2 if n else math.nan


def median(column: str) -> Pool:
    """The median over the records that have a value."""
    return lambda records: middle(records[column])


def total(column: str) -> Pool:
    return lambda records: float(records[column].sum())


def mean(column: str) -> Pool:
    """The mean over the records that have a value."""

    def pool(records: Records) -> float:
        values = records[column]
        defined = values[~np.isnan(values)]
        return ratio(defined.sum(), len(defined))

    return pool


def share(hits: str, others: str) -> Pool:
    """One count's percentage of its sum with another, over all records."""

    def pool(records: Records) -> float:
        n_hits = np.nansum(records[hits])
        return ratio(100 * n_hits, n_hits + np.nansum(records[others]))

    return pool
