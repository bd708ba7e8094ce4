"""A finished run, and its report."""

import contextlib
import io
import os
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...reports.findings import Findings
from ...reports.statistics.summary import summarize
from .excerpts import worst_excerpts
from .reading import read_findings
from .sqlite import open_store


class Run:
    """The results of the latest command in a run folder. Get one from `leaderboard`, `stress` or `open_run`.

    `records` and `summary` are the tables of records.csv and summary.csv. `skipped` lists the records that were left
    out, with the columns database, record, reason and unreadable.
    """

    def __init__(self, folder: Path, findings: Findings) -> None:
        self.folder = folder
        self.records: pd.DataFrame = findings.records
        self.summary: pd.DataFrame = summarize(findings.records)
        self.skipped: pd.DataFrame = findings.skipped
        self._findings = findings

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r}: {len(self.records)} rows in .records, {len(self.summary)} in .summary)"


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Read a run folder. This needs its run.sqlite alone, and neither runs a detector nor writes a file."""
    path = Path(folder).expanduser()
    with open_store(path) as store:
        _warn_if_unfinished(store.settings()["finished"], path)
        return Run(path, read_findings(store))


def rebuild_report(folder: Path) -> Run:
    """Write every table and figure, and the page, from the store."""
    from ...reports.build import write_report

    run = open_run(folder)
    with open_store(folder) as store:
        findings = replace(run._findings, excerpts=worst_excerpts(store, run.records))
    write_report(findings, run.summary, folder)
    return run


def summary_text(run: Run) -> str:
    """The run's main results, laid out for standard output."""
    with contextlib.redirect_stdout(io.StringIO()) as text:
        print_run(run)
    return text.getvalue().rstrip()


def print_run(run: Run) -> None:
    from ...reports.tables.terminal import print_summary

    print_summary(run._findings, run.summary)


def _warn_if_unfinished(finished: bool, folder: Path) -> None:
    if not finished:
        print(f"{folder}: the run is not finished, so records are missing. Its command resumes it.", file=sys.stderr)
