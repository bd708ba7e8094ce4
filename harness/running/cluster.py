"""Perform tasks on a Dask cluster, through joblib's back end."""

import contextlib
import logging
import sys
import threading
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend

from ...datasets import BeatbenchError
from ...detectors.plugins.python_code import own_source
from ..isolation.supervisor import Supervisor
from ..store.results import RecordResult, Skipped, version
from .task import Task, abandon, perform, read

CONNECT_LIMIT_S = 10

# On a worker: the supervisor of each run that is using it.
_supervisors: dict[str, Supervisor] = {}
_lock = threading.Lock()


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    """joblib's back end, with two habits changed."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        """With one worker, as when a batch system has started only the first, joblib would do all the work here."""
        return max(2, int(super().effective_n_jobs(n_jobs)))

    def submit(self, func: Any, callback: Any = None) -> Any:
        """joblib would wait for ever for a task that Dask has given up on."""
        future = super().submit(func, callback)
        future.add_done_callback(lambda done: done.exception() and callback(done.exception()))
        return future


@contextlib.contextmanager
def on_cluster(address: str, tasks: Sequence[Task]) -> Iterator[Iterator[RecordResult | Skipped]]:
    run, build = uuid.uuid4().hex, _build()
    with _quiet_client(), _connect(address) as client, contextlib.ExitStack() as stack:
        from distributed import KilledWorker

        if not client.nthreads():
            print(f"Waiting for a worker to join. Start one with: dask worker {address}", file=sys.stderr)
            client.wait_for_workers(1)
        # A string, because a worker without beatbench could not even unpickle a function of ours.
        found = client.run(eval, "__import__('importlib.util').util.find_spec('beatbench') is not None")
        if lacking := [worker for worker, has_it in found.items() if not has_it]:
            raise BeatbenchError(f"the worker at {lacking[0]} has no beatbench. Install it there, and restart it.")
        stack.callback(_release_workers, client, run)
        # Workers may join later, so hand out more tasks than there are workers now, but not all: some carry a record.
        ahead = max(4 * sum(client.nthreads().values()), 8 if any(map(_is_folder, tasks)) else 256)
        parallel = Parallel(-1, _Backend(client=client), "generator_unordered", pre_dispatch=ahead, batch_size=1)
        answers = parallel(delayed(_perform)(_packed(task), run, build) for task in tasks)
        stack.callback(abandon, answers)
        try:
            yield answers
        except (KilledWorker, CancelledError, ConnectionError) as error:
            cause = "a record's workers keep dying; see their logs" if isinstance(error, KilledWorker) else "it is gone"
            raise BeatbenchError(
                f"the cluster at {address} failed: {cause}. Finished records are kept, and the same command resumes."
            ) from None


@contextlib.contextmanager
def _quiet_client() -> Iterator[None]:
    """When a run ends early, Dask's client logs a traceback per task, which would bury our one line."""
    loggers = [logging.getLogger(name) for name in ("distributed.client", "tornado.application", "asyncio")]

    def refuse(record: logging.LogRecord) -> bool:
        return False

    for logger in loggers:
        logger.addFilter(refuse)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(refuse)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise BeatbenchError('--scheduler needs Dask. Run pip install ".[cluster]" in the beatbench folder.') from None
    try:
        return Client(address, timeout=CONNECT_LIMIT_S)
    except (OSError, ValueError) as error:
        cause = "no answer" if isinstance(error, OSError) else str(error)
        raise BeatbenchError(
            f"cannot reach a Dask scheduler at {address} ({cause}). Start one with `dask scheduler`, and give the "
            "address that it prints."
        ) from None


def _is_folder(task: Task) -> bool:
    return Path(task.database.spec).is_absolute()


def _packed(task: Task) -> Task:
    """A worker fetches catalogue records itself. Those of a user's folder are read here and sent along."""
    return replace(task, sent=read(task)) if _is_folder(task) else task


def _build() -> str:
    return f"{version()} (detectors {own_source()[:8]})"


def _perform(task: Task, run: str, build: str) -> RecordResult | Skipped:
    if _build() != build:
        raise BeatbenchError(f"a worker has beatbench {_build()}, and this is {build}. Install the same one on all.")
    with _lock:
        if run not in _supervisors:
            _supervisors[run] = Supervisor()
        supervisor = _supervisors[run]
    return perform(task, supervisor.call)


def _release(run: str) -> None:
    with _lock:
        supervisor = _supervisors.pop(run, None)
    if supervisor:
        supervisor.close()


def _release_workers(client: Any, run: str) -> None:
    with contextlib.suppress(Exception):  # a cluster that is gone has nothing to release
        client.run(_release, run, on_error="ignore", callback_timeout=CONNECT_LIMIT_S)
