"""Signals in a text table: a row for each sample, a column for each channel, and perhaps one for the time."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from ...errors import BeatbenchError, warn
from ...kinds import guess_kind
from ...record import Samples
from ..files import record_name
from ..reading import Reading, ReadOptions
from ..tables.column import Column, names_time
from ..tables.pieces import read_in_pieces
from ..tables.signals import read_columns
from ..tables.statements import StatedRate, rate_in_headings
from .cells import seconds
from .lines import TextFile
from .sidecar import read_sidecar
from .table import TextColumn, TextTable

_BLOCK_CELLS = 2**17
_WHOLE_CELLS = 2**23  # a table with more is read in pieces
_PIECE_ROWS = 2**19  # at most
_MAX_EMPTY_ROWS = 3  # more of them in a row may be a gap in the signal


def read_text_record(path: Path, options: ReadOptions) -> Reading:
    """Read a table of signals."""
    table = TextTable(TextFile(str(path)))
    sidecar = read_sidecar(path, len(table.columns))
    if sidecar.headings and not any(column.heading.name for column in table.columns):
        table.columns = [replace(column, heading=sidecar.headings[column.index]) for column in table.columns]
    wanted = [column for column in table.columns if column.numeric]
    for column, cell in table.misspelt():
        only_clock = _is_time(column) and not (options.fs or table.preamble.rate or any(map(_is_time, wanted)))
        is_needed = only_clock or guess_kind(column.heading.name) != "other"
        if is_needed or not column.heading.name or all(map(_is_time, wanted)):
            raise table.misspelling(cell)
    if not wanted:
        raise BeatbenchError(f"{path}: holds no numbers; a row for each sample is needed.")
    if table.numbered and not any(cell.lstrip("-").isdigit() for cell in wanted[-1].cells[1:]):
        warn(f"{path}: the first row is read as a sample. If it is pandas' headings, name the columns.")

    pieces = _pieces(table, wanted)
    columns, is_all = next(pieces)
    if _starts_with_counts([column.values for column in columns], bool(table.preamble.channels)):
        columns = [replace(column, values=column.values[1:]) for column in columns]
    rate = sidecar.rate or table.preamble.rate or rate_in_headings(column.name for column in columns)
    if _starts_with_date_and_rate([column.values for column in columns]):
        rate = rate or StatedRate(float(columns[0].values[1]), f"{columns[0].values[1]:g}", sure=False)
        columns = [replace(column, values=column.values[2:]) for column in columns]

    def read(piece: Sequence[Column], source: str) -> Reading:
        return read_columns(piece, rate, options, source=source, name=record_name(path), format="text table")

    if is_all:
        reading = read(columns, table.source)
    else:
        reading = read_in_pieces(chain([columns], (piece for piece, _ in pieces)), read, table.source)
    others = [column.heading.name for column in table.columns if not column.numeric and column.heading.name]
    return replace(reading, left_out=[*reading.left_out, *((name, "no number in most rows") for name in others)])


def _pieces(table: TextTable, wanted: Sequence[TextColumn]) -> Iterator[tuple[list[Column], bool]]:
    """The columns in pieces that overlap by a row, and whether each is the last. None is short, unless it is all."""
    most_rows = max(_WHOLE_CELLS // len(wanted), _WHOLE_CELLS // 128)
    n_rows = min(_PIECE_ROWS, most_rows // 2)
    held: list[Samples] = []
    n_held = 0
    for block in _numbers(table, wanted):
        held.append(block)
        n_held += len(block)
        if n_held >= most_rows:
            rows, most_rows = np.concatenate(held), 2 * n_rows
            held.clear()
            while len(rows) >= most_rows:
                yield [column.filled(rows[:n_rows, i].copy()) for i, column in enumerate(wanted)], False
                rows = rows[n_rows - 1 :]
            held, n_held = [rows], len(rows)
    piece = [column.filled(np.concatenate([block[:, i] for block in held])) for i, column in enumerate(wanted)]
    held.clear()
    yield piece, True


def _is_time(column: TextColumn) -> bool:
    return column.clock or names_time(column.heading.name, column.heading.unit)


def _starts_with_counts(columns: Sequence[Samples], expected: bool) -> bool:
    """Whether the first row gives the number of samples of each column, as it does below a list of channels."""
    counted = [values for values in columns if len(values) > 2 and not np.isnan(values[0])]
    if not counted or not all(1 < values[0] < 1e12 and values[0] == int(values[0]) for values in counted):
        return False
    apart = all(not (values[1:] >= values[0] / 2).any() for values in counted)
    exact = max(values[0] for values in counted) == len(counted[0]) - 1
    return (exact and apart) or (expected and (exact or apart))


def _starts_with_date_and_rate(columns: Sequence[Samples]) -> bool:
    """Whether every column starts with the same time in seconds since 1970, and then with the same rate."""
    if len(columns[0]) < 4 or len({tuple(values[:2]) for values in columns}) > 1:
        return False
    date, rate = columns[0][:2]
    return bool(1e9 < date < 4e9 and 1 <= rate <= 1e5 and not any((values[2:] > 1e8).any() for values in columns))


def _numbers(table: TextTable, columns: Sequence[TextColumn]) -> Iterator[Samples]:
    """Blocks of rows. Plain ones are left to numpy; the others are read cell by cell."""
    timed, n_empty = any(map(_is_time, columns)), 0
    for first, lines in table.blocks(max(1, _BLOCK_CELLS // len(table.columns))):
        if not any(lines):
            n_empty += len(lines)
            continue
        if not n_empty and (block := plain_numbers(table, lines, columns)) is not None:
            yield block
            continue
        rows = []
        for line_number, line in enumerate(lines, first):
            cells = table.cells(line_number, line)
            if any(cells) or (line == '""' and len(table.columns) == 1):  # pandas writes a lone NaN so
                if n_empty > _MAX_EMPTY_ROWS and not timed:
                    raise BeatbenchError(
                        f"{table.source}, line {line_number}: the {n_empty} empty rows above may be missing samples. "
                        "Write NaN in them if they are, or else delete them."
                    )
                rows.append([table.value(line_number, cells, column) for column in columns])
                n_empty = 0
            else:
                n_empty += "#" not in line
        yield np.array(rows, np.float64).reshape(-1, len(columns))


def plain_numbers(table: TextTable, lines: list[str], columns: Sequence[TextColumn]) -> Samples | None:
    """The numbers of lines that need no care: no quotes, comments, empty cells or cells too many. Else None."""
    text, separator = "\n".join(lines), None if table.separator in " \n" else table.separator
    if '"' in text or "#" in text or (table.decimal == "," and separator == ","):
        return None
    if table.decimal == ",":
        if "." in text and not any(column.clock for column in columns):
            return None
        lines = text.replace(",", ".").split("\n")
    whole = len(columns) == len(table.columns)
    if not whole and max(len(line.split(separator)) for line in lines) > len(table.columns):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # numpy warns of a block of empty lines
            block = np.loadtxt(
                lines,
                delimiter=separator,
                comments=None,
                ndmin=2,
                usecols=None if whole else [column.index for column in columns],
                converters={column.index: _seconds for column in columns if column.clock} or None,
                encoding=None,
            )
    except (ValueError, TypeError, IndexError):
        return None
    return block if block.shape == (len(lines), len(columns)) else None


def _seconds(cell: str) -> float:
    if ":" not in cell or (value := seconds(cell)) is None:
        raise ValueError(cell)
    return value
