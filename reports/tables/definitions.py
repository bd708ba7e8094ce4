"""The tables of a run, each defined once: its numbers, the columns that readers see, and the notes that go with it."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from ...scoring import challenge
from ...scoring.measures import MEASURES
from .. import cautions, wording
from ..columns import (
    CONDITION_FIRST,
    CONDITION_KEYS,
    CONDITION_LAST,
    LATENCIES,
    METHOD,
    SVEB_COUNTS,
    VEB_COUNTS,
    is_stress,
    present,
    with_defaults,
)
from ..findings import Findings
from ..statistics import rankings, resampling
from ..statistics.summary import ranking_measure, with_chance
from . import breakdowns
from .table import NOTHING, ReportTable, Row, rows_of

CLASSES = ["N", "S", "V", "F", "Q"]


class Tables:
    """Every table of a run, computed when it is first asked for. One that does not apply is empty, and false."""

    def __init__(self, findings: Findings, summary: pd.DataFrame) -> None:
        sizes = dict(zip(findings.databases.database, findings.databases.n_records, strict=True))
        n_records = [math.nan if pd.isna(sizes.get(name)) else float(sizes[name]) for name in summary.database]
        self.findings = findings
        self.records = cautions.carrying(with_defaults(findings.records), findings)
        self.summary = cautions.carrying(summary.assign(n_records=n_records), findings)
        self.measure = ranking_measure(summary)
        self.judged, self.chance = with_chance(self.measure)
        self.databases = wording.database_labels(self.summary)
        self.databases[rankings.OVERALL] += f", {wording.counted(self.records.subject.nunique(), 'subject')}"
        self.is_stress = is_stress(summary)
        self.setting = wording.setting(summary) if len(summary) else ""
        self.latency_columns = LATENCIES if summary.latency_ms.notna().any() else []
        self._contest = present(summary, ["database", *CONDITION_KEYS])
        self._ranking = present(summary, ["database", "condition", "channels"])

    @cached_property
    def leaderboard(self) -> ReportTable:
        shown = [*self._ranked(""), "gross_se", "gross_ppv"]
        shown += ["avg_se", "avg_ppv"] if self.measure.column == "score" else []
        shown += ["tp", "fn", "fp", *(["records", "subjects"] if self.is_stress else [])]
        shown += [name for name in ("failed", "empty") if self.summary[name].any()] + self.latency_columns
        shown += ["lag_ms"] if self.summary.lag_ms.notna().any() else []
        notes = ["The score is the mean of gross Se, gross +P, average Se and average +P, in percent."]
        notes += [*self._definitions, *cautions.few_subjects(self.summary), *self._fairness]
        return self._table("Leaderboard", self.summary.drop(columns="n_records"), self._contest, shown, notes)

    @cached_property
    def overall(self) -> ReportTable:
        if self.is_stress or self.summary.database.nunique() < 2:
            return NOTHING
        frame = rankings.overall(self._contests)
        shown = [*self._ranked("mean_"), *frame.filter(regex="^on_").columns]
        each = "; ".join(self.databases[name] for name in self.summary.database.unique())
        notes = [f"Databases weigh equally, and only detectors that ran on all are ranked: {each}."]
        notes += [*self._definitions, *cautions.few_subjects(self.summary), *self._fairness_of_means]
        return self._table("Overall", frame, [], [*shown, "subjects"], notes)

    @cached_property
    def resistance(self) -> ReportTable:
        if not self.is_stress or not self._contests:
            return NOTHING
        shown = [*self._ranked("mean_"), "worst_level", "subjects"]
        noisy = self.summary[self.summary.scope == "noisy"]
        notes = [
            f"The mean {wording.named(self.measure)} at {wording.level_ranges(noisy)}, and the worst of these levels "
            f"up to which gross Se and +P both stay at {rankings.RESISTANT_PERCENT:g} % or more."
        ]
        notes += [*self._definitions, *cautions.few_subjects(noisy), *self._fairness_of_means]
        return self._table("Noise resistance", rankings.resistance(self._contests), self._ranking, shown, notes)

    @cached_property
    def comparisons(self) -> ReportTable:
        if self.summary.detector.nunique() < 2:
            return NOTHING
        frame = rankings.comparisons(self._contests)
        shown = ["detector", "next", "lead", "subjects", "p", "p_holm", "significant"]
        notes = [
            f"Each detector's margin in {self._merit} over the next, by a paired permutation test over subjects, with "
            "Holm's correction within each ranking. A margin is significant where the corrected p is at most "
            f"{resampling.ALPHA}."
        ]
        notes += [*cautions.too_few_for_a_test(frame), *self._fairness_of_means]
        return self._table("Which differences are significant?", frame, self._ranking, shown, notes)

    def differences(self, first: str, second: str) -> ReportTable:
        frame = rankings.differences(self._contests, first, second)
        shown = ["detector", "other", "difference", "difference_interval", "p", "subjects"]
        notes = [
            f"The first detector's {self._merit} minus the other's, by a paired permutation test over subjects. The p "
            "is for this pair on its own: it is not corrected for other pairs or databases that you look at."
        ]
        pair = self.summary[self.summary.detector.isin([first, second])]
        notes += [*cautions.too_few_for_a_test(frame), *cautions.undefined_scores(pair), *self._uneven(pair)]
        return self._table("Difference", frame, self._ranking, shown, notes)

    @cached_property
    def measures(self) -> ReportTable:
        """Each measure that has no place in another table."""
        chosen = {name: measure for name, measure in MEASURES.items() if measure.table == "measures"}
        if not chosen or self.summary.empty:
            return NOTHING
        # Last, and in the summary's order, so that a new measure moves no column.
        frame = self._columns(self.summary, []).join(self.summary[[name for name in self.summary if name in chosen]])
        note = " ".join(measure.note for measure in chosen.values() if measure.note)
        return self._table("Further measures", frame, self._contest, ["detector", *chosen], [note])

    @cached_property
    def rhythms(self) -> ReportTable:
        return self._breakdown("Errors by rhythm", "rhythms", breakdowns.RHYTHM_COLUMNS, breakdowns.RHYTHM_NOTE)

    @cached_property
    def symbols(self) -> ReportTable:
        return self._breakdown("Misses by beat symbol", "symbols", breakdowns.SYMBOL_COLUMNS, breakdowns.SYMBOL_NOTE)

    @cached_property
    def timing(self) -> ReportTable:
        columns = ["bias_ms", "jitter_ms", "seconds", "seconds_per_hour"]
        notes = [
            "Bias and jitter are the mean and SD of detection time minus reference time over all matched beats. "
            "Seconds are spent inside the detector, in all and per hour of recording, in the calls that succeeded."
        ]
        notes += [wording.LATENCY_NOTE] if self.latency_columns else []
        frame = self._columns(self.summary, columns, LATENCIES)
        return self._table(
            "Timing and speed", frame, self._contest, ["detector", *columns, *self.latency_columns], notes
        )

    @cached_property
    def windows(self) -> ReportTable:
        counts = self.findings.windows
        if counts.empty:
            return NOTHING
        keys = [counts[key] for key in ("database", "detector", "window")]
        sums = pd.DataFrame(resampling.row_terms(counts), counts.index).groupby(keys).sum()
        scores: dict[tuple[Any, ...], Row] = {}
        for (*key, window), score in zip(sums.index, challenge.rates(sums.to_numpy())[:, -1], strict=True):
            scores.setdefault(tuple(key), {})[f"score_{1000 * window:g}ms"] = score
        text = "The score of the same detections, matched within each window."
        return self._beside("Score by match window", scores, text)

    @cached_property
    def classes(self) -> ReportTable:
        counts: dict[tuple[Any, ...], Row] = {}
        blank = {f"{name.lower()}_{what}": 0 for name in CLASSES for what in ("beats", "missed")}
        for row in rows_of(self.findings.classes):
            if row["reference"] in CLASSES:
                own = counts.setdefault(self._key(row), dict(blank))
                own[f"{row['reference'].lower()}_beats"] = sum(row[name] for name in [*CLASSES, "none"])
                own[f"{row['reference'].lower()}_missed"] = row["none"]
        text = (
            "Reference beats of each class, and how many of them were not detected: N normal and bundle-branch block, "
            "S supraventricular, V ventricular, F fusion, Q paced or unknown."
        )
        return self._beside("Misses by beat class", counts, text)

    @cached_property
    def ventricular(self) -> ReportTable:
        if self._labelling.empty:
            return NOTHING
        later = ["veb_fpr", "veb_tn", "sveb_se", "sveb_ppv", *SVEB_COUNTS]
        frame = self._columns(self._labelling, ["veb_se", "veb_ppv", *VEB_COUNTS], later)
        shown = ["detector", "veb_se", "veb_ppv", "veb_fpr", "sveb_se", "sveb_ppv", *VEB_COUNTS]
        notes = [
            "Gross Se and +P for ventricular (V) and supraventricular (S) beats, and the ventricular false-positive "
            "rate, in percent, by the rules of EC57, of the detectors that label beats.",
            *cautions.unlabelled_references(self._labelling),
            *cautions.failed_calls(self._labelling),
        ]
        return self._table("Ventricular and supraventricular beats", frame, self._contest, shown, notes)

    @cached_property
    def confusion(self) -> ReportTable:
        if self._labelling.empty or self.findings.classes.empty:
            return NOTHING
        keys, shown = [*self._contest, "detector"], ["reference", *CLASSES, "none"]
        frame = self._columns(self._labelling.merge(self.findings.classes, on=keys), shown)
        text = "Rows are reference classes and columns the detector's labels; none is a miss or a false detection."
        return self._table("Confusion matrix", frame, keys, shown, [text])

    @cached_property
    def tuning(self) -> ReportTable:
        if self.findings.choices.empty:
            return NOTHING
        folds = self.findings.choices.groupby(["detector", "fold", "setting"], sort=False).size()
        frame = folds.reset_index(name="subjects")
        notes = ["For each fold of subjects, the setting that was best on the other folds, and that scored this one."]
        return ReportTable("Tuning", frame, [], list(frame), notes, {})

    @cached_property
    def failures(self) -> ReportTable:
        text = "A failed call counts as every beat missed and one false detection, and stays in the averages."
        return self._calls("Failed calls", self.records.status != "ok", text)

    @cached_property
    def notes(self) -> ReportTable:
        noted = (self.records.status == "ok") & (self.records.message.fillna("") != "")
        return self._calls("Notes on calls", noted, "These calls were scored as usual, but left a note.")

    @cached_property
    def skipped(self) -> ReportTable:
        notes = ["These records are left out for every detector."]
        return ReportTable("Records left out", self.findings.skipped, [], ["database", "record", "reason"], notes, {})

    @cached_property
    def warnings(self) -> ReportTable:
        notes = ["These records were scored, but may not have been read or annotated as you meant."]
        return ReportTable("Warnings", self.findings.warnings, [], ["database", "record", "message"], notes, {})

    @cached_property
    def _contests(self) -> list[rankings.Contest]:
        return list(rankings.contests(self.records, self.summary))

    @cached_property
    def _labelling(self) -> pd.DataFrame:
        return self.summary[self.summary.veb_tp.notna()]

    @property
    def _merit(self) -> str:
        return f"mean {wording.named(self.measure)}" if self.is_stress else wording.named(self.measure)

    @property
    def _definitions(self) -> list[str]:
        """Of the columns that `_ranked` adds to the score."""
        notes = [MEASURES[name].note for name in (self.measure.column, *self.measure.beside)]
        return [*notes, wording.CHANCE_DEFINITION]

    def _ranked(self, prefix: str) -> list[str]:
        """The columns with which every ranking begins. In a mean, the results have a prefix."""
        main = prefix + self.measure.column
        return ["rank", "detector", main, f"{main}_interval", *self.measure.beside, prefix + self.judged, self.chance]

    def _breakdown(self, title: str, tally: str, columns: list[str], text: str) -> ReportTable:
        counts = self.findings.tallies.get(tally)
        if counts is None or counts.empty:
            return NOTHING
        frame = self._columns(breakdowns.split(self.summary, counts, columns[0]), columns)
        return self._table(title, frame, self._contest, [columns[0], "detector", *columns[1:]], [text])

    @cached_property
    def _fairness(self) -> list[str]:
        return [*self._uneven(self.summary), *cautions.untuned_grids(self.summary)]

    @cached_property
    def _fairness_of_means(self) -> list[str]:
        return [*cautions.shared_subjects(self.records), *cautions.undefined_scores(self.summary), *self._fairness]

    def _uneven(self, summary: pd.DataFrame) -> list[str]:
        kinds = (cautions.unranked, cautions.records_without_noise, cautions.uneven_scores)
        sentences = [sentence for kind in kinds for sentence in kind(summary)]
        return [*sentences, *cautions.uneven_signals(summary, self.findings)]

    def _calls(self, title: str, chosen: pd.Series, text: str) -> ReportTable:
        """Calls that ended alike, in one row. Messages often start with the record's name, which is left out."""
        if not chosen.any():
            return NOTHING
        calls = self.records[chosen].fillna({"message": ""})
        if self.is_stress:
            calls = calls.drop_duplicates(["database", "record", "detector", "condition", "level", "channels"])
        alike: dict[tuple[str, ...], list[str]] = {}
        keys, setting = ["database", "detector", "status", "message"], present(calls, ["signals", "protocol"])
        for record, database, detector, status, message, *given in calls[["record", *keys, *setting]].to_numpy():
            message = wording.without_name(message, database, record)
            alike.setdefault((database, detector, status, message, *given), []).append(record)
        rows = [[*key[:4], len(names), wording.some_of(names), *key[4:]] for key, names in alike.items()]
        frame = pd.DataFrame(rows, columns=[*keys, "calls", "which", *setting])
        return self._table(title, frame, ["database"], ["detector", "status", "calls", "which", "message"], [text])

    def _key(self, row: Row) -> tuple[Any, ...]:
        return tuple(row[key] for key in [*self._contest, "detector"])

    def _columns(self, summary: pd.DataFrame, columns: list[str], later: Sequence[str] = ()) -> pd.DataFrame:
        """Some columns of a summary, with those that say whose they are and under what conditions."""
        first = ["database", *CONDITION_FIRST, "detector", *columns, "trained", "synthetic"]
        return summary[present(summary, [*first, *later, "signals", *CONDITION_LAST, *METHOD])]

    def _beside(self, title: str, values: dict[tuple[Any, ...], Row], text: str) -> ReportTable:
        """Further values for the leaderboard's rows, in its order and with its flags."""
        if not values:
            return NOTHING
        further = pd.DataFrame([values.get(self._key(row), {}) for row in rows_of(self.summary)], self.summary.index)
        frame = self._columns(self.summary.join(further), list(further))
        return self._table(title, frame, self._contest, ["detector", *further], [text])

    def _table(self, title: str, frame: pd.DataFrame, by: list[str], shown: list[str], notes: list[str]) -> ReportTable:
        notes = [notes[0], self.setting, *notes[1:], *cautions.missing_records(self.findings)]
        if "at_chance" in frame and frame.at_chance.any():
            notes.append(wording.chance_note(self.measure))
        if any(frame[name].any() for name in ("trained", "next_trained", "other_trained") if name in frame):
            notes.append(wording.TRAINED_NOTE)
        return ReportTable(title, frame, by, list(dict.fromkeys(shown)), list(filter(None, notes)), self.databases)
