"""`leaderboard` and `stress`: the two commands as functions."""

import warnings
from collections.abc import Iterable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..datasets import BeatbenchError, BeatbenchWarning
from ..datasets.sources.folder import Folder
from ..detectors.specs import Spec
from ..reports.ownership import check_folder
from .defaults import DETECTORS
from .options import RunOptions, StressOptions, takes
from .running.execute import execute, locked
from .running.fitting import with_models
from .running.request import DatabaseSpec, Request, forced_detectors, make_request

if TYPE_CHECKING:
    from .finished.run import Run


@takes(RunOptions)
def leaderboard(db: DatabaseSpec, detectors: Spec | Iterable[Spec] = DETECTORS, **options: Any) -> "Run":
    """Score detectors on databases, and write the tables, figures and page into a run folder.

    Results that are already in the folder are reused.

    Parameters
    ----------
    db : str, Path or list
        Databases of the catalogue, such as `"mitdb"`, or folders of your own recordings.
    detectors : str, function or list, optional
        Specs such as `"chen[m=5]"` and `"my.py"`, or functions that take a `Record`.
    **options
        The options of `beatbench leaderboard`, with `_` for `-`: `records`, `signals`, `out` and so on. What the
        command takes as `A,B` may be a list.

    Returns
    -------
    Run
        With the tables `summary` and `records`.

    Examples
    --------
    >>> run = leaderboard("demo", ["chen", "szilagyi"], records="sinus", out="results/example")
    >>> sorted(run.summary.detector)
    ['chen', 'szilagyi']
    """
    return _warned(run_command(db, detectors, RunOptions(**options)))


@takes(StressOptions)
def stress(db: DatabaseSpec, detectors: Spec | Iterable[Spec] = DETECTORS, **options: Any) -> "Run":
    """Score detectors at each of a range of SNRs, or at each level of other conditions.

    Parameters
    ----------
    db : str, Path or list
        Databases of the catalogue, such as `"set-p"`, or folders of your own recordings.
    detectors : str, function or list, optional
        As for `leaderboard`.
    **options
        Those of `leaderboard`, and `noise`, `snr`, `channels`, `protocol` and `vary`, as in `beatbench stress`.
        `noise` may also be a `Record`, and `snr` a number or a list of numbers. `vary` may be a mapping from names or
        functions to levels, as in `{"bits": [8, 6], weak: 0.1}`.

    Returns
    -------
    Run
        With a row for each condition, level and scope in its tables.

    Examples
    --------
    >>> run = stress("demo", "chen", records="sinus", snr=[12, 0], out="results/example-noise")
    >>> run.summary.query("scope == 'noisy'").snr.tolist()
    [12.0, 0.0]
    """
    return _warned(run_command(db, detectors, StressOptions(**options)))


def run_command(db: DatabaseSpec, detectors: Spec | Iterable[Spec], options: RunOptions) -> "Run":
    request = make_request(db, detectors, options)
    forced = forced_detectors(request.detectors, options.force)
    if options.tune:
        _check_tuning(request)
    folder = request.default_folder() if options.out is None else Path(options.out).expanduser()
    databases = [selection.database for selection in request.selections]
    if any(isinstance(item, Folder) and item.path.resolve() == folder.resolve() for item in databases):
        raise BeatbenchError(f"{folder}: is the database, where the tables would be read as recordings. Change --out.")
    check_folder(
        folder,
        stress=request.command == "stress",
        n_detectors=len(request.detectors),
        n_databases=len(request.selections),
        live=any(detector.live for detector in request.detectors),
    )
    with locked(folder):
        request = with_models(request, forced, folder)
        execute(request, options, forced, folder, meanwhile=partial(_prepare_report, not options.no_figures))
        from .finished.run import rebuild_report

        return rebuild_report(folder, figures=not options.no_figures)


def _check_tuning(request: Request) -> None:
    from ..reports.statistics.tuning import grids

    if not grids(detector.name for detector in request.detectors):
        raise BeatbenchError("--tune needs a grid of parameters to choose from, such as 'chen[gamma=0.1|0.2|0.3]'.")
    if sum(len(selection.records) for selection in request.selections) < 2:
        raise BeatbenchError("--tune chooses a setting on other subjects, so it needs at least two. Give more records.")


def _prepare_report(figures: bool) -> None:
    """Loading pandas and matplotlib takes a second, so do it while the workers start."""
    from ..reports.build import warm_up

    import_module(".finished.run", __package__)
    if figures:
        warm_up()


def _warned(run: "Run") -> "Run":
    """The command prints these with its tables. A program would not notice them."""
    problems = run._tables.findings.warnings
    for table, column, what in ((run.skipped, "reason", " is left out"), (problems, "message", "")):
        if len(table):
            first, n_records = table.iloc[0], len(table.drop_duplicates(["database", "record"]))
            more = f" ({n_records - 1} more in {run.folder / 'tables'})" if n_records > 1 else ""
            text = f"{first.database}/{first.record}{what}: {first[column]}{more}"
            warnings.warn(text, BeatbenchWarning, stacklevel=3)
    return run
