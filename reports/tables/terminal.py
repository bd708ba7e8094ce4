"""A run's results as text for standard output. Long names wrap and spare columns go, but a number is never cut."""

import os
import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

from .. import wording
from ..columns import levels_of
from ..statistics.rankings import OVERALL
from .definitions import Tables
from .table import ReportTable, Row, rows_of

# Columns that go where the terminal is too narrow. The averages go only to make room for latencies.
SPARE_COLUMNS = (("fn", "fp", "veb_tp", "veb_fn", "veb_fp", "subjects"), ("avg_se", "avg_ppv"))
MIN_NAME_WIDTH = 12
GAP = "  "
NOTE_WIDTH = 100
SHOWN_LEVELS = 6
SHOWN_CALLS = 5
SHOWN_RECORDS = 10
MOST_REPEATS = 3
MESSAGE_LENGTH = 360
BOLD, DIM = 1, 2


def summary(tables: Tables) -> str:
    """The rankings, and all that went wrong or needs a look."""
    screen = _Screen()
    if tables.summary.empty:
        screen.say("No record was scored.")
    elif tables.is_stress:
        _add_stress(screen, tables)
    else:
        _add_leaderboard(screen, tables)
    _add_calls(screen, tables.failures, "Failed calls, each counted as all beats missed and one false detection")
    _add_calls(screen, tables.notes, "Notes on calls that were scored as usual")
    _add_skipped(screen, tables.skipped)
    _add_warnings(screen, tables.warnings)
    return screen.text()


def differences(table: ReportTable) -> str:
    """One detector against another."""
    screen = _Screen()
    for heading, rows in table.sections:
        screen.rows(heading, rows, table.shown)
        screen.say(wording.verdict(rows[0]))
        screen.say()
    screen.notes(table.notes)
    return screen.text()


def worse_records(records: list[Row], name: str) -> str:
    """The records on which a detector does worse than the one that it is compared with."""
    screen = _Screen()
    screen.say(f"{name} does worse on {wording.counted(len(records), 'record')}{':' if records else '.'}", BOLD)
    for row in records:
        errors = f"{row['errors']} misses and false detections, against {row['errors_before']}"
        screen.say(f"{row['database']}/{row['record']}: {'the call failed; ' if row['newly_failed'] else ''}{errors}")
    return screen.text()


class _Screen:
    """Lines that fit standard output: its width, its encoding, and bold type if it is a terminal."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._width = shutil.get_terminal_size().columns
        self._encoding = (getattr(sys.stdout, "encoding", None) or "utf-8").lower()
        self._is_terminal = bool(os.environ.get("FORCE_COLOR") or (sys.stdout and sys.stdout.isatty()))
        self._is_styled = self._is_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"

    def text(self) -> str:
        text = "\n".join(self._lines)
        text = text if self._encoding.startswith("utf") else text.replace("–", "-").replace("─", "-").replace("†", "!")
        return text.encode(self._encoding, "replace").decode(self._encoding)

    def say(self, words: str = "", style: int = 0) -> None:
        words = wording.plain(words)
        self._lines.append(f"\x1b[{style}m{words}\x1b[0m" if style and self._is_styled else words)

    def notes(self, notes: Iterable[str]) -> None:
        for note in sorted(dict.fromkeys(notes), key=lambda note: note == wording.TRAINED_NOTE):
            for line in textwrap.wrap(note, min(self._width, NOTE_WIDTH), break_on_hyphens=False):
                self.say(line, DIM)

    def rows(self, title: str, rows: list[Row], shown: Sequence[str]) -> None:
        self.grid(title, {name: [wording.label(name), *(wording.cell(row, name) for row in rows)] for name in shown})

    def grid(self, title: str, columns: dict[str, list[str]]) -> None:
        """Each column's label and cells. In a pipe a name is never wrapped, so that it can be searched for."""
        widths = {name: max(map(cell_len, cells)) for name, cells in columns.items()}

        def needed() -> int:
            return sum(widths.values()) + len(GAP) * (len(widths) - 1)

        for spare in SPARE_COLUMNS if "latency_ms" in columns else SPARE_COLUMNS[:1]:
            if needed() > self._width:
                widths = {name: width for name, width in widths.items() if name not in spare}
        if self._is_terminal and (excess := needed() - self._width) > 0:
            widths["detector"] = max(widths["detector"] - excess, min(widths["detector"], MIN_NAME_WIDTH))

        self.say(title, BOLD)
        for number in range(len(columns["detector"])):
            folded = [chop_cells(columns[name][number], width) for name, width in widths.items()]
            for cells in zip_longest(*folded, fillvalue=""):
                self.say(GAP.join(map(_padded, cells, widths, widths.values())).rstrip(), 0 if number else BOLD)
            if number == 0:
                self.say("─" * needed())


def _padded(cell: str, column: str, width: int) -> str:
    room = " " * (width - cell_len(cell))
    return cell + room if column in wording.TEXT_COLUMNS else room + cell


def _add_leaderboard(screen: _Screen, tables: Tables) -> None:
    tests = dict(tables.comparisons.sections)
    shown = [name for name in tables.leaderboard.shown if name not in ("tp", "failed", "empty")]
    for heading, rows in tables.leaderboard.sections:
        _add_ranking(screen, tables, heading, rows, shown)
        _add_verdict(screen, tests.get(heading))
        for row in rows:
            for column, what in (("failed", "failed on"), ("empty", "found no beats in")):
                if row[column]:
                    records = wording.counted(row["records"], "record")
                    screen.say(f"{row['detector']} {what} {row[column]} of {records}.")
        screen.say()
    if tables.overall:
        heading = tables.databases[OVERALL]
        shown = [name for name in tables.overall.shown if name != "subjects" and not name.startswith("on_")]
        _add_ranking(screen, tables, heading, tables.overall.rows, shown)
        _add_verdict(screen, tests.get(heading))
        screen.say()
    for heading, rows in tables.ventricular.sections:
        screen.rows(f"Ventricular beats (V) and supraventricular (S): {heading}", rows, tables.ventricular.shown)
        screen.say()
    others = (tables.comparisons, tables.overall, tables.ventricular)
    screen.notes([*tables.leaderboard.notes, *(note for table in others for note in table.notes[1:])])


def _add_stress(screen: _Screen, tables: Tables) -> None:
    """The measure that ranks at a few levels and the ranking by noise resistance. The files have every level."""
    tests, rankings = dict(tables.comparisons.sections), dict(tables.resistance.sections)
    keys, main = ["database", "condition", "channels"], tables.measure.column
    is_marked = False
    for _, rows in tables.summary.groupby(keys, sort=False):
        heading = wording.heading(rows.iloc[0], keys, tables.databases)
        scope = "noisy" if heading in rankings else "whole"
        order = [row["detector"] for row in rankings[heading]] if scope == "noisy" else rows.detector.unique()
        cells = {(row["detector"], row["level"]): row for row in rows_of(rows[rows.scope == scope])}
        names = {name: wording.cell(row | {"at_chance": False}, "detector") for (name, _), row in cells.items()}
        titles = {
            main: f"{wording.label(main)}, {wording.SCOPES['whole' if wording.is_all_noisy(rows) else scope]}",
            "latency_ms": "Median latency, ms",
        }
        is_marked |= any(row["at_chance"] for row in cells.values())
        screen.say(heading, BOLD)
        for column in [main, *tables.latency_columns[:1]]:
            columns = {"detector": ["Detector", *(names[name] for name in order)]}
            for level in _some(levels_of(rows)):
                label = wording.with_unit(level, rows.unit.iloc[0])
                at_level = (cells.get((name, level), {column: None}) for name in order)
                columns[label] = [label, *(_marked(row, column, main) for row in at_level)]
            screen.grid(titles[column], columns)
            screen.say()
        if scope == "noisy":
            _add_ranking(screen, tables, tables.resistance.title, rankings.pop(heading), tables.resistance.shown)
            _add_verdict(screen, tests.get(heading))
        else:
            screen.say("No ranking by noise resistance: nothing noisy was scored. Noise starts 300 s into a record.")
        screen.say()
    for heading, ranking in rankings.items():  # those over all databases are left
        _add_ranking(screen, tables, heading, ranking, tables.resistance.shown)
        _add_verdict(screen, tests.get(heading))
        screen.say()
    marks = [wording.chance_note(tables.measure)] if is_marked else []
    screen.notes([*(tables.resistance or tables.leaderboard).notes, *tables.comparisons.notes[1:], *marks])


def _add_ranking(screen: _Screen, tables: Tables, title: str, rows: list[Row], shown: Sequence[str]) -> None:
    """The chance level is the same in each row, so a line takes the place of its column."""
    screen.rows(title, rows, [name for name in shown if name != tables.chance])
    if level := wording.chance_level((row[tables.chance] for row in rows), tables.chance):
        screen.say(level)


def _marked(row: Row, column: str, main: str) -> str:
    """The mark stands in front, which keeps the numbers in line."""
    mark = wording.CHANCE_MARK if column == main and row.get("at_chance") else ""
    return mark + wording.cell(row, column)


def _some(levels: list[float]) -> list[float]:
    """At most `SHOWN_LEVELS` levels, evenly spread, with the first and the last."""
    if len(levels) <= SHOWN_LEVELS:
        return levels
    return [levels[round(step * (len(levels) - 1) / (SHOWN_LEVELS - 1))] for step in range(SHOWN_LEVELS)]


def _add_verdict(screen: _Screen, comparisons: list[Row] | None) -> None:
    if comparisons:
        screen.say(wording.verdict(comparisons[0]))


def _add_calls(screen: _Screen, table: ReportTable, title: str) -> None:
    """A few for each detector, so that one cannot crowd out the rest."""
    if table:
        screen.say()
        screen.say(title, BOLD)
    seen: Counter[str] = Counter()
    for row in table.rows:
        seen[row["detector"]] += 1
        if seen[row["detector"]] <= SHOWN_CALLS:
            calls = f" ({row['calls']} calls)" if row["calls"] > 1 else ""
            where = f"{row['detector']} on {row['database']}/{row['which']}{calls}"
            screen.say(f"{where}: {row['status']}: {_shortened(row['message'])}")
    for name, number in seen.items():
        if number > SHOWN_CALLS:
            screen.say(f"{name}: {number - SHOWN_CALLS} more in the message column of records.csv")


def _shortened(message: str) -> str:
    """Both ends of a long message: a program's last words often name the cause."""
    quarter = MESSAGE_LENGTH // 4
    return message if len(message) <= MESSAGE_LENGTH else f"{message[:quarter]} ... {message[-3 * quarter :]}"


def _add_skipped(screen: _Screen, table: ReportTable) -> None:
    if table:
        title = f"Left out for every detector: {wording.counted(len(table.rows), 'record')}"
        _add_remarks(screen, title, table.rows, "reason", "tables/skipped.csv")


def _add_warnings(screen: _Screen, table: ReportTable) -> None:
    if table:
        _add_remarks(screen, "Warnings", table.rows, "message", "tables/warnings.csv")


def _add_remarks(screen: _Screen, title: str, rows: list[Row], column: str, file: str) -> None:
    """What is said of records. Where there are many, those of which the same is said share a line."""
    alike: dict[tuple[str, str, int], list[str]] = {}
    remarks = [wording.without_name(row[column], row["database"], row["record"]) for row in rows]
    n_alike = Counter(remarks)
    for number, (row, remark) in enumerate(zip(rows, remarks, strict=True)):
        shares_a_line = len(rows) > SHOWN_RECORDS or n_alike[remark] > MOST_REPEATS
        alike.setdefault((row["database"], remark, 0 if shares_a_line else number), []).append(row["record"])
    screen.say()
    screen.say(title, BOLD)
    for (database, remark, _), records in list(alike.items())[:SHOWN_RECORDS]:
        screen.say(f"{'/'.join(filter(None, [database, wording.some_of(records)]))}: {remark}")
    others = [f"{key[0]}/{record}" for key, records in list(alike.items())[SHOWN_RECORDS:] for record in records]
    if others:
        screen.say(f"Also {wording.some_of(others)}")
    if len(rows) > SHOWN_RECORDS:
        screen.say(f"All are in {file}")
