"""Files that match their publisher's SHA256SUMS.txt. They are whole, even where their header says otherwise."""

import hashlib
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import BeatbenchWarning
from ..files import MAX_BEAT_FILE_BYTES, DamagedFile, is_file, read_bytes
from .header import Header, Signal
from .signal_file import StoredIntegers, read_signal_file

HASH_LIST = "SHA256SUMS.txt"


def read_hash_list(path: Path, source: str | None = None) -> dict[str, str]:
    """The SHA-256 of each file, by its path from the list's folder."""
    text = read_bytes(path, MAX_BEAT_FILE_BYTES, source).decode(errors="replace")
    lines = re.findall(r"^([0-9a-fA-F]{64}) [ *]?(?:\./)?(.+?)\r?$", text, re.MULTILINE)
    if not lines:
        raise DamagedFile(f"{source or path}: holds no hashes.")
    return {name: value.lower() for value, name in lines}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_as_published(path: Path) -> bool | None:
    """Whether a file matches the list in its folder or one above. None if no list names it."""
    path = path.absolute()
    for folder in path.parents[:4]:
        if is_file(folder / HASH_LIST):
            try:
                if listed := read_hash_list(folder / HASH_LIST).get(path.relative_to(folder).as_posix()):
                    return listed == sha256(path)
            except DamagedFile:
                continue
    return None


def read_signals(header: Header, file: str, signals: Sequence[Signal]) -> list[StoredIntegers]:
    """Read one of a header's signal files. If both are as published, a wrong length or checksum is only a warning."""
    path = header.path.parent / file
    try:
        return read_signal_file(path, signals, header.n_samples, str(path))
    except DamagedFile:
        if not (header.n_samples and is_as_published(header.path) and is_as_published(path)):
            raise
    unchecked = [replace(signal, checksum=None) for signal in signals]
    try:
        arrays, fault = read_signal_file(path, unchecked, header.n_samples, str(path)), "its checksum is wrong"
    except DamagedFile:
        arrays = read_signal_file(path, unchecked, None, str(path))
        fault = f"it gives {header.n_samples:,} samples where there are {len(arrays[0]) // signals[0].per_frame:,}"
    warnings.warn(
        f"{header.path.name}: {fault}. The header and {file} match {HASH_LIST}, so the signals are read as they are.",
        BeatbenchWarning,
        stacklevel=2,
    )
    return arrays
