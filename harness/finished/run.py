"""A finished run, and its report."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...datasets.errors import BeatbenchError, BeatbenchWarning, suggest
from ...reports.findings import Findings
from ...reports.statistics.summary import summarize
from ...reports.tables import terminal
from ...reports.tables.definitions import Tables
from ...reports.tables.table import ReportTable
from ..store.sqlite import Store, open_store
from .excerpts import worst_excerpts
from .reading import read_findings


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
        self.records: pd.DataFrame = findings.records
        self.summary: pd.DataFrame = summarize(findings.records, findings.latencies)
        self.skipped: pd.DataFrame = findings.skipped
        self._findings = findings
        self._tables = Tables(findings, self.summary)

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r}: {len(self.records)} rows in .records, {len(self.summary)} in .summary)"

    def compare(self, a: str, b: str) -> pd.DataFrame:
        """Test whether two detectors differ by more than chance.

        A leaderboard compares their scores, and a stress run their noise resistance. Subjects are the unit of chance.

        Parameters
        ----------
        a, b : str
            Two detectors of the run, named as in its tables or as they were given to it.

        Returns
        -------
        pandas.DataFrame
            A row for each database (and noise), and one for `(overall)` if there are several databases. `difference`
            is a's score minus b's, between `difference_low` and `difference_high` with 95 % confidence. `p` is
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
        return _differences(self, a, b).frame


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Read a run folder. This needs its run.sqlite alone, and neither runs a detector nor writes a file.

    Parameters
    ----------
    folder : str or path
        A folder that `leaderboard` or `stress` wrote.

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
        return Run(path, _read(store, path))


def rebuild_report(folder: Path) -> Run:
    """Write every table and figure, and the page, from the store."""
    from ...reports.build import write_report

    folder = folder.expanduser()
    with open_store(folder) as store:
        findings = _read(store, folder)
        run = Run(folder, replace(findings, excerpts=worst_excerpts(store, findings.records)))
    write_report(run._tables, folder)
    return run


def summary_text(run: Run) -> str:
    """The run's main results, laid out for standard output."""
    return terminal.summary(run._tables)


def comparison_text(run: Run, a: str, b: str) -> str:
    """`Run.compare`, laid out for standard output."""
    return terminal.differences(_differences(run, a, b))


def _read(store: Store, folder: Path) -> Findings:
    if not store.settings()["finished"]:
        message = f"{folder}: the run is not finished, so records are missing. Its command resumes it."
        warnings.warn(message, BeatbenchWarning, stacklevel=3)
    return read_findings(store)


def _differences(run: Run, a: str, b: str) -> ReportTable:
    detectors = run._findings.detectors
    names = dict(zip(detectors.spec, detectors.detector, strict=True)) | {name: name for name in detectors.detector}
    for name in (a, b):
        if name not in names:
            raise BeatbenchError(f"the run has no detector {name!r}. {suggest(str(name), detectors.detector)}")
    if names[a] == names[b]:
        raise BeatbenchError(f"{names[a]} is named twice. Name two different detectors of the run.")
    table = run._tables.differences(names[a], names[b])
    if not table:
        scored = "on any noisy stretch. Try --protocol whole" if run._tables.is_stress else "on the same database"
        raise BeatbenchError(f"{a} and {b} cannot be compared: they were not both scored {scored}.")
    return table
