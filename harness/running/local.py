"""Perform tasks on this machine. Each of joblib's threads only passes tasks to a worker process, and results back."""

import contextlib
import pickle
import queue
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...datasets import Record
from ...detectors.plugins.definition import Detector
from ...detectors.plugins.dependencies import own_source
from ..isolation.calling import Outcome, SetupClock, call
from ..isolation.process import CAN_FORK, Link, Process, new_link
from ..isolation.supervisor import scratch_folder
from ..store.results import Skipped
from .request import Request
from .task import Task, TaskResult, perform
from .worker import serve


def in_this_process(request: Request, tasks: Sequence[Task]) -> Iterator[TaskResult]:
    def call_here(detector: Detector, record: Record, timeout: float | None, *, level: float | None = None) -> Outcome:
        with contextlib.redirect_stdout(sys.stderr):
            outcome = call(detector, record, SetupClock(), debug=True, level=level)
        # Here a plugin sees its modules as this process loaded them, which may differ from their files.
        return replace(outcome, reusable=False) if detector.is_plugin else outcome

    return (perform(request, task, call_here) for task in tasks)


@contextlib.contextmanager
def on_workers(request: Request, tasks: Sequence[Task], jobs: int | None) -> Iterator[Iterator[TaskResult]]:
    """The results, in the order in which they are ready. On leaving, nothing of the workers is left running."""
    from joblib import Parallel, cpu_count, delayed

    n_workers = max(1, min(len(tasks), cpu_count() if jobs in (None, -1) else int(jobs or 1)))
    ours = any(detector.source == own_source() for detector in request.detectors)
    with scratch_folder() as scratch, contextlib.closing(_Workers(request, scratch)) as workers:
        workers.start(n_workers, with_numba=CAN_FORK and ours and not all(task.known for task in tasks))
        parallel = Parallel(n_workers, backend="threading", return_as="generator_unordered")

        def task_results() -> Iterator[TaskResult]:
            for result in parallel(delayed(workers.perform)(task) for task in tasks if not workers.closed):
                if result:
                    yield result

        yield task_results()


class _Workers:
    """A pool of worker processes for the threads. One that dies is replaced."""

    def __init__(self, request: Request, scratch: str) -> None:
        self._request, self._pickled, self._scratch = request, pickle.dumps(request), scratch
        self._idle: queue.SimpleQueue[Link] = queue.SimpleQueue()
        self._new: set[Link] = set()
        self._processes: list[Process] = []
        self._lock = threading.Lock()
        self.closed = False

    def start(self, n_workers: int, *, with_numba: bool = False) -> None:
        with self._lock:
            for size in [] if self.closed else [n_workers] if CAN_FORK else [1] * n_workers:
                ours, theirs = zip(*(new_link() for _ in range(size)), strict=True)
                self._processes.append(Process(serve, theirs, self._scratch, "yes" if with_numba else ""))
                self._new.update(ours)
                for link in ours:
                    self._idle.put(link)

    def perform(self, task: Task) -> TaskResult | None:
        """None if the run has been stopped."""
        link = self._idle.get()
        try:
            if link in self._new:
                self._new.remove(link)
                link.outgoing.send_bytes(self._pickled)
            link.outgoing.send(task)
            result: TaskResult = link.incoming.recv()
        except (EOFError, OSError):
            self.start(1)
            if self.closed:
                self._idle.put(link)
                return None
            link.close()
            reason = "the process that read it has died, perhaps out of memory. Try again with fewer --jobs."
            return Skipped(self._request.selections[task.selection].database.name, task.record, reason, unreadable=True)
        self._idle.put(link)
        return result

    def close(self) -> None:
        with self._lock:
            self.closed = True
        for process in self._processes:
            process.kill()
