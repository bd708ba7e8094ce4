"""Signals in a text table: a row for each sample, a column for each channel, and perhaps one for the time."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...channels import named
from ...errors import BeatbenchError
from ...record import Channel, Record, Samples
from ..files import MAX_CSV_BYTES, check_size
from .cells import seconds_per_unit, words
from .table import Column, TextTable

_TIME_WORDS = {"time", "times", "timestamp", "timestamps", "datetime", "elapsed", "zeit", "temps", "tiempo"}
_COUNTER_WORDS = {"sample", "samples", "index", "idx", "n", "no", "nr", "row", "id", "frame", "number", "t"}
_BLOCK_CELLS = 2**17
_MAX_EMPTY_ROWS = 3  # more of them in a row may be a gap in the signal
_MAX_JITTER_S = 0.01
_MAX_BARE_STEP = 0.05  # a smaller step of a time without a unit is in seconds: in milliseconds it would be over 20 kHz
_MIN_BARE_STEP = 2e-5  # but not one so small that in seconds it would be over 50 kHz


def read_csv_record(path: Path, fs: float | None = None) -> Record:
    """Read a table of signals. Its rate comes from a time column, or else from `fs`."""
    table = TextTable(path, MAX_CSV_BYTES)
    columns = [column for column in table.columns if column.numeric]
    if not columns:
        raise BeatbenchError(f"{path}: holds no numbers; a row for each sample is needed.")
    if table.numbered and not any(cell.lstrip("-").isdigit() for cell in columns[-1].cells[1:]):
        print(
            f"{path}: the first row is read as a sample. If it is pandas' headings, name the columns.", file=sys.stderr
        )
    timed = any(_is_time(column) for column in columns)
    blocks, n_rows = [], 0
    for block in _numbers(table, columns, timed):
        blocks.append([np.array(values) for values in block.T])
        check_size(n_rows := n_rows + len(block), len(columns), str(path))

    channels, times = [], []
    for column in columns:
        values = np.concatenate([block.pop(0) for block in blocks])
        if _is_time(column) or (len(columns) > 1 and _is_counter(column, values)):
            times.append((column, values))
        else:
            channels.append(Channel(column.name, values, units=column.unit))
    if not channels:
        raise BeatbenchError(f"{path}: holds times but no signal. If it is a beat list, name it NAME.beats.csv.")
    rates = [_rate(column, values, fs, path) for column, values in times]
    if (rate := next(filter(None, rates), fs)) is None:
        raise BeatbenchError(f"{path}: no column gives the time in a known unit. Give the sampling rate with --fs.")
    return Record(path.stem, rate, named(channels))


def _numbers(table: TextTable, columns: Sequence[Column], timed: bool) -> Iterator[Samples]:
    """Blocks of rows. Plain ones are left to numpy; the others are read cell by cell."""
    n_empty = 0
    for first, lines in table.blocks(max(1, _BLOCK_CELLS // len(table.columns))):
        if not n_empty and (block := _plain(table, lines, columns)) is not None:
            yield block
            continue
        rows = []
        for line_number, line in enumerate(lines, first):
            cells = table.cells(line_number, line)
            if any(cells) or (line == '""' and len(table.columns) == 1):  # pandas writes a lone NaN so
                if n_empty > _MAX_EMPTY_ROWS and not timed:
                    raise BeatbenchError(
                        f"{table.path}, line {line_number}: the {n_empty} empty rows above may be missing samples. "
                        "Write NaN in them if they are, or else delete them."
                    )
                rows.append([table.value(line_number, cells, column) for column in columns])
                n_empty = 0
            else:
                n_empty += "#" not in line
        yield np.array(rows, np.float64).reshape(-1, len(columns))


def _plain(table: TextTable, lines: list[str], columns: Sequence[Column]) -> Samples | None:
    if table.decimal == ",":
        text = "\n".join(lines)
        if "." in text or table.separator == ",":
            return None
        lines = text.replace(",", ".").split("\n")
    try:
        with warnings.catch_warnings(action="ignore"):  # numpy warns of a block of empty lines
            delimiter = None if table.separator in " \n" else table.separator
            block = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except (ValueError, TypeError):
        return None
    if block.shape != (len(lines), len(table.columns)) or any(column.clock for column in columns):
        return None
    return block[:, [column.index for column in columns]]


def _is_time(column: Column) -> bool:
    heading = words(column.name)
    return (
        column.clock
        or bool(_TIME_WORDS.intersection(heading))
        or (heading in ([], ["t"]) and seconds_per_unit("", column.unit) is not None)
        or (len(heading) == 1 and not column.unit and seconds_per_unit(column.name, "") is not None)
    )


def _is_counter(column: Column, values: Samples) -> bool:
    """Whether a column without a telling name rises steadily, as sample numbers and times do and no signal does."""
    unnamed_first = column.index == 0 and not column.name
    if not (unnamed_first or _COUNTER_WORDS.intersection(words(f"{column.name} {column.unit}"))):
        return False
    return len(values) > 2 and bool(values[0] < values[-1] and (values[:-1] <= values[1:]).all())


def _rate(column: Column, times: Samples, fs: float | None, path: Path) -> float | None:
    """The rate that a column of times gives, if its unit is known. Uneven times are refused."""
    label = f"{path}: the column {column.name or column.unit or column.index + 1!r}"
    remedy = "Mend it, or delete the column and give --fs."
    if not (np.abs(times) < 1e100).all():
        raise BeatbenchError(f"{label} has no time in row {np.argmin(np.abs(times) < 1e100) + 1} of the data. {remedy}")
    if len(times) < 2:
        return None
    times = times - times[0]
    if column.clock:
        times = times + 86400 * np.cumsum(np.diff(times, prepend=0) < -86000)  # past midnight
    step = times[-1] / (len(times) - 1)
    unit = 1.0 if column.clock else seconds_per_unit(column.name, column.unit)
    if unit is None and _MIN_BARE_STEP < step < _MAX_BARE_STEP:
        unit = 1.0
    rows = np.arange(len(times))
    scatter = np.abs(times - rows * step).max()
    if step < 1e-100 or scatter > max(step, _MAX_JITTER_S / unit if unit else 0):
        row = np.argmax(np.abs(np.diff(times) - np.median(np.diff(times)))) + 2
        raise BeatbenchError(f"{label} does not rise in even steps; see row {row} of the data. {remedy}")
    if unit is None:
        return None

    # Times are rounded, so the rate is the roundest one that explains them about as well as any.
    measured = float(1 / (step * unit))
    for rate in [*([fs] if fs else []), *(round(measured, digits) for digits in range(7))]:
        if rate and np.abs(times - rows / (rate * unit)).max() <= 2 * scatter + step / 100:
            measured = rate
            break
    if fs is not None and abs(fs / measured - 1) > 0.001:
        raise BeatbenchError(f"{label} gives {measured:g} Hz, but --fs gives {fs:g}. Leave out --fs, or the column.")
    return measured
