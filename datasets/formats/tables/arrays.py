"""Signals and beats in NumPy and MATLAB files. They are read as data alone: nothing in them is unpickled or run."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...errors import BeatbenchError
from ...kinds import guess_kind, is_plain
from ...labels import names_labels
from ..files import MAX_SAMPLES, DamagedFile, check_size, format_suffix, opened, record_name
from ..reading import Reading, ReadOptions
from .column import Column, split_heading
from .matlab import read_matlab
from .signals import read_columns
from .statements import stated_rate

Variables = dict[str, NDArray[Any]]
_NAME_KEYS = {"labels", "names", "channels", "channel_names", "ch_names", "sig_name", "leads"}


def read_array_record(path: Path, options: ReadOptions) -> Reading:
    """The longest arrays of a file are its channels, and a number such as `fs` beside them is the rate."""
    source = str(path)
    with opened(path, limit=8 * MAX_SAMPLES, unpack=True) as file:
        variables = read_variables(file, source)
    numbers = {name: array for name, array in variables.items() if array.dtype.kind in "biuf"}
    rate = stated_rate((name, f"{float(array.flat[0]):.10g}") for name, array in numbers.items() if array.size == 1)
    tables = {name: _upright(array) for name, array in numbers.items() if array.size > 1 and array.squeeze().ndim < 3}
    if not tables:
        raise BeatbenchError(f"{source}: holds {_described(variables)}; an array of samples by channels is needed.")
    leads = [table for name, table in tables.items() if guess_kind(name) == "ecg"]
    n_rows = max(len(table) for table in leads or tables.values())
    tables = {name: table for name, table in tables.items() if len(table) == n_rows}
    check_size(n_rows, sum(table.shape[1] for table in tables.values()), source)

    columns: list[Column] = []
    for name, table in tables.items():
        for heading, values in zip(_headings(name, table.shape[1], variables, len(tables)), table.T, strict=True):
            with np.errstate(all="ignore"):
                columns.append(Column(len(columns), *split_heading(heading), values.astype(np.float64)))
    format = "MATLAB" if format_suffix(path.name) == ".mat" else "NumPy"
    return read_columns(columns, rate, options, source=source, name=record_name(path), format=format)


def read_array_column(name: str, content: bytes) -> Column:
    """The one list of numbers in a file of beats."""
    variables = read_variables(io.BytesIO(content), name)
    lists = {key: a for key, a in variables.items() if a.dtype.kind in "biuf" and a.squeeze().ndim < 2}
    if len(lists) > 1:
        lists = {key: array for key, array in lists.items() if array.size != 1}
    if len(lists) != 1:
        raise BeatbenchError(f"{name}: holds {_described(variables)}; one list of the beats' positions is needed.")
    key, array = lists.popitem()
    with np.errstate(all="ignore"):
        return Column(0, *split_heading(key), array.astype(np.float64).ravel())


def read_variables(file: BinaryIO, source: str) -> Variables:
    """The arrays of a file, by name. That of a .npy file has none, unless its fields do."""
    try:
        if format_suffix(source) == ".mat":
            return read_matlab(file, source)
        if format_suffix(source) == ".npy":
            size = file.seek(0, 2)
            file.seek(0)
            return _read_npy(file, size, "", source)
        with zipfile.ZipFile(file) as archive:
            check_size(sum(entry.file_size for entry in archive.infolist()) // 8, 1, source)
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
        raise DamagedFile(f"{source}: is no valid {format_suffix(source)} file ({cause}). Save it again.") from None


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
    return {field: array[field] for field in dtype.names} if dtype.names else {name: array}


def _upright(array: NDArray[Any]) -> NDArray[Any]:
    """With a row for each sample: a recording has more samples than channels."""
    table = np.atleast_2d(array.squeeze())
    return table if table.shape[0] >= table.shape[1] else table.T


def _headings(name: str, n_columns: int, variables: Variables, n_tables: int) -> list[str]:
    for key, array in variables.items():
        if key.lower() in _NAME_KEYS and array.dtype.kind == "U" and array.size == n_columns and n_tables == 1:
            return [text.strip() for text in array.ravel().tolist()]
    if n_tables == 1 and guess_kind(name) == "other" and (n_columns > 1 or _says_nothing(name)):
        return [""] * n_columns
    return [name] if n_columns == 1 else [f"{name}{number}" for number in range(1, n_columns + 1)]


def _says_nothing(name: str) -> bool:
    return not (is_plain(name) or names_labels(name))


def _described(variables: Variables) -> str:
    shown = [f"{name[:40]!r} " * bool(name) + f"{a.dtype.name} of shape {a.shape}" for name, a in variables.items()]
    return ", ".join(shown[:5]) or "no array of numbers"
