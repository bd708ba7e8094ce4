"""Commands that list, fetch and check databases and detectors."""

import sys
import textwrap
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from .options import Annotator, Timeout

if TYPE_CHECKING:
    from ...datasets.sources.database import Database


def download(
    databases: Annotated[
        list[str], Argument(metavar="DB...", help="Names from `beatbench list`, physionet:SLUG/VERSION, or `all`.")
    ],
    annotator: Annotator = None,
) -> None:
    """Fetch databases into the cache, for use without a network."""
    from ...datasets import BeatbenchError
    from ...datasets.sources.catalogue import open_databases
    from ...datasets.sources.database import ReadOptions

    extension = ReadOptions(annotator=annotator).annotator
    chosen = open_databases(databases)
    complete, n_absent = True, 0
    for database in chosen:
        try:
            complete &= _download(database, extension)
        except BeatbenchError as error:
            if (n_absent := n_absent + 1) == len(chosen):
                raise
            print(f"{database.name} could not be downloaded: {error}", file=sys.stderr)
    raise Exit(int(n_absent > 0 or not complete))


def _download(database: "Database", annotator: str | None) -> bool:
    from ...noise_stress.sources import RECORDED

    names = database.record_names()
    failures = database.fetch(names, annotator)
    unlisted = max(0, (database.n_records or 0) - len(names))
    remark = f" Its RECORDS file leaves out {unlisted} more." if unlisted else ""
    print(f"{database.name}: {len(names) - len(failures)} of {len(names)} records are ready.{remark}")
    if database.name == "nstdb":
        for noise in RECORDED:
            failures |= database.fetch([noise])
    for name, reason in failures.items():
        print(f"{database.name}/{name}: {reason}", file=sys.stderr)
    return not failures


def convert(
    database: Annotated[str, Argument(metavar="DB", help="So far only telehealth.")],
    source: Annotated[Path, Argument(metavar="FOLDER", help="The publisher's files, 1.dat to 250.dat.")],
    out: Annotated[
        Path | None, Option("--out", metavar="FOLDER", help="By default telehealth in the download cache.")
    ] = None,
) -> None:
    """Convert a database that is not on PhysioNet from its publisher's files."""
    from ...datasets import BeatbenchError
    from ...datasets.sources import telehealth
    from ...datasets.sources.mirror import cache_folder

    if database != "telehealth":
        raise BeatbenchError(f"there is no converter for {database!r}, only for telehealth.")
    out = out or cache_folder() / database
    n_strips = telehealth.convert(source, out)
    print(f"{database}: {n_strips} of {telehealth.N_STRIPS} records are ready in {out}.")


def show_list() -> None:
    """List the databases, the detectors and their parameters."""
    from ...datasets import BeatbenchError
    from ...datasets.sources.catalogue import ALL, CATALOGUE, SUBSETS, TELEHEALTH
    from ...detectors.registry import registered_names
    from ...detectors.specs import resolve

    print("Databases (--db)")
    for name, database in (CATALOGUE | SUBSETS).items():
        _entry(name, f"{database.title}; {database.n_records} records")
    for name, text in TELEHEALTH.items():
        _entry(name, text)
    _entry("all", ", ".join(ALL))
    _entry("physionet:...", "any other open database, as physionet:SLUG/VERSION[/FOLDER]; see --annotator")
    _entry("FOLDER", "your own WFDB, EDF or CSV recordings")
    print("\nDetectors (--detectors NAME or NAME[parameter=value])")
    for name in registered_names():
        try:
            for detector in resolve(name):
                parameters = ", ".join(f"{key}={value}" for key, value in detector.defaults.items())
                seen = [_data("Trained on", detector.trained_on), _data("Tuned on", detector.tuned_on)]
                _entry(detector.name, detector.description, parameters and f"[{parameters}]", *seen)
        except BeatbenchError as error:
            _entry(name, f"not available: {error}")
    _entry(
        "live:SPEC",
        "a detector fed in short blocks, with its latency measured: its own live form if it has one, as in "
        "live:chen, or else on a sliding window",
    )
    _entry("your own", "my.py, package.module:name, cmd:PROGRAM, pipe:PROGRAM, entry:PATH, ann:PATH")


def _data(verb: str, declared: Sequence[str]) -> str:
    """A detector's declared data in one sentence, with single records counted by database."""
    from ...noise_stress.sources import NOISES

    noises = [name for name in declared if name in NOISES]
    declared = [name for name in declared if name not in NOISES]
    whole = [name for name in declared if "/" not in name or name.startswith("physionet:")]
    counts = Counter(name.partition("/")[0] for name in declared if name not in whole)
    parts = [*whole, *(f"{n} record{'s' * (n > 1)} of {database}" for database, n in counts.items())]
    parts += [f"{noise} noise" for noise in noises]
    return f"{verb} {', '.join(parts)}." if parts else ""


def check(
    spec: Annotated[str, Argument(metavar="SPEC", help="A detector, such as chen or my.py.")],
    timeout: Timeout = None,
    signals: Annotated[
        str | None,
        Option(
            "--signals", metavar="ecg|ppg|pressure", help="The kind of signal. By default the first that is accepted."
        ),
    ] = None,
) -> None:
    """Test a detector on difficult synthetic signals; exit 1 if it fails any."""
    from ...detectors.specs import resolve
    from ..checks import judge

    passed = True
    for detector in resolve(spec):
        table = judge.check(detector, timeout=timeout, signals=signals)
        width = table.case.str.len().max()
        for row in table.itertuples():
            print(f"{'ok  ' if row.passed else 'FAIL'}  {row.case:<{width}}  {row.detail}".rstrip())
        print(f"{detector.name} passed {table.passed.sum()} of {len(table)} cases (all synthetic).")
        passed &= table.passed.all()
    raise Exit(int(not passed))


def _entry(name: str, *paragraphs: str) -> None:
    lines = [line for text in paragraphs for line in textwrap.wrap(text, 84, break_on_hyphens=False)] or [""]
    print(f"  {name:<14}", f"\n{'':17}".join(lines))


COMMANDS = {"check": check, "convert": convert, "download": download, "list": show_list}
