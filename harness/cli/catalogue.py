"""Commands about the databases and detectors that there are."""

import sys
import textwrap
from typing import Annotated

from typer import Argument, Exit

from .options import Timeout


def download(
    databases: Annotated[list[str], Argument(metavar="DB...", help="Names from `beatbench list`, or `all`.")],
) -> None:
    """Fetch databases into the cache, for use without a network."""
    from ...datasets.sources.catalogue import CATALOGUE, open_databases
    from ...noise_stress.sources import RECORDED

    complete = True
    for database in open_databases(databases):
        names = database.record_names()
        failures = database.fetch(names)
        print(f"{database.name}: {len(names) - len(failures)} of {len(names)} records are ready.")
        if database.name == "nstdb":
            failures |= CATALOGUE["nstdb"].fetch(RECORDED)
        for name, reason in failures.items():
            print(f"{database.name}/{name}: {reason}", file=sys.stderr)
            complete = False
    raise Exit(int(not complete))


def show_list() -> None:
    """List the databases, the detectors and their parameters."""
    from ...datasets import BeatbenchError
    from ...datasets.sources.catalogue import ALL, CATALOGUE, SUBSETS
    from ...detectors.registry import registered_names
    from ...detectors.specs import resolve

    print("Databases (--db)")
    for name, database in (CATALOGUE | SUBSETS).items():
        _entry(name, f"{database.title}; {database.n_records} records")
    _entry("all", ", ".join(ALL))
    _entry("FOLDER", "your own WFDB, EDF or CSV recordings")
    print("\nDetectors (--detectors NAME or NAME[parameter=value])")
    for name in registered_names():
        try:
            for detector in resolve(name):
                parameters = ", ".join(f"{key}={value}" for key, value in detector.defaults.items())
                _entry(detector.name, detector.description, parameters and f"[{parameters}]")
        except BeatbenchError as error:
            _entry(name, f"not available: {error}")
    _entry("your own", "my.py, package.module:name, cmd:PROGRAM, entry:PATH, ann:PATH")


def check(
    spec: Annotated[str, Argument(metavar="SPEC", help="A detector, such as chen or my.py.")], timeout: Timeout = None
) -> None:
    """Run a detector through awkward signals; exit 1 if it fails any."""
    from ...detectors.specs import resolve
    from ..checks import judge

    passed = True
    for detector in resolve(spec):
        table = judge.check(detector, timeout=timeout)
        width = table.case.str.len().max()
        for row in table.itertuples():
            print(f"{'ok  ' if row.passed else 'FAIL'}  {row.case:<{width}}  {row.detail}".rstrip())
        print(f"{detector.name} passed {table.passed.sum()} of {len(table)} cases (all synthetic).")
        passed &= table.passed.all()
    raise Exit(int(not passed))


def _entry(name: str, *paragraphs: str) -> None:
    lines = [line for text in paragraphs for line in textwrap.wrap(text, 84, break_on_hyphens=False)] or [""]
    print(f"  {name:<14}", f"\n{'':17}".join(lines))


COMMANDS = {"check": check, "download": download, "list": show_list}
