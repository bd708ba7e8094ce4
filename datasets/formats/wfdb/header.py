"""WFDB header files (`.hea`). Fields that beatbench has no use for, such as the date, may hold anything."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ...record import Calibration
from ..files import MAX_HEADER_BYTES, DamagedFile, check_size, decode_text, inner_name, read_bytes

DEFAULT_FS = 250.0
DEFAULT_GAIN = 200.0
NOTHING = "~"  # in place of a file or a segment

_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,12}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(r"([^(/]+)(?:\(([^)]*)\))?(?:/(.*))?")


@dataclass(frozen=True)
class Signal:
    """One signal line. `checksum` is None where the header gives none, or the placeholder 0."""

    file: str
    fmt: int
    per_frame: int
    skew: int
    offset: int
    calibration: Calibration
    units: str
    initial: int
    checksum: int | None
    name: str


@dataclass(frozen=True)
class Header:
    """`fs` and `n_samples` count frames, as annotation files do. A frame mostly holds one sample of each signal.

    `n_samples` is None if no length is given. A multi-segment header has `segments` (name, length) and no `signals`.
    """

    path: Path
    fs: float
    n_samples: int | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]
    states_rate: bool = True

    @property
    def files(self) -> dict[str, list[Signal]]:
        """The signals of each signal file."""
        files: dict[str, list[Signal]] = {}
        for signal in self.signals:
            if signal.file != NOTHING and signal.fmt != 0:
                files.setdefault(signal.file, []).append(signal)
        return files


def read_header(path: str | Path, fs: float | None = None) -> Header:
    """Read a header, named with or without `.hea`. `fs` stands in for a missing rate, which is else 250 Hz."""
    path = Path(path if str(path).lower().endswith(".hea") else f"{path}.hea")
    return parse_header(read_bytes(path, MAX_HEADER_BYTES), path, fs)


def parse_header(data: bytes, path: Path, fs: float | None = None) -> Header:
    stripped = (line.strip(" \t\x1a\0") for line in re.split(r"\r\n?|\n", decode_text(data)))
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line.strip() and not line.startswith("#")]
    if not lines:
        raise DamagedFile(f"{path}: is empty; a WFDB header is needed. Restore the file.")
    number, line = lines[0]
    signals, segments = [], []
    try:
        n_segments, n_signals, rate, length = _record_line(line)
        check = lines[1 : 1 + (n_segments or n_signals)]
        if len(check) < (n_segments or n_signals):
            raise ValueError(f"{n_segments or n_signals} lines should follow, but {len(check)} do")
        for number, line in check:  # noqa: B007 (the message below names the line)
            if n_segments:
                segments.append(_segment_line(line))
            else:
                signals.append(_signal_line(line))
    except ValueError as error:
        raise DamagedFile(f"{path}, line {number}: {error}. Correct or restore the header.") from None
    check_size(0, n_signals, str(path))
    for name in [signal.file for signal in signals] + [name for name, _ in segments]:
        inner_name(name, str(path))
    length = length or sum(n for _, n in segments)
    return Header(path, rate or fs or DEFAULT_FS, length or None, tuple(signals), tuple(segments), rate is not None)


def _record_line(line: str) -> tuple[int, int, float | None, int]:
    name, n_signals, frequencies, length = [*line.split(), "", "", ""][:4]
    if not n_signals:
        raise ValueError(f"found {line[:40]!r} where a record's name and number of signals are needed")
    rate = None
    if frequencies:
        rate = _real(frequencies.partition("/")[0], "a sampling rate")  # what follows a slash is a counter's rate
        if not 1e-6 <= rate <= 1e9:
            raise ValueError(f"the sampling rate is {rate:g}; a positive number of Hz, up to 1e9, is needed")
    n_segments = _count(name.partition("/")[2] or "0", "a number of segments")
    return n_segments, _count(n_signals, "a number of signals"), rate, _count(length or "0", "a length")


def _segment_line(line: str) -> tuple[str, int]:
    name, length = [*line.split(), ""][:2]
    return name, _count(length, "a segment's length")


def _signal_line(line: str) -> Signal:
    fields = line.split(maxsplit=8)
    file, layout, scale, _, zero, initial, checksum, _, name = fields + [""] * (9 - len(fields))
    if not (storage := _FORMAT.fullmatch(layout)):
        raise ValueError(f"found {layout[:40]!r} where a signal format such as 16 or 212 is needed")
    if not (calibration := _GAIN.fullmatch(scale or "0")):
        raise ValueError(f"found {scale[:40]!r} where a gain such as 200(0)/mV is needed")
    fmt, per_frame, skew, offset = (int(field or 0) for field in storage.groups())
    gain, baseline, units = calibration.groups()
    adc_zero = _whole(zero or "0", "an ADC zero")
    return Signal(
        file=file,
        fmt=fmt,
        per_frame=per_frame or 1,
        skew=skew,
        offset=offset,
        calibration=Calibration(
            _real(gain, "a gain") or DEFAULT_GAIN, _whole(baseline, "a baseline") if baseline else adc_zero, adc_zero
        ),
        units=units or "mV",
        initial=_whole(initial, "an initial value") if initial else adc_zero,
        checksum=_whole(checksum or "0", "a checksum") or None,
        name=name.strip(),
    )


def _real(text: str, what: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not (value == 0 or 1e-100 < abs(value) < 1e100):
        raise ValueError(f"found {text[:40]!r} where {what} is needed")
    return value


def _whole(text: str, what: str) -> int:
    value = _real(text, what)
    if value != int(value) or abs(value) >= 2**53:
        raise ValueError(f"found {text[:40]!r} where {what}, a whole number, is needed")
    return int(value)


def _count(text: str, what: str) -> int:
    if (value := _whole(text, what)) < 0:
        raise ValueError(f"found {value} where {what} is needed")
    return value
