"""Rankings that span several databases or levels, and whether a difference is significant."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..columns import is_stress, levels_of, present
from . import resampling
from .resampling import SubjectTerms
from .summary import ranked

OVERALL = "(overall)"  # in place of a database's name
RESISTANT_PERCENT = 99.0


@dataclass(frozen=True)
class Contest:
    """Detectors that met on the same records. `keys` are its database and, in a stress run, its noise."""

    keys: dict[str, str]
    results: dict[str, list[SubjectTerms]]
    summary: pd.DataFrame

    def count(self, detector: str, column: str) -> int:
        """A summary's number of records, in which a record counts once however many noise levels it has."""
        return int(self.summary[self.summary.detector == detector].groupby("database")[column].max().sum())

    def flags(self, detector: str) -> dict[str, int | bool]:
        return {"trained": self.count(detector, "trained"), "synthetic": bool(self.summary.synthetic.any())}

    def basis(self, *detectors: str) -> dict[str, Any]:
        """How many subjects a result rests on, and what the detectors were given: once, if that is the same."""
        own = self.summary[self.summary.detector.isin(detectors)].drop_duplicates("detector").set_index("detector")
        names = present(own, ["signals", "protocol", "condition", "unit"])
        setting = {name: " / ".join(own.loc[list(detectors), name].unique()) for name in names}
        return {"subjects": resampling.n_subjects(self.results[detectors[0]])} | setting


def contests(records: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Contest]:
    """One per database, and one over all of them if there are several. A stress run competes on its noisy stretches."""
    if not is_stress(records):
        yield from _by_database(records, summary, {})
        return
    records, summary = records[records.scope == "noisy"], summary[summary.scope == "noisy"]
    for (condition, channels), rows in records.groupby(["condition", "channels"], sort=False):
        own = summary[(summary.condition == condition) & (summary.channels == channels)]
        yield from _by_database(rows, own, {"noise": rows.noise.iloc[0], "channels": channels})


def overall(found: list[Contest]) -> pd.DataFrame:
    """A leaderboard's detectors by their mean score over its databases, with the score on each beside it."""
    if not found or found[-1].keys["database"] != OVERALL:
        return pd.DataFrame()
    table = _standings(found[-1]).drop(columns="database")
    for database, rows in found[-1].summary.groupby("database", sort=False):
        scores = table.detector.map(rows.set_index("detector").score)
        table.insert(table.columns.get_loc("subjects"), f"on_{database}", scores)
    return table


def resistance(found: list[Contest]) -> pd.DataFrame:
    """A stress run's detectors by their mean score in the noisy stretches, with the worst level that they withstand."""
    parts = []
    for contest in found:
        part = _standings(contest)
        worst = {name: _worst_level(rows) for name, rows in contest.summary.groupby("detector")}
        part["worst_level"] = part.detector.map(worst)
        part.insert(part.columns.get_loc("trained"), "lowest_snr", part.worst_level.where(part.noise.notna()))
        parts.append(part)
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def comparisons(found: list[Contest]) -> pd.DataFrame:
    """Each detector against the next in its ranking, with p-values corrected for the number of such pairs."""
    rows = []
    for contest in found:
        results = contest.results
        pairs = list(
            pairwise(sorted(results, key=lambda name: (-round(resampling.mean_score(results[name]), 10), name)))
        )
        leads = [resampling.paired_difference(results[first], results[second]) for first, second in pairs]
        corrected = resampling.holm([lead.p for lead in leads])
        for (first, second), lead, p_holm in zip(pairs, leads, corrected, strict=True):
            row = {"detector": first, "next": second, "lead": max(lead.value, 0.0)}
            row |= {"records": contest.count(first, "records"), "p": lead.p, "p_holm": p_holm}
            row |= {"significant": bool(p_holm <= resampling.ALPHA)} | contest.flags(first)
            rows.append(
                contest.keys | row | {"next_trained": contest.count(second, "trained")} | contest.basis(first, second)
            )
    return pd.DataFrame(rows)


def differences(found: list[Contest], first: str, second: str) -> pd.DataFrame:
    """One chosen detector against another, in each contest that both entered."""
    rows = []
    for contest in found:
        if {first, second} <= set(contest.results):
            value, low, high, p = resampling.paired_difference(contest.results[first], contest.results[second])
            row = {"detector": first, "other": second, "difference": value}
            row |= {"difference_low": low, "difference_high": high, "p": p, "significant": p <= resampling.ALPHA}
            row |= {"records": contest.count(first, "records")} | contest.basis(first, second) | contest.flags(first)
            rows.append(contest.keys | row | {"other_trained": contest.count(second, "trained")})
    return pd.DataFrame(rows)


def _by_database(records: pd.DataFrame, summary: pd.DataFrame, keys: dict[str, str]) -> Iterator[Contest]:
    databases = records.database.unique()
    for database in databases:
        results = _results(records[records.database == database])
        yield Contest({"database": database, **keys}, results, summary[summary.database == database])
    if len(databases) > 1:
        everywhere = {name: parts for name, parts in _results(records).items() if len(parts) == len(databases)}
        if everywhere:
            yield Contest({"database": OVERALL, **keys}, everywhere, summary)


def _results(records: pd.DataFrame) -> dict[str, list[SubjectTerms]]:
    """Each detector's terms on each database that it ran on. Subjects and databases are in order of name."""
    results: dict[str, list[SubjectTerms]] = {}
    numbered = records.assign(subject=pd.factorize(records.subject.astype(str), sort=True)[0])
    for _, rows in numbered.groupby("database"):
        detector, names = pd.factorize(rows.detector)
        subjects, place = np.unique(rows.subject, return_inverse=True)
        level = pd.factorize(rows.level, sort=True)[0] if is_stress(rows) else np.zeros(len(rows), int)
        values = np.zeros((len(names), len(subjects), level.max() + 1, 8))
        np.add.at(values, (detector, place, level), resampling.row_terms(rows))
        for name, own in zip(names, values, strict=True):
            results.setdefault(name, []).append(SubjectTerms(subjects, own))
    return results


def _standings(contest: Contest) -> pd.DataFrame:
    rows = []
    for name, results in contest.results.items():
        low, high = resampling.mean_score_interval(results)
        score = {"mean_score": resampling.mean_score(results), "mean_score_low": low, "mean_score_high": high}
        rows.append(contest.keys | {"rank": 0, "detector": name} | score | contest.flags(name) | contest.basis(name))
    return ranked(pd.DataFrame(rows), [], "mean_score")


def _worst_level(summary: pd.DataFrame) -> float:
    """The last level up to which gross Se and +P always hold; NaN if they fail at the mildest."""
    holds = (summary[["gross_se", "gross_ppv"]].round(10) >= RESISTANT_PERCENT).all(axis=1)
    unbroken = holds.groupby(summary.level).all().loc[levels_of(summary)].cummin()
    return float(unbroken.index[unbroken][-1]) if unbroken.any() else np.nan
