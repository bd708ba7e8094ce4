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
from ...errors import BeatbenchError, warn
from ...record import Positions
from ..files import MAX_BEAT_FILE_BYTES, DamagedFile, decode_text, read_bytes, refuse_web_page
from ..outputs import replace_file

# The standard symbol of each code; a blank where there is none.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
CODES = {symbol: code for code, symbol in enumerate(_SYMBOLS) if symbol != " "}
_FREE_CODES = (*range(42, 50), 15, 17)
_COMMENT, _SKIP, _NUMBER, _SUBTYPE, _CHANNEL, _NOTE = 22, 59, 60, 61, 62, 63
_STANDARD_SYMBOLS = [_SYMBOLS[code : code + 1].strip() or f"[{code}]" for code in range(_SKIP)]
_NO_TEXT = re.compile(rb"[\0-\x08\x0e-\x19]")
_AHA = re.compile(rb"(\0[EFNOPQRUV\[\]].{14}){2}|\0[EFNOPQRUV\[\]].{14}\xff{16}", re.DOTALL)  # 16 bytes to a mark
_RESOLUTION = "## time resolution:"
_DEFINITIONS, _END_OF_DEFINITIONS = "## annotation type definitions", "## end of definitions"


def read_annotations(path: str | Path, fs: float | None = None, *, frame_fs: float | None = None) -> Annotations:
    """All annotations of a file. With `fs`, a time resolution of the file's own is converted to that rate.

    `frame_fs` is the resolution of a file that states none, for records with several samples per frame.
    """
    return decode_annotations(read_bytes(Path(path), MAX_BEAT_FILE_BYTES), str(path), fs, frame_fs=frame_fs)


def decode_annotations(
    data: bytes, source: str, fs: float | None = None, *, frame_fs: float | None = None, strict: bool = False
) -> Annotations:
    """Like `read_annotations`, for a file's content. `source` names it in messages.

    A file that lacks its end mark, or goes on after it, is read as WFDB reads it, with a warning. `strict` refuses it.
    """
    refuse_web_page(data, source)
    if not data:
        if not strict:
            warn(f"{source}: is empty, so it may be cut short. It is read as having no beats.")
        return Annotations([])
    if _AHA.match(data) and len(data) % 16 == 0:
        raise BeatbenchError(
            f"{source}: is an annotation file in the AHA format, and only the MIT format is read. "
            "Save what WFDB's rdann prints for it, as in: rdann -r NAME -a aha > NAME.beats.txt"
        )
    words = _Words(data)
    words.check_ending(source, strict)
    times, symbols, keep = _interpret(words, source, fs, frame_fs)
    return Annotations(times, symbols, words.notes[keep], words.field(_SUBTYPE)[keep].astype(np.int8))


def decode_channels_and_numbers(data: bytes, source: str) -> Positions:
    """The two fields that `Annotations` lacks: a row for each annotation that `decode_annotations` gives."""
    words = _Words(data)
    times, _, keep = _interpret(words, source, None, None)
    return np.column_stack([words.field(_CHANNEL), words.field(_NUMBER)])[keep][np.argsort(times, kind="stable")]


class _Words:
    """The time, code and note of each annotation. Only the few words that carry a payload need a loop."""

    def __init__(self, data: bytes) -> None:
        words = np.frombuffer(data, "<u2", len(data) // 2)
        codes = (words >> 10).astype(np.int64)
        steps = np.where(codes < _SKIP, words & 0x3FF, 0).astype(np.int64)
        texts, resume, end = {}, 0, None
        for i in np.flatnonzero((words == 0) | (codes == _SKIP) | (codes == _NOTE)).tolist():
            if i < resume:
                continue
            if words[i] == 0:
                end = i
                break
            size = 4 if codes[i] == _SKIP else data[2 * i]
            payload, resume = data[2 * i + 2 : 2 * i + 2 + size], i + 1 + (size + 1) // 2
            steps[i:resume] = 0
            if codes[i] == _SKIP:
                steps[i] = int.from_bytes(payload[2:] + payload[:2], "little", signed=True)
            else:
                texts[i] = decode_text(payload.partition(b"\0")[0])
            codes[i:resume] = _SKIP  # a payload is neither an annotation nor a field
        self._data, self._end, self._words, self._all_codes = data, end, words, codes[:end]
        self._is_cut_inside = resume > len(words) or any(data[2 * len(words) :])
        self._positions = np.flatnonzero(self._all_codes < _SKIP)
        self.times, self.codes = np.cumsum(steps)[self._positions], codes[self._positions]
        self.notes = np.full(len(self._positions), "", dtype=object)
        for owner, text in zip(np.searchsorted(self._positions, list(texts)) - 1, texts.values(), strict=True):
            if owner >= 0:
                self.notes[owner] = text

    def field(self, code: int) -> Positions:
        """A byte for each annotation. A channel or a number holds until the next one, a subtype does not."""
        values = np.zeros(len(self._positions) + 1, np.int64)  # the first is of no annotation
        if len(places := np.flatnonzero(self._all_codes == code)):
            owners = np.searchsorted(self._positions, places)
            values[owners] = self._words[places] & 0xFF
            if code != _SUBTYPE:
                values = values[np.append(0, owners)[np.searchsorted(owners, np.arange(len(values)), "right")]]
        return values[1:]

    def check_ending(self, source: str, strict: bool) -> None:
        """Without a proper ending, only what looks like annotations throughout is taken for them."""
        if self._end is None:
            fault, cut = "has no end mark, so it may be cut short", self._is_cut_inside
        elif self._data[2 * self._end :].strip(b"\0\x1a\xff\r\n"):
            fault, cut = "goes on after its end mark, so it may be damaged", False
        else:
            return
        is_text = not _NO_TEXT.search(self._data)
        n_unknown = np.count_nonzero((self.codes > max(_FREE_CODES)) | ((self.codes == 0) & (self.times != 0)))
        if strict or cut or is_text or n_unknown or not self.codes.any():
            raise DamagedFile(f"{source}: {fault}, or not a WFDB annotation file. Restore it.")
        warn(f"{source}: {fault}. It is read up to there, and its last annotation is at {self.times[-1]:,}.")


def _interpret(
    words: _Words, source: str, fs: float | None, frame_fs: float | None
) -> tuple[NDArray[np.int64 | np.float64], NDArray[np.str_], NDArray[np.bool_]]:
    """The times at `fs` and the symbols of the annotations that are not about the file itself, and which those are."""
    times, codes = words.times, words.codes
    keep = codes != 0
    symbols = _STANDARD_SYMBOLS.copy()
    resolution, defining = frame_fs, False
    for i in np.flatnonzero((times == 0) & (codes == _COMMENT)):
        note = words.notes[i]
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
    used = np.flatnonzero(np.bincount(codes[keep]))
    return times[keep], np.array([symbols[code] for code in used], np.str_)[used.searchsorted(codes[keep])], keep


def _resolution(note: str, source: str) -> float:
    try:
        if 1e-6 <= (resolution := float(note.removeprefix(_RESOLUTION))) <= 1e12:
            return resolution
    except ValueError:
        pass
    raise DamagedFile(f"{source}: found {note[:50]!r} where a positive time resolution is needed. Restore the file.")


def write_annotations(
    path: str | Path, annotations: Annotations, fs: float | None = None, channels_and_numbers: Positions | None = None
) -> None:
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
    fields = [b""] * len(annotations)
    for i in np.flatnonzero(annotations.subtypes):
        fields[i] += struct.pack("<H", _SUBTYPE << 10 | int(annotations.subtypes[i]) & 0x3FF)
    if channels_and_numbers is not None:
        for i, column in np.argwhere(np.diff(channels_and_numbers, axis=0, prepend=0)):
            fields[i] += struct.pack("<H", (_CHANNEL, _NUMBER)[column] << 10 | int(channels_and_numbers[i, column]))
    for step, symbol, note, more in zip(steps, annotations.symbols.tolist(), annotations.notes, fields, strict=True):
        data += _pack(step, codes[symbol], note, path, more)
    replace_file(Path(path), bytes(data) + b"\0\0")


def _pack(step: int, code: int, note: str, path: str | Path, fields: bytes = b"") -> bytes:
    data = b""
    if abs(step) >= 2**44:
        raise BeatbenchError(f"{path}: a gap of {step:,} samples lies outside any record.")
    while not 0 <= step < 1024:
        jump = max(-(2**31), min(step, 2**31 - 1))
        data, step = data + _skip(jump), step - jump
    data += struct.pack("<H", code << 10 | step) + fields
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
