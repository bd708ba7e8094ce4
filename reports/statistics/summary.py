"""Pool the records of each database into one ranked row per detector."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...scoring import challenge
from ...scoring.challenge import Array
from ...scoring.measure import Records, ratio
from ...scoring.measures import MEASURES
from .. import columns
from . import resampling

_NUMBERS = ["tp", "fn", "fp", "seconds", "duration", "window", "trained", "synthetic", *columns.CLASS_COUNTS, *MEASURES]
_SETTING = ["start", "window", "signals", *columns.CONDITION_FIRST, *columns.CONDITION_LAST, *columns.METHOD]


def summarize(records: pd.DataFrame, latencies: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row per database and detector (and condition, level and scope), best first. docs/reports.md has the columns."""
    records = columns.with_defaults(records)
    absent = set(_SETTING) - set(records) - {"start", "window"}
    order = [name for name in dict.fromkeys([*columns.SUMMARY, *MEASURES]) if name not in absent]
    if records.empty:
        return pd.DataFrame(columns=order)
    keys = columns.present(records, ["database", *columns.CONDITION_KEYS, "detector"])
    group = records.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    firsts = records.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)
    pooled = pd.DataFrame([_pooled(members) for members in _groups(records, group)])
    pooled = pooled.astype(dict.fromkeys(columns.CLASS_COUNTS, "Int64"))
    table = firsts[columns.present(firsts, keys + _SETTING)].join(pooled).assign(**_latencies(firsts[keys], latencies))
    return ranked(table, keys[:-1], "score")[order]


def ranked(table: pd.DataFrame, contest: list[str], by: str) -> pd.DataFrame:
    """The table in order of a new `rank` within each contest. Equal values share one; undefined ones get none."""
    number = table.groupby(contest, sort=False, dropna=False).ngroup() if contest else pd.Series(0, table.index)
    rank = table[by].round(10).groupby(number).rank(method="min", ascending=False)
    order = np.lexsort([table.detector.to_numpy(dtype=str), rank, number])
    return table.assign(rank=rank.astype("Int64")).iloc[order].reset_index(drop=True)


def _groups(records: pd.DataFrame, group: Any) -> Iterator[Records]:
    """Each group's columns as arrays, sorted by subject, so that no sum depends on the order in which records came."""
    given = records.reindex(columns=_NUMBERS)
    numbers = {name: given[name].to_numpy(dtype=float, na_value=np.nan) for name in _NUMBERS}
    numbers["ok"] = (records.status == "ok").to_numpy()
    numbers["subject"] = pd.factorize(records.subject.astype(str), sort=True)[0]
    order = np.lexsort([numbers["fp"], numbers["fn"], numbers["tp"], numbers["subject"], group])
    for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        yield {name: values[members] for name, values in numbers.items()}


def _pooled(records: Records) -> dict[str, Any]:
    """One row of the summary."""
    ok = records["ok"].astype(bool)
    row: dict[str, Any] = {name: int(records[name].sum()) for name in ("tp", "fn", "fp")}
    row |= {"records": len(ok), "failed": np.sum(~ok), "empty": np.sum(ok & (records["tp"] + records["fp"] == 0))}
    row |= {"trained": np.sum(records["trained"] > 0), "synthetic": np.any(records["synthetic"] > 0)}
    row |= {name: _total(records[name]) for name in columns.CLASS_COUNTS}
    timed = ok & ~np.isnan(records["seconds"])
    row["seconds"] = _total(records["seconds"][timed])
    row["seconds_per_hour"] = ratio(3600 * row["seconds"], np.nansum(records["duration"][timed]))
    row |= {name: measure.pool(records) for name, measure in MEASURES.items()}
    return row | _intervals(records)


def _total(values: Array) -> float:
    return math.nan if np.isnan(values).all() else float(np.nansum(values))


def _intervals(records: Records) -> dict[str, float]:
    terms = challenge.terms(np.column_stack([records["tp"], records["fn"], records["fp"]]))
    by_subject = np.add.reduceat(terms, np.flatnonzero(np.diff(records["subject"], prepend=-1)))
    row: dict[str, float] = {"subjects": len(by_subject)}
    for rate, (low, high) in zip(challenge.RATES, resampling.rate_intervals(by_subject), strict=True):
        row |= {f"{rate}_low": low, f"{rate}_high": high}
    return row


def _latencies(keys: pd.DataFrame, histogram: pd.DataFrame | None) -> dict[str, Array]:
    """For each row of keys, `np.percentile` at 50 and 95 of all the beats that the histogram counts."""
    found = np.full((len(keys), 2), np.nan)
    if histogram is not None and len(histogram):
        rows = histogram[histogram.beats > 0].merge(keys.assign(place=range(len(keys)))).sort_values("latency_ms")
        for place, own in rows.groupby("place"):
            ends = own.beats.to_numpy(dtype=np.int64).cumsum()
            at = (ends[-1] - 1) * np.array([0.5, 0.95])
            below, above = own.latency_ms.to_numpy(dtype=float)[ends.searchsorted([at // 1, np.ceil(at)], "right")]
            found[place] = below + (above - below) * (at % 1)
    return dict(zip(columns.LATENCIES, found.T, strict=True))
