"""A finished run, and its report."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...datasets import Annotations
from ...datasets.errors import BeatbenchError, BeatbenchWarning, suggest
from ...reports import cautions
from ...reports.columns import present
from ...reports.findings import Findings
from ...reports.statistics.summary import summarize
from ...reports.tables import terminal
from ...reports.tables.definitions import Tables
from ...reports.tables.table import ReportTable, rows_of
from ...scoring.measures import rankable
from ..store.sqlite import Store, open_store
from .beats import beats_table, chosen_calls
from .comparing import regressed, side_by_side, worse_records
from .reading import read_findings
from .rematching import match_again
from .views import worst_excerpts


class Run:
    """The results of the latest command in a run folder. Get one from `leaderboard`, `stress` or `open_run`.

    Attributes
    ----------
    folder : pathlib.Path
        The run folder.
    records : pandas.DataFrame
        The table of records.csv: a row for each record and detector.
    summary : pandas.DataFrame
        The table of summary.csv: a ranked row for each database and detector.
    skipped : pandas.DataFrame
        The records that were left out, with the columns database, record, reason and unreadable.

    Examples
    --------
    >>> from beatbench.harness import leaderboard
    >>> run = leaderboard("demo", "chen", records="sinus", out="results/example")
    >>> run.summary[["database", "detector", "records"]]
      database detector  records
    0     demo     chen        1
    """

    def __init__(self, folder: Path, findings: Findings) -> None:
        self.folder = folder
        summary = summarize(findings.records, findings.latencies, findings.rank_by)
        self.records: pd.DataFrame = cautions.carrying(findings.records, findings)
        self.summary: pd.DataFrame = cautions.carrying(summary, findings)
        self.skipped: pd.DataFrame = findings.skipped
        self._store_folder = folder.absolute()
        self._findings = findings
        self._tables = Tables(findings, summary)

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r}: {len(self.records)} rows in .records, {len(self.summary)} in .summary)"

    def compare(
        self,
        a: str,
        b: str,
        *,
        rank_by: str | None = None,
        baseline: "Run | str | os.PathLike[str] | None" = None,
        fail_if_worse: float | None = None,
    ) -> pd.DataFrame:
        """Test whether two detectors differ significantly.

        A stress run compares their means over the levels, in the noisy stretches. The test resamples subjects.

        Parameters
        ----------
        a, b : str
            Two detectors of the run, named as in its tables or as they were given to it.
        rank_by : str, optional
            The measure to compare, such as `"f1"`. By default the one that the run is ranked by.
        baseline : Run, str or path, optional
            An earlier run to take `a` from. It must have the same records, references and settings.
        fail_if_worse : float, optional
            A tolerance. It adds the column `regressed`: whether `b` is worse than `a` by more than that, or fails on a
            record where `a` did not.

        Returns
        -------
        pandas.DataFrame
            A row for each database (and noise), and one for `(overall)` if there are several databases. `difference`
            is a's result minus b's, between `difference_low` and `difference_high` with 95 % confidence. `p` is
            two-sided, and not corrected for other tests. With fewer than 6 `subjects` there is no interval, and no
            difference is `significant`.

        Examples
        --------
        >>> from beatbench.harness import leaderboard
        >>> run = leaderboard("demo", "chen,szilagyi", records="sinus,tall-t", out="results/example")
        >>> run.compare("szilagyi", "chen")[["detector", "other", "subjects", "significant"]]
           detector other  subjects  significant
        0  szilagyi  chen         2        False
        """
        run = self if rank_by is None else Run(self._store_folder, replace(self._findings, rank_by=rank_by))
        return comparison(run, a, b, baseline, fail_if_worse).table.frame

    def beats(
        self, record: str, detector: str, *, condition: str | None = None, level: float | None = None
    ) -> pd.DataFrame:
        """The outcome of each scored reference beat of a record, and the false detections.

        Parameters
        ----------
        record : str
            Such as `"100"`, or `"mitdb/100"`.
        detector : str
            As named in the run's tables.
        condition : str, optional
            In a stress run, a noise or another condition. It may be left out if there is only one.
        level : float, optional
            Its SNR or level. It may be left out if there is only one.

        Returns
        -------
        pandas.DataFrame
            A row for each reference beat or false detection, in order of `sample`. `detected` is the detection's
            sample, and empty for a miss. `outcome` is `tp`, `fn` or `fp`. `symbol` is the reference beat's label, and
            `rhythm` the reference's rhythm at that time, such as `AFIB`; either may be `""`. The one false detection
            that is counted for a failed call has no time, and no row.

        Examples
        --------
        >>> from beatbench.harness import leaderboard
        >>> run = leaderboard("demo", "chen", records="sinus", out="results/example")
        >>> run.beats("sinus", "chen").outcome.value_counts().to_dict()
        {'tp': 678}
        """
        call = _one_call(self, record, detector, condition, level)
        with open_store(self._store_folder) as store:
            return beats_table(match_again(store.reference(call.record_key), store.outcome(call.detections_key), call))

    def detections(
        self, record: str, detector: str, *, condition: str | None = None, level: float | None = None
    ) -> Annotations:
        """All of a detector's annotations in a record, scored or not.

        Parameters
        ----------
        record, detector : str
            As for `beats`.
        condition : str, optional
            As for `beats`.
        level : float, optional
            As for `beats`.

        Returns
        -------
        Annotations
            Empty if the call failed.

        Examples
        --------
        >>> from beatbench.harness import leaderboard
        >>> run = leaderboard("demo", "chen", records="sinus", out="results/example")
        >>> len(run.detections("sinus", "chen"))
        678
        """
        call = _one_call(self, record, detector, condition, level)
        with open_store(self._store_folder) as store:
            return store.outcome(call.detections_key).beats


def open_run(folder: str | os.PathLike[str], *, rank_by: str | None = None) -> Run:
    """Read a run folder. This needs only its run.sqlite, and neither runs a detector nor writes a file.

    Parameters
    ----------
    folder : str or path
        A folder that `leaderboard` or `stress` wrote.
    rank_by : str, optional
        The measure used for the ranks, intervals and tests, such as `"f1"`. By default the one that the run has stored.

    Returns
    -------
    Run

    Examples
    --------
    >>> from beatbench.harness import leaderboard
    >>> _ = leaderboard("demo", "chen", records="sinus", out="results/example")
    >>> open_run("results/example").records.record.tolist()
    ['sinus']
    """
    path = Path(folder).expanduser()
    with open_store(path) as store:
        findings = _read(store, path)
    return Run(path, findings if rank_by is None else replace(findings, rank_by=rank_by))


def rebuild_report(folder: Path, *, figures: bool = True) -> Run:
    """Write every table, and with `figures` every figure and the page, from the store."""
    from ...reports.build import write_report

    folder = folder.expanduser()
    with open_store(folder) as store:
        findings = _read(store, folder)
        if figures:
            findings = replace(findings, excerpts=worst_excerpts(store, findings.calls))
    run = Run(folder, findings)
    write_report(run._tables, folder, with_figures=figures)
    return run


def remember_ranking(folder: Path, rank_by: str) -> None:
    """From now on, the run is ranked by this measure."""
    measure = rankable(rank_by)
    with open_store(folder, create=True) as store, store.transaction:
        store.rank_by(measure.column)


def summary_text(run: Run) -> str:
    """The run's main results, laid out for standard output."""
    return terminal.summary(run._tables)


class Comparison(NamedTuple):
    table: ReportTable
    worse: pd.DataFrame | None  # the records, if a baseline or a margin was given

    def text(self) -> str:
        """Laid out for standard output."""
        text = terminal.differences(self.table)
        if self.worse is None:
            return text
        return f"{text}\n\n{terminal.worse_records(rows_of(self.worse), self.table.rows[0]['other'])}"


def comparison(
    run: Run, a: str, b: str, baseline: Run | str | os.PathLike[str] | None = None, margin: float | None = None
) -> Comparison:
    """All that `compare` shows."""
    second = _detector_name(run, b)
    if baseline is None:
        first = _detector_name(run, a)
    else:
        old = baseline if isinstance(baseline, Run) else open_run(baseline)
        findings, first = side_by_side(old._findings, _detector_name(old, a), run._findings, second)
        run = Run(run.folder, findings)
    table = _differences(run, first, second)
    if baseline is None and margin is None:
        return Comparison(table, None)
    worse = worse_records(run.records, first, second)
    if margin is not None:
        table = replace(table, frame=table.frame.assign(regressed=regressed(table.frame, worse, margin)))
    return Comparison(table, worse)


def _read(store: Store, folder: Path) -> Findings:
    if not store.settings()["finished"]:
        message = f"{folder}: the run is not finished, so records are missing. Repeat its command to resume it."
        warnings.warn(message, BeatbenchWarning, stacklevel=3)
    return read_findings(store)


def _one_call(run: Run, record: str, detector: str, condition: str | None, level: float | None) -> pd.Series:
    calls = chosen_calls(run._findings.calls, str(record), _detector_name(run, detector), condition, level)
    for column in present(calls, ["condition", "level"]):
        if calls[column].nunique() > 1:
            choices = ", ".join(map(str, calls[column].unique()))
            raise BeatbenchError(f"the run has more than one {column}. Give {column}= one of {choices}.")
    return calls.iloc[0]


def _detector_name(run: Run, given: str) -> str:
    """A detector's name in the tables, from that name or from its spec."""
    detectors = run._findings.detectors
    names = dict(zip(detectors.spec, detectors.detector, strict=True)) | {name: name for name in detectors.detector}
    if given not in names:
        raise BeatbenchError(f"the run has no detector {given!r}. {suggest(str(given), detectors.detector)}")
    return str(names[given])


def _differences(run: Run, first: str, second: str) -> ReportTable:
    if first == second:
        raise BeatbenchError(f"{first} is named twice. Name two different detectors of the run.")
    table = run._tables.differences(first, second)
    if not table:
        scored = "on any noisy stretch. Try --protocol whole" if run._tables.is_stress else "on the same database"
        raise BeatbenchError(f"{first} and {second} cannot be compared: they were not both scored {scored}.")
    return table
