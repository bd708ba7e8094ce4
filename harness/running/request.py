"""What a command asks for, checked before anything runs or is stored."""

import math
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any, TypeAlias

from ...datasets import BeatbenchError
from ...datasets.errors import suggest
from ...datasets.sources.database import Database, ReadOptions
from ...detectors.plugins.definition import Detector
from ..scoring.scopes import TIGHTER_WINDOWS_S
from ..store.results import file_name, parent_name, version
from .sweep import Sweep

RecordsSpec: TypeAlias = str | int | Iterable[str | int]


@dataclass(frozen=True)
class DatabaseSelection:
    """The chosen records of one database, and the noise for them, if any."""

    database: Database
    records: Sequence[str]
    sweep: Sweep | None


@dataclass(frozen=True)
class Request:
    """All that shapes the tables."""

    parts: Sequence[DatabaseSelection]
    detectors: Sequence[Detector]
    reading: ReadOptions
    start: float
    window: float

    def __post_init__(self) -> None:
        if not self.parts:
            raise BeatbenchError("there is no record to score. `beatbench list` shows the databases.")

    @property
    def command(self) -> str:
        return "stress" if self.parts[0].sweep else "leaderboard"

    @property
    def windows(self) -> list[float]:
        return sorted({self.window, *(() if self.command == "stress" else TIGHTER_WINDOWS_S)})

    def default_folder(self) -> Path:
        return Path("results", file_name(self.command, *(part.database.name for part in self.parts)))

    def settings(self) -> dict[str, Any]:
        """The request as the store keeps it: enough to rebuild every table, and to find the waveforms again."""
        return {
            "command": self.command,
            "start": self.start,
            "window": self.window,
            "windows": self.windows,
            "reading": asdict(self.reading),
            "databases": [_describe_part(part) for part in self.parts],
            "detectors": [_describe_detector(detector) for detector in self.detectors],
            "date": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": {
                "beatbench": version(),
                "python": platform.python_version(),
                **{package: metadata.version(package) for package in ("numpy", "numba")},
            },
            "platform": f"{platform.system()} {platform.machine()}",
        }


@dataclass(frozen=True)
class Execution:
    """How to run a request. None of it changes a finished call's numbers."""

    jobs: int | None
    timeout: float | None
    retry_failed: bool
    debug: bool
    scheduler: str | None

    def __post_init__(self) -> None:
        if self.jobs is not None and (self.jobs != int(self.jobs) or self.jobs == 0 or self.jobs < -1):
            raise BeatbenchError(f"--jobs is {self.jobs}; it must be 1 or more, or -1 for all cores.")
        if self.timeout is not None and not 0 < self.timeout <= math.inf:
            raise BeatbenchError(f"--timeout is {self.timeout:g}; it must be a positive number of seconds.")
        if self.debug and self.scheduler:
            raise BeatbenchError("--debug runs detectors in this process, so it cannot go with --scheduler.")


def choose_records(databases: Sequence[Database], spec: RecordsSpec | None) -> dict[str, list[str]]:
    """By database, the records that `100` (wherever there is one) and `mitdb/100` name; all if there is no spec."""
    names = {database.name: database.record_names() for database in databases}
    if spec is None:
        return names
    items = spec.split(",") if isinstance(spec, str) else spec if isinstance(spec, Iterable) else [spec]
    wanted = {str(item).strip() for item in items} - {""}
    if not wanted:
        raise BeatbenchError("--records names no record. Write it like 100,101 or mitdb/100, or leave it out.")

    def spellings(database: str, record: str) -> set[str]:
        return {record, f"{database}/{record}", f"{parent_name(database)}/{record}"}

    valid = {spelling for database in names for record in names[database] for spelling in spellings(database, record)}
    if unknown := sorted(wanted - valid):
        examples = [
            f"{database}/{record}" if "/" in unknown[0] else record for database in names for record in names[database]
        ]
        raise BeatbenchError(f"no record {unknown[0]!r} in {', '.join(names)}. {suggest(unknown[0], examples)}")
    return {database: [r for r in names[database] if spellings(database, r) & wanted] for database in names}


def _describe_part(part: DatabaseSelection) -> dict[str, Any]:
    facts = ("name", "spec", "title", "n_records", "synthetic", "citation", "note")
    described = {**{fact: getattr(part.database, fact) for fact in facts}, "records": list(part.records)}
    if part.sweep:
        noises = {name: {"spec": noise.spec, "data_hash": noise.data_hash} for name, noise in part.sweep.noises.items()}
        described |= {"noises": noises, "snrs": part.sweep.snrs, "channels": part.sweep.channels}
    return described


def _describe_detector(detector: Detector) -> dict[str, Any]:
    return {
        "name": detector.name,
        "spec": detector.spec,
        "description": detector.description,
        "parameters": written({**detector.defaults, **detector.parameters}),
        "source": detector.source,
        "package": detector.package,
        "trained_on": detector.trained_on,
    }


def written(parameters: Mapping[str, Any]) -> str:
    """Parameters as a user would write them."""
    return ", ".join(f"{key}={value}" for key, value in parameters.items())
