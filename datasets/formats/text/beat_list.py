"""Beats in a text file: a table with their positions and perhaps WFDB symbols, or what `rdann` prints."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from ...annotations import BEAT_SYMBOLS, Annotations
from ...errors import BeatbenchError, warn
from ...kinds import words
from ..reading import Timebase
from ..tables.beats import POSITION_WORDS, SAMPLE_WORDS, beats_from_columns
from ..tables.column import Column
from ..wfdb.annotation_file import CODES
from .cells import seconds
from .lines import TextFile
from .signals import plain_numbers
from .table import TextColumn, TextTable

_SYMBOL_WORDS = {"symbol", "symbols", "label", "labels", "type", "class", "annotation", "code"}
# A time and a sample number, or with -x seconds, minutes and hours; then symbol, subtype, signal, number and note.
_RDANN = re.compile(
    r"\s*(?:(?P<time>\[[^\]]{1,40}\]|[\d:]+:[\d.]+)\s+(?P<sample>\d{1,15})|(?P<seconds>\d+\.\d+)\s+\d+\.\d+\s+\d+\.\d+)"
    r"\s+(?P<symbol>\S{1,16})\s+(?P<subtype>-?\d{1,2}|-?1[01]\d|-?12[0-7])\s+\d+\s+-?\d+(?:\s+(?P<note>.*))?"
)


def decode_beat_list(source: str, content: bytes, timebase: Timebase, unit: str | None) -> Annotations:
    """The marks of the file called `source`. `unit` is for a list whose headings name none."""
    file = TextFile(source, content)
    head = [line for line in islice(file.lines(), 50) if line.strip()]
    if head and 2 * sum(bool(_RDANN.fullmatch(line)) for line in head) >= len(head):
        return _read_rdann(file, timebase)
    if len(head) == 1 and (cells := _one_row(head[0])):
        file = TextFile(source, "\n".join(cells).encode())
    table = TextTable(file)
    has_seconds = any(column.numeric and column.cells and "seconds" in _heading(column) for column in table.columns)
    for column, cell in table.misspelt():
        if not has_seconds and _heading(column) & {*SAMPLE_WORDS, "seconds"}:
            raise table.misspelling(cell)
    if not any(column.numeric for column in table.columns):
        headings = set(words(" ".join(cell for row in table.titles[-2:] for cell in row)))
        if table.titles and not headings & {*SAMPLE_WORDS, *POSITION_WORDS, "seconds"}:
            raise BeatbenchError(f"{source}: holds no numbers; a beat's sample number or time in each row is needed.")
        return Annotations([])

    labels = _symbol_column(table)
    columns, symbols, line_numbers = read_rows(table, labels)
    if table.numbered and len(line_numbers) != timebase.n_samples:
        raise BeatbenchError(
            f"{source}: the 0 in its first row may be a beat, or a heading as pandas writes it. "
            "Name the column 'sample' or 'seconds'."
        )
    if labels and labels.numeric and set(symbols) <= {"", "0", "1", "0.0", "1.0", "True", "False"}:
        labels = labels if 4 * len(symbols) < (timebase.n_samples or 0) * 20 / timebase.fs else None
    elif labels:
        symbols = ["" if symbol == "0" else symbol for symbol in symbols] if "N" in symbols else symbols

    def where(row: int) -> str:
        return f"{source}, line {line_numbers[row]}"

    own_fs = rate.fs if (rate := table.preamble.rate) and rate.sure else None
    marks = beats_from_columns(columns, symbols if labels else None, timebase, unit, where, source, own_fs)
    _check_symbols(set(marks.symbols.tolist()), source)
    return marks


def _one_row(line: str) -> list[str]:
    """The positions in a line such as `77,370,662,946`, as a row vector or a Python list is saved. Else none."""
    cells = re.split(r"\s*[,;\s]\s*", line.strip("[] \t,;"))
    if len(cells) < 4 or not all(re.fullmatch(r"\d+(\.\d*)?(e[-+]\d+)?", cell, re.IGNORECASE) for cell in cells):
        return []
    return cells if all(float(a) < float(b) for a, b in pairwise(cells)) else []


def read_rows(table: TextTable, labels: TextColumn | None) -> tuple[list[Column], list[str], list[int]]:
    """The columns of numbers, each row's cell in the column `labels`, and each row's line number.

    A column that is not a number in some row is dropped, as it may be a remark. If it was needed, that is the error.
    """
    wanted = [column for column in table.columns if column.numeric and column.cells] or table.columns[:1]
    blocks, texts = [np.empty((0, len(wanted)))], []
    line_numbers: list[int] = []
    errors: dict[int, BeatbenchError] = {}
    for first, lines in table.blocks(2**14):
        if not any(lines):
            continue
        if labels is None and (block := plain_numbers(table, lines, wanted)) is not None:
            blocks.append(block)
            line_numbers += range(first, first + len(lines))
            continue
        rows = []
        for line_number, line in enumerate(lines, first):
            if any(cells := table.cells(line_number, line)):
                rows.append([_value(table, line_number, cells, column, errors) for column in wanted])
                texts.append(cells[labels.index][:16] if labels and labels.index < len(cells) else "")
                line_numbers.append(line_number)
        blocks.append(np.array(rows, np.float64).reshape(-1, len(wanted)))
    needed = [c for c in wanted if c.index in errors and (c is wanted[0] or _heading(c) & {*SAMPLE_WORDS, "seconds"})]
    if needed:
        raise errors[needed[0].index]
    values = np.concatenate(blocks).T
    return [column.filled(values[i]) for i, column in enumerate(wanted)], texts, line_numbers


def _value(
    table: TextTable, line_number: int, cells: Sequence[str], column: TextColumn, errors: dict[int, BeatbenchError]
) -> float:
    try:
        return table.value(line_number, cells, column)
    except BeatbenchError as error:
        errors.setdefault(column.index, error)
        return np.nan


def _heading(column: TextColumn) -> set[str]:
    return set(words(f"{column.heading.name} {column.heading.unit}"))


def _symbol_column(table: TextTable) -> TextColumn | None:
    """The column that is headed as one, or else one of text in which most cells are WFDB symbols."""
    headed = [c for c in table.columns if _heading(c) & _SYMBOL_WORDS and not _heading(c) & SAMPLE_WORDS]
    alike = [c for c in table.columns if 2 * sum(cell in CODES for cell in c.cells) > len(c.cells)]
    return next(iter([column for column in headed if column in alike] or headed or alike), None)


def _check_symbols(symbols: set[str], source: str) -> None:
    if unknown := ", ".join(map(repr, sorted(symbols - set(CODES))[:5])):
        if not symbols & set(BEAT_SYMBOLS):
            raise BeatbenchError(f"{source}: labels such as {unknown} are not WFDB beat symbols. Use N, V, A, ...")
        warn(f"{source}: rows labelled {unknown} are not counted as beats; N, V, A, ... are.")


def _read_rdann(file: TextFile, timebase: Timebase) -> Annotations:
    rows, line_numbers = [], []
    for line_number, line in enumerate(file.lines(), 1):
        if row := _RDANN.fullmatch(line):
            rows.append(row)
            line_numbers.append(line_number)
        elif line.strip() and not line.startswith("#") and (rows or re.match(r"\s*\[?\d+[:.]\d", line)):
            raise BeatbenchError(f"{file.source}, line {line_number}: does not fit rdann's format. Correct the line.")
    times = np.array([float(row["seconds"]) if row["seconds"] else seconds(row["time"]) for row in rows], np.float64)
    columns = [Column(0, "seconds", "", times)]
    if all(row["sample"] for row in rows):
        per_frame = round(timebase.fs / (timebase.frame_fs or timebase.fs))  # rdann counts frames
        columns.append(Column(1, "sample", "", per_frame * np.array([row["sample"] for row in rows], np.float64)))
    source = file.source
    placed = beats_from_columns(columns, None, timebase, None, lambda i: f"{source}, line {line_numbers[i]}", source)
    rows = [rows[i] for i in np.argsort(columns[-1].values, kind="stable")]
    symbols, notes = [row["symbol"] for row in rows], [(row["note"] or "").strip() for row in rows]
    return Annotations(placed.samples, symbols, notes, [int(row["subtype"]) for row in rows])
