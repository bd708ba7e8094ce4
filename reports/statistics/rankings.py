"""Rankings that span several databases or levels, and whether a difference is significant."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...scoring.measure import Measure
from ...scoring.measures.beats import SCORE
from ..columns import METHOD, is_stress, levels_of, present
from . import resampling
from .any_measure import MeasureResults
from .resampling import ScoreResults, SubjectTerms
from .summary import is_at_chance, ranked, ranking_measure, record_groups, with_chance

OVERALL = "(overall)"  # in place of a database's name
RESISTANT_PERCENT = 99.0


@dataclass(frozen=True)
class Contest:
    """Detectors that were scored on the same records. `keys` are its database and, in a stress run, its noise."""

    keys: dict[str, str]
    records: pd.DataFrame
    summary: pd.DataFrame

    @cached_property
    def measure(self) -> Measure:
        return ranking_measure(self.summary)

    @cached_property
    def scores(self) -> dict[str, ScoreResults]:
        return {name: ScoreResults(parts) for name, parts in _terms(self.records).items()}

    @cached_property
    def results(self) -> dict[str, Any]:
        """By detector, the `ScoreResults` or `MeasureResults` of the measure that ranks."""
        if self.measure is SCORE:
            return self.scores
        keys = present(self.records, ["detector", "database", "level"])
        grouped = self.records.groupby(keys)
        names = grouped.size().index.get_level_values("detector")
        groups: dict[str, list[Any]] = {}
        for name, group in zip(names, record_groups(self.records, grouped.ngroup().to_numpy()), strict=True):
            groups.setdefault(name, []).append(group)
        return {name: MeasureResults(self.measure, own) for name, own in groups.items()}

    def mean(self, column: str) -> pd.Series:
        """Each detector's mean of a summary's column, over the levels and then over the databases."""
        return self.summary.groupby(["detector", "database"])[column].mean().groupby("detector").mean()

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
        setting |= {name: own[name].iloc[0] for name in present(own, ["synthetic_noise", *METHOD])}
        return {"subjects": resampling.n_subjects(self.scores[detectors[0]].databases)} | setting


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
    """A leaderboard's detectors by their mean over its databases, with the result on each beside it."""
    if not found or found[-1].keys["database"] != OVERALL:
        return pd.DataFrame()
    table = _standings(found[-1]).drop(columns="database")
    for database, rows in found[-1].summary.groupby("database", sort=False):
        values = table.detector.map(rows.set_index("detector")[found[-1].measure.column])
        table.insert(table.columns.get_loc("subjects"), f"on_{database}", values)
    return _with_means(table, found[-1])


def resistance(found: list[Contest]) -> pd.DataFrame:
    """A stress run's detectors by their mean in the noisy stretches, with the worst level that they tolerate."""
    parts = []
    for contest in found:
        part = _standings(contest)
        worst = {name: _worst_level(rows) for name, rows in contest.summary.groupby("detector")}
        part["worst_level"] = part.detector.map(worst)
        part.insert(part.columns.get_loc("trained"), "lowest_snr", part.worst_level.where(part.noise.notna()))
        parts.append(_with_means(part, contest))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def comparisons(found: list[Contest]) -> pd.DataFrame:
    """Each detector against the next in its ranking, with p-values corrected for the number of such pairs."""
    rows = []
    for contest in found:
        results = contest.results
        sign = -1 if contest.measure.better == "higher" else 1
        places = [(sign * round(own.mean(), 10), name) for name, own in results.items()]
        pairs = list(pairwise(name for _, name in sorted(place for place in places if not np.isnan(place[0]))))
        margins = [results[first].minus(results[second]) for first, second in pairs]
        corrected = resampling.holm([margin.p for margin in margins])
        for (first, second), margin, p_holm in zip(pairs, margins, corrected, strict=True):
            row = {"detector": first, "next": second, "lead": abs(margin.value)}
            row |= {"records": contest.count(first, "records"), "p": margin.p, "p_holm": p_holm}
            row |= {"significant": bool(p_holm <= resampling.ALPHA)} | contest.flags(first)
            row |= {"next_trained": contest.count(second, "trained")} | contest.basis(first, second)
            rows.append(contest.keys | row | {"rank_by": contest.measure.column})
    return pd.DataFrame(rows)


def differences(found: list[Contest], first: str, second: str) -> pd.DataFrame:
    """One chosen detector against another, in each contest that both entered."""
    rows = []
    for contest in found:
        if {first, second} <= set(contest.results):
            value, low, high, p = contest.results[first].minus(contest.results[second])
            row = {"detector": first, "other": second, "difference": value}
            row |= {"difference_low": low, "difference_high": high, "p": p, "significant": p <= resampling.ALPHA}
            row |= {"records": contest.count(first, "records")} | contest.basis(first, second) | contest.flags(first)
            row |= {"other_trained": contest.count(second, "trained"), "rank_by": contest.measure.column}
            rows.append(contest.keys | row)
    return pd.DataFrame(rows)


def _by_database(records: pd.DataFrame, summary: pd.DataFrame, keys: dict[str, str]) -> Iterator[Contest]:
    databases = records.database.unique()
    for database in databases:
        own = records[records.database == database]
        yield Contest({"database": database, **keys}, own, summary[summary.database == database])
    if len(databases) > 1:
        is_everywhere = records.groupby("detector").database.transform("nunique") == len(databases)
        if is_everywhere.any():
            yield Contest({"database": OVERALL, **keys}, records[is_everywhere], summary)


def _terms(records: pd.DataFrame) -> dict[str, list[SubjectTerms]]:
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
    for name, scores in contest.scores.items():
        row = contest.keys | {"rank": 0, "detector": name} | _estimate("mean_score", scores)
        rows.append(row | contest.flags(name) | contest.basis(name))
    return pd.DataFrame(rows)


def _with_means(standings: pd.DataFrame, contest: Contest) -> pd.DataFrame:
    """The standings in order, with the measure that ranks them and with the chance level."""
    measure = contest.measure
    if measure is not SCORE:
        estimates = [_estimate(f"mean_{measure.column}", contest.results[name]) for name in standings.detector]
        standings = standings.join(pd.DataFrame(estimates))
    judged, chance = with_chance(measure)
    table = standings.assign(**{name: standings.detector.map(contest.mean(name)) for name in [*measure.beside, chance]})
    table = table.assign(at_chance=is_at_chance(table[f"mean_{judged}"], table[chance]), rank_by=measure.column)
    return ranked(table, [], f"mean_{measure.column}", measure)


def _estimate(column: str, results: ScoreResults | MeasureResults) -> dict[str, Any]:
    low, high = results.interval()
    return {column: results.mean(), f"{column}_low": low, f"{column}_high": high}


def _worst_level(summary: pd.DataFrame) -> float:
    """The last level up to which gross Se and +P always hold; NaN if they fail at the mildest."""
    holds = (summary[["gross_se", "gross_ppv"]].round(10) >= RESISTANT_PERCENT).all(axis=1)
    unbroken = holds.groupby(summary.level).all().loc[levels_of(summary)].cummin()
    return float(unbroken.index[unbroken][-1]) if unbroken.any() else np.nan
