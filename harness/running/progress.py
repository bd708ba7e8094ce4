"""Tell the user, on standard error, how far a run has come."""

import contextlib
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator

from ..store.results import RecordResult, Skipped

LOG_EVERY_S = 15


@contextlib.contextmanager
def progress(n_records: int) -> Iterator[Callable[[RecordResult | Skipped], None]]:
    """A function to call with each answer: it moves a bar on a terminal, and writes a line now and then elsewhere."""
    calls: Counter[str] = Counter()
    began = time.monotonic()

    def advance(answer: RecordResult | Skipped) -> None:
        if isinstance(answer, RecordResult):
            calls.update("made" if call.outcome else "reused" for call in answer.calls)
        step()

    with (_bar if sys.stderr.isatty() else _log)(n_records) as step:
        yield advance
    if calls:
        reused = f", {calls['reused']} reused from the run folder" if calls["reused"] else ""
        print(f"Detector calls: {calls['made']} made in {time.monotonic() - began:.1f} s{reused}.", file=sys.stderr)


@contextlib.contextmanager
def _bar(total: int) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("Scoring", BarColumn(), MofNCompleteColumn(), "records", TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda: bar.advance(task)


@contextlib.contextmanager
def _log(total: int) -> Iterator[Callable[[], None]]:
    done, last = 0, time.monotonic()

    def step() -> None:
        nonlocal done, last
        done += 1
        if time.monotonic() - last > LOG_EVERY_S:
            last = time.monotonic()
            print(f"Scored {done} of {total} records.", file=sys.stderr, flush=True)

    yield step
