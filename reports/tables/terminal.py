"""A run's results on standard output. Long names wrap and spare columns go, but a number is never cut."""

from collections.abc import Sequence

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from .. import wording
from ..findings import Findings
from ..statistics.rankings import OVERALL
from .definitions import ReportTable, Row, Tables

SPARE_COLUMNS = ("fn", "fp")  # dropped where the terminal is too narrow for them
MIN_NAME_WIDTH = 12
GAP = 2
SHOWN_SNRS = 6
SHOWN_FAILURES = 5
SHOWN_SKIPPED = 10
MESSAGE_LENGTH = 300


def print_summary(findings: Findings, summary: pd.DataFrame) -> None:
    tables, screen = Tables(findings, summary), _Screen()
    if summary.empty:
        screen.say("No record was scored.")
    elif tables.is_stress:
        _print_stress(screen, tables)
    else:
        _print_leaderboard(screen, tables)
    _print_problems(screen, tables)


class _Screen:
    def __init__(self) -> None:
        self.console = Console(highlight=False, markup=False, emoji=False)

    def text(self, words: str, style: str = "") -> Text:
        encoding = self.console.encoding
        words = words if encoding.startswith("utf") else words.replace("–", "-")
        return Text(wording.plain(words).encode(encoding, "replace").decode(encoding), style=style)

    def say(self, words: str = "", style: str = "") -> None:
        self.console.print(self.text(words, style), soft_wrap=True)

    def note(self, words: str) -> None:
        for line in self.text(words).wrap(self.console, min(self.console.width, 100)):
            self.say(line.plain.rstrip(), "dim")

    def grid(self, title: str, columns: dict[str, Sequence[str]], labels: dict[str, str] | None = None) -> None:
        """Cells by column name. In a pipe a name is never wrapped, so that it can be searched for."""
        labels = {name: wording.label(name) for name in columns} | (labels or {})
        width = {name: max(map(cell_len, [labels[name], *cells])) for name, cells in columns.items()}

        def needed() -> int:
            return sum(width.values()) + GAP * (len(width) - 1)

        if needed() > self.console.width:
            width = {name: size for name, size in width.items() if name not in SPARE_COLUMNS}
        if self.console.is_terminal and (excess := needed() - self.console.width) > 0:
            width["detector"] = max(width["detector"] - excess, min(width["detector"], MIN_NAME_WIDTH))

        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, GAP - 1, 0, 0), width=needed())
        for name, size in width.items():
            header = self.text(labels[name])
            grid.add_column(header, justify="left" if name == "detector" else "right", width=size, overflow="fold")
        for cells in zip(*(columns[name] for name in width), strict=True):
            grid.add_row(*map(self.text, cells))
        self.say(title, "bold")
        Console(width=max(needed(), self.console.width)).print(grid)

    def rows(self, title: str, rows: list[Row], shown: Sequence[str]) -> None:
        self.grid(title, {name: [wording.cell(row, name) for row in rows] for name in shown})


def _print_leaderboard(screen: _Screen, tables: Tables) -> None:
    leads = dict(tables.comparisons.sections)
    shown = [name for name in tables.leaderboard.shown if name not in ("tp", "failed", "empty")]
    for heading, rows in tables.leaderboard.sections:
        screen.rows(heading, rows, shown)
        _print_lead(screen, leads.get(heading))
        for row in rows:
            for column, what in (("failed", "failed on"), ("empty", "found no beats in")):
                if row[column]:
                    screen.say(
                        f"{row['detector']} {what} {row[column]} of {wording.counted(row['records'], 'record')}."
                    )
        screen.say()
    if tables.overall:
        heading = tables.databases[OVERALL]
        shown = [name for name in tables.overall.shown if not name.startswith("on_")]
        screen.rows(heading, tables.overall.sections[0][1], shown)
        _print_lead(screen, leads.get(heading))
        screen.say()
    for heading, rows in tables.ventricular.sections:
        screen.rows(f"Ventricular beats: {heading}", rows, tables.ventricular.shown)
        screen.say()
    _print_notes(screen, tables.leaderboard)


def _print_stress(screen: _Screen, tables: Tables) -> None:
    """The score at a few SNRs and the ranking by noise resistance. The files have every level."""
    leads, rankings = dict(tables.comparisons.sections), dict(tables.resistance.sections)
    keys = ["database", "noise", "channels"]
    for values, rows in tables.summary.groupby(keys, sort=False):
        heading = wording.heading(dict(zip(keys, values, strict=True)), tables.databases)
        scope = "noisy" if heading in rankings else "whole"
        order = [row["detector"] for row in rankings[heading]] if scope == "noisy" else rows.detector.unique()
        cells = {(row["detector"], row["snr"]): row for row in rows[rows.scope == scope].to_dict("records")}
        levels = _some(sorted(rows.snr.unique(), reverse=True))
        names = {name: wording.cell(row, "detector") for (name, _), row in cells.items()}
        columns: dict[str, Sequence[str]] = {"detector": [names[name] for name in order]}
        for snr in levels:
            columns[f"{snr:g} dB"] = [wording.cell(cells.get((name, snr), {"score": None}), "score") for name in order]
        screen.say(heading, "bold")
        screen.grid(f"Score, {wording.SCOPES[scope]}", columns, {name: name for name in [*columns][1:]})
        screen.say()
        if scope == "noisy":
            screen.rows(tables.resistance.title, rankings.pop(heading), tables.resistance.shown)
            _print_lead(screen, leads.get(heading))
        else:
            screen.say("No ranking by noise resistance: nothing noisy was scored. Noise starts 300 s into a record.")
        screen.say()
    for heading, ranking in rankings.items():  # those over all databases are left
        screen.rows(heading, ranking, tables.resistance.shown)
        _print_lead(screen, leads.get(heading))
        screen.say()
    _print_notes(screen, tables.resistance or tables.leaderboard)


def _some(levels: list[float]) -> list[float]:
    """At most `SHOWN_SNRS` levels, evenly spread, with the first and the last."""
    if len(levels) <= SHOWN_SNRS:
        return levels
    return [levels[round(step * (len(levels) - 1) / (SHOWN_SNRS - 1))] for step in range(SHOWN_SNRS)]


def _print_lead(screen: _Screen, comparisons: list[Row] | None) -> None:
    if comparisons:
        screen.say(wording.verdict(comparisons[0]))


def _print_notes(screen: _Screen, table: ReportTable) -> None:
    for note in table.notes:
        screen.note(note)


def _print_problems(screen: _Screen, tables: Tables) -> None:
    failures = tables.failures.frame.to_dict("records")
    if failures:
        screen.say()
        screen.say("Failed calls, each counted as all beats missed and one false detection", "bold")
    shown: dict[str, int] = {}
    for row in failures:  # a few for each detector, so that one cannot crowd out the rest
        shown[row["detector"]] = shown.get(row["detector"], 0) + 1
        if shown[row["detector"]] <= SHOWN_FAILURES:
            calls = f" ({row['calls']} calls)" if row["calls"] > 1 else ""
            message = row["message"][:MESSAGE_LENGTH] + ("..." if len(row["message"]) > MESSAGE_LENGTH else "")
            screen.say(f"{row['detector']} on {row['database']}/{row['which']}{calls}: {row['status']}: {message}")
    for name, number in shown.items():
        if number > SHOWN_FAILURES:
            screen.say(f"{name}: {number - SHOWN_FAILURES} more in tables/failures.csv")

    skipped = tables.skipped.frame.to_dict("records")
    if skipped:
        screen.say()
        screen.say(f"Left out for every detector: {wording.counted(len(skipped), 'record')}", "bold")
    for row in skipped[:SHOWN_SKIPPED]:
        reason = wording.without_name(row["reason"], row["database"], row["record"])
        screen.say(f"{row['database']}/{row['record']}: {reason}")
    if len(skipped) > SHOWN_SKIPPED:
        screen.say("Also " + ", ".join(f"{row['database']}/{row['record']}" for row in skipped[SHOWN_SKIPPED:]))
        screen.say("Their reasons are in tables/skipped.csv")
