"""WFDB annotation files, in the MIT format.

A file is a row of 16-bit words, each a 6-bit code and a 10-bit value, and ends with a zero word. For an annotation the
value is the time since the one before. Comments at time 0 may state the file's time resolution and define labels.
"""

import re
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...annotations import Annotations
from ...errors import BeatbenchError
from ...record import Positions
from ..files import MAX_BEAT_FILE_BYTES, DamagedFile, created, decode_text, read_bytes, refuse_web_page

# The standard symbol of each code; a blank where there is none.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
CODES = {symbol: code for code, symbol in enumerate(_SYMBOLS) if symbol != " "}
_FREE_CODES = (*range(42, 50), 15, 17)
_COMMENT, _SKIP, _NOTE = 22, 59, 63
_RESOLUTION = "## time resolution:"
_DEFINITIONS, _END_OF_DEFINITIONS = "## annotation type definitions", "## end of definitions"


def read_annotations(path: str | Path, fs: float | None = None, *, frame_fs: float | None = None) -> Annotations:
    """All annotations of a file. With `fs`, a time resolution of the file's own is converted to that rate.

    `frame_fs` is the resolution of a file that states none, for records with several samples per frame.
    """
    return decode_annotations(read_bytes(Path(path), MAX_BEAT_FILE_BYTES), str(path), fs, frame_fs=frame_fs)


def decode_annotations(
    data: bytes, source: str, fs: float | None = None, *, frame_fs: float | None = None
) -> Annotations:
    """Like `read_annotations`, for a file's content. `source` names it in messages."""
    refuse_web_page(data, source)
    if not data:
        return Annotations([])
    times, codes, notes = _unpack(data, source)
    keep = codes != 0
    symbols = [_SYMBOLS[code : code + 1].strip() or f"[{code}]" for code in range(_SKIP)]
    resolution, defining = frame_fs, False
    for i in np.flatnonzero((times == 0) & (codes == _COMMENT)):
        note = notes[i]
        if note.startswith(_RESOLUTION):
            resolution = _resolution(note, source)
        elif note in (_DEFINITIONS, _END_OF_DEFINITIONS):
            defining = note == _DEFINITIONS
        elif defining and (label := re.match(r"([1-4]?[0-9])\s+(\S{1,16})", note)):
            if label[2] not in CODES:  # a custom code that borrows a beat's symbol is still no beat
                symbols[int(label[1])] = label[2]
        else:
            continue
        keep[i] = False
    if fs is not None and resolution is not None and resolution != fs:
        times = np.floor(times * float(fs) / resolution + 0.5)
        if not (np.abs(times) < 2**53).all():
            raise DamagedFile(f"{source}: its times lie outside any record. Restore the file.")
    used, index = np.unique(codes[keep], return_inverse=True)
    return Annotations(times[keep], np.array([symbols[code] for code in used], np.str_)[index], notes[keep])


def _unpack(data: bytes, source: str) -> tuple[NDArray[np.int64 | np.float64], Positions, NDArray[np.object_]]:
    """The time, code and note of each annotation. Only the few words that carry a payload need a loop."""
    words = np.frombuffer(data, "<u2", len(data) // 2)
    codes = (words >> 10).astype(np.int64)
    is_annotation = codes < _SKIP
    steps = np.where(is_annotation, words & 0x3FF, 0).astype(np.int64)
    texts, resume, end = {}, 0, None
    for i in np.flatnonzero((words == 0) | (codes == _SKIP) | (codes == _NOTE)).tolist():
        if i < resume:
            continue
        if words[i] == 0:
            end = i
            break
        size = 4 if codes[i] == _SKIP else data[2 * i]
        payload, resume = data[2 * i + 2 : 2 * i + 2 + size], i + 1 + (size + 1) // 2
        is_annotation[i:resume], steps[i:resume] = False, 0
        if codes[i] == _SKIP:
            steps[i] = int.from_bytes(payload[2:] + payload[:2], "little", signed=True)
        else:
            texts[i] = decode_text(payload.partition(b"\0")[0])
    if end is None:
        raise DamagedFile(f"{source}: has no end mark, so it is cut short or no WFDB annotation file. Restore it.")
    if data[2 * end :].strip(b"\0\x1a\xff\r\n"):
        raise DamagedFile(f"{source}: goes on after its end mark, so it is damaged or no WFDB annotation file.")
    positions = np.flatnonzero(is_annotation[:end])
    notes = np.full(len(positions), "", dtype=object)
    for owner, text in zip(np.searchsorted(positions, list(texts)) - 1, texts.values(), strict=True):
        if owner >= 0:
            notes[owner] = text
    return np.cumsum(steps)[positions], codes[positions], notes


def _resolution(note: str, source: str) -> float:
    try:
        if 1e-6 <= (resolution := float(note.removeprefix(_RESOLUTION))) <= 1e12:
            return resolution
    except ValueError:
        pass
    raise DamagedFile(f"{source}: found {note[:50]!r} where a positive time resolution is needed. Restore the file.")


def write_annotations(path: str | Path, annotations: Annotations, fs: float | None = None) -> None:
    """Write an annotation file. With `fs`, the file states that rate as its time resolution."""
    custom = sorted(set(annotations.symbols.tolist()) - set(CODES))
    if len(custom) > len(_FREE_CODES):
        raise BeatbenchError(f"{path}: {len(custom)} labels are not WFDB's; a file holds {len(_FREE_CODES)} such.")
    if unfit := [symbol for symbol in custom if not re.fullmatch(r"\S{1,16}", symbol)]:
        raise BeatbenchError(f"{path}: the label {unfit[0]!r} cannot be written; 1 to 16 characters, no spaces, can.")
    codes = CODES | dict(zip(custom, _FREE_CODES, strict=False))
    preamble = [] if fs is None else [f"{_RESOLUTION} {np.format_float_positional(float(fs), trim='-')}"]
    if custom:
        preamble += [_DEFINITIONS, *(f"{codes[symbol]} {symbol} custom" for symbol in custom), _END_OF_DEFINITIONS]

    data = bytearray()
    for note in preamble:
        data += _pack(0, _COMMENT, note, path)
    if preamble:
        data += _skip(-1) + _pack(1, 0, "", path)  # the empty annotation with which WFDB closes a preamble
    steps = np.diff(annotations.samples, prepend=0).tolist()
    for step, symbol, note in zip(steps, annotations.symbols.tolist(), annotations.notes, strict=True):
        data += _pack(step, codes[symbol], note, path)
    with created(Path(path)) as file:
        file.write(data + b"\0\0")


def _pack(step: int, code: int, note: str, path: str | Path) -> bytes:
    data = b""
    if abs(step) >= 2**44:
        raise BeatbenchError(f"{path}: a gap of {step:,} samples lies outside any record.")
    while not 0 <= step < 1024:
        jump = max(-(2**31), min(step, 2**31 - 1))
        data, step = data + _skip(jump), step - jump
    data += struct.pack("<H", code << 10 | step)
    if note:
        try:
            text = note.encode("cp1252")  # other readers take a byte for a character
        except UnicodeEncodeError:
            text = note.encode(errors="replace")
        if len(text) > 255:
            raise BeatbenchError(f"{path}: the note {note[:20]!r}... has {len(text)} bytes; a file holds 255.")
        data += struct.pack("<H", _NOTE << 10 | len(text)) + text + b"\0" * (len(text) % 2)
    return data


def _skip(step: int) -> bytes:
    return struct.pack("<HhH", _SKIP << 10, step >> 16, step & 0xFFFF)
