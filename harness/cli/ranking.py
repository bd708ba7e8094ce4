"""Commands that make and read run folders."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ..defaults import DETECTORS, PORT, PULSE_DETECTORS
from ..options import RunOptions, StressOptions
from .options import Jobs, Scheduler, takes_flags

if TYPE_CHECKING:
    from ..finished.run import Run

Db = Annotated[
    list[str], Option("--db", metavar="A,B", help="Databases: names from `beatbench list`, `all`, or folders.")
]
Detectors = Annotated[
    list[str] | None,
    Option(
        "--detectors",
        metavar="X,Y",
        help=f"Detectors, such as chen[m=5], my.py or cmd:PROGRAM. May be repeated. By default {DETECTORS}; "
        f"for --signals ppg or pressure, {PULSE_DETECTORS}.",
    ),
]
Folder = Annotated[Path, Argument(metavar="DIR", help="A run folder.")]
RankBy = Annotated[
    str | None,
    Option("--rank-by", metavar="MEASURE", help="A measure, such as f1 or hr_mae_bpm. By default the run's own."),
]


@takes_flags(RunOptions)
def leaderboard(db: Db, detectors: Detectors = None, **options: Any) -> None:
    """Rank detectors on databases by the Challenge 2014 score."""
    _run(db, detectors, RunOptions(**_joined(options)))


@takes_flags(StressOptions)
def stress(db: Db, detectors: Detectors = None, **options: Any) -> None:
    """Score detectors in noise at a range of SNRs, or under other conditions."""
    _run(db, detectors, StressOptions(**_joined(options)))


def compare(
    folder: Folder,
    first: Annotated[str, Argument(metavar="A", help="A detector, by its name in the run's tables.")],
    second: Annotated[str, Argument(metavar="B", help="The other detector.")],
    rank_by: RankBy = None,
    baseline: Annotated[
        Path | None, Option("--baseline", metavar="OLD_RUN", help="Take A from this earlier run.")
    ] = None,
    fail_if_worse: Annotated[
        float | None,
        Option(metavar="MARGIN", help="Exit with status 1 if B is worse by more than this, or fails where A did not."),
    ] = None,
) -> None:
    """Test whether the difference between two detectors is significant."""
    from ..finished.run import comparison, open_run

    found = comparison(open_run(folder, rank_by=rank_by), first, second, baseline, fail_if_worse)
    print(found.text(), flush=True)
    if fail_if_worse is not None and found.table.frame.regressed.any():
        print(f"Failed: B is worse than A by more than {fail_if_worse:g}, or fails where A did not.", file=sys.stderr)
        raise Exit(1)


def report(folder: Folder, rank_by: RankBy = None) -> None:
    """Rebuild a run's tables, figures and page from its run.sqlite."""
    from ..finished.run import rebuild_report, remember_ranking
    from ..running.execute import locked
    from ..store.sqlite import store_path

    store_path(folder)
    with locked(folder):
        if rank_by is not None:
            remember_ranking(folder, rank_by)
        _show(rebuild_report(folder))


def view(
    folder: Folder,
    port: Annotated[
        int | None, Option("--port", metavar="N", help=f"By default {PORT}, or any free port if that is busy.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Serve a run's page on 127.0.0.1, with the waveform of every record."""
    from ..finished.server import view as serve

    serve(folder, port=port, browser=not no_browser)


def plot(
    folder: Folder,
    record: Annotated[str, Argument(metavar="DATABASE/RECORD", help="A record of that run, such as mitdb/108.")],
    detector: Annotated[
        str | None, Option("--detector", metavar="NAME", help="By default the one with most errors on the record.")
    ] = None,
    start: Annotated[
        str | None, Option("--from", metavar="TIME", help="Seconds, or 5:30. By default where most errors are.")
    ] = None,
    end: Annotated[str | None, Option("--to", metavar="TIME", help="By default 10 s later.")] = None,
    condition: Annotated[
        str | None, Option("--condition", "--noise", metavar="NAME", help="A noise or other condition of a stress run.")
    ] = None,
    level: Annotated[
        float | None, Option("--level", "--snr", metavar="LEVEL", help="By default the one with most errors.")
    ] = None,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="A .png, .svg or .pdf. By default a PNG in DIR/plots/.")
    ] = None,
    lag: Annotated[str | None, Option("--lag", metavar="auto|S|FROM:TO", help="By default the run's.")] = None,
) -> None:
    """Draw a stretch of a record with a detector's errors marked."""
    from ..finished.plotting import plot_record

    picture = plot_record(
        folder, record, detector=detector, condition=condition, level=level, start=start, end=end, out=out, lag=lag
    )
    print(picture)


def reproduce(
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder for the comparison.")] = Path(
        "results/reproduce"
    ),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    only: Annotated[
        list[str] | None,
        Option("--only", metavar="PAPER,...", help="vollmer-2014, vollmer-2017, szilagyi or chen. By default all."),
    ] = None,
    detectors: Annotated[
        list[str] | None,
        Option("--detectors", metavar="X,Y", help="More detectors for the tables and Figure 2 of Vollmer 2017."),
    ] = None,
) -> None:
    """Reproduce the papers' tables and figures, and compare the results."""
    with _resumable():
        from ..papers.comparison import as_text
        from ..papers.reproduce import reproduce as run_papers

        sections = run_papers(out, jobs, scheduler, only=only, detectors=detectors)
    print(*as_text(sections), sep="\n", flush=True)
    print(f"The comparison is in {out / 'comparison.md'}, with its figures beside it.", file=sys.stderr)


@contextlib.contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("\nStopped. Finished records are kept, and the same command resumes the run.", file=sys.stderr)
        raise Exit(130) from None


def _show(run: "Run", *, figures: bool = True) -> None:
    from ..finished.run import summary_text

    print(summary_text(run), flush=True)
    if figures:
        print(f"Tables and figures are in {run.folder}; open {run.folder / 'report.html'}.", file=sys.stderr)
    else:
        print(f"The tables are in {run.folder}. `beatbench report` adds the figures and the page.", file=sys.stderr)


def _joined(options: dict[str, Any]) -> dict[str, Any]:
    """A repeated flag means the same as one with commas."""
    return {name: ",".join(value) if isinstance(value, list) else value for name, value in options.items()}


def _run(db: list[str], detectors: list[str] | None, options: RunOptions) -> None:
    with _resumable():
        from ..api import run_command

        run = run_command(db, detectors or DETECTORS, options)
    _show(run, figures=not options.no_figures)
    if run.summary.failed.any():
        print("Failures are stored too: --retry-failed tries them again, and --debug shows why.", file=sys.stderr)
    raise Exit(int(run.skipped.unreadable.any()))


COMMANDS = {
    "leaderboard": leaderboard,
    "stress": stress,
    "compare": compare,
    "report": report,
    "view": view,
    "plot": plot,
    "reproduce": reproduce,
}
