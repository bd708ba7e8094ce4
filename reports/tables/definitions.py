"""The tables of a run, each defined once: its numbers, the columns that readers see, and the notes that go with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import pandas as pd

from ...harness.scoring import challenge
from .. import wording
from ..findings import Findings
from ..statistics import rankings, resampling
from ..statistics.summary import VEB_COUNTS, condition_of

Row: TypeAlias = dict[str, Any]

# The files under tables/, and the attributes of `Tables` that fill them.
NAMES = (
    "overall", "resistance", "comparisons", "timing", "windows", "classes", "ventricular", "confusion", "failures",
    "skipped",
)  # fmt: skip
CLASSES = ["N", "S", "V", "F", "Q"]
LISTED_RECORDS = 5


@dataclass(frozen=True, eq=False)
class ReportTable:
    """`frame` is the CSV file. Readers see the `shown` columns, in a section for each value of the `by` columns."""

    title: str
    frame: pd.DataFrame
    by: Sequence[str]
    shown: Sequence[str]
    explanation: str
    databases: dict[str, str]

    def __bool__(self) -> bool:
        return not self.frame.empty

    @cached_property
    def sections(self) -> list[tuple[str, list[Row]]]:
        groups: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.frame.to_dict("records"):
            groups.setdefault(tuple(row[key] for key in self.by), []).append(row)
        keys = [*self.by, "trained"]
        return [
            (wording.heading({key: rows[0].get(key) for key in keys}, self.databases), rows) for rows in groups.values()
        ]

    @property
    def notes(self) -> list[str]:
        trained = self.frame.filter(["trained", "next_trained"]).to_numpy().any()
        return [self.explanation, *([wording.TRAINED_NOTE] if trained else [])]


class Tables:
    """Every table of a run, computed when it is first asked for. One that does not apply is empty, and false."""

    def __init__(self, findings: Findings, summary: pd.DataFrame) -> None:
        known = findings.databases.set_index("database")
        self.findings = findings
        self.summary = summary.assign(n_records=summary.database.map(pd.to_numeric(known.n_records).astype(float)))
        self.databases = wording.database_labels(self.summary)
        self.is_stress = bool(condition_of(summary))
        self._contest = ["database", *condition_of(summary)]
        self._ranking = ["database", "noise", "channels"] if self.is_stress else ["database"]

    @cached_property
    def leaderboard(self) -> ReportTable:
        shown = ["rank", "detector", "score", "score_interval", "gross_se", "gross_ppv", "avg_se", "avg_ppv"]
        shown += ["tp", "fn", "fp", *(["records"] if self.is_stress else [])]
        shown += [name for name in ("failed", "empty") if self.summary[name].any()]
        text = "The score is the mean of gross Se, gross +P, average Se and average +P, in percent"
        text += f" ({wording.scoring(self.summary)}).{self._caution}" if len(self.summary) else "."
        return self._table("Leaderboard", self.summary.drop(columns="n_records"), self._contest, shown, text)

    @cached_property
    def overall(self) -> ReportTable:
        frame = pd.DataFrame() if self.is_stress else rankings.overall(self._contests)
        shown = ["rank", "detector", "mean_score", "mean_score_interval", *frame.filter(regex="^on_").columns]
        each = "; ".join(self.databases[name] for name in self.summary.database.unique())
        text = f"Databases weigh equally, and only detectors that ran on all are ranked: {each}."
        return self._table("Overall", frame, [], shown, text)

    @cached_property
    def resistance(self) -> ReportTable:
        frame = rankings.resistance(self._contests if self.is_stress else [])
        shown = ["rank", "detector", "mean_score", "mean_score_interval", "lowest_snr"]
        text = ""
        if len(frame):
            snr = self.summary.snr
            levels = f"{snr.nunique()} SNRs from {snr.max():g} to " if snr.nunique() > 1 else ""
            text = (
                f"The mean score in the noisy stretches at {levels}{snr.min():g} dB ({wording.scoring(self.summary)}), "
                f"and the lowest SNR down to which gross Se and +P both stay at {rankings.RESISTANT_PERCENT:g} % or "
                f"more; blank if they never do.{self._caution}"
            )
        return self._table("Noise resistance", frame, self._ranking, shown, text)

    @cached_property
    def comparisons(self) -> ReportTable:
        shown = ["detector", "next", "lead", "p", "p_holm", "significant"]
        text = (
            f"Each detector's lead in {'noise resistance' if self.is_stress else 'score'} over the next, by a paired "
            "permutation test over records, with Holm's correction within each ranking. A lead is more than chance "
            f"where the corrected p is at most {resampling.ALPHA}."
        )
        return self._table("Is the lead real?", rankings.comparisons(self._contests), self._ranking, shown, text)

    @cached_property
    def timing(self) -> ReportTable:
        shown = ["bias_ms", "jitter_ms", "seconds", "seconds_per_hour"]
        text = (
            "Bias and jitter are the mean and SD of detection time minus reference time over all matched beats. "
            "Seconds are spent inside the detector, in all and per hour of recording."
        )
        return self._beside("Timing and speed", self.summary, shown, text)

    @cached_property
    def windows(self) -> ReportTable:
        counts, frame = self.findings.windows, pd.DataFrame()
        if len(counts):
            keys = [counts[key].to_numpy() for key in ("database", "detector", "window")]
            sums = pd.DataFrame(resampling.row_terms(counts)).groupby(keys).sum()
            frame = pd.Series(challenge.rates(sums.to_numpy())[:, -1], sums.index).unstack()
            frame = frame.rename(columns=lambda window: f"score_{1000 * window:g}ms")
            frame = frame.rename_axis(["database", "detector"]).reset_index()
        text = "The score of the same detections, matched within each window."
        return self._beside("Score by match window", frame, list(frame.columns[2:]), text)

    @cached_property
    def classes(self) -> ReportTable:
        matrix, keys = self.findings.classes, [*self._contest, "detector"]
        frame = pd.DataFrame()
        if len(matrix):
            counts = matrix.assign(beats=matrix[[*CLASSES, "none"]].sum(axis=1), missed=matrix["none"])
            wide = counts.set_index([*keys, "reference"])[["beats", "missed"]].unstack(fill_value=0)
            columns = {f"{name.lower()}_{what}": wide[what, name] for name in CLASSES for what in ("beats", "missed")}
            frame = pd.DataFrame(columns).reset_index()
        text = (
            "Reference beats of each class, and how many of them were not detected: N normal and bundle-branch block, "
            "S supraventricular, V ventricular, F fusion, Q paced or unknown."
        )
        return self._beside("Misses by beat class", frame, list(frame.columns[len(keys) :]), text)

    @cached_property
    def ventricular(self) -> ReportTable:
        text = "Gross Se and +P for ventricular beats, by the rules of EC57, of the detectors that label beats."
        return self._beside("Ventricular beats", self._labelling, ["veb_se", "veb_ppv", *VEB_COUNTS], text)

    @cached_property
    def confusion(self) -> ReportTable:
        keys, shown = [*self._contest, "detector"], ["reference", *CLASSES, "none"]
        frame = pd.DataFrame()
        if len(self.findings.classes) and len(self._labelling):
            frame = self._labelling[[*keys, "trained", "synthetic"]].merge(self.findings.classes, on=keys)
            frame = frame[[*keys, *shown, "trained", "synthetic"]]
        text = "Rows are reference classes and columns the detector's labels; none is a miss or a false detection."
        return self._table("Confusion matrix", frame, keys, shown, text)

    @cached_property
    def failures(self) -> ReportTable:
        frame = pd.DataFrame(self._failed_calls())
        shown = ["detector", "status", "calls", "which", "message"]
        text = "A failed call counts as every beat missed and one false detection, and stays in the averages."
        return self._table("Failed calls", frame, ["database"], shown, text)

    @cached_property
    def skipped(self) -> ReportTable:
        text = "These records are left out for every detector."
        return self._table("Records left out", self.findings.skipped, [], ["database", "record", "reason"], text)

    @cached_property
    def _contests(self) -> list[rankings.Contest]:
        return list(rankings.contests(self.findings.records, self.summary))

    @property
    def _labelling(self) -> pd.DataFrame:
        return self.summary[self.summary.veb_tp.notna()]

    @property
    def _caution(self) -> str:
        records, cautions = self.summary.records, ""
        if (records < resampling.MIN_RECORDS).any():
            cautions += f" Fewer than {resampling.MIN_RECORDS} records get no interval."
        if records.between(resampling.MIN_RECORDS, resampling.FEW_RECORDS - 1).any():
            cautions += f" Intervals from fewer than {resampling.FEW_RECORDS} records are often too narrow."
        return cautions

    def _failed_calls(self) -> Iterator[Row]:
        """Calls that failed alike, in one row. Messages often start with the record's name, which is left out."""
        records = self.findings.records
        failed = records[records.status != "ok"]
        if self.is_stress:
            failed = failed.drop_duplicates(["database", "record", "detector", "noise", "snr", "channels"])
        messages = list(map(wording.without_name, failed.message.fillna(""), failed.database, failed.record))
        keys = ["database", "detector", "status", "message"]
        for values, rows in failed.assign(message=messages).groupby(keys, sort=False):
            names = [str(name) for name in rows.record.unique()]
            more = f" and {len(names) - LISTED_RECORDS} more" if len(names) > LISTED_RECORDS else ""
            which = ", ".join(names[:LISTED_RECORDS]) + more
            yield dict(zip(keys, values, strict=True)) | {"calls": len(rows), "which": which}

    def _beside(self, title: str, source: pd.DataFrame, columns: list[str], text: str) -> ReportTable:
        """Some columns of `source`, in the leaderboard's order and with its flags."""
        keys, frame = [*self._contest, "detector"], pd.DataFrame()
        if len(source):
            frame = self.summary[[*keys, "trained", "synthetic"]].merge(source[[*keys, *columns]], on=keys)
            frame = frame[[*keys, *columns, "trained", "synthetic"]]
        return self._table(title, frame, self._contest, ["detector", *columns], text)

    def _table(self, title: str, frame: pd.DataFrame, by: list[str], shown: list[str], text: str) -> ReportTable:
        return ReportTable(title, frame, by, shown, text, self.databases)
