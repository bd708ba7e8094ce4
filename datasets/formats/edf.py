"""EDF, EDF+ and BDF recordings.

A header of text fields is followed by data records of equal duration, each with a run of samples of every signal.
EDF+ adds a signal of annotations, which also gives the time at which each data record starts.

We read the format ourselves because libraries refuse a whole file for a flaw that does not affect its ECG.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..channels import named, spread, stretched
from ..errors import BeatbenchError, warn
from ..record import Calibration, Channel, Positions, Record, Samples, stored_channel
from .edf_events import first_samples, read_beats, read_onsets
from .files import MAX_SIGNAL_BYTES, DamagedFile, check_gaps, check_size, opened, record_name
from .reading import Reading, Timebase
from .wfdb.signal_file import FORMATS

_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)  # of the fields that the header has for each signal
_BLOCK_BYTES = 2**22


@dataclass(frozen=True)
class _Signal:
    """`calibration` is None if the header gives no usable range. `place` is its part of a data record, in bytes."""

    label: str
    units: str
    calibration: Calibration | None
    n_samples: int
    place: slice

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class _Header:
    """`width` is the bytes of a sample; `duration` and `size` are the seconds and bytes of a data record."""

    width: int
    n_records: int
    duration: float
    size: int
    has_gaps: bool
    signals: list[_Signal]


def read_edf(path: Path) -> Reading:
    """The record at the rate of its fastest signal, and the beats among its annotations."""
    source = str(path)
    with opened(path, limit=MAX_SIGNAL_BYTES, unpack=True) as file:
        header = _read_header(file, source)
        signals, unusable = _usable(header, source)
        per_record = max(signal.n_samples for signal in signals)
        n_records = _count_records(file, header, source)
        check_size(per_record * n_records, len(signals), source)
        notes = [signal for signal in header.signals if signal.is_annotations]
        parts = _read_records(file, header, n_records, [*signals, *notes])
    fs = float(per_record / Fraction(str(header.duration)))  # in floats, 175 / 0.7 is not 250
    texts, places, marks = parts[len(signals) :], None, {}
    if texts and n_records:
        onsets = read_onsets(texts[0], header.duration, header.has_gaps, source)
        starts = first_samples(onsets, per_record, fs, source)
        places = _places(starts, per_record, fs, len(signals), source)
        marks = read_beats(texts, onsets, starts, fs)
    channels = []
    for signal in signals:
        channel = stretched(_channel(signal, parts.pop(0), header.width), n_records * per_record, fs)
        channels.append(channel if places is None else spread(channel, places))
    record = Record(record_name(path), fs, named(channels))
    return Reading(
        record,
        Timebase(fs, None, record.n_samples),
        ("EDF" if header.width == 2 else "BDF") + "+" * bool(notes),
        "the header",
        left_out=[(signal.label, "its range of values is empty") for signal in unusable],
        marks=marks,
    )


def _read_header(file: BinaryIO, source: str) -> _Header:
    start = file.read(256)
    if start[:8].strip(b" \0") != b"0" and start[:8] != b"\xffBIOSEMI":
        raise DamagedFile(f"{source}: does not start like an EDF or BDF file. Export the recording as EDF or EDF+.")
    width = 3 if start[0] == 255 else 2
    n_signals = _count(start[252:256], "the number of signals", source)
    check_size(0, n_signals, source)
    rest = file.read(256 * n_signals)
    if len(rest) < 256 * n_signals:
        raise DamagedFile(f"{source}: is not a valid EDF file, as it ends inside its header. Restore it.")
    starts = n_signals * np.cumsum([0, *_WIDTHS[:-1]])
    signals, size = [], 0
    for i in range(n_signals):
        fields = [rest[at + i * n : at + (i + 1) * n] for at, n in zip(starts, _WIDTHS, strict=True)]
        label, units = _text(fields[0]), _text(fields[2])
        n_samples = _count(fields[8], f"the number of samples of {label!r}", source)
        place = slice(size, size := size + width * n_samples)
        signals.append(_Signal(label, units, _calibration(*map(_number, fields[3:7])), n_samples, place))
    if any(b"," in field for field in (start[244:252], rest[starts[3] : starts[7]])):
        warn(f"{source}: its header has decimal commas, which EDF does not allow. They are read as points.")
    duration, n_records = _number(start[244:252]), _number(start[236:244])
    if not (1e-6 <= duration < 1e9 or all(signal.is_annotations for signal in signals)):
        raise DamagedFile(f"{source}: is not a valid EDF file, as its data records have no duration. Restore it.")
    has_gaps = start[193:197] == b"DF+D"
    return _Header(width, int(n_records) if 0 <= n_records < 1e9 else -1, duration, size, has_gaps, signals)


def _text(field: bytes) -> str:
    """EDF allows only ASCII, but writers put µ in UTF-8, in Shift JIS or in Latin-1."""
    try:
        text = field.decode()
    except UnicodeDecodeError:
        text = field.replace("μ".encode("shift_jis"), b"\xb5").decode("latin-1")
    return text.strip().strip("\0 ")


def _number(field: bytes) -> float:
    try:
        return float(field.strip(b" \0").replace(b",", b"."))
    except ValueError:
        return math.nan


def _count(field: bytes, what: str, source: str) -> int:
    if not (0 <= (value := _number(field)) < 1e9 and value == int(value)):
        found = field.decode("latin-1").strip()
        raise DamagedFile(f"{source}: is not a valid EDF file: found {found!r} where {what} is needed. Restore it.")
    return int(value)


def _calibration(low: float, high: float, stored_low: float, stored_high: float) -> Calibration | None:
    """As in WFDB, the baseline is rounded to a whole step of the converter."""
    gain = (stored_high - stored_low) / (high - low) if high != low else 0.0
    if not (1e-100 < abs(gain) < 1e100 and abs(baseline := stored_low - low * gain) < 2**53):
        return None
    return Calibration(gain, round(baseline))


def _usable(header: _Header, source: str) -> tuple[list[_Signal], list[_Signal]]:
    """The signals that can be read, and the others."""
    signals = [signal for signal in header.signals if not signal.is_annotations and signal.n_samples]
    if not signals:
        raise BeatbenchError(f"{source}: holds only annotations; a recording with signals is needed.")
    usable, unusable = ([s for s in signals if (s.calibration is not None) is wanted] for wanted in (True, False))
    if unusable:
        labels = ", ".join(repr(signal.label) for signal in unusable[:5])
        problem = f"{source}: the header gives {labels} an empty range of values"
        if not usable:
            raise DamagedFile(f"{problem}. Correct the header.")
        warn(f"{problem}. Only the other signals are read.")
    return usable, unusable


def _count_records(file: BinaryIO, header: _Header, source: str) -> int:
    """The whole data records that there are. A recorder that was never stopped leaves -1 in the header."""
    start = file.tell()
    held, rest = divmod(file.seek(0, 2) - start, header.size)
    file.seek(start)
    if not held and header.n_records:
        raise DamagedFile(f"{source}: is cut short, and holds no whole data record. Restore the file.")
    if header.n_records >= 0 and (held != header.n_records or rest):
        found = "is cut short" if held < header.n_records else "is longer than its header says"
        warn(
            f"{source}: {found}. The header gives {header.n_records * header.duration:g} s, "
            f"and the {held * header.duration:g} s in the file are read."
        )
    return held


def _read_records(file: BinaryIO, header: _Header, n_records: int, signals: list[_Signal]) -> list[NDArray[np.uint8]]:
    """The bytes of each signal, with a row for each data record."""
    parts = [np.empty((n_records, signal.n_samples * header.width), np.uint8) for signal in signals]
    step = max(1, _BLOCK_BYTES // header.size)
    for first in range(0, n_records, step):
        block = np.frombuffer(file.read(min(step, n_records - first) * header.size), np.uint8).reshape(-1, header.size)
        for part, signal in zip(parts, signals, strict=True):
            part[first : first + step] = block[:, signal.place]
    return parts


def _channel(signal: _Signal, data: NDArray[np.uint8], width: int) -> Channel:
    stored: NDArray[Any] = data.ravel().view("<i2") if width == 2 else FORMATS[24].unpack(data.tobytes())
    if width == 2 and stored.min(initial=0) == -(2**15):  # valid in EDF, so it must not be the type's lowest value
        stored = stored.astype(np.int32)
    assert signal.calibration is not None
    return stored_channel(signal.label, stored, signal.calibration, signal.units)


def _places(starts: Samples, per_record: int, fs: float, n_signals: int, source: str) -> Positions | None:
    """The sample number of each stored sample. None if the data records follow each other without a gap."""
    if starts[-1] == per_record * (len(starts) - 1):
        return None
    check_size(starts[-1] + per_record, n_signals, source)
    places = (starts.astype(np.int64)[:, None] + np.arange(per_record)).ravel()
    check_gaps(places, fs, source)
    return places
