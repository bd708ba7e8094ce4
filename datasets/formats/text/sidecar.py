"""The JSON file beside a BIDS table, which states the table's rate and the names of its columns."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import BeatbenchError
from ..files import MAX_HEADER_BYTES, decode_text, first_file, read_bytes, record_name
from ..tables.statements import StatedRate
from .headings import Heading


@dataclass(frozen=True)
class Sidecar:
    rate: StatedRate | None = None
    headings: list[Heading] = field(default_factory=list)


def read_sidecar(table: Path, n_columns: int) -> Sidecar:
    """It is empty if there is no JSON file, or one that is about something else."""
    path = first_file([f"{table.with_name(record_name(table))}.json"])
    if path is None or path.stat().st_size > MAX_HEADER_BYTES:
        return Sidecar()
    text = decode_text(read_bytes(path, MAX_HEADER_BYTES))
    if "SamplingFrequency" not in text:
        return Sidecar()
    try:
        content = json.loads(text)
        fs = float(content["SamplingFrequency"])
    except (ValueError, TypeError, LookupError, RecursionError, OverflowError):
        fs = math.nan
    if not 1 <= fs <= 1e6:
        raise BeatbenchError(f'{path}: valid JSON with a number of Hz under "SamplingFrequency" is needed. Correct it.')
    rate = StatedRate(fs, f"SamplingFrequency {fs:g} in {path.name}", sure=True)
    names = content.get("Columns")
    if names is None:
        return Sidecar(rate)
    if not isinstance(names, list) or len(names) != n_columns:
        raise BeatbenchError(f'{path}: "Columns" must list a name for each of the {n_columns} columns of {table.name}.')
    headings = []
    for name in map(str, names):
        details = content.get(name)
        headings.append(Heading(name, str(details.get("Units", "")) if isinstance(details, dict) else ""))
    return Sidecar(rate, headings)
