"""The EC57 reports: `bxb`, `rxr` and `sumstats` as WFDB has them, and `ec57` for a finished run."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from ..defaults import WINDOW_S

# These take their words unparsed, because the order of WFDB's flags matters, and a mistake exits with status 1.
UNPARSED = ("bxb", "rxr", "sumstats")


def bxb(context: Context) -> None:
    """Print EC57's beat-by-beat report, with the flags of WFDB's bxb."""
    _run("bxb", context)


def rxr(context: Context) -> None:
    """Print EC57's run-by-run report, with the flags of WFDB's rxr."""
    _run("rxr", context)


def sumstats(context: Context) -> None:
    """Sum up a line report of bxb or rxr, as WFDB's sumstats does."""
    _run("sumstats", context)


def _run(program: str, context: Context) -> None:
    from .wfdb.programs import run

    raise Exit(run(program, context.args))


def ec57(
    run: Annotated[Path, Argument(metavar="RUN", help="The --out folder of a leaderboard or stress run.")],
    out: Annotated[Path | None, Option("--out", metavar="FOLDER", help="By default RUN/ec57.")] = None,
    start: Annotated[
        float, Option("--start", metavar="S", help="Where scoring starts. EC57 skips five minutes.")
    ] = 300.0,
    window: Annotated[float, Option("--window", metavar="S", help="The match window.")] = WINDOW_S,
) -> None:
    """Write the EC57 beat and run reports of each detector of a finished run."""
    from ..finished.ec57 import write_ec57

    print(f"EC57 reports from {start:g} s on: {write_ec57(run, out, start=start, window=window)}")


COMMANDS = {"bxb": bxb, "rxr": rxr, "sumstats": sumstats, "ec57": ec57}
