"""From the columns of a table to a record: the time is taken out, and gaps are filled."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...channels import named, spread
from ...errors import BeatbenchError, warn
from ...kinds import guess_kind, words
from ...labels import COUNTER
from ...record import Channel, Record, Samples, replace_channel
from ..files import check_gaps, check_size
from ..reading import Reading, ReadOptions, Timebase
from ..selection import signals_only
from .column import Column
from .statements import StatedRate, stated_rate
from .timing import find_timing, time_columns

_SHORT = 500  # rows: some minutes of intervals, but only seconds of a signal


def read_columns(
    columns: Sequence[Column], stated: StatedRate | None, options: ReadOptions, *, source: str, name: str, format: str
) -> Reading:
    """The record called `name`. `stated` is the rate that the file gives in words; `source` names it in messages."""
    clocks = time_columns(columns, options, source)
    others = [column for column in columns if column not in clocks]
    if not others:
        raise BeatbenchError(f"{source}: holds times but no signal. If it is a beat list, name it NAME.beats.csv.")
    constants = [column for column in others if len(others) > 1 and _is_constant(column.values)]
    stated = stated or stated_rate((column.name, f"{column.values[0]:.10g}") for column in constants)
    if len(columns) == 1 and not stated and _may_be_intervals(columns[0]):
        problem = f"{source}: looks like a list of RR intervals, and a signal is needed to find beats in"
        if options.fs is None:
            raise BeatbenchError(f"{problem}. Export the ECG or the PPG itself.")
        warn(f"{problem}. It is read as samples at {options.fs:g} Hz.")
    timing = find_timing(clocks, stated, options, source)

    channels = named([_channel(column) for column in others])
    record = Record(name, timing.fs, channels)
    left_out = [(column.label, "times or sample numbers") for column in clocks]
    timebase = Timebase(timing.fs, None, record.n_samples, timing.origins)
    reading = Reading(record, timebase, format, timing.source, left_out=left_out)
    reading = signals_only(reading, options, source, idle_too=True, places=timing.places)
    if timing.places is None:
        for column, channel in zip(others, channels, strict=True):
            if (channel.name, COUNTER) in reading.left_out:
                _check_counter(column, source)
        return reading

    n_samples = int(timing.places[-1]) + 1
    check_size(n_samples, len(reading.record.channels), source)
    check_gaps(timing.places, timing.fs, source)
    record = replace(reading.record, channels=[spread(channel, timing.places) for channel in reading.record.channels])
    return replace(reading, record=record, timebase=replace(timebase, n_samples=n_samples))


def _may_be_intervals(column: Column) -> bool:
    """Whether it says so, or has too few values for a signal, all of a heart beat's length in ms or in seconds."""
    if words(column.name)[:1] in (["rr"], ["rri"], ["ibi"], ["nn"]):
        return True
    if column.name or not 10 <= len(column.values) <= _SHORT:
        return False
    low, high = np.percentile(column.values, [5, 95])
    return bool(250 <= low < high <= 2000 or 0.25 <= low < high <= 2)


def _channel(column: Column) -> Channel:
    channel = Channel(column.name or column.description, column.values, units=column.unit)
    if not column.description:
        return channel
    return replace_channel(channel, kind=guess_kind(column.description, column.unit), _meaning=column.description)


def _is_constant(values: Samples) -> bool:
    return len(values) > 2 and bool(values[0] == values[-1] and (values == values[0]).all())


def _check_counter(column: Column, source: str) -> None:
    """A counter that starts again shows that rows are missing, but not how many."""
    steps = np.diff(column.values)
    turn = np.nanmin(column.values) - np.nanmax(column.values)
    if np.mean(steps == 1) > 0.7 and (skips := np.flatnonzero((steps > turn) & (steps != 1))).size:
        warn(
            f"{source}: the counter {column.label!r} skips {len(skips):,} times, first in row {skips[0] + 2} of the "
            "data. If samples were lost there, later beats come too early."
        )
