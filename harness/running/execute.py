"""Run a request: hand out a task per record, and store each answer as it comes."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from ...datasets import BeatbenchError
from ..scoring.scopes import scores
from ..store.results import RecordResult, Skipped
from ..store.sqlite import Store, open_store
from .local import start_workers
from .progress import progress
from .request import Execution, Request
from .task import Task


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other processes from writing into a run folder."""
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise BeatbenchError(f"{folder}: another run is writing here. Wait for it, or choose another --out.") from None
    except OSError as error:
        raise BeatbenchError(f"{folder}: cannot write here ({error.strerror}). Choose another --out.") from None
    try:
        yield
    finally:
        lock.release()


def execute(request: Request, execution: Execution, folder: Path) -> None:
    """Compute what the folder's store lacks. Its tables stay those of the last command until a record is done."""
    skipped = [] if execution.scheduler else _fetch(request)
    with open_store(folder, create=True) as store:
        known = store.known(with_failures=not (execution.retry_failed or execution.debug))
        tasks = _tasks(request, execution, known, skipped)
        begun = False
        with start_workers(execution, tasks) as answers, progress(len(tasks)) as advance:
            for answer in answers:
                if isinstance(answer, Skipped):
                    skipped.append(replace(answer, reason=answer.reason.removeprefix(f"{answer.record}: ")))
                else:
                    with store.transaction:
                        if not begun:
                            store.begin(request.settings())
                        _save(store, answer, request)
                    begun = True
                advance(answer)
        skipped.sort(key=lambda item: (item.database, item.record))
        if not begun:
            first = f" {skipped[0].database}/{skipped[0].record}: {skipped[0].reason}" if skipped else ""
            raise BeatbenchError(f"no record could be scored.{first}")
        with store.transaction:
            store.finish(skipped)


def _fetch(request: Request) -> list[Skipped]:
    return [
        Skipped(part.database.name, record, reason, unreadable=True)
        for part in request.parts
        for record, reason in part.database.fetch(part.records).items()
    ]


def _tasks(
    request: Request, execution: Execution, known: Mapping[str, set[str]], skipped: Sequence[Skipped]
) -> list[Task]:
    absent = {(item.database, item.record) for item in skipped}
    return [
        Task(
            part.database,
            record,
            request.reading,
            request.detectors,
            part.sweep,
            request.start,
            execution.timeout,
            frozenset(known.get(record, ())),
        )
        for part in request.parts
        for record in part.records
        if (part.database.name, record) not in absent
    ]


def _save(store: Store, done: RecordResult, request: Request) -> None:
    record_key = done.reference.key()
    store.add(done, record_key)
    for call in done.calls:
        if windows := set(request.windows) - store.counted_windows(call, record_key, request.start):
            outcome = store.outcome(call.key)
            for window in windows:
                for score in scores(
                    done.reference,
                    outcome.beats,
                    outcome.status != "ok",
                    request.start,
                    window,
                    stressed=call.noise is not None,
                ):
                    store.add_score(call, record_key, request.start, window, score)
