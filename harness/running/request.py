"""A run's request, checked before anything runs or is stored."""

import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from ...datasets import BeatbenchError
from ...datasets.errors import suggest
from ...datasets.selection import names_only_pulses, read_signals
from ...datasets.sources.catalogue import open_databases
from ...datasets.sources.database import Database, ReadOptions
from ...datasets.sources.folder import Folder
from ...datasets.sources.known.records import full_name
from ...detectors.adapters.programs import StoredDetections
from ...detectors.plugins.definition import Detector
from ...detectors.specs import Spec, check_parameters, for_run, resolve
from ...scoring.lag import Lag, read_lag
from ...scoring.matched import TIGHTER_WINDOWS_S, Scoring
from ...scoring.matching import check_times
from ...scoring.measures import rankable
from ..defaults import PULSE_DETECTORS, DefaultDetectors
from ..options import Names, RecordsSpec, RunOptions, StressOptions
from ..store.results import Skipped, file_name, version
from .declared import warn_of_unknown_names
from .ecg_reference import LABELLERS, SOURCE, check_choice
from .repeat import repeating_command
from .sweep import Sweep, sweeps_for

DatabaseSpec = str | Path | Iterable[str | Path]


@dataclass(frozen=True)
class DatabaseSelection:
    """The chosen records of one database, and the conditions for them. A leaderboard has none."""

    database: Database
    records: Sequence[str]
    sweeps: Sequence[Sweep]


@dataclass(frozen=True)
class Request:
    """What a worker needs to know about a run. `unavailable` are the databases whose records could not be listed.

    `labellers` are the detectors that make the reference under `--reference ecg`.
    """

    selections: Sequence[DatabaseSelection]
    detectors: Sequence[Detector]
    reading: ReadOptions
    signals: tuple[str, ...]
    start: float
    window: float
    block: float
    timeout: float | None
    unavailable: Sequence[Skipped]
    lag: Lag | None = None
    rank_by: str = "score"
    tune: bool = False
    repeat: str = ""  # the command that repeats the run
    labellers: tuple[Detector, ...] = ()

    @property
    def command(self) -> str:
        return "stress" if self.selections[0].sweeps else "leaderboard"

    @cached_property
    def scoring(self) -> Scoring:
        others = () if self.command == "stress" else tuple(item for item in TIGHTER_WINDOWS_S if item != self.window)
        return Scoring(self.start, self.window, others, self.lag)

    def default_folder(self) -> Path:
        return Path("results", file_name(self.command, *(item.database.name for item in self.selections)))

    def settings(self) -> dict[str, Any]:
        """The request as the store keeps it: enough to rebuild every table, and to find the waveforms again."""
        from importlib import metadata

        return {
            "command": self.command,
            "repeat": self.repeat,
            "tune": self.tune,
            "start": self.start,
            "window": self.window,
            "windows": self.scoring.windows,
            "lag": self.scoring.lag_text,
            "rank_by": self.rank_by,
            "reference": SOURCE if self.labellers else None,
            "signals": self.signals,
            "block": self.block,
            "reading": asdict(self.reading),
            "databases": [_describe_selection(selection) for selection in self.selections],
            "detectors": [_describe_detector(detector) for detector in self.detectors],
            "date": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": {
                "beatbench": version(),
                "python": platform.python_version(),
                **{package: metadata.version(package) for package in ("numpy", "numba")},
            },
            "platform": f"{platform.system()} {platform.machine()}",
        }


def make_request(db: DatabaseSpec, specs: Spec | Iterable[Spec], options: RunOptions) -> Request:
    options.check()
    if isinstance(specs, Iterator):
        specs = list(specs)
    check_times(options.start, options.window)
    lag = read_lag(options.lag)
    rank_by = rankable(options.rank_by).column
    reading = ReadOptions(**{item.name: getattr(options, item.name) for item in fields(ReadOptions)})
    signals = read_signals(options.signals)
    check_choice(options.reference, signals, reading.annotator)
    labellers = tuple(resolve(LABELLERS)) if options.reference else ()
    if isinstance(specs, DefaultDetectors) and names_only_pulses(signals, reading.ppg, reading.pressure):
        specs = PULSE_DETECTORS
    detectors = [for_run(item, block=options.block, beat_unit=reading.beat_unit) for item in resolve(specs)]
    for detector in detectors:
        check_parameters(detector)
        if isinstance(options, StressOptions) and isinstance(detector.code, StoredDetections):
            raise BeatbenchError(
                f"{detector.spec}: noise cannot be added to stored detections. Run the program with cmd:."
            )
    databases = [item.without_annotations() if labellers else item for item in open_databases(db)]
    listed, unavailable = _record_names(databases)
    chosen = {database: names for database, names in choose_records(listed, options.records).items() if names}
    if not chosen:
        raise BeatbenchError("there is no record to score. `beatbench list` shows the databases.")
    sweeps = sweeps_for(list(chosen), options) if isinstance(options, StressOptions) else {}
    warn_of_unknown_names(detectors, listed, [sweep.condition.name for some in sweeps.values() for sweep in some])
    selections = [
        DatabaseSelection(database, names, sweeps.get(database.name, ())) for database, names in chosen.items()
    ]
    times = (float(options.start), float(options.window), float(options.block))
    request = Request(selections, detectors, reading, signals, *times, options.timeout, unavailable, lag, rank_by)
    repeat = repeating_command(request.command, [database.spec for database in chosen], specs, options)
    return replace(request, labellers=labellers, tune=options.tune, repeat=repeat)


def _record_names(databases: Sequence[Database]) -> tuple[dict[Database, list[str]], list[Skipped]]:
    """If one database cannot be downloaded, the others still run. A folder without records is an error."""
    listed = {}
    unavailable: list[Skipped] = []
    for database in databases:
        try:
            listed[database] = database.record_names()
        except BeatbenchError as error:
            if isinstance(database, Folder) or len(unavailable) == len(databases) - 1:
                raise
            unavailable.append(Skipped(database.name, "(all records)", str(error), unreadable=True))
    return listed, unavailable


def choose_records(names: dict[Database, list[str]], spec: RecordsSpec | None) -> dict[Database, list[str]]:
    """By database, the records that `100` (wherever there is one) and `mitdb/100` name; all if there is no spec."""
    if spec is None:
        return names
    items = spec.split(",") if isinstance(spec, str) else spec if isinstance(spec, Iterable) else [spec]
    wanted = {str(item).strip() for item in items} - {""}
    if not wanted:
        raise BeatbenchError("--records names no record. Write it like 100,101 or mitdb/100, or leave it out.")

    def spellings(database: Database, record: str) -> set[str]:
        forms = (record, record.rpartition("/")[2])  # ludb's RECORDS has data/1
        return {
            f"{prefix}{form}" for form in forms for prefix in ("", f"{database.name}/", f"{full_name(database.name)}/")
        }

    pairs = [(database, record) for database in names for record in names[database]]
    if unknown := sorted(wanted.difference(*(spellings(*pair) for pair in pairs))):
        examples = [f"{database.name}/{record}" if "/" in unknown[0] else record for database, record in pairs]
        where = ", ".join(database.name for database in names)
        raise BeatbenchError(f"no record {unknown[0]!r} in {where}. {suggest(unknown[0], examples)}")
    return {database: [r for r in names[database] if spellings(database, r) & wanted] for database in names}


def forced_detectors(detectors: Sequence[Detector], force: Names | None) -> list[Detector]:
    """Those that `--force` names: by their name in the tables, by their spec, or by either without its parameters."""
    forced = []
    for text in [] if force is None else [force] if not isinstance(force, list | tuple | set) else force:
        for word in _outside_brackets(str(text)):
            if not (found := [item for item in detectors if word in _spellings(item)]):
                choices = [item.name for item in detectors]
                raise BeatbenchError(f"--force names {word!r}, which is not in this run. {suggest(word, choices)}")
            forced += found
    return forced


def _outside_brackets(text: str) -> list[str]:
    return [word.strip() for word in re.split(r",(?![^\[]*\])", text) if word.strip()]


def _spellings(detector: Detector) -> set[str]:
    return {"all", *(part for text in (detector.name, detector.spec) for part in (text, text.partition("[")[0]))}


def _describe_selection(selection: DatabaseSelection) -> dict[str, Any]:
    facts = ("name", "spec", "title", "n_records", "synthetic", "citation", "note")
    described = {fact: getattr(selection.database, fact) for fact in facts}
    return described | {"records": list(selection.records), "conditions": list(map(_describe_sweep, selection.sweeps))}


def _describe_sweep(sweep: Sweep) -> dict[str, Any]:
    return sweep.condition.facts() | {"levels": sweep.levels}


def _describe_detector(detector: Detector) -> dict[str, Any]:
    facts = ("name", "spec", "description", "source", "package", "trained_on", "tuned_on", "live", "libraries")
    parameters = written({**detector.defaults, **detector.parameters})
    return {**{fact: getattr(detector, fact) for fact in facts}, "parameters": parameters}


def written(parameters: Mapping[str, Any]) -> str:
    """Parameters as a user would write them."""
    return ", ".join(f"{key}={value}" for key, value in parameters.items())
