"""From a WFDB header to a `Record`: signal files, several samples per frame, and segments."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...channels import named, stretched
from ...errors import BeatbenchError, warn
from ...record import Channel, Record, physical, replace_channel, stored_channel, stored_samples
from ..files import DamagedFile, check_size
from .header import NOTHING, Header, Signal, read_header
from .package import read_with_wfdb
from .published import read_signals
from .signal_file import StoredIntegers


class _OutsideLayout(Exception):
    """A segment has a signal that the record's layout lacks."""


def read_wfdb(header: Header) -> Record:
    """The record at the rate of its fastest signal."""
    layout = _layout(header)
    if not layout:
        raise BeatbenchError(f"{header.path}: lists no signals; a record with signals is needed.")
    per_frame = samples_per_frame(header)
    check_size((header.n_samples or 0) * per_frame, len(layout), str(header.path))
    try:
        channels = _joined(header, layout, per_frame) if header.segments else _channels(header, per_frame)
    except _OutsideLayout as refusal:
        channels = _left_to_wfdb(header, refusal)
    return Record(header.path.stem, header.fs * per_frame, named(channels))


def _left_to_wfdb(header: Header, refusal: _OutsideLayout) -> list[Channel]:
    try:
        record = read_with_wfdb(header.path)
    except Exception:  # wfdb has no error of its own for a bad record
        raise DamagedFile(f"{refusal}. Correct the headers.") from None
    warn(f"{refusal}. Only the signals of the layout are read.")
    return list(record.channels)


def samples_per_frame(header: Header) -> int:
    """How many samples of the record there are to each of the header's frames."""
    return max((signal.per_frame for signal in _layout(header)), default=1)


def _layout(header: Header) -> Sequence[Signal]:
    """The signals of a record. With segments, the first one lists them."""
    for name, _ in header.segments:
        if name != NOTHING:
            return _segment(header, name).signals
    return header.signals


def _segment(header: Header, name: str) -> Header:
    segment = read_header(header.path.parent / name, header.fs)
    if segment.segments or segment.fs != header.fs:
        raise BeatbenchError(f"{segment.path}: a segment must be a plain record at {header.fs:g} Hz. Correct it.")
    return segment


def _channels(header: Header, per_frame: int) -> list[Channel]:
    stored: dict[int, StoredIntegers] = {}
    lengths = []
    for file, signals in header.files.items():
        arrays = read_signals(header, file, signals)
        stored.update(zip(map(id, signals), arrays, strict=True))  # by identity: two lines may read the same
        lengths.append(len(arrays[0]) // signals[0].per_frame)
    n_frames = min(lengths, default=header.n_samples or 0)
    check_size(n_frames * per_frame, len(header.signals), str(header.path))
    channels = []
    for signal in header.signals:
        if id(signal) in stored:
            values = stored[id(signal)][: n_frames * signal.per_frame]
        else:
            values = np.full(n_frames * per_frame, np.iinfo(np.int16).min, np.int16)
        channel = stored_channel(signal.name, values, signal.calibration, signal.units)
        channels.append(stretched(channel, n_frames * per_frame, header.fs * per_frame))
    return channels


def _joined(header: Header, layout: Sequence[Signal], per_frame: int) -> list[Channel]:
    """Put segments end to end. If the first has no length, it is a layout, and signals are matched by name."""
    n_frames = sum(length for _, length in header.segments)
    if n_frames != (header.n_samples or 0):
        raise DamagedFile(f"{header.path}: its segments add up to {n_frames:,} samples, not {header.n_samples:,}.")
    by_name = header.segments[0][1] == 0
    pieces: dict[tuple[str, int], list[tuple[int, Channel]]] = {key: [] for key in _keys(layout, by_name)}
    start = 0
    for name, length in header.segments:
        if name != NOTHING and length:
            segment = _segment(header, name)
            keys = _keys(segment.signals, by_name)
            if segment.n_samples is None:  # then its checksums mean nothing
                unchecked = tuple(replace(signal, checksum=None) for signal in segment.signals)
                segment = replace(segment, n_samples=length, signals=unchecked)
            if segment.n_samples != length or samples_per_frame(segment) > per_frame:
                raise DamagedFile(f"{segment.path}: its length or rates are not those that {header.path.name} gives.")
            if not set(keys) <= set(pieces):
                raise _OutsideLayout(f"{segment.path}: has a signal that the layout of {header.path.name} lacks")
            for key, channel in zip(keys, _channels(segment, per_frame), strict=True):
                pieces[key].append((start * per_frame, channel))
        start += length
    return [
        _join(signal, parts, n_frames * per_frame, header)
        for signal, parts in zip(layout, pieces.values(), strict=True)
    ]


def _keys(signals: Sequence[Signal], by_name: bool) -> list[tuple[str, int]]:
    seen: Counter[str] = Counter()
    keys = []
    for signal in signals:
        name = signal.name if by_name else ""
        keys.append((name, seen[name]))
        seen[name] += 1
    return keys


def _join(signal: Signal, parts: Sequence[tuple[int, Channel]], n_samples: int, header: Header) -> Channel:
    """Integers stay integers if all segments store them alike."""
    units = sorted({part.units for _, part in parts}) or [signal.units]
    if len(units) > 1:
        raise BeatbenchError(f"{header.path}: {signal.name!r} changes its unit ({', '.join(units)}). Use one segment.")
    storage = {(part.calibration, stored_samples(part).dtype) for _, part in parts}
    calibration, dtype = storage.pop() if len(storage) == 1 else (None, None)
    values: StoredIntegers
    if calibration is None or dtype is None:
        values = np.full(n_samples, np.nan)
    else:
        values = np.full(n_samples, np.iinfo(dtype).min, dtype)
    for start, part in parts:
        values[start : start + len(stored_samples(part))] = (
            physical(part) if calibration is None else stored_samples(part)
        )
    return replace_channel(Channel(signal.name, (), units=units[0]), calibration=calibration, _data=values)
