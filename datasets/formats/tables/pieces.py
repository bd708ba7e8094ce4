"""A long table, read piece by piece. Its times are not kept, and its samples are stored as integers where they fit."""

import mmap
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...annotations import Annotations
from ...errors import BeatbenchError, BeatbenchWarning, warn
from ...labels import CONSTANT, EMPTY, FLAG
from ...record import Calibration, Channel, physical, replace_channel, stored_samples
from ..files import check_size
from ..reading import Reading
from .column import Column

Key: TypeAlias = tuple[str, int]  # a channel's name, and how many of that name stand before it
Part: TypeAlias = tuple[int, Channel]  # a first sample, and a channel's piece from there

_MOST_DECIMALS = 9
_MOST_WARNINGS = 5
_DRIFT_S = 0.05
_SHORTEST_RR_S = 0.1


def read_in_pieces(
    pieces: Iterable[Sequence[Column]], read: Callable[[Sequence[Column], str], Reading], source: str
) -> Reading:
    """Join what `read` makes of each piece. Each begins with the last row of the one before, so no gap is missed."""
    parts: dict[Key, list[Part]] = {}
    readings, starts, n_rows = [], [0], 0
    messages: dict[str, str] = {}
    for columns in pieces:
        where = f"{source} (counted from row {n_rows + 1:,} of the data)" if n_rows else source
        with warnings.catch_warnings(record=True, action="always", category=BeatbenchWarning) as caught:
            reading = read(columns, where)
        for warning in caught or []:
            messages.setdefault(str(warning.message).removeprefix(where), str(warning.message))
        seen: Counter[str] = Counter()
        for channel in reading.record.channels:
            parts.setdefault((channel.name, seen[channel.name]), []).append((starts[-1], _compact(channel)))
            seen[channel.name] += 1
        starts.append(starts[-1] + reading.record.n_samples - 1)
        n_rows += len(columns[0].values) - 1
        check_size(starts[-1], len(parts), source)
        readings.append(replace(reading, record=replace(reading.record, channels=[])))
    for message in list(messages.values())[:_MOST_WARNINGS]:
        warn(message)
    if len(messages) > _MOST_WARNINGS:
        warn(f"{source}: has {len(messages) - _MOST_WARNINGS:,} more such warnings.")

    # A column that is idle in some pieces is a signal that was off. One that holds labels anywhere is not.
    left_out = dict(pair for reading in readings for pair in reading.left_out)
    labels = {name for reading in readings for name, why in reading.left_out if why not in (CONSTANT, EMPTY, FLAG)}
    kept = [key for key in parts if key[0] not in labels or len(parts[key]) == len(readings)]
    if not kept:
        raise BeatbenchError(f"{source}: has no column that is a signal throughout. Name one with --ecg.")
    channels = [_joined(parts.pop(key), starts[-1] + 1) for key in kept]
    for channel in channels:
        left_out.pop(channel.name, None)
    first, fs = readings[0], _common_rate([reading.record.fs for reading in readings], starts, source)
    return replace(
        first,
        record=replace(first.record, fs=fs, channels=channels),
        timebase=replace(first.timebase, fs=fs, n_samples=starts[-1] + 1),
        left_out=list(left_out.items()),
        marks=_joined_marks(readings, starts, fs),
    )


def _compact(channel: Channel) -> Channel:
    """The channel as whole multiples of its last decimal, if those give exactly the same values."""
    values = stored_samples(channel)
    missing = np.isnan(values)
    given = values[~missing]
    for decimals in range(_MOST_DECIMALS + 1):
        gain = 10.0**decimals
        largest = np.abs(given).max(initial=0) * gain
        if largest >= 2**31 - 1:
            break
        if all(np.array_equal(np.rint(some * gain) / gain, some) for some in (given[:100], given)):
            dtype = np.int16 if largest < 2**15 - 1 else np.int32
            # Unlike numpy's own small arrays, mapped memory goes back to the system as the pieces are joined.
            stored = np.frombuffer(mmap.mmap(-1, len(values) * np.dtype(dtype).itemsize), dtype)
            stored[:] = np.where(missing, np.iinfo(dtype).min, np.rint(values * gain))
            return replace_channel(channel, calibration=Calibration(gain), _data=stored)
    return channel


def _joined(parts: list[Part], n_samples: int) -> Channel:
    """The pieces on the scale of the finest, with invalid samples where there is none. `parts` is used up."""
    first = parts[0][1]
    gain = max(part.calibration.gain if part.calibration else np.inf for _, part in parts)
    largest = max(float(np.fmax.reduce(np.abs(physical(part)), initial=1e-9)) for _, part in parts) * gain
    if largest < 2**31 - 1:
        dtype = np.int16 if largest < 2**15 - 1 else np.int32
        calibration, data, invalid = Calibration(gain), np.empty(n_samples, dtype), float(np.iinfo(dtype).min)
    else:
        calibration, data, invalid = None, np.empty(n_samples, np.float64), np.nan
    end = 0
    while parts:
        start, part = parts.pop(0)
        values = physical(part)
        data[end:start] = invalid
        end = start + len(values)
        data[start:end] = np.nan_to_num(np.rint(values * gain), nan=invalid) if calibration else values
    data[end:] = invalid
    return replace_channel(first, calibration=calibration, _data=data)


def _common_rate(rates: list[float], starts: list[int], source: str) -> float:
    if len(set(rates)) == 1:
        return rates[0]
    ends = np.array(starts[1:])
    seconds = np.cumsum(np.diff(starts) / rates)
    fs = round(float(ends[-1] / seconds[-1]), 6)
    drift = np.abs(ends / fs - seconds).max()
    if max(rates) > 1.02 * min(rates):
        raise BeatbenchError(f"{source}: its rate changes between {min(rates):g} and {max(rates):g} Hz. Split it.")
    if drift > _DRIFT_S:
        warn(f"{source}: its times drift up to {drift:.3g} s from an even {fs:g} Hz. Give beats as sample numbers.")
    return fs


def _joined_marks(readings: list[Reading], starts: list[int], fs: float) -> dict[str, Annotations]:
    """A mark that reaches from one piece into the next counts once."""
    found: dict[str, list[int]] = {}
    for reading, start in zip(readings, starts, strict=False):
        for name, marks in reading.marks.items():
            earlier, samples = found.setdefault(name, []), (marks.samples + start).tolist()
            is_repeat = earlier and samples and samples[0] - earlier[-1] < _SHORTEST_RR_S * fs
            earlier += samples[1:] if is_repeat else samples
    return {name: Annotations(samples) for name, samples in found.items()}
