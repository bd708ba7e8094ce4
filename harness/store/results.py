"""What a worker sends back for one record, and the store keeps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import metadata

from ..isolation.calling import Outcome
from ..scoring.scopes import Reference


@dataclass(frozen=True)
class Call:
    """One detector at one noise level. There is no outcome if the key was known."""

    key: str
    detector: str
    noise: str | None
    snr: float | None
    outcome: Outcome | None


@dataclass(frozen=True)
class RecordResult:
    database: str
    record: str
    reference: Reference
    calls: Sequence[Call]


@dataclass(frozen=True)
class Skipped:
    """A record that is left out for all detectors: it is unreadable, or else unfit for what was asked."""

    database: str
    record: str
    reason: str
    unreadable: bool


@cache
def version() -> str:
    return metadata.version("beatbench")


def parent_name(database: str) -> str:
    """`mitdb` for `mitdb` and for its subsets."""
    return database.partition(":")[0]


def file_name(*words: str) -> str:
    return re.sub(r"[^\w.-]+", "_", "-".join(words))[:120]
