"""Tell the user how far a run has come."""

import contextlib
import logging
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from ..store.results import RecordResult, Skipped

LOG_EVERY_S = 15

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def progress(n_records: int) -> Iterator[Callable[[Sequence[RecordResult | Skipped]], None]]:
    """A function to call with each batch of results: it moves a bar on a terminal, and else logs now and then."""
    calls: Counter[str] = Counter()
    began = time.monotonic()

    def advance(task_results: Sequence[RecordResult | Skipped]) -> None:
        results = [item for item in task_results if isinstance(item, RecordResult)]
        calls.update("made" if call.detection else "reused" for result in results for call in result.calls)
        step(len(task_results))

    with (_bar if sys.stderr.isatty() else _lines)(n_records) as step:
        yield advance
    if calls:
        reused = f", {calls['reused']} reused from the run folder" if calls["reused"] else ""
        _log.info("Detector calls: %d made in %.1f s%s.", calls["made"], time.monotonic() - began, reused)


@contextlib.contextmanager
def _bar(total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("Scoring", BarColumn(), MofNCompleteColumn(), "records", TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda n_done: bar.advance(task, n_done)


@contextlib.contextmanager
def _lines(total: int) -> Iterator[Callable[[int], None]]:
    done, last = 0, time.monotonic()

    def step(n_done: int) -> None:
        nonlocal done, last
        done += n_done
        if time.monotonic() - last > LOG_EVERY_S:
            last = time.monotonic()
            _log.info("Scored %d of %d records.", done, total)

    yield step
