"""What a measure is: a function of one record's matched beats, and a way to pool it over records."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from .challenge import Array
from .matched import Matched

# The records that are pooled, by column: their counts, and each measure. An undefined value is NaN.
Records: TypeAlias = Mapping[str, Array]
Pool: TypeAlias = Callable[[Records], float]


@dataclass(frozen=True)
class Measure:
    """A column of the tables. Each one that a file of `measures/` declares is computed, stored and shown.

    `of` gives its value on one record, and NaN where it is undefined. Without `of`, it follows from the records'
    counts, and only the summary has it. `table` is where readers see it, and `note` defines it for them there.
    """

    column: str
    label: str
    pool: Pool
    of: Callable[[Matched], float] | None = None
    better: Literal["higher", "lower"] | None = None
    decimals: int = 2
    table: str = "measures"
    note: str = ""


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan


def mean(column: str) -> Pool:
    """The mean over the records that have a value."""

    def pool(records: Records) -> float:
        values = records[column]
        return ratio(np.nansum(values), np.sum(~np.isnan(values), dtype=float))

    return pool


def share(hits: str, others: str) -> Pool:
    """One count's percentage of its sum with another, over all records."""

    def pool(records: Records) -> float:
        n_hits = np.nansum(records[hits])
        return ratio(100 * n_hits, n_hits + np.nansum(records[others]))

    return pool
