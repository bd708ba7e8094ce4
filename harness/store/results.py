"""What a worker sends back for one record, and the names that a run goes by."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from ...datasets.sources.identity import Identity


class Call(NamedTuple):
    """One detector at one noise level, with its rows for the store. There are none if the store had the key."""

    key: str
    detector: str
    noise: str | None
    snr: float | None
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
