"""`leaderboard` and `stress`: the two commands as functions."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from ..datasets import BeatbenchError
from ..datasets.sources.catalogue import open_databases
from ..datasets.sources.database import ReadOptions
from ..detectors.adapters.programs import StoredDetections
from ..detectors.specs import Spec, resolve
from ..noise_stress.mixing import check_channels
from ..noise_stress.sources import SYNTHETIC
from .defaults import DETECTORS, SNRS, WINDOW_S
from .running.execute import execute, locked
from .running.request import DatabaseSelection, Execution, RecordsSpec, Request, choose_records
from .running.sweep import NoiseSpec, SnrSpec, Sweep, open_noises, read_snrs
from .scoring.matching import check_times
from .store.run import Run, rebuild_report

DatabaseSpec: TypeAlias = str | Path | Iterable[str | Path]


def leaderboard(
    db: DatabaseSpec,
    detectors: Spec | Iterable[Spec] = DETECTORS,
    *,
    records: RecordsSpec | None = None,
    start: float = 0.0,
    window: float = WINDOW_S,
    jobs: int | None = None,
    timeout: float | None = None,
    retry_failed: bool = False,
    debug: bool = False,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    ecg: str | None = None,
    fs: float | None = None,
    annotator: str | None = None,
    beat_unit: str | None = None,
) -> Run:
    """Score detectors on databases, and write the tables, figures and page into the folder `out`.

    The arguments are the options of `beatbench leaderboard`. Lists may be given as lists, and detectors as functions.
    What `out` already holds is not computed again; it defaults to `results/leaderboard-<databases>`.
    """
    check_times(start, window)
    execution = Execution(jobs, timeout, retry_failed, debug, scheduler)
    chosen, databases = resolve(detectors), open_databases(db)
    names = choose_records(databases, records)
    parts = [DatabaseSelection(database, names[database.name], None) for database in databases if names[database.name]]
    reading = ReadOptions(ecg, fs, annotator, beat_unit)
    return _run(Request(parts, chosen, reading, float(start), float(window)), execution, out)


def stress(
    db: DatabaseSpec,
    detectors: Spec | Iterable[Spec] = DETECTORS,
    *,
    noise: NoiseSpec | None = None,
    snr: SnrSpec = SNRS,
    channels: str = "ecg",
    records: RecordsSpec | None = None,
    start: float = 0.0,
    window: float = WINDOW_S,
    jobs: int | None = None,
    timeout: float | None = None,
    retry_failed: bool = False,
    debug: bool = False,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    ecg: str | None = None,
    fs: float | None = None,
    annotator: str | None = None,
    beat_unit: str | None = None,
) -> Run:
    """Like `leaderboard`, with each `noise` added at each `snr` to the `channels` (`ecg` or `all`).

    `noise` is `em`, `ma`, `bw`, `synthetic`, a record, or a list of these; by default `em`, and `synthetic` for the
    demo database. `snr` is in dB: a range such as `"24:-6:1"`, a number or a list.
    """
    check_times(start, window)
    execution = Execution(jobs, timeout, retry_failed, debug, scheduler)
    check_channels(channels)
    snrs, chosen, databases = read_snrs(snr), resolve(detectors), open_databases(db)
    for detector in chosen:
        if isinstance(detector.code, StoredDetections):
            raise BeatbenchError(f"{detector.spec}: stored detections never meet the noise. Run the program with cmd:.")
    names = choose_records(databases, records)
    given = None if noise is None else open_noises(noise, fs)
    parts = []
    for database in databases:
        if names[database.name]:
            noises = given or open_noises(SYNTHETIC if database.synthetic else "em", None)
            parts.append(DatabaseSelection(database, names[database.name], Sweep(noises, snrs, channels)))
    reading = ReadOptions(ecg, fs, annotator, beat_unit)
    return _run(Request(parts, chosen, reading, float(start), float(window)), execution, out)


def _run(request: Request, execution: Execution, out: str | os.PathLike[str] | None) -> Run:
    folder = request.default_folder() if out is None else Path(out).expanduser()
    if str(folder.absolute()) in (part.database.spec for part in request.parts):
        raise BeatbenchError(f"{folder}: is the database, where the tables would pass for recordings. Change --out.")
    with locked(folder):
        execute(request, execution, folder)
        return rebuild_report(folder)
