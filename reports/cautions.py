"""Caveats about a ranking. Each function gives a sentence for each one that applies."""

from collections.abc import Iterator

import pandas as pd

from ..scoring.measures.beats import SCORE
from .findings import Findings
from .statistics import tuning
from .statistics.resampling import FEW_SUBJECTS, MIN_SUBJECTS, MIN_SUBJECTS_FOR_TEST
from .statistics.summary import ranking_measure, with_chance
from .wording import counted, listed, named, plain

ALL_RECORDS = "(all records)"  # stands for them among the skipped, if a database could not be listed


def missing_records(findings: Findings) -> Iterator[str]:
    if "state" in findings.provenance:
        yield f"The run was {findings.provenance['state']}."
    skipped = findings.skipped
    single = skipped[skipped.record != ALL_RECORDS]
    if len(single):
        yield f"Left out for every detector: {counted(len(single), 'record')} of {listed(single.database.unique())}."
    absent = skipped.database[~skipped.database.isin(findings.records.database.unique())]
    if len(absent):
        yield f"Left out as a whole: {', '.join(map(plain, absent.unique()))}."


def carrying(table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The table with `missing_records` among its `attrs`, so that a figure of any of its rows can say so."""
    table = table.copy(deep=False)
    if sentences := list(missing_records(findings)):
        table.attrs["missing_records"] = sentences
    return table


def carried_by(table: pd.DataFrame) -> list[str]:
    return list(table.attrs.get("missing_records", ()))


def failed_calls(summary: pd.DataFrame) -> Iterator[str]:
    if names := _detectors(summary, "failed"):
        yield f"Some calls of {names} failed, and count as every beat missed."


def uneven_scores(summary: pd.DataFrame) -> Iterator[str]:
    yield from failed_calls(summary)
    if names := _detectors(summary, "empty"):
        yield f"{names} found no beats in some records. Those leave the average +P, which inflates the score."


def undefined_scores(summary: pd.DataFrame) -> Iterator[str]:
    judged, _ = with_chance(ranking_measure(summary))
    names = listed(summary.detector[summary.score.isna()].unique())
    if names and judged == "score":
        yield f"Where {names} had no score, for lack of beats, it counts as 0."


def unranked(summary: pd.DataFrame) -> Iterator[str]:
    measure = ranking_measure(summary)
    names = listed(summary.detector[summary[measure.column].isna()].unique())
    if names and measure is not SCORE:
        yield f"Where {named(measure)} is undefined for {names}, there is no rank, and no mean."


def few_subjects(summary: pd.DataFrame) -> Iterator[str]:
    subjects = summary.subjects
    if names := listed(summary.database[subjects < MIN_SUBJECTS].unique()):
        yield f"An interval needs {MIN_SUBJECTS} subjects, so there is none for {names}, nor for a mean with it."
    if subjects.between(MIN_SUBJECTS, FEW_SUBJECTS - 1).any():
        yield f"Fewer than {FEW_SUBJECTS} subjects may include no hard one, and then the interval is too narrow."


def too_few_for_a_test(tests: pd.DataFrame) -> Iterator[str]:
    if len(tests) and (names := listed(tests.database[tests.subjects < MIN_SUBJECTS_FOR_TEST].unique())):
        yield f"On {names}, no difference can be significant: that takes {MIN_SUBJECTS_FOR_TEST} subjects."


def shared_subjects(records: pd.DataFrame) -> Iterator[str]:
    pairs = records[["database", "subject"]].drop_duplicates()
    shared = pairs[pairs.subject.duplicated(keep=False)]
    if len(shared):
        yield (
            f"{listed(shared.database.unique())} share {counted(shared.subject.nunique(), 'subject')}. The mean counts "
            "a subject in each database; intervals and tests count it once."
        )


def uneven_signals(summary: pd.DataFrame, findings: Findings) -> Iterator[str]:
    is_single = bool(findings.kinds) and all(len(kinds) == 1 for _, kinds in findings.kinds)
    if is_single or summary.detector.nunique() < 2 or not (summary.signals == "all").any():
        return
    clean = ", some of which get no noise" if _some_stay_clean(summary, findings) else ""
    yield f"A detector may read one lead or all channels{clean}. For a fair comparison, use --signals lead."


def _some_stay_clean(summary: pd.DataFrame, findings: Findings) -> bool:
    if "channels" not in summary:
        return False
    noisy_kinds = summary[summary.channels != "all"].groupby("database").channels.unique()
    return any(set(kinds) != {noisy} for name, kinds in findings.kinds if kinds for noisy in noisy_kinds.get(name, []))


def records_without_noise(summary: pd.DataFrame) -> Iterator[str]:
    if "scope" in summary and (summary.protocol == "nst").any():
        late = summary[summary.protocol == "nst"]  # other conditions cover all of a record
        scored = late.groupby(["database", "scope"]).records.max().unstack(fill_value=0)
        if n_clean := int((scored.max(axis=1) - scored.get("noisy", 0)).sum()):
            yield (
                f"Too short to get noise: {counted(n_clean, 'record')}. Those are scored clean among the whole "
                "records, and are not in the noisy stretches. --protocol whole puts noise on all of a record."
            )


def unlabelled_references(labelling: pd.DataFrame) -> Iterator[str]:
    for kind, name in (("veb", "ventricular"), ("sveb", "supraventricular")):
        beats = (labelling[f"{kind}_tp"] + labelling[f"{kind}_fn"]).groupby(labelling.database).max()
        if names := listed(beats.index[(beats == 0).fillna(False)]):
            yield f"The reference of {names} has no {name} beats. If it labels no beats, those figures are not valid."


def _detectors(summary: pd.DataFrame, column: str) -> str:
    return listed(summary.detector[summary[column] > 0].unique())


def untuned_grids(summary: pd.DataFrame) -> Iterator[str]:
    detectors = set(summary.detector)
    for stem in tuning.grids(summary.detector):
        start = (
            f"The settings of {plain(stem)} are compared on the same records, so the best one's result is optimistic."
        )
        if stem + tuning.TUNED in detectors:
            yield f"{start} Report {plain(stem)}{tuning.TUNED}, which was chosen on other subjects."
        else:
            yield f"{start} --tune chooses among them by cross-validation, on two subjects or more."
