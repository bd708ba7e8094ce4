"""Beats from the columns of a table: a row for each beat with its position, or a row for each sample with a 0 or 1."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...annotations import Annotations
from ...errors import BeatbenchError, warn
from ...kinds import words
from ...record import Positions, Samples
from ..reading import Timebase
from ..selection import beat_columns, marked_rows
from .column import TIME_WORDS, Column, names_time, seconds_per_unit

SAMPLE_WORDS = {"sample", "samples", "index", "indices", "idx"}
POSITION_WORDS = {"time", "times", "t", "beat", "beats", "peak", "peaks", "rpeak", "rpeaks", "position", "qrs", "r"}
_INTERVAL_WORDS = {"rr", "rri", "nn", "ibi", "interval", "intervals", "duration", "width"}
_FEWEST_MASK_ROWS = 50
_DAY_S = 86400


def beats_from_columns(
    columns: Sequence[Column],
    symbols: Sequence[str] | None,
    timebase: Timebase,
    unit: str | None,
    where: Callable[[int], str],
    source: str,
    own_fs: float | None = None,
) -> Annotations:
    """The marks of a table, with a symbol for each row if it has any.

    `where` names a row in messages. `own_fs` is the rate that the file states for its sample numbers.
    """
    if not len(columns[0].values):
        return Annotations([])
    rows: Positions = np.arange(len(columns[0].values))
    if _has_a_row_per_sample(columns, timebase):
        rows, columns = _marked(columns, symbols, timebase, source)
    column = _position_column(_without_row_numbers(columns, timebase.fs), source)
    values = column.values[rows]

    def refuse(wrong: NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            i = int(np.argmax(wrong))
            raise BeatbenchError(f"{where(int(rows[i]))}: {values[i]:.10g} {problem}")

    refuse(~(np.abs(values) < 1e20), "is not a position in a record. Correct or delete the line.")
    if not len(values):
        return Annotations([])
    unit_s = stated_unit(column)
    if unit_s is None and not heading(column) & SAMPLE_WORDS:
        _refuse_intervals(values, source)
        unit_s = _unstated_unit(column, timebase, unit, source)
    if unit_s is None:
        refuse(values != np.rint(values), "is not a whole sample number. If it is a time, name the column 'seconds'.")
        _check_rate(column, columns, own_fs or timebase.fs, source)
        if own_fs and abs(own_fs / timebase.fs - 1) > 0.001:
            warn(f"{source}: states {own_fs:g} Hz. Its sample numbers are converted to the record's {timebase.fs:g}.")
            unit_s = 1 / own_fs
    samples = to_sample_numbers(values, unit_s, column.clock, timebase, source)
    refuse(samples < 0, "lies before the record's start. Correct or delete the line.")
    last = timebase.n_samples or 2**52
    remedy = "Check --beat-unit and --fs. Milliseconds need the heading 'time (ms)'."
    refuse(samples > last, f"lies after the record's end at {last / timebase.fs:g} s. {remedy}")
    return Annotations(samples, None if symbols is None else [symbols[row] or "N" for row in rows])


def heading(column: Column) -> set[str]:
    return set(words(f"{column.name} {column.unit}"))


def stated_unit(column: Column) -> float | None:
    return 1.0 if column.clock else seconds_per_unit(column.name, column.unit)


def to_sample_numbers(
    values: Samples, unit_s: float | None, clock: bool, timebase: Timebase, source: str, *, open_end: bool = False
) -> Samples:
    """Positions in `unit_s`, or in samples if that is None, as sample numbers from the recording's first row.

    They are taken to be on the recording's own clock if they all lie inside the recording that way. With `open_end`,
    only the first must.
    """
    fs, last = timebase.fs, timebase.n_samples or np.inf

    def counted_from(start: float) -> Samples:
        if unit_s is None:
            return values - round(start)
        seconds = (values - start / unit_s) * unit_s
        if clock:  # one of the two may lack the date
            seconds = np.where((seconds < -1) | (seconds > last / fs + 1), seconds % _DAY_S, seconds)
        # Rounding to a millionth first keeps a half from falling short: 0.29 * 50 is 14.499999999999998.
        return np.floor(np.round(seconds * fs, 6) + 0.5)

    def fits(samples: Samples) -> bool:
        return bool(samples.min() >= 0 and (samples.min() if open_end else samples.max()) <= last)

    plain = values if unit_s is None else np.floor(np.round(values * unit_s * fs, 6) + 0.5)
    alike = [o.value * (o.unit_s or 1) for o in timebase.origins if (o.unit_s is None) == (unit_s is None)]
    if unit_s is None and not fits(plain):
        alike += [origin.value * origin.unit_s * fs for origin in timebase.origins if origin.unit_s]
    for start in alike:
        start_s = start / fs if unit_s is None else start
        if abs(start_s) * fs <= 1.5:  # counting from 1 is not a different clock
            continue
        if fits(shifted := counted_from(start)):
            if fits(plain) and plain.min() < 2 * fs:
                warn(
                    f"{source}: its positions are read on the signal's clock, which starts at {start_s:g} s. "
                    "If they count from the first row, give --time none and --fs."
                )
            return shifted
        if np.mean((shifted >= 0) & (shifted <= last)) > 0.5:
            if not fits(plain):
                return shifted  # so that the caller reports the right row
            if plain.min() >= 2 * fs and not open_end:
                warn(
                    f"{source}: its positions are counted from the signal's first row, as some lie outside the "
                    f"signal's clock, which starts at {start_s:g} s. If they are on that clock, delete those."
                )
    return plain


def _has_a_row_per_sample(columns: Sequence[Column], timebase: Timebase) -> bool:
    n_rows = len(columns[0].values)
    if n_rows < _FEWEST_MASK_ROWS:
        return n_rows == timebase.n_samples
    if timebase.n_samples and n_rows > 20 * timebase.n_samples / timebase.fs + _FEWEST_MASK_ROWS:
        return any(marked_rows(column.values) is not None for column in columns) or 2 * n_rows > timebase.n_samples
    others = [column for column in columns if marked_rows(column.values) is None]
    return len(others) < len(columns) and all(_counts_rows(column) or _is_dense(column) for column in others)


def _is_dense(column: Column) -> bool:
    """Whether times follow each other faster than any beats."""
    with np.errstate(all="ignore"):
        return bool(0 < np.median(np.diff(column.values)) * (stated_unit(column) or 1) < 0.05)


def _marked(
    columns: Sequence[Column], symbols: Sequence[str] | None, timebase: Timebase, source: str
) -> tuple[Positions, list[Column]]:
    """The rows that hold a beat in a table with a row for each sample, and the columns that may tell their place."""
    masks = [column for column in columns if marked_rows(column.values) is not None]
    n_rows = len(columns[0].values)
    if symbols is not None and 2 * sum(map(bool, symbols)) < n_rows:
        rows = np.flatnonzero([bool(symbol) for symbol in symbols])
    else:
        used = [column for column in masks if (column.values == 1).any()] or masks[:1]
        chosen = used if len(used) == 1 else [column for column in used if beat_columns([column.name])]
        if len(chosen) != 1:
            found = f"any of {', '.join(repr(c.label) for c in used[:9])} may" if used else "no column of 0 and 1 does"
            raise BeatbenchError(
                f"{source}: has a row for each sample, and {found} mark the beats. Name one such column 'beat'."
            )
        rows = np.asarray(marked_rows(chosen[0].values))
    if timebase.n_samples is None or abs(n_rows - timebase.n_samples) > 1:
        timed = [c for c in columns if c not in masks and (stated_unit(c) or heading(c) & (TIME_WORDS | SAMPLE_WORDS))]
        if timed:
            return rows, timed
        if timebase.n_samples is not None:
            raise BeatbenchError(
                f"{source}: marks beats in {n_rows:,} rows, but the record has {timebase.n_samples:,} samples. "
                "Give it a row for each sample, or a column of times."
            )
    return rows, [replace(columns[0], name="sample", unit="", clock=False, values=np.arange(float(n_rows)))]


def _without_row_numbers(columns: Sequence[Column], fs: float) -> list[Column]:
    """Beside times, an `index` that rises too slowly for sample numbers is what is left of a longer table's."""
    timed = any(names_time(column.name, column.unit) for column in columns)
    indices = [c for c in columns if timed and c.name.lower() in ("index", "idx") and len(c.values) > 2]
    with np.errstate(all="ignore"):
        return [c for c in columns if c not in indices or not np.median(np.diff(c.values)) < fs / 20]


def _position_column(columns: Sequence[Column], source: str) -> Column:
    """Sample numbers if there are any, as they are exact; else times; else the only column that could be either."""
    columns = [c for c in columns if not heading(c) & _INTERVAL_WORDS and not np.isnan(c.values).all()]
    if not columns:
        raise BeatbenchError(f"{source}: holds intervals; the beats' positions are needed. Add the intervals up.")
    columns = [column for column in columns if stated_unit(column) or not _counts_rows(column)] or columns
    if any(heading(column) & {"r", "qrs"} for column in columns):  # a table of all waves
        columns = [column for column in columns if not heading(column) & {"p", "q"}] or columns
    for choice in (
        [column for column in columns if heading(column) & SAMPLE_WORDS and not stated_unit(column)],
        [column for column in columns if stated_unit(column)],
        [column for column in columns if heading(column) & (POSITION_WORDS | TIME_WORDS)],
        columns,
    ):
        plain = [column for column in choice if column.name.lower() in ("", "sample", "samples", "seconds", "time")]
        if len(choice) == 1 or (len(plain) == 1 and plain[0].name):
            return choice[0] if len(choice) == 1 else plain[0]
        if choice:
            break
    of_beats = [column for column in choice if beat_columns([column.name])]
    rising = [column for column in choice if (column.values[:-1] < column.values[1:]).all()]
    if len(likely := of_beats or rising) == 1 and likely[0] in rising and len(likely[0].values) > 4:
        return likely[0]
    listed = ", ".join(repr(column.label) for column in choice[:9])
    raise BeatbenchError(f"{source}: any of the columns {listed} may hold the beats. Name one 'sample' or 'seconds'.")


def _counts_rows(column: Column) -> bool:
    return any(np.array_equal(column.values, np.arange(first, first + len(column.values))) for first in (0, 1))


def _refuse_intervals(values: Samples, source: str) -> None:
    steps = np.diff(values)
    if min((steps < 0).sum(), (steps > 0).sum()) > max(1, len(steps) / 4):
        raise BeatbenchError(
            f"{source}: the values go up and down like intervals; the beats' positions are needed. "
            "If they are positions, name the column 'sample' or 'seconds'."
        )


def _unstated_unit(column: Column, timebase: Timebase, unit: str | None, source: str) -> float | None:
    """Fractions cannot be sample numbers, and numbers beyond the record's duration cannot be seconds.

    Numbers that are neither may be in the unit of the recording's own clock.
    """
    if unit:
        return 1.0 if unit == "seconds" else None
    values = column.values[np.isfinite(column.values)]
    fs, n_samples, first, last = timebase.fs, timebase.n_samples or 0, values.min(), values.max()
    whole = bool((values == np.rint(values)).all())
    if last > (n_samples if whole else n_samples / fs):
        for origin in timebase.origins:
            unit_s = origin.unit_s or 1 / fs
            if origin.value <= first and (last - origin.value) * unit_s * fs <= n_samples and (whole or origin.unit_s):
                return origin.unit_s
    if not whole:
        return 1.0
    if n_samples and last > n_samples / fs and not (fs > 1000 and last <= 1000 * n_samples / fs):  # nor milliseconds
        if heading(column) & TIME_WORDS and fs != 1000 and any(origin.unit_s == 1e-3 for origin in timebase.origins):
            warn(f"{source}: {column.label!r} is read as sample numbers. Name it 'time (ms)' if it is milliseconds.")
        return None
    raise BeatbenchError(
        f"{source}: the unit of {values[0]:.0f} is not stated. "
        "Give --beat-unit samples or seconds, or name the column 'sample' or 'seconds'."
    )


def _check_rate(samples: Column, columns: Sequence[Column], fs: float, source: str) -> None:
    """A list that gives both sample numbers and times shows the rate that it was made for."""
    for times in columns:
        if (unit_s := stated_unit(times)) and not heading(times) & _INTERVAL_WORDS and times is not samples:
            seconds = (float(times.values[-1]) - float(times.values[0])) * unit_s
            n_samples = float(samples.values[-1]) - float(samples.values[0])
            if seconds > 2 and abs(seconds * fs - n_samples) > 0.01 * n_samples + fs:
                warn(
                    f"{source}: its sample numbers and times fit {n_samples / seconds:.4g} Hz, but the record has "
                    f"{fs:g} Hz. The sample numbers are used. Check --fs."
                )
            return
