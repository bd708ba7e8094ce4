"""Signals and beats in NumPy and MATLAB files. They are read as data alone: nothing in them is unpickled or run."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ...errors import BeatbenchError
from ...kinds import guess_kind, is_plain
from ...labels import names_labels
from ..files import MAX_SAMPLES, DamagedFile, check_size, check_unpacked, format_suffix, opened, record_name
from ..reading import Reading, ReadOptions
from .column import Column, split_heading
from .matlab import read_matlab
from .signals import read_columns
from .variables import Variables, choose_tables, is_table, labchart_channels, listed_names, rate_of, upright


def read_array_record(path: Path, options: ReadOptions) -> Reading:
    """The longest arrays of a file are its channels, and a number such as `fs` beside them is the rate."""
    source = str(path)
    with opened(path, limit=8 * MAX_SAMPLES, unpack=True) as file:
        variables = read_variables(file, source, 8 * MAX_SAMPLES)
    if any(place[-1] == "datastart" for place in variables):
        variables = labchart_channels(variables, source)
    if not any(map(is_table, variables.values())):
        raise BeatbenchError(f"{source}: holds {_described(variables)}; an array of samples by channels is needed.")
    names, left_out = choose_tables(variables, options.ecg, source)
    tables = {place: upright(variables[place]) for place in names}
    check_size(max(map(len, tables.values())), sum(table.shape[1] for table in tables.values()), source)

    columns: list[Column] = []
    for place, table in tables.items():
        listed = listed_names(variables, place, table.shape[1]) if len(tables) == 1 else []
        headings = listed or _headings(names[place], table.shape[1], len(tables))
        for heading, values in zip(headings, table.T, strict=True):
            with np.errstate(all="ignore"):
                columns.append(Column(len(columns), *split_heading(heading), values.astype(np.float64)))
    rate = next(filter(None, (rate_of(variables, place) for place in tables)), None)
    format = "MATLAB" if format_suffix(path.name) == ".mat" else "NumPy"
    reading = read_columns(columns, rate, options, source=source, name=record_name(path), format=format)
    return replace(reading, left_out=[*reading.left_out, *left_out])


def read_array_column(name: str, content: bytes, limit: int) -> Column:
    """The one list of numbers in a file of beats. It may take `limit` bytes, packed or not."""
    variables = read_variables(io.BytesIO(content), name, limit)
    lists = {place: a for place, a in variables.items() if a.dtype.kind in "biuf" and a.squeeze().ndim < 2}
    if len(lists) > 1:
        lists = {place: array for place, array in lists.items() if array.size != 1}
    if len(lists) != 1:
        raise BeatbenchError(f"{name}: holds {_described(variables)}; one list of the beats' positions is needed.")
    place, array = lists.popitem()
    check_unpacked(8 * array.size, limit, name)
    with np.errstate(all="ignore"):
        return Column(0, *split_heading(place[-1]), array.astype(np.float64).ravel())


def read_variables(file: BinaryIO, source: str, limit: int) -> Variables:
    """The arrays of a file, by name. That of a .npy file has none, unless its fields do."""
    try:
        if format_suffix(source) == ".mat":
            return read_matlab(file, source, limit)
        if format_suffix(source) == ".npy":
            size = file.seek(0, 2)
            file.seek(0)
            return _read_npy(file, size, "", source)
        with zipfile.ZipFile(file) as archive:
            check_unpacked(sum(entry.file_size for entry in archive.infolist()), limit, source)
            variables: Variables = {}
            for entry in archive.infolist():
                with archive.open(entry) as member:
                    variables |= _read_npy(member, entry.file_size, entry.filename.removesuffix(".npy"), source)
            return variables
    except BeatbenchError:
        raise
    except (
        *(ValueError, TypeError, SyntaxError, LookupError, OverflowError, EOFError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error, tokenize.TokenError),
    ) as error:
        cause = " ".join(str(error).split())[:80]
        raise DamagedFile(f"{source}: is not a valid {format_suffix(source)} file ({cause}). Save it again.") from None


def _read_npy(file: Any, size: int, name: str, source: str) -> Variables:
    with warnings.catch_warnings(action="ignore"):  # of headers that Python 2 wrote
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, fortran_order, dtype = read_header(file)
    if dtype.hasobject:
        raise BeatbenchError(f"{source}: holds Python objects, and loading them could run code. Save plain numbers.")
    check_size(math.prod(shape) * len(dtype.names or "1"), 1, source)
    if (needed := math.prod(shape) * dtype.itemsize) > size - file.tell() or min(shape, default=0) < 0:
        raise DamagedFile(f"{source}: is shorter than its array of shape {shape}. Restore the file.")
    array = np.frombuffer(file.read(needed), dtype).reshape(shape, order="F" if fortran_order else "C")
    return {(name, field): array[field] for field in dtype.names} if dtype.names else {(name,): array}


def _headings(name: str, n_columns: int, n_tables: int) -> list[str]:
    if n_tables == 1 and guess_kind(name) == "other" and (n_columns > 1 or _says_nothing(name)):
        return [""] * n_columns
    return [name] if n_columns == 1 else [f"{name}{number}" for number in range(1, n_columns + 1)]


def _says_nothing(name: str) -> bool:
    return not (is_plain(name) or names_labels(name))


def _described(variables: Variables) -> str:
    shown = []
    for place, array in variables.items():
        name = ".".join(filter(None, place))
        shown.append(f"{name[:40]!r} " * bool(name) + f"{array.dtype.name} of shape {array.shape}")
    return ", ".join(shown[:5]) or "no array of numbers"
