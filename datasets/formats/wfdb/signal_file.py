"""WFDB signal files: from bytes to the stored integers of each signal, checked against the header."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...errors import BeatbenchError
from ..files import DamagedFile, check_size, opened
from .header import Signal

StoredIntegers: TypeAlias = NDArray[Any]

_BLOCK_SAMPLES = 2**17  # decoded at a time: small enough to stay in the processor's cache


def _unpack_212(data: bytes) -> StoredIntegers:
    n_pairs = len(data) // 3
    first: StoredIntegers = np.ndarray(n_pairs, "<i2", data, 0, (3,)).astype(np.int16)
    second: StoredIntegers = np.ndarray(n_pairs, ">i2", data, 1, (3,)).astype(np.int16)
    pairs = np.empty((n_pairs, 2), np.int16)
    pairs[:, 0] = first << 4 >> 4
    pairs[:, 1] = (second >> 4 & -256) | (second & 255)
    return pairs.ravel()


def _unpack_24(data: bytes) -> StoredIntegers:
    padded: StoredIntegers = np.ndarray(len(data) // 3, "<i4", b"\0" + data, 0, (3,))
    return padded >> 8


def _unpack_310(data: bytes) -> StoredIntegers:
    a, b = np.frombuffer(data, "<u2").reshape(-1, 2).T
    return np.stack([a >> 1, b >> 1, a >> 11 | b >> 11 << 5], axis=1).astype(np.int16).ravel() << 6 >> 6


def _unpack_311(data: bytes) -> StoredIntegers:
    words = np.frombuffer(data, "<u4")
    return np.stack([words, words >> 10, words >> 20], axis=1).astype(np.int16).ravel() << 6 >> 6


@dataclass(frozen=True)
class Format:
    """Samples of `bits` bits, packed `n_samples` to `n_bytes`. The lowest value marks an invalid sample."""

    bits: int
    n_samples: int
    n_bytes: int
    unpack: Callable[[bytes], StoredIntegers]


FORMATS = {
    8: Format(32, 1, 1, lambda data: np.frombuffer(data, np.int8)),  # differences, which add up to more than 8 bits
    16: Format(16, 1, 2, lambda data: np.frombuffer(data, "<i2")),
    24: Format(24, 1, 3, _unpack_24),
    32: Format(32, 1, 4, lambda data: np.frombuffer(data, "<i4")),
    61: Format(16, 1, 2, lambda data: np.frombuffer(data, ">i2")),
    80: Format(8, 1, 1, lambda data: np.frombuffer(data, np.uint8).astype(np.int16) - 128),
    160: Format(16, 1, 2, lambda data: np.frombuffer(data, "<i2") ^ -32768),
    212: Format(12, 2, 3, _unpack_212),
    310: Format(10, 3, 4, _unpack_310),
    311: Format(10, 3, 4, _unpack_311),
}
FLAC_BITS = {508: 8, 516: 16, 524: 24}


def read_signal_file(path: Path, signals: Sequence[Signal], n_frames: int | None, source: str) -> list[StoredIntegers]:
    """An array for each of the file's signals, in which the type's lowest value marks an invalid sample.

    With `n_frames` None the whole file is read, and the checksums mean nothing. `source` names the file in messages.
    """
    fmt = signals[0].fmt
    if fmt not in FORMATS and fmt not in FLAC_BITS:
        raise BeatbenchError(f"{source}: the header gives format {fmt}, which WFDB does not have. Correct the header.")
    if any(signal.fmt != fmt for signal in signals):
        raise BeatbenchError(f"{source}: the header gives several formats for this one file. Correct the header.")
    with opened(path, source) as file:
        read = _read_flac if fmt in FLAC_BITS else _read_packed
        arrays = read(file, signals, n_frames, source)
    lowest = -(2 ** ((FLAC_BITS.get(fmt) or FORMATS[fmt].bits) - 1))
    for signal, stored in zip(signals, arrays, strict=True):
        if fmt == 8:
            stored[:1] += np.int64(signal.initial).astype(stored.dtype)
            np.cumsum(stored, out=stored)
        if n_frames and signal.checksum is not None and (int(stored.sum(dtype=np.int16)) - signal.checksum) % 2**16:
            raise DamagedFile(
                f"{source}: signal {signal.name!r} does not match the header's checksum. "
                "Restore the file, or set the checksum to 0 if the header is wrong."
            )
        invalid = np.iinfo(stored.dtype).min
        if lowest != invalid and stored.min(initial=0) == lowest:
            stored[stored == lowest] = invalid
        shift = min(signal.skew, len(stored))  # in samples, where wfdb-python counts frames
        if shift:
            stored[:-shift] = stored[shift:]
            stored[-shift:] = invalid
    return arrays


def _read_packed(file: BinaryIO, signals: Sequence[Signal], n_frames: int | None, source: str) -> list[StoredIntegers]:
    layout, offset = FORMATS[signals[0].fmt], signals[0].offset
    width = sum(signal.per_frame for signal in signals)
    held = max(0, file.seek(0, 2) - offset) * layout.n_samples // layout.n_bytes // width
    length = _length(n_frames, held, signals, source)

    def blocks() -> Iterator[StoredIntegers]:
        step = 6 * max(1, _BLOCK_SAMPLES // width // 6)  # a multiple of 6 never splits a pack
        for start in range(0, length, step):
            n_samples = min(step, length - start) * width
            size = -(-n_samples // layout.n_samples) * layout.n_bytes
            file.seek(offset + start * width // layout.n_samples * layout.n_bytes)
            yield layout.unpack(file.read(size).ljust(size, b"\0"))[:n_samples].reshape(-1, width)

    return _separate(blocks(), signals, length, layout.bits)


def _read_flac(file: BinaryIO, signals: Sequence[Signal], n_frames: int | None, source: str) -> list[StoredIntegers]:
    import soundfile  # type: ignore[import-untyped]

    per_frame, offset = signals[0].per_frame, signals[0].offset
    try:
        with soundfile.SoundFile(file) as sound:
            bits = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}.get(sound.subtype, 32)
            same_rate = all(signal.per_frame == per_frame for signal in signals)
            if sound.channels != len(signals) or bits > FLAC_BITS[signals[0].fmt] or not same_rate:
                raise DamagedFile(f"{source}: its channels are not those that the header lists. Restore the record.")
            length = _length(n_frames, max(0, sound.frames - offset) // per_frame, signals, source)
            sound.seek(offset)

            def blocks() -> Iterator[StoredIntegers]:
                step = max(1, _BLOCK_SAMPLES // per_frame)
                for start in range(0, length, step):
                    n = min(step, length - start)
                    block = sound.read(n * per_frame, dtype="int32", always_2d=True) >> (32 - bits)
                    if len(block) < n * per_frame:
                        raise DamagedFile(f"{source}: ends early. Restore the file.")
                    yield block.reshape(n, per_frame, -1).transpose(0, 2, 1).reshape(n, -1)

            return _separate(blocks(), signals, length, FLAC_BITS[signals[0].fmt])
    except soundfile.SoundFileError:
        raise DamagedFile(f"{source}: is cut short, or is not a FLAC file. Restore it.") from None


def _length(claimed: int | None, held: int, signals: Sequence[Signal], source: str) -> int:
    if claimed is not None and claimed > held:
        raise DamagedFile(f"{source}: holds {held:,} samples a signal, but the header says {claimed:,}. Restore it.")
    length = held if claimed is None else claimed
    check_size(length * max(signal.per_frame for signal in signals), len(signals), source)
    return length


def _separate(
    blocks: Iterator[StoredIntegers], signals: Sequence[Signal], n_frames: int, bits: int
) -> list[StoredIntegers]:
    """Split blocks, each with a row per frame, into the signals."""
    arrays = [np.empty((n_frames, signal.per_frame), np.int16 if bits <= 16 else np.int32) for signal in signals]
    row = 0
    for block in blocks:
        column = 0
        for array in arrays:
            array[row : row + len(block)] = block[:, column : column + array.shape[1]]
            column += array.shape[1]
        row += len(block)
    return [array.reshape(-1) for array in arrays]
