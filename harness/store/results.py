"""What a worker sends back for one record, and the names that a run goes by."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from ...datasets.sources.identity import Identity


class Call(NamedTuple):
    """One detector at one level of a condition, with its rows for the store, unless that has the key already."""

    key: str
    detector: str
    condition: str | None
    level: float | None
    protocol: str | None
    detection: tuple[Any, ...] | None
    counts: Sequence[tuple[Any, ...]]


@dataclass(frozen=True)
class RecordResult:
    database: str
    record: str
    identity: Identity
    warnings: Sequence[str]
    row: tuple[Any, ...]
    calls: Sequence[Call]
    kinds: Sequence[str]  # of the channels that detectors got


@dataclass(frozen=True)
class Skipped:
    """A record that is left out for all detectors: it is unreadable, or else unfit for what was asked."""

    database: str
    record: str
    reason: str
    unreadable: bool


@cache
def version() -> str:
    from importlib import metadata

    return metadata.version("beatbench")


def file_name(*words: str) -> str:
    return re.sub(r"[^\w.-]+", "_", "-".join(words))[:120]
