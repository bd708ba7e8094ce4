"""Pool the records of each database into one ranked row per detector."""

import numpy as np
import pandas as pd

from ...harness.scoring import challenge
from . import resampling

CONDITION = ["noise", "snr", "channels", "scope"]
COUNTS = ["records", "failed", "empty", "tp", "fn", "fp"]
INTERVALS = [f"{rate}_{end}" for rate in ("score", "gross_se", "gross_ppv") for end in ("low", "high")]
VEB_COUNTS = ["veb_tp", "veb_fn", "veb_fp"]
COLUMNS = [
    "database", "detector", *COUNTS, *challenge.RATES, "rank", *INTERVALS, *VEB_COUNTS, "veb_se", "veb_ppv",
    "bias_ms", "jitter_ms", "seconds", "seconds_per_hour", "trained", "synthetic", "start", "window",
]  # fmt: skip


def summarize(records: pd.DataFrame) -> pd.DataFrame:
    """A row per database and detector (and noise, SNR and scope), best first. docs/reports.md lists the columns."""
    condition = condition_of(records)
    if records.empty:
        return pd.DataFrame(columns=COLUMNS + condition)
    contest = ["database", *condition]
    records = records.reset_index(drop=True)
    groups = _addends(records).groupby([records[key] for key in [*contest, "detector"]], sort=False, dropna=False)
    sums = groups.sum(min_count=1)
    table = sums[[*COUNTS, "trained"]].astype("int64").join(sums[VEB_COUNTS].astype("Int64"))

    # In order of name, so that an interval does not depend on the order in which the records came.
    by_name = np.argsort(records.record.to_numpy(dtype=str), kind="stable")
    values, group = resampling.row_terms(records)[by_name], groups.ngroup().to_numpy()[by_name]
    parts = [values[group == number] for number in range(len(table))]
    table[list(challenge.RATES)] = np.array([challenge.rates(part.sum(axis=0)) for part in parts])
    ends = np.array([resampling.rate_intervals(part) for part in parts])
    for index, rate in enumerate(challenge.RATES):
        table[[f"{rate}_low", f"{rate}_high"]] = ends[:, index]

    table["veb_se"] = 100 * sums.veb_tp / (sums.veb_tp + sums.veb_fn)
    table["veb_ppv"] = 100 * sums.veb_tp / (sums.veb_tp + sums.veb_fp)
    table["bias_ms"] = sums.offset / sums.pairs
    table["jitter_ms"] = np.sqrt((sums.offset_squared / sums.pairs - table.bias_ms**2).clip(lower=0))
    table["seconds"] = sums.seconds
    table["seconds_per_hour"] = 3600 * sums.seconds / sums.timed_duration.where(sums.timed_duration > 0)
    table["synthetic"] = sums.synthetic > 0
    table[["start", "window"]] = records[["start", "window"]].iloc[0].to_numpy(dtype=float)
    return ranked(table.reset_index(), contest, "score")[COLUMNS + condition]


def condition_of(table: pd.DataFrame) -> list[str]:
    """The columns that tell the conditions of a stress run apart; none for a leaderboard."""
    return CONDITION if "snr" in table else []


def ranked(table: pd.DataFrame, contest: list[str], by: str) -> pd.DataFrame:
    """The table in order of a new `rank` within each contest. Equal values share one; undefined ones get none."""
    number = table.groupby(contest, sort=False, dropna=False).ngroup() if contest else pd.Series(0, table.index)
    rank = table[by].round(10).groupby(number).rank(method="min", ascending=False).astype("Int64")
    table = table.assign(rank=rank, contest=number).sort_values(["contest", "rank", "detector"])
    return table.drop(columns="contest").reset_index(drop=True)


def _addends(records: pd.DataFrame) -> pd.DataFrame:
    """What each record adds to the sums of its group."""
    names = ["tp", "fn", "fp", *VEB_COUNTS, "bias_ms", "jitter_ms", "seconds", "duration", "trained"]
    numbers = records.reindex(columns=names).apply(pd.to_numeric).astype(float)
    ok = records.status == "ok"
    timed = ok & numbers.seconds.notna()
    return numbers[["tp", "fn", "fp", *VEB_COUNTS]].assign(
        records=1,
        failed=~ok,
        empty=ok & (numbers.tp + numbers.fp == 0),
        trained=numbers.trained > 0,
        synthetic=records.get("synthetic", False),
        pairs=numbers.tp.where(numbers.bias_ms.notna()),
        offset=numbers.tp * numbers.bias_ms,
        offset_squared=numbers.tp * (numbers.bias_ms**2 + numbers.jitter_ms.fillna(0) ** 2),
        seconds=numbers.seconds.where(timed),
        timed_duration=numbers.duration.where(timed),
    )
