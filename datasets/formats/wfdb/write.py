"""Write a `Record` as a WFDB header and one signal file."""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from ...errors import BeatbenchError
from ...record import Calibration, Channel, Record, stored_samples
from ..outputs import created, replace_file
from .signal_file import FORMATS, StoredIntegers

_BLOCK_FRAMES = 2**15


def _pack_212(values: StoredIntegers) -> bytes:
    first, second = np.append(values, [0] * (len(values) % 2)).astype(np.int16).reshape(-1, 2).T
    packed = np.stack([first, (first >> 8 & 0x0F) | (second >> 4 & 0xF0), second], axis=1).astype(np.uint8)
    return packed.tobytes()[: (3 * len(values) + 1) // 2]


_PACKERS: dict[int, Callable[[StoredIntegers], bytes]] = {
    16: lambda values: values.astype("<i2").tobytes(),
    24: lambda values: values.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes(),
    32: lambda values: values.astype("<i4").tobytes(),
    61: lambda values: values.astype(">i2").tobytes(),
    80: lambda values: (values + 128).astype(np.uint8).tobytes(),
    160: lambda values: (values + 32768).astype("<u2").tobytes(),
    212: _pack_212,
}


def write_record(path: str | Path, record: Record, fmt: int = 16, comments: Iterable[str] = ()) -> None:
    """Write `path`.hea and `path`.dat. Stored integers are kept as they are; other channels get a gain that fits."""
    path = Path(str(path).removesuffix(".hea").removesuffix(".dat"))
    if fmt not in _PACKERS:
        raise BeatbenchError(f"format {fmt} cannot be written. Choose from {', '.join(map(str, _PACKERS))}.")
    if not re.fullmatch(r"[^\s#]\S*", path.name):
        raise BeatbenchError(f"{path.name!r} cannot name a WFDB record. Use letters, digits and underscores.")
    bits = FORMATS[fmt].bits
    highest = 2 ** (bits - 1) - 1
    calibrations = [_calibration(channel, highest, f"{path}: format {fmt}") for channel in record.channels]

    totals, initial = np.zeros((2, len(calibrations)), np.int64)
    with created(Path(f"{path}.dat")) as file:
        for start in range(0, record.n_samples, _BLOCK_FRAMES):
            part = slice(start, start + _BLOCK_FRAMES)
            columns = [
                _integers(c, scale, part, highest) for c, scale in zip(record.channels, calibrations, strict=True)
            ]
            frames = np.stack(columns, axis=1)
            totals += [column.sum() for column in columns]
            if start == 0:
                initial = frames[0]
            file.write(_PACKERS[fmt](frames.ravel()))

    lines = [f"{path.name} {len(calibrations)} {_decimal(record.fs)} {record.n_samples}"]
    for channel, scale, first, total in zip(record.channels, calibrations, initial, totals, strict=True):
        units = "".join(channel.units.replace("µ", "u").replace("μ", "u").split())
        gain = f"{_decimal(scale.gain)}({scale.baseline}){'/' * bool(units)}{units}"
        checksum = (total + 2**15) % 2**16 - 2**15
        name = " ".join(channel.name.split())
        lines.append(f"{path.name}.dat {fmt} {gain} {bits} {scale.adc_zero} {first} {checksum} 0 {name}".rstrip())
    lines += [f"# {line}" for comment in comments for line in comment.splitlines()]
    replace_file(Path(f"{path}.hea"), "".join(f"{line}\n" for line in lines).encode(errors="replace"))


def _calibration(channel: Channel, highest: int, target: str) -> Calibration:
    """The channel's own calibration if its integers fit, or one made for its physical values."""
    data = stored_samples(channel)
    if channel.calibration is not None:
        valid = data != np.iinfo(data.dtype).min
        low, high = int(data.min(initial=0, where=valid)), int(data.max(initial=0, where=valid))
        if max(-low, high) > highest:
            raise BeatbenchError(
                f"{target} holds values up to ±{highest:,}, but {channel.name!r} runs from {low:,} to {high:,}. "
                "Choose a wider format."
            )
        return channel.calibration
    bottom, top = float(np.fmin.reduce(data, initial=np.inf)), float(np.fmax.reduce(data, initial=-np.inf))
    if bottom > top or bottom == top == 0:
        return Calibration(200.0)
    middle = bottom / 2 + top / 2
    # C detectors square and sum stored values, so they are kept to the size of a real converter's: 13 bits, or 21.
    reach = min(highest - 1, 2**12 if highest < 2**16 else 2**20)
    span = max(top / 2 - bottom / 2, abs(middle) * reach / 2**30, 1e-80)  # the baseline must fit 32 bits
    if span > 1e80:
        raise BeatbenchError(f"{target} cannot hold {channel.name!r}, which runs from {bottom:g} to {top:g}.")
    decade = 10.0 ** math.floor(math.log10(reach / span))
    gain = max((step * decade for step in (2, 5) if step * decade * span <= reach), default=decade)
    fits_as_it_is = max(-bottom, top) * gain <= highest - 1
    return Calibration(gain, 0 if fits_as_it_is else -round(middle * gain))


def _integers(channel: Channel, calibration: Calibration, part: slice, highest: int) -> StoredIntegers:
    data = stored_samples(channel)[part]
    if channel.calibration is None:
        invalid, values = np.isnan(data), np.rint(data * calibration.gain) + calibration.baseline
    else:
        invalid, values = data == np.iinfo(data.dtype).min, data.astype(np.int64)
    return np.where(invalid, -highest - 1, values).astype(np.int64)


def _decimal(value: float) -> str:
    return np.format_float_positional(float(value), trim="-")
