"""Pool the records of each database into one ranked row per detector."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...scoring import challenge
from ...scoring.challenge import Array
from ...scoring.measure import Measure, Records, ratio
from ...scoring.measures import MEASURES, rankable
from ...scoring.measures.beats import SCORE
from .. import columns
from . import resampling
from .any_measure import MeasureResults

_NUMBERS = ["tp", "fn", "fp", "seconds", "duration", "window", "trained", "synthetic", *columns.CLASS_COUNTS, *MEASURES]
_SETTING = ["start", "window", "signals", *columns.CONDITION_FIRST, *columns.CONDITION_LAST, *columns.METHOD]


def summarize(records: pd.DataFrame, latencies: pd.DataFrame | None = None, rank_by: str = "score") -> pd.DataFrame:
    """A row per database and detector (and condition, level and scope), best first. docs/reports.md has the columns."""
    records = columns.with_defaults(records)
    absent = set(_SETTING) - set(records) - {"start", "window"}
    measure = rankable(rank_by)
    new = [*MEASURES, f"{rank_by}_low", f"{rank_by}_high"]
    order = [name for name in dict.fromkeys([*columns.SUMMARY, *new]) if name not in absent]
    if records.empty:
        return pd.DataFrame(columns=order)
    keys = columns.present(records, ["database", *columns.CONDITION_KEYS, "detector"])
    group = records.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    firsts = records.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)
    pooled = pd.DataFrame([_pooled(members, measure) for members in record_groups(records, group)])
    pooled = pooled.astype(dict.fromkeys(columns.CLASS_COUNTS, "Int64"))
    table = firsts[columns.present(firsts, keys + _SETTING)].join(pooled).assign(**_latencies(firsts[keys], latencies))
    judged, chance = with_chance(measure)
    table = table.assign(at_chance=is_at_chance(table[judged], table[chance]), rank_by=rank_by)
    return ranked(table, keys[:-1], rank_by, measure)[order]


def ranking_measure(summary: pd.DataFrame) -> Measure:
    """What a table is ranked by. One of an earlier release does not say, and is ranked by the score."""
    return rankable(summary.rank_by.iloc[0]) if "rank_by" in summary and len(summary) else SCORE


def with_chance(measure: Measure) -> tuple[str, str]:
    """The columns of a result and of its chance level. For a measure that has none, the score stands in."""
    return (measure.column, measure.chance) if measure.chance else ("score", "chance_score")


def is_at_chance(results: pd.Series, chance: pd.Series) -> pd.Series:
    """A detector that finds nothing has no score, and does not beat chance either."""
    return results.fillna(0).round(10) <= chance.round(10)


def ranked(table: pd.DataFrame, contest: list[str], by: str, measure: Measure) -> pd.DataFrame:
    """The table in order of a new `rank` within each contest. Equal values share one; undefined ones get none."""
    number = table.groupby(contest, sort=False, dropna=False).ngroup() if contest else pd.Series(0, table.index)
    rank = table[by].round(10).groupby(number).rank(method="min", ascending=measure.better == "lower")
    order = np.lexsort([table.detector.to_numpy(dtype=str), rank, number])
    return table.assign(rank=rank.astype("Int64")).iloc[order].reset_index(drop=True)


def record_groups(records: pd.DataFrame, group: Any) -> Iterator[Records]:
    """Each group's columns as arrays, sorted by subject, so that no sum depends on the order in which records came."""
    given = records.reindex(columns=_NUMBERS)
    numbers = {name: given[name].to_numpy(dtype=float, na_value=np.nan) for name in _NUMBERS}
    numbers["ok"] = (records.status == "ok").to_numpy()
    numbers["subject"] = pd.factorize(records.subject.astype(str), sort=True)[0]
    order = np.lexsort([numbers["fp"], numbers["fn"], numbers["tp"], numbers["subject"], group])
    for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        yield {name: values[members] for name, values in numbers.items()}


def _pooled(records: Records, ranking: Measure) -> dict[str, Any]:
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
    row |= _intervals(records)
    ends = (f"{ranking.column}_low", f"{ranking.column}_high")
    if ends[0] not in row:
        row |= dict(zip(ends, MeasureResults(ranking, [records]).interval(), strict=True))
    return row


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
