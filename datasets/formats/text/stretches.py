"""NAME.ignore.csv: the stretches of a recording that have no reference."""

import numpy as np
from numpy.typing import NDArray

from ...errors import BeatbenchError, warn
from ...kinds import words
from ...record import Samples
from ..reading import Timebase
from ..tables.beats import SAMPLE_WORDS, heading, stated_unit, to_sample_numbers
from ..tables.column import Column
from .beat_list import read_rows
from .lines import TextFile
from .table import TextTable

_START_WORDS = {"start", "begin", "from", "first", "onset"}
_END_WORDS = {"end", "stop", "to", "last", "until", "offset"}


def read_stretches(source: str, content: bytes, timebase: Timebase, unit: str | None) -> list[tuple[int, int]]:
    """The first and last sample of each stretch. `unit` is for a list whose headings name none."""
    table = TextTable(TextFile(source, content))
    if not any(column.numeric for column in table.columns):
        if table.titles and not _START_WORDS.intersection(words(" ".join(table.titles[-1]))):
            raise BeatbenchError(f"{source}: holds no numbers; the start and end of a stretch in each row are needed.")
        return []
    columns, _, line_numbers = read_rows(table, None)
    start, end = _start_and_end(columns, source)
    values = np.column_stack([start.values, end.values])

    def refuse(wrong: np.bool_ | NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            raise BeatbenchError(f"{source}, line {line_numbers[int(np.argmax(wrong))]}: {problem}")

    refuse(~(np.abs(values) < 1e20).all(axis=1), "a start and an end are needed. Correct or delete the line.")
    refuse(start.values > end.values, "the stretch ends before it starts. Correct or delete the line.")
    unit_s = _unit(start, end, values, timebase, unit, source)
    if unit_s is None:
        refuse(
            (values != np.rint(values)).any(axis=1),
            "these are not whole sample numbers. For seconds, write 'start (s)'.",
        )
    samples = to_sample_numbers(values, unit_s, start.clock, timebase, source, open_end=True)
    last = timebase.n_samples or 2**52
    refuse(samples[:, 1] < 0, "the stretch lies before the record. Correct or delete the line.")
    refuse(samples[:, 0] > last, f"the stretch starts after the record's end at {last / timebase.fs:g} s. Correct it.")
    return [(int(first), int(final)) for first, final in np.clip(samples, 0, last)]


def _start_and_end(columns: list[Column], source: str) -> tuple[Column, Column]:
    starts, ends = ([column for column in columns if heading(column) & names] for names in (_START_WORDS, _END_WORDS))
    if starts and ends and starts[0] is not ends[0]:
        return starts[0], ends[0]
    if len(columns) == 2 and not any(column.name for column in columns):
        return columns[0], columns[1]
    raise BeatbenchError(f"{source}: has no columns of numbers named 'start' and 'end'. Begin it with start,end.")


def _unit(
    start: Column, end: Column, values: Samples, timebase: Timebase, unit: str | None, source: str
) -> float | None:
    """The length of the unit in seconds, or None for samples."""
    units = {stated_unit(c) or 0.0 for c in (start, end) if stated_unit(c) or heading(c) & SAMPLE_WORDS}
    if len(units) > 1:
        raise BeatbenchError(f"{source}: its starts and ends have different units. Give both in seconds.")
    if units:
        return units.pop() or None
    if (values != np.rint(values)).any() or unit == "seconds":
        return 1.0
    if unit == "samples":
        return None
    duration = (timebase.n_samples or 0) / timebase.fs
    advice = "Name the columns 'start (s)' and 'end (s)', or 'start (samples)' and 'end (samples)'."
    if duration and values.max() <= duration + 1:
        warn(f"{source}: states no unit, and is read as seconds. {advice}")
        return 1.0
    if 10 * duration < values.max() <= (timebase.n_samples or 0):
        return None
    raise BeatbenchError(f"{source}: the unit of {values.max():.0f} is not stated. {advice}")
