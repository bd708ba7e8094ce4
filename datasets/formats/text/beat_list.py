"""Beats in a text table: a row for each, with its position in samples or seconds, and perhaps a WFDB symbol."""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...annotations import BEAT_SYMBOLS, Annotations
from ...errors import BeatbenchError
from ...record import Samples
from ..files import MAX_BEAT_FILE_BYTES
from ..wfdb.annotation_file import CODES
from .cells import seconds_per_unit, words
from .table import Column, TextTable

_SAMPLE_WORDS = {"sample", "samples", "index", "indices", "idx"}
_POSITION_WORDS = {"time", "times", "t", "beat", "beats", "peak", "peaks", "rpeak", "rpeaks", "position", "qrs", "r"}
_INTERVAL_WORDS = {"rr", "rri", "nn", "ibi", "interval", "intervals", "duration", "width"}
_SYMBOL_WORDS = {"symbol", "symbols", "label", "labels", "type", "class", "annotation", "code"}


def read_beat_list(path: str | Path, fs: float, unit: str | None = None, n_samples: int | None = None) -> Annotations:
    """Read a beat list for a record of `n_samples` at `fs`. `unit` is for a list whose headings name none."""
    if unit not in (None, "samples", "seconds"):
        raise BeatbenchError(f"--beat-unit is {unit!r}; give samples or seconds.")
    table = TextTable(Path(path), MAX_BEAT_FILE_BYTES)
    if not any(column.numeric for column in table.columns):
        headings = set(words(" ".join(cell for row in table.titles[-2:] for cell in row)))
        if table.titles and not headings & {*_SAMPLE_WORDS, *_POSITION_WORDS, "seconds"}:
            raise BeatbenchError(f"{path}: holds no numbers; a beat's sample number or time in each row is needed.")
        return Annotations([])

    if table.numbered:
        raise BeatbenchError(
            f"{path}: the 0 in its first row may be a beat, or a heading as pandas writes it. "
            "Head the column 'sample' or 'seconds'."
        )
    column, labels = _position_column(table), _symbol_column(table)
    line_numbers, values, symbols = [], [], []
    for first, lines in table.blocks(2**14):
        for line_number, line in enumerate(lines, first):
            if any(cells := table.cells(line_number, line)):
                line_numbers.append(line_number)
                values.append(table.value(line_number, cells, column))
                symbols.append((cells[labels.index][:16] if labels and labels.index < len(cells) else "") or "N")
    positions = np.array(values)

    def refuse(wrong: NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            i = int(np.argmax(wrong))
            raise BeatbenchError(f"{path}, line {line_numbers[i]}: {positions[i]:.10g} {problem}")

    refuse(~((positions >= 0) & (positions < 1e15)), "is no position in a record. Mend or delete the line.")
    seconds = _seconds_per_unit(column)
    if seconds is None and not _names(column) & _SAMPLE_WORDS:
        _refuse_intervals(positions, table)
        seconds = 1.0 if (unit or _evident_unit(positions, fs, n_samples, table)) == "seconds" else None
    if seconds is None:
        refuse(positions != np.rint(positions), "is no whole sample number. Head the column 'seconds' if it is that.")
    # Rounding to a millionth first keeps a half from falling short: 0.29 * 50 is 14.499999999999998.
    samples = positions if seconds is None else np.floor(np.round(positions * seconds * fs, 6) + 0.5)
    refuse(
        samples > (n_samples or 2**52),
        f"lies after the record's end at {(n_samples or 2**52) / fs:g} s. Check the unit (--beat-unit) and --fs.",
    )
    _check_symbols(set(symbols), table)
    return Annotations(samples, symbols)


def _names(column: Column) -> set[str]:
    return set(words(f"{column.name} {column.unit}"))


def _seconds_per_unit(column: Column) -> float | None:
    return 1.0 if column.clock else seconds_per_unit(column.name, column.unit)


def _position_column(table: TextTable) -> Column:
    """Sample numbers if there are any, as they are exact; else times; else the only column that could be either."""
    columns = [c for c in table.columns if c.numeric and c.cells and not _names(c) & _INTERVAL_WORDS]
    if not columns:
        raise BeatbenchError(f"{table.path}: holds intervals; the beats' positions are needed. Add the intervals up.")
    columns = [c for c in columns if _seconds_per_unit(c) or not _counts_rows(c)] or columns
    for choice in (
        [column for column in columns if _names(column) & _SAMPLE_WORDS and not _seconds_per_unit(column)],
        [column for column in columns if _seconds_per_unit(column)],
        [column for column in columns if _names(column) & _POSITION_WORDS],
        columns,
    ):
        plain = [column for column in choice if column.name.lower() in ("", "sample", "samples", "seconds", "time")]
        if len(choice) == 1 or (len(plain) == 1 and plain[0].name):
            return choice[0] if len(choice) == 1 else plain[0]
        if choice:
            break
    listed = ", ".join(repr(column.name or column.index + 1) for column in choice)
    raise BeatbenchError(
        f"{table.path}: any of the columns {listed} may hold the beats. Head one 'sample' or 'seconds'."
    )


def _counts_rows(column: Column) -> bool:
    return any(list(column.cells) == [str(i + first) for i in range(len(column.cells))] for first in (0, 1))


def _symbol_column(table: TextTable) -> Column | None:
    """The column that is headed as one, or else one of text in which most cells are WFDB symbols."""
    headed = [c for c in table.columns if _names(c) & _SYMBOL_WORDS and not _names(c) & _SAMPLE_WORDS]
    alike = [c for c in table.columns if 2 * sum(cell in CODES for cell in c.cells) > len(c.cells)]
    return next(iter([column for column in headed if column in alike] or headed or alike), None)


def _refuse_intervals(positions: Samples, table: TextTable) -> None:
    steps = np.diff(positions)
    if min((steps < 0).sum(), (steps > 0).sum()) > max(1, len(steps) / 4):
        raise BeatbenchError(
            f"{table.path}: the values go up and down like intervals; the beats' positions are needed. "
            "If they are positions, head the column 'sample' or 'seconds'."
        )


def _evident_unit(positions: Samples, fs: float, n_samples: int | None, table: TextTable) -> str:
    """Fractions are no sample numbers, and numbers beyond the record's duration are no seconds."""
    if (positions != np.rint(positions)).any():
        return "seconds"
    last = positions.max()
    if n_samples and last > n_samples / fs and not (fs > 1000 and last <= 1000 * n_samples / fs):  # nor milliseconds
        return "samples"
    raise BeatbenchError(
        f"{table.path}: the unit of {positions[0]:.0f} is not stated. "
        "Give --beat-unit samples or seconds, or head the column 'sample' or 'seconds'."
    )


def _check_symbols(symbols: set[str], table: TextTable) -> None:
    if unknown := ", ".join(map(repr, sorted(symbols - set(CODES))[:5])):
        if not symbols & set(BEAT_SYMBOLS):
            raise BeatbenchError(f"{table.path}: labels such as {unknown} are no WFDB beat symbols. Use N, V, A, ...")
        print(f"{table.path}: rows labelled {unknown} are not counted as beats; N, V, A, ... are.", file=sys.stderr)
