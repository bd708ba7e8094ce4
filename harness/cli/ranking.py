"""Commands that make and read run folders."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..defaults import DETECTORS, SNRS, WINDOW_S
from .options import Annotator, BeatUnit, Ecg, Fs, Jobs, Scheduler, Timeout

if TYPE_CHECKING:
    from ..store.run import Run

Db = Annotated[
    list[str], Option("--db", metavar="A,B", help="Databases: names from `beatbench list`, `all`, or folders.")
]
Detectors = Annotated[
    list[str] | None,
    Option(
        "--detectors",
        metavar="X,Y",
        help=f"Such as chen[m=5], my.py or cmd:PROGRAM. May be repeated. By default {DETECTORS}.",
    ),
]
Records = Annotated[
    list[str] | None, Option("--records", metavar="R,S", help="Only these records, as 100 or mitdb/100.")
]
Start = Annotated[float, Option("--start", metavar="S", help="Score from this second on. EC57 uses 300.")]
Window = Annotated[float, Option("--window", metavar="S", help="How far a detection may lie from its beat.")]
RetryFailed = Annotated[bool, Option("--retry-failed", help="Try the calls again that failed or timed out.")]
Debug = Annotated[bool, Option("--debug", help="Run detectors in this process, and show their tracebacks.")]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="The run folder. By default results/COMMAND-DATABASES.")
]
Folder = Annotated[Path, Argument(metavar="DIR", help="A run folder.")]


def leaderboard(
    db: Db,
    detectors: Detectors = None,
    records: Records = None,
    start: Start = 0.0,
    window: Window = WINDOW_S,
    jobs: Jobs = None,
    timeout: Timeout = None,
    retry_failed: RetryFailed = False,
    debug: Debug = False,
    scheduler: Scheduler = None,
    out: Out = None,
    ecg: Ecg = None,
    fs: Fs = None,
    annotator: Annotator = None,
    beat_unit: BeatUnit = None,
) -> None:
    """Rank detectors on databases by the Challenge 2014 score."""
    with _resumable():
        from .. import api

        run = api.leaderboard(
            db, detectors or DETECTORS, records=records and ",".join(records), start=start, window=window, jobs=jobs,
            timeout=timeout, retry_failed=retry_failed, debug=debug, scheduler=scheduler, out=out, ecg=ecg, fs=fs,
            annotator=annotator, beat_unit=beat_unit,
        )  # fmt: skip
    _finish(run)


def stress(
    db: Db,
    detectors: Detectors = None,
    noise: Annotated[
        list[str] | None,
        Option("--noise", metavar="A,B", help="em, ma, bw, synthetic or a record. By default em; synthetic for demo."),
    ] = None,
    snr: Annotated[
        list[str] | None,
        Option("--snr", metavar="DB", help=f"A range FROM:TO:STEP, or a list such as 6,0. By default {SNRS}."),
    ] = None,
    channels: Annotated[str, Option("--channels", metavar="ecg|all", help="The channels that get noise.")] = "ecg",
    records: Records = None,
    start: Start = 0.0,
    window: Window = WINDOW_S,
    jobs: Jobs = None,
    timeout: Timeout = None,
    retry_failed: RetryFailed = False,
    debug: Debug = False,
    scheduler: Scheduler = None,
    out: Out = None,
    ecg: Ecg = None,
    fs: Fs = None,
    annotator: Annotator = None,
    beat_unit: BeatUnit = None,
) -> None:
    """Add noise at a range of SNRs, and draw how detectors hold up."""
    with _resumable():
        from .. import api

        run = api.stress(
            db, detectors or DETECTORS, noise=noise and ",".join(noise), snr=",".join(snr or [SNRS]),
            channels=channels, records=records and ",".join(records), start=start, window=window, jobs=jobs,
            timeout=timeout, retry_failed=retry_failed, debug=debug, scheduler=scheduler, out=out, ecg=ecg, fs=fs,
            annotator=annotator, beat_unit=beat_unit,
        )  # fmt: skip
    _finish(run)


def report(folder: Folder) -> None:
    """Rebuild a run's tables, figures and page from its run.sqlite."""
    from ..running.execute import locked
    from ..store.run import rebuild_report
    from ..store.sqlite import store_path

    store_path(folder)
    with locked(folder):
        _show(rebuild_report(folder))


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
    noise: Annotated[str | None, Option("--noise", metavar="NAME", help="One of a stress run's noises.")] = None,
    snr: Annotated[
        float | None, Option("--snr", metavar="DB", help="One of its SNRs. By default the one with most errors.")
    ] = None,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="A .png, .svg or .pdf. By default a PNG in DIR/plots/.")
    ] = None,
) -> None:
    """Draw a stretch of a record with a detector's errors marked."""
    from ..store.plotting import plot_record

    print(plot_record(folder, record, detector=detector, noise=noise, snr=snr, start=start, end=end, out=out))


def reproduce(
    out: Annotated[Path, Option("--out", metavar="DIR", help="Where the comparison goes.")] = Path("results/reproduce"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Set the papers' tables and figures beside ours."""
    with _resumable():
        from ..papers.comparison import as_text
        from ..papers.reproduce import reproduce as run_papers

        sections = run_papers(out, jobs, scheduler)
    print(*as_text(sections), sep="\n", flush=True)
    print(f"The comparison is in {out / 'comparison.md'}, with its figures beside it.", file=sys.stderr)


@contextlib.contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("\nStopped. Finished records are kept, and the same command goes on from them.", file=sys.stderr)
        raise Exit(130) from None


def _show(run: "Run") -> None:
    from ..store.run import print_run

    print_run(run)
    sys.stdout.flush()
    print(f"Tables and figures are in {run.folder}; open {run.folder / 'report.html'}.", file=sys.stderr)


def _finish(run: "Run") -> None:
    _show(run)
    if run.summary.failed.any():
        print("Failures are stored too: --retry-failed tries them again, and --debug shows why.", file=sys.stderr)
    raise Exit(int(run.skipped.unreadable.any()))


COMMANDS = {"leaderboard": leaderboard, "stress": stress, "report": report, "plot": plot, "reproduce": reproduce}
