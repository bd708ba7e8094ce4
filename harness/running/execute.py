"""Run a request: hand out a task per record, and store the results as they come."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...datasets import BeatbenchError
from ...datasets.locks import file_lock
from ...detectors.plugins.definition import Detector, fingerprint, process_key
from ..isolation.supervisor import MAX_IDLE_CHILDREN
from ..options import RunOptions
from ..store.results import RecordResult, Skipped
from ..store.sqlite import open_store
from .alerts import Alerts
from .local import in_this_process, on_workers
from .progress import progress
from .request import Request
from .task import Task, TaskResult

# Each commit waits for the disk, so results that come closer together than this share one.
COMMIT_EVERY_S = 0.1
LOCAL_DISK_ADVICE = "A run needs them. Give --out a folder on a local disk, and copy it here afterwards."


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other processes from writing into a run folder."""
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(file_lock(folder / ".lock", LOCAL_DISK_ADVICE, timeout=0))
        except TimeoutError:
            raise BeatbenchError(
                f"{folder}: another run is writing here. Wait for it, or choose another --out."
            ) from None
        except OSError as error:
            raise BeatbenchError(f"{folder}: cannot write here ({error.strerror}). Choose another --out.") from None
        yield


def execute(
    request: Request, options: RunOptions, forced: Sequence[Detector], folder: Path, meanwhile: Callable[[], None]
) -> None:
    """Compute what the folder's store lacks. Its tables stay those of the last command until a record is done.

    `meanwhile` is called while the workers are starting.
    """
    skipped = [*request.unavailable, *([] if options.scheduler else _fetch(request))]
    with open_store(folder, create=True) as store:
        with store.transaction:
            store.expire(map(fingerprint, forced))
        tasks = _tasks(request, store.known(with_failures=not (options.retry_failed or options.debug)), skipped)
        alerts, begun = Alerts(request.detectors, _own_conditions(request), len(tasks)), False
        with _task_results(request, options, tasks, meanwhile) as batches, progress(len(tasks)) as advance:
            for batch in batches:
                skipped += [item for item in batch if isinstance(item, Skipped)]
                if results := [item for item in batch if isinstance(item, RecordResult)]:
                    results = alerts.review(results)
                    with store.transaction:
                        if not begun:
                            store.begin(request.settings())
                        store.add(results, request.scoring)
                    begun = True
                advance(batch)
        skipped = _in_order(skipped)
        if not begun:
            first = f" {skipped[0].database}/{skipped[0].record}: {skipped[0].reason}" if skipped else ""
            raise BeatbenchError(f"no record could be scored.{first}")
        with store.transaction:
            store.finish(skipped)


def _fetch(request: Request) -> list[Skipped]:
    skipped = []
    for selection in request.selections:
        try:
            failures = selection.database.fetch(selection.records, request.reading.annotator)
        except BeatbenchError as error:
            if len(request.selections) == 1:
                raise
            failures = dict.fromkeys(selection.records, str(error))
        skipped += [Skipped(selection.database.name, *failure, unreadable=True) for failure in failures.items()]
    return skipped


def _tasks(request: Request, known: Mapping[str, Mapping[str, float]], skipped: Sequence[Skipped]) -> list[Task]:
    """Detectors that need many children go through the records a few at a time, in rounds."""
    absent = {(item.database, item.record) for item in skipped}
    children = list(dict.fromkeys(map(process_key, request.detectors)))
    size = MAX_IDLE_CHILDREN - bool(_own_conditions(request))  # a user's condition has a child too
    rounds = [children[first : first + size] for first in range(0, len(children), size)]
    groups = [tuple(i for i, item in enumerate(request.detectors) if process_key(item) in some) for some in rounds]
    return [
        Task(place, record, detectors, known.get(record, {}))
        for detectors in groups
        for place, selection in enumerate(request.selections)
        for record in selection.records
        if (selection.database.name, record) not in absent
    ]


def _own_conditions(request: Request) -> dict[str, Detector]:
    """The code of the user's conditions, by their names."""
    return {sweep.condition.name: sweep.code for sweep in request.selections[0].sweeps if sweep.code}


def _in_order(skipped: Sequence[Skipped]) -> list[Skipped]:
    once = {(item.database, item.record): item for item in skipped}
    return [replace(item, reason=item.reason.removeprefix(f"{item.record}: ")) for _, item in sorted(once.items())]


@contextlib.contextmanager
def _task_results(
    request: Request, options: RunOptions, tasks: Sequence[Task], meanwhile: Callable[[], None]
) -> Iterator[Iterator[list[TaskResult]]]:
    if options.debug:
        yield _batches_here(in_this_process(request, tasks))
    elif options.scheduler:
        from .cluster import on_cluster

        with on_cluster(options.scheduler, request, tasks) as task_results:
            yield _batches(task_results, meanwhile)
    else:
        with on_workers(request, tasks, options.jobs) as task_results:
            yield _batches(task_results, meanwhile)


def _batches_here(task_results: Iterator[TaskResult]) -> Iterator[list[TaskResult]]:
    """Without a thread, so that a debugger works."""
    batch, since = [], time.monotonic()
    try:
        for result in task_results:
            batch.append(result)
            if time.monotonic() - since > COMMIT_EVERY_S:
                yield batch
                batch, since = [], time.monotonic()
    except KeyboardInterrupt:
        yield batch
        raise
    yield batch


def _batches(task_results: Iterator[TaskResult], meanwhile: Callable[[], None]) -> Iterator[list[TaskResult]]:
    """All the results that have come since the last batch. A thread collects them, so that no worker waits for us."""
    arrived: queue.SimpleQueue[TaskResult] = queue.SimpleQueue()
    ended = threading.Event()
    failures: list[BaseException] = []

    def collect() -> None:
        try:
            for result in task_results:
                arrived.put(result)
        except BaseException as error:
            failures.append(error)
        ended.set()

    threading.Thread(target=collect, daemon=True).start()
    is_last = False
    try:
        meanwhile()
        while not is_last:
            is_last = ended.wait(COMMIT_EVERY_S)
            yield [arrived.get() for _ in range(arrived.qsize())]
    except KeyboardInterrupt:
        yield [arrived.get() for _ in range(arrived.qsize())]
        raise
    if failures:
        raise failures[0]
