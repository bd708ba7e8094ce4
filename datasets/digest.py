"""Short fingerprints of data and code, by which stored results are found again."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

from .annotations import Annotations
from .record import Record, is_chosen, stored_samples


def digest(*parts: object) -> str:
    """A hash of bytes, arrays, and anything whose repr describes it fully."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            total.update(f"{part.dtype.str}{part.shape}".encode())
            total.update(np.ascontiguousarray(part).data)
        else:
            data = part if isinstance(part, bytes) else repr(part).encode()
            total.update(len(data).to_bytes(8, "little"))
            total.update(data)
    return total.hexdigest()[:32]


def record_digest(record: Record) -> str:
    """Covers all that a detector can see, so the way a file was read counts as well as its content."""
    layout = [(channel.name, channel.kind, channel.units, channel.calibration) for channel in record.channels]
    choice = [i for i, channel in enumerate(record.channels) if is_chosen(channel)]
    return digest(record.name, record.fs, layout, *map(stored_samples, record.channels), *choice)


def annotations_digest(annotations: Annotations) -> str:
    subtypes = [annotations.subtypes] if annotations.subtypes.any() else []
    return digest(annotations.samples, annotations.symbols.tolist(), *subtypes)


@cache
def package_digest(folder: Path) -> str:
    """Covers the code and the shipped data of one of our packages. A checkout with CRLF line ends has the same."""
    files = {}
    for path in folder.rglob("*"):
        if path.suffix in (".py", ".json", ".npz"):
            content = path.read_bytes()
            files[path.relative_to(folder).as_posix()] = digest(content.replace(b"\r\n", b"\n"))
    return digest(sorted(files.items()))
