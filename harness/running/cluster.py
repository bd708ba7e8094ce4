"""Perform tasks on a Dask cluster."""

import contextlib
import logging
import threading
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from ...datasets import BeatbenchError
from ...datasets.digest import digest, package_digest
from ...datasets.sources.folder import Folder
from ..isolation.supervisor import Supervisor
from ..store.results import version
from .request import Request
from .task import Task, TaskResult, perform, read

CONNECT_LIMIT_S = 10

_log = logging.getLogger(__name__)

# On a worker: the supervisor of each run that is using it.
_supervisors: dict[str, Supervisor] = {}
_lock = threading.Lock()


@contextlib.contextmanager
def on_cluster(address: str, request: Request, tasks: Sequence[Task]) -> Iterator[Iterator[TaskResult]]:
    run = uuid.uuid4().hex
    with _quiet_client(), _connect(address) as client, contextlib.ExitStack() as stack:
        from distributed import KilledWorker

        if not client.nthreads():
            _log.warning("Waiting for a worker to join. Start one with: dask worker %s", address)
            client.wait_for_workers(1)
        # A string, because a worker without beatbench could not even unpickle a function of ours.
        found = client.run(eval, "__import__('importlib.util').util.find_spec('beatbench') is not None")
        if lacking := [worker for worker, has_it in found.items() if not has_it]:
            raise BeatbenchError(f"the worker at {lacking[0]} has no beatbench. Install it there, and restart it.")
        stack.callback(_release_workers, client, run)
        try:
            yield _task_results(client, request, tasks, run)
        except (KilledWorker, CancelledError, OSError) as error:
            cause = "a record's workers keep dying; see their logs" if isinstance(error, KilledWorker) else "it is gone"
            raise BeatbenchError(
                f"the cluster at {address} failed: {cause}. Finished records are kept, and the same command resumes."
            ) from None


def _task_results(client: Any, request: Request, tasks: Sequence[Task], run: str) -> Iterator[TaskResult]:
    from distributed import as_completed

    # The request is the result of a task, so that it travels once to each worker and outlives any of them.
    shared = client.submit(_unpack, _Packed(request), key=f"request-{run}")
    folders = [isinstance(selection.database, Folder) for selection in request.selections]
    waiting, running = iter(enumerate(tasks)), as_completed(loop=client.loop)

    def submit(n_tasks: int) -> None:
        """A worker fetches catalogue records itself. Those of a user's folder are read here and sent along."""
        if chosen := dict(islice(waiting, n_tasks)):
            sent = [t._replace(sent=read(request, t)) if folders[t.selection] else t for t in chosen.values()]
            keys = [f"record-{run}-{number}" for number in chosen]
            running.update(
                client.map(_perform, list(map(_Packed, sent)), key=keys, request=shared, run=run, build=_build())
            )

    # Workers may join later, so hand out more tasks than there are workers now, but not all: some carry a record.
    submit(max(4 * sum(client.nthreads().values()), 8 if any(folders) else 2048))
    for finished in running.batches():
        submit(len(finished))
        yield from client.gather(finished)


class _Packed:
    """Dask looks inside tuples, lists and dataclasses for tasks of its own. It leaves this alone."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unpack(packed: _Packed) -> Any:
    return packed.content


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


@cache
def _build() -> str:
    """Workers read, mix, detect and match, so all of that code must be ours."""
    root = Path(__file__).parents[2]
    packages = ("datasets", "noise_stress", "detectors", "scoring", "analysis", "harness")
    code = digest(*(package_digest(root / name) for name in packages))
    return f"{version()} (code {code[:8]})"


def _perform(task: _Packed, request: Request, run: str, build: str) -> TaskResult:
    if _build() != build:
        raise BeatbenchError(f"a worker has beatbench {_build()}, and this is {build}. Install the same one on all.")
    with _lock:
        if run not in _supervisors:
            _supervisors[run] = Supervisor()
        supervisor = _supervisors[run]
    return perform(request, task.content, supervisor.call)


def _release(run: str) -> None:
    with _lock:
        supervisor = _supervisors.pop(run, None)
    if supervisor:
        supervisor.close()


def _release_workers(client: Any, run: str) -> None:
    with contextlib.suppress(Exception):  # a cluster that is gone has nothing to release
        client.run(_release, run, on_error="ignore", callback_timeout=CONNECT_LIMIT_S)
