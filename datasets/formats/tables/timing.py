"""Find a table's time columns and its sampling rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...channels import is_called
from ...errors import BeatbenchError, warn
from ...kinds import guess_kind, is_plain, words
from ...record import Positions, Samples
from ..reading import Origin, ReadOptions
from .clocks import ClockFit, UnevenClock, epoch_unit, fit_clock, rough_step, roundest_rate, unit_by_step
from .column import COUNTER_WORDS, Column, names_time, seconds_per_unit
from .statements import StatedRate

_UNIT_NAMES = {
    **{1.0: "seconds", 1e-3: "ms", 1e-6: "µs", 1e-7: "ticks of 100 ns", 1e-9: "ns"},
    **{60.0: "minutes", 3600.0: "hours", 86400.0: "days"},
}
_DIALS = (3600, 43200, 86400)  # times of day start again after an hour, half a day or a day
_REGISTERS = (2**16, 2**24, 2**32)  # and a device's timer when its bits are used up


@dataclass(frozen=True)
class Timing:
    """The rate and its `source`, and the sample number of each row if the table has gaps."""

    fs: float
    source: str
    places: Positions | None
    origins: tuple[Origin, ...]


@dataclass(frozen=True, eq=False)
class _Clock:
    """`sure` is false if only the size of the steps or of the times suggests the unit. No `fit` means a `problem`."""

    label: str
    times: Samples
    unit_s: float | None
    sure: bool
    dated: bool
    fit: ClockFit | None
    problem: str


def time_columns(columns: Sequence[Column], options: ReadOptions, source: str) -> list[Column]:
    """The columns of times and of sample numbers. The one that `--time` names comes first."""
    signals = [column for column in columns if any(is_called(column.name, name) for name in options.channels)]
    found = [column for column in columns if column not in signals and _keeps_time(column, len(columns) > 1)]
    if options.time is None or is_called("none", options.time):
        return found
    named = [column for column in columns if is_called(column.name, options.time)] or [
        column for column in columns if _is_heading(column, options.time) or str(column.index + 1) == options.time
    ]
    if not named:
        labels = ", ".join(repr(column.label) for column in columns[:20])
        raise BeatbenchError(f"{source}: no column {options.time!r} among {labels}. Give one to --time, or none.")
    return [named[0], *(column for column in found if column is not named[0])]


def _is_heading(column: Column, text: str) -> bool:
    return words(f"{column.name} {column.unit}") == words(text)


def _keeps_time(column: Column, among_others: bool) -> bool:
    if column.clock:
        return True
    if names_time(column.name, column.unit):
        return guess_kind(column.name) == "other" or _rises(column.values)  # `Real time ECG` is a signal
    if not among_others or column.description:
        return False
    if (column.index == 0 and not column.name) or _counts(column) or words(column.name) == ["t"]:
        return _rises(column.values)
    if is_plain(column.name) or len(column.values) < 20:
        return False
    dated = epoch_unit(column.values[0], rough_step(column.values)) is not None
    return (dated or column.index == 0) and _rises(column.values)


def _counts(column: Column) -> bool:
    heading = words(f"{column.name} {column.unit}")
    return bool(COUNTER_WORDS.intersection(heading)) and not names_time(column.name, column.unit)


def _rises(values: Samples) -> bool:
    """Whether values go up steadily, jitter aside, as sample numbers and times do and no signal does."""
    if len(values) < 3 or not values[0] < values[-1]:
        return False
    coarse = values[:: max(1, len(values) // 100)]
    return bool((values[:-1] <= values[1:]).all() or (len(values) > 400 and (coarse[:-1] < coarse[1:]).all()))


def find_timing(columns: Sequence[Column], stated: StatedRate | None, options: ReadOptions, source: str) -> Timing:
    """The rate from the most even of the time columns, or else from `--fs`, or else as the file states it."""
    if options.time is not None:
        columns = [] if is_called("none", options.time) else columns[:1]
    clocks = [_clock(column) for column in _joined(columns) if len(column.values) > 1]
    clocks.sort(key=_unevenness)
    origins = tuple(Origin(float(c.times[0]), c.unit_s) for c in clocks if c.fit and np.isfinite(c.times[0]))
    given = [rate for rate in (options.fs, stated and stated.fs) if rate]
    best = clocks[0] if clocks else None
    places = best.fit.places if best and best.fit else None
    if best and best.fit and best.unit_s:
        rate = roundest_rate(best.fit, best.times, best.unit_s, given)
        agrees = not given or abs(given[0] / rate - 1) <= (0.001 if best.fit.even else 0.02)
        if best.sure or not given or (best.dated and not options.fs):
            return Timing(*_clock_rate(best, rate, agrees, stated, options.fs, source), places, origins)
        if not agrees:
            origins = tuple(replace(o, unit_s=1 / (given[0] * best.fit.step)) for o in origins[:1])
            if best.dated:
                warn(f"{source}: the column {best.label!r} suggests {rate:g} Hz, but --fs {given[0]:g} is used.")

    broken = next((clock for clock in clocks if clock.fit is None), None)
    if not given:
        cause = f"the column {broken.label!r} {broken.problem}" if broken else "nothing gives the time in a known unit"
        raise BeatbenchError(f"{source}: {cause}. Give the sampling rate with --fs.")
    if broken and not (best and best.fit and best.unit_s):
        warn(f"{source}: the column {broken.label!r} {broken.problem}. The rows are taken at {given[0]:g} Hz instead.")
    if stated and options.fs and abs(options.fs / stated.fs - 1) > 0.001:
        warn(f"{source}: states {stated.text!r}, but --fs {options.fs:g} is used.")
    if stated and not options.fs and not stated.sure:
        warn(f"{source}: {stated.text!r} is taken for the sampling rate. Give --fs if it is not.")
    return Timing(given[0], f"the file's {stated.text!r}" if stated and not options.fs else "--fs", places, origins)


def _clock_rate(
    clock: _Clock, rate: float, agrees: bool, stated: StatedRate | None, fs: float | None, source: str
) -> tuple[float, str]:
    """The rate that a clock gives, and its source in words. Conflicting evidence is reported."""
    column, unit = f"the column {clock.label!r}", _UNIT_NAMES[clock.unit_s or 1.0]
    if fs and not agrees:
        raise BeatbenchError(
            f"{source}: {column} gives {rate:g} Hz, but --fs gives {fs:g}. Leave out --fs, or add --time none."
        )
    if stated and stated.sure and abs(stated.fs / rate - 1) > 0.02:
        warn(f"{source}: states {stated.text!r}, but {column} gives {rate:g} Hz, and wins unless --time is none.")
    if not (clock.sure or clock.dated):
        warn(f"{source}: {column} has no unit. It is read as {unit}, which gives {rate:g} Hz. Give --fs if it is not.")
    if clock.fit and not clock.fit.even:
        return fs or rate, "--fs" if fs else f"{column}, in {unit}, with jitter"
    return rate, f"{column}, in {unit}"


def _unevenness(clock: _Clock) -> tuple[bool, bool, bool, bool, float]:
    if clock.fit is None:
        return True, True, True, True, 0.0
    scatter = round(clock.fit.scatter * (clock.unit_s or 0), 6)
    return False, clock.unit_s is None, not clock.fit.even, not (clock.sure or clock.dated), scatter


def _clock(column: Column) -> _Clock:
    times = np.where(np.abs(column.values) < 1e100, column.values, np.nan)
    times = _unwrapped(times, _DIALS if column.clock else _REGISTERS)
    unit_s, step, dated = _stated_unit(column), rough_step(times), None
    sure = unit_s is not None
    if unit_s is None:
        dated, by_step = epoch_unit(times[0], step), unit_by_step(step)
        unit_s = dated or (by_step if by_step == 1 or not _counts(column) else None)
        sure = unit_s == 1
    try:
        return _Clock(column.label, times, unit_s, sure, bool(dated), fit_clock(times, unit_s), "")
    except UnevenClock as problem:
        return _Clock(column.label, times, unit_s, sure, bool(dated), None, str(problem))


def _stated_unit(column: Column) -> float | None:
    return 1.0 if column.clock else seconds_per_unit(column.name, column.unit)


def _unwrapped(times: Samples, periods: Sequence[int]) -> Samples:
    """The times, counted on where they start again after one of the periods."""
    falls = -np.diff(times, prepend=times[:1])
    if not (falls > periods[0] / 2).any():
        return times
    turns = sum(period * (np.abs(falls - period) < period / 200) for period in periods)
    return np.asarray(times + np.cumsum(turns))


def _joined(columns: Sequence[Column]) -> list[Column]:
    """The columns, with a time that is spread over several, as in `secs` and `nsecs`, put together."""
    joined: list[Column] = []
    whole_s = None  # the unit of the column before, if it holds whole numbers
    for column in columns:
        unit_s, values = _stated_unit(column), column.values
        if whole_s and unit_s and unit_s < whole_s and ((values >= 0) & (values < whole_s / unit_s)).all():
            coarse = joined.pop()
            seconds = coarse.values * (_stated_unit(coarse) or 1) + values * unit_s
            column = Column(coarse.index, f"{coarse.label} + {column.label}", "s", seconds, clock=True)
        joined.append(column)
        whole_s = unit_s if (values == np.floor(values)).all() and (np.abs(values) < 1e100).all() else None
    return joined
