"""A table as the files, the page and the terminal take it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import pandas as pd

from .. import wording

Row: TypeAlias = dict[str, Any]


@dataclass(frozen=True, eq=False)
class ReportTable:
    """`frame` is the CSV file. Readers see the `shown` columns, in a section for each value of the `by` columns."""

    title: str
    frame: pd.DataFrame
    by: Sequence[str]
    shown: Sequence[str]
    notes: Sequence[str]
    databases: dict[str, str]

    def __bool__(self) -> bool:
        return not self.frame.empty

    @cached_property
    def rows(self) -> list[Row]:
        """What readers see. With noise on all of a record the two scopes are the same, and one is enough."""
        rows = rows_of(self.frame)
        return [row for row in rows if (row.get("protocol"), row.get("scope")) != ("whole", "noisy")]

    @cached_property
    def sections(self) -> list[tuple[str, list[Row]]]:
        groups: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.rows:
            groups.setdefault(tuple(row[key] for key in self.by), []).append(row)
        return [(wording.heading(rows[0], self.by, self.databases), rows) for rows in groups.values()]


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """Like `to_dict("records")`, which takes several times as long on a small table."""
    names = list(frame.columns)
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(dtype=object).tolist()]


NOTHING = ReportTable("", pd.DataFrame(), [], [], [], {})
