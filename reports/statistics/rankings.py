"""Rankings that span several databases or noise levels, and whether each lead in a ranking is more than chance."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ...harness.scoring.challenge import Array
from . import resampling
from .summary import condition_of, ranked

OVERALL = "(overall)"  # in place of a database's name
RESISTANT_PERCENT = 99.0


@dataclass(frozen=True)
class Contest:
    """Detectors that met on the same records. `keys` are its database and, in a stress run, its noise."""

    keys: dict[str, str]
    results: dict[str, list[Array]]
    summary: pd.DataFrame

    def flags(self, *detectors: str) -> dict[str, int | bool]:
        own = self.summary[self.summary.detector.isin(detectors)]
        return {"trained": int(own.groupby("database").trained.max().sum()), "synthetic": bool(own.synthetic.any())}


def contests(records: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Contest]:
    """One per database, and one over all of them if there are several. A stress run competes on its noisy stretches."""
    if not condition_of(records):
        yield from _by_database(records, summary, {})
        return
    records, summary = records[records.scope == "noisy"], summary[summary.scope == "noisy"]
    for (noise, channels), rows in records.groupby(["noise", "channels"], sort=False):
        own = summary[(summary.noise == noise) & (summary.channels == channels)]
        yield from _by_database(rows, own, {"noise": noise, "channels": channels})


def overall(found: list[Contest]) -> pd.DataFrame:
    """A leaderboard's detectors by their mean score over its databases, with the score on each beside it."""
    table = _standings([contest for contest in found if contest.keys["database"] == OVERALL])
    if not table.empty:
        for database, rows in found[-1].summary.groupby("database", sort=False):
            table[f"on_{database}"] = table.detector.map(rows.set_index("detector").score)
    return table.drop(columns="database", errors="ignore")


def resistance(found: list[Contest]) -> pd.DataFrame:
    """A stress run's detectors by their mean score in the noisy stretches, with the lowest SNR that they withstand."""
    parts = []
    for contest in found:
        lowest = {name: _lowest_snr(rows) for name, rows in contest.summary.groupby("detector")}
        part = _standings([contest])
        part.insert(part.columns.get_loc("trained"), "lowest_snr", part.detector.map(lowest))
        parts.append(part)
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def comparisons(found: list[Contest]) -> pd.DataFrame:
    """Each detector against the next in its ranking, with p-values corrected for the number of such pairs."""
    rows = []
    for contest in found:
        score = {name: resampling.mean_score(results) for name, results in contest.results.items()}
        pairs = list(pairwise(sorted(score, key=lambda name: (-round(score[name], 10), name))))
        p = [resampling.paired_p(contest.results[first], contest.results[second]) for first, second in pairs]
        for (first, second), own, corrected in zip(pairs, p, resampling.holm(p), strict=True):
            test = {"p": own, "p_holm": corrected, "significant": bool(corrected <= resampling.ALPHA)}
            lead = {"detector": first, "next": second, "lead": max(score[first] - score[second], 0.0)}
            lead["records"] = sum(len(values) for values in contest.results[first])
            flags = contest.flags(first) | {"next_trained": contest.flags(second)["trained"]}
            rows.append(contest.keys | lead | test | flags)
    return pd.DataFrame(rows)


def _by_database(records: pd.DataFrame, summary: pd.DataFrame, keys: dict[str, str]) -> Iterator[Contest]:
    each = {database: _terms_by_detector(rows) for database, rows in records.groupby("database", sort=False)}
    for database, terms in each.items():
        results = {name: [values] for name, values in terms.items()}
        yield Contest({"database": database, **keys}, results, summary[summary.database == database])
    everywhere = [name for name in records.detector.unique() if all(name in terms for terms in each.values())]
    if len(each) > 1 and everywhere:
        results = {name: [each[database][name] for database in sorted(each)] for name in everywhere}
        yield Contest({"database": OVERALL, **keys}, results, summary)


def _terms_by_detector(rows: pd.DataFrame) -> dict[str, Array]:
    """One database's terms, as (records in order of name, noise levels, 8)."""
    detector, names = pd.factorize(rows.detector)
    record, _ = pd.factorize(rows.record.astype(str), sort=True)
    level = pd.factorize(rows.snr, sort=True)[0] if "snr" in rows else np.zeros(len(rows), int)
    values = np.zeros((len(names), record.max() + 1, level.max() + 1, 8))
    values[detector, record, level] = resampling.row_terms(rows)
    return dict(zip(names, values, strict=True))


def _standings(found: list[Contest]) -> pd.DataFrame:
    rows = []
    for contest in found:
        for name, results in contest.results.items():
            low, high = resampling.mean_score_interval(results)
            score = {"mean_score": resampling.mean_score(results), "mean_score_low": low, "mean_score_high": high}
            rows.append(contest.keys | {"rank": 0, "detector": name} | score | contest.flags(name))
    return ranked(pd.DataFrame(rows), list(found[0].keys), "mean_score") if rows else pd.DataFrame()


def _lowest_snr(summary: pd.DataFrame) -> float:
    """The lowest SNR at and above which gross Se and +P always hold; NaN if they fail at the highest."""
    holds = (summary[["gross_se", "gross_ppv"]].round(10) >= RESISTANT_PERCENT).all(axis=1)
    unbroken = holds.groupby(summary.snr).all().sort_index(ascending=False).cummin()
    return float(unbroken.index[unbroken].min()) if unbroken.any() else np.nan
