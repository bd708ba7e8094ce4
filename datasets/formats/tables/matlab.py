"""MATLAB files up to version 7: their arrays of numbers and of text, also inside a struct or a cell array.

SciPy's reader of version 5 trusts the file, and a damaged one can crash the process. So we read that version ourselves.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...errors import BeatbenchError
from ..files import check_size, check_unpacked
from .variables import Place, Variables

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_UTF8, _UTF16, _MATRIX, _COMPRESSED = 16, 17, 14, 15  # types of elements
_CELL, _STRUCT, _CHAR, _NUMBERS = 1, 2, 4, range(6, 16)  # classes of arrays
_COMPLEX = 0x800
_DEEPEST = 4

Element = tuple[int, memoryview]  # a type and its data


def read_matlab(file: BinaryIO, source: str, limit: int) -> Variables:
    """The arrays, which may unpack to `limit` bytes. Damage raises a ValueError or its like."""
    content = file.read()
    if 0 in content[:4]:
        return _version_4(content, source)
    order = {b"IM": "<", b"MI": ">"}.get(content[126:128])
    if order is None:
        raise ValueError("it does not start like one")
    if struct.unpack_from(order + "H", content, 124)[0] != 0x100:
        raise BeatbenchError(f"{source}: is a MATLAB 7.3 file. Save it with save(..., '-v7').")
    variables: Variables = {}
    n_bytes = 0
    for kind, data in _elements(memoryview(content)[128:], order):
        if kind == _COMPRESSED:
            kind, size = _tag(zlib.decompressobj().decompress(data, 8), 0, order)
            n_bytes += size
            check_unpacked(n_bytes, limit, source)
            data = memoryview(zlib.decompressobj().decompress(data, size + 8))[8:]
        if kind == _MATRIX:
            variables.update(_arrays(data, order, (), source, 0))
    return variables


def _version_4(content: bytes, source: str) -> Variables:
    from scipy import io as scipy_io

    try:
        with np.errstate(all="ignore"):
            shapes = [shape for _, shape, _ in scipy_io.whosmat(io.BytesIO(content))]
            if sum(map(math.prod, shapes)) > len(content):
                raise ValueError("it is shorter than its arrays")
            variables = scipy_io.loadmat(io.BytesIO(content))
    except scipy_io.matlab.MatReadError as error:
        raise ValueError(error) from None
    return {(name,): array for name, array in variables.items() if isinstance(array, np.ndarray)}


def _tag(data: bytes | memoryview, at: int, order: str) -> tuple[int, int]:
    if len(data) < at + 8:
        raise ValueError("it is cut short")
    kind, size = struct.unpack_from(order + "II", data, at)
    return kind, size


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    at = 0
    while at < len(data):
        kind, size = _tag(data, at, order)
        if kind >> 16:  # up to four bytes share a word with their tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("it is cut short")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _numbers(element: Element, order: str) -> NDArray[Any]:
    if element[0] not in _TYPES:
        raise ValueError(f"it has data of the unknown type {element[0]}")
    return np.frombuffer(element[1], order + _TYPES[element[0]])


def _arrays(data: memoryview, order: str, place: Place, source: str, depth: int) -> Variables:
    """What one matrix element holds. Objects, functions, sparse and complex arrays are passed over."""
    parts = list(_elements(data, order))
    if len(parts) < 4 or depth > _DEEPEST:
        return {}
    flags = int(_numbers(parts[0], order)[0])
    kind = flags & 0xFF
    if flags & _COMPLEX or kind not in (_CELL, _STRUCT, _CHAR, *_NUMBERS):
        return {}
    shape = tuple(int(n) for n in _numbers(parts[1], order))
    place = place or (bytes(parts[2][1]).decode("latin-1"),)
    check_size(math.prod(shape), 1, source)
    if place == ("",):  # MATLAB's own store for objects
        return {}
    if kind in _NUMBERS:
        return {place: _numbers(parts[3], order).reshape(shape, order="F")}
    if kind == _CHAR:
        text = bytes(parts[3][1]).decode(_encoding(parts[3][0], order), errors="replace")
        return {place: np.array([text[row :: shape[0]] for row in range(min(shape[0], len(text)))], np.str_)}
    if kind == _CELL:
        cells = [_arrays(cell, order, place, source, depth + 1) for _, cell in parts[3:]]
        texts = [cell[place] for cell in cells if place in cell and cell[place].dtype.kind == "U"]
        if len(cells) == 1:
            return cells[0]
        return {place: np.concatenate(texts)} if texts else {}
    width, names = int(_numbers(parts[3], order)[0]), bytes(parts[4][1])
    fields = [names[at : at + width].partition(b"\0")[0].decode("latin-1") for at in range(0, len(names), width)]
    arrays: Variables = {}
    for field, (_, value) in zip(fields, parts[5:] if math.prod(shape) == 1 else [], strict=False):
        arrays.update(_arrays(value, order, (*place, field), source, depth + 1))
    return arrays


def _encoding(kind: int, order: str) -> str:
    if kind in (_UTF16, 4):
        return "utf-16-le" if order == "<" else "utf-16-be"
    return "utf-8" if kind == _UTF8 else "latin-1"
