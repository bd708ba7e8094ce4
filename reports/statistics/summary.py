"""Pool the records of each database into one ranked row per detector."""

from typing import Any

import numpy as np
import pandas as pd

from ...scoring import challenge
from ...scoring.challenge import Array
from . import resampling

CONDITION = ["noise", "snr", "channels", "scope"]
COUNTS = ["records", "failed", "empty", "tp", "fn", "fp"]
INTERVALS = [f"{rate}_{end}" for rate in ("score", "gross_se", "gross_ppv") for end in ("low", "high")]
VEB_COUNTS = ["veb_tp", "veb_fn", "veb_fp"]
SVEB_COUNTS = ["sveb_tp", "sveb_fn", "sveb_fp"]
LATENCIES = ["latency_ms", "latency_p95_ms"]
# A stress run's CONDITION stands between the two lists, and its protocol at the end.
FIRST_COLUMNS = [
    "database", "detector", *COUNTS, *challenge.RATES, "rank", *INTERVALS, *VEB_COUNTS, "veb_se", "veb_ppv",
    "bias_ms", "jitter_ms", "seconds", "seconds_per_hour", "trained", "synthetic", "start", "window",
]  # fmt: skip
LAST_COLUMNS = ["subjects", "signals", "veb_tn", "veb_fpr", *SVEB_COUNTS, "sveb_se", "sveb_ppv", *LATENCIES]

_CLASS_COUNTS = [*VEB_COUNTS, "veb_tn", *SVEB_COUNTS]


def summarize(records: pd.DataFrame, latencies: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row per database and detector (and noise, SNR and scope), best first. docs/reports.md lists the columns."""
    condition = condition_of(records)
    columns = [*FIRST_COLUMNS, *condition, *LAST_COLUMNS, *(["protocol"] if condition else [])]
    if records.empty:
        return pd.DataFrame(columns=columns)
    records, keys = with_defaults(records), ["database", *condition, "detector"]
    group = records.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()
    firsts = records.iloc[np.unique(group, return_index=True)[1]]
    table: dict[str, Any] = {name: firsts[name].array for name in [*keys, *setting_of(records), "start", "window"]}
    table |= _totals(records, group) | _rates(records, group) | _latencies(firsts[keys], latencies)
    return ranked(pd.DataFrame(table), keys[:-1], "score")[columns]


def with_defaults(records: pd.DataFrame) -> pd.DataFrame:
    """A table of records with the columns filled in that one of release 0.1 lacks."""
    defaults = {"signals": "all", **({"protocol": "nst"} if condition_of(records) else {})}
    if "subject" not in records:
        defaults["subject"] = records.database.astype(str) + "/" + records.record.astype(str)
    missing = {name: value for name, value in defaults.items() if name not in records}
    return records.assign(**missing) if missing else records


def condition_of(table: pd.DataFrame) -> list[str]:
    """The columns that tell the conditions of a stress run apart; none for a leaderboard."""
    return CONDITION if "snr" in table else []


def setting_of(table: pd.DataFrame) -> list[str]:
    """The columns that say what the detectors were given."""
    return ["signals", "protocol"] if "snr" in table else ["signals"]


def ranked(table: pd.DataFrame, contest: list[str], by: str) -> pd.DataFrame:
    """The table in order of a new `rank` within each contest. Equal values share one; undefined ones get none."""
    number = table.groupby(contest, sort=False, dropna=False).ngroup() if contest else pd.Series(0, table.index)
    rank = table[by].round(10).groupby(number).rank(method="min", ascending=False)
    order = np.lexsort([table.detector.to_numpy(dtype=str), rank, number])
    return table.assign(rank=rank.astype("Int64")).iloc[order].reset_index(drop=True)


def _rates(records: pd.DataFrame, group: Any) -> dict[str, Any]:
    """Each group's rates with their intervals, which do not depend on the order in which the records came."""
    subject, values = pd.factorize(records.subject.astype(str), sort=True)[0], resampling.row_terms(records)
    order = np.lexsort([values[:, 5], values[:, 4], values[:, 0], subject, group])
    group, subject = group[order], subject[order]
    starts = np.flatnonzero(np.diff(group, prepend=-1) | np.diff(subject, prepend=-1))
    parts = np.split(np.add.reduceat(values[order], starts), np.flatnonzero(np.diff(group[starts])) + 1)
    pooled = challenge.rates(np.array([part.sum(axis=0) for part in parts]))
    ends = np.array([resampling.rate_intervals(part) for part in parts])
    columns = {"subjects": np.array([len(part) for part in parts])}
    for place, rate in enumerate(challenge.RATES):
        columns |= {rate: pooled[:, place], f"{rate}_low": ends[:, place, 0], f"{rate}_high": ends[:, place, 1]}
    return columns


def _totals(records: pd.DataFrame, group: Any) -> dict[str, Any]:
    """Each group's sums, and what follows from them."""

    def numbers(name: str) -> Array:
        column = records[name].to_numpy(dtype=float, na_value=np.nan) if name in records else np.nan
        return np.broadcast_to(column, len(records))

    def total(values: Any) -> Array:
        """NaN for a group in which all are."""
        known = ~np.isnan(values)
        return np.where(np.bincount(group, known) > 0, np.bincount(group, np.where(known, values, 0)), np.nan)

    def ratio(part: Array, whole: Array) -> Array:
        return part / np.where(whole > 0, whole, np.nan)

    tp, fp, bias, ok = numbers("tp"), numbers("fp"), numbers("bias_ms"), (records.status == "ok").to_numpy()
    counted = {"records": np.ones(len(ok)), "failed": ~ok, "empty": ok & (tp + fp == 0)}
    counted |= {"tp": tp, "fn": numbers("fn"), "fp": fp, "trained": numbers("trained") > 0}
    columns: dict[str, Any] = {name: total(values).astype(np.int64) for name, values in counted.items()}
    columns["synthetic"] = total(numbers("synthetic")) > 0

    sums = {name: total(numbers(name)) for name in _CLASS_COUNTS}
    columns |= {name: pd.array(values, dtype="Int64") for name, values in sums.items()}
    for kind in ("veb", "sveb"):
        for rate, error in (("se", "fn"), ("ppv", "fp")):
            columns[f"{kind}_{rate}"] = ratio(100 * sums[f"{kind}_tp"], sums[f"{kind}_tp"] + sums[f"{kind}_{error}"])
    columns["veb_fpr"] = ratio(100 * sums["veb_fp"], sums["veb_fp"] + sums["veb_tn"])

    pairs = total(np.where(np.isnan(bias), np.nan, tp))
    columns["bias_ms"] = ratio(total(tp * bias), pairs)
    mean_square = ratio(total(tp * (bias**2 + np.nan_to_num(numbers("jitter_ms")) ** 2)), pairs)
    columns["jitter_ms"] = np.sqrt(np.maximum(mean_square - columns["bias_ms"] ** 2, 0))

    seconds = np.where(ok, numbers("seconds"), np.nan)
    timed_duration = total(np.where(np.isnan(seconds), np.nan, numbers("duration")))
    return columns | {"seconds": total(seconds), "seconds_per_hour": ratio(3600 * total(seconds), timed_duration)}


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
    return dict(zip(LATENCIES, found.T, strict=True))
