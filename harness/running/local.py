"""Perform tasks side by side with joblib, here or on a cluster.

Local workers are threads. The detectors, which are nearly all of the work, run in each thread's supervised child.
"""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module

from joblib import Parallel, cpu_count, delayed

from ...datasets import Record
from ...detectors.plugins.definition import Detector
from ...detectors.plugins.python_code import own_source
from ..isolation.calling import Outcome, SetupClock, call
from ..isolation.supervisor import Supervisor
from ..scoring.matching import compare
from ..store.results import RecordResult, Skipped
from .request import Execution
from .task import Task, abandon, perform


@contextlib.contextmanager
def start_workers(execution: Execution, tasks: Sequence[Task]) -> Iterator[Iterator[RecordResult | Skipped]]:
    """The answers, in the order in which they are ready. On leaving, nothing of the workers is left running."""
    if execution.debug:
        yield (perform(task, _call_here) for task in tasks)
    elif execution.scheduler:
        from .cluster import on_cluster

        with on_cluster(execution.scheduler, tasks) as answers:
            yield answers
    else:
        jobs = max(1, min(len(tasks), cpu_count() if execution.jobs in (None, -1) else execution.jobs or 1))
        parallel = Parallel(jobs, backend="threading", return_as="generator_unordered")
        with contextlib.ExitStack() as stack:
            supervisor = stack.enter_context(Supervisor())
            if any(not task.known and own_source() in {d.source for d in task.detectors} for task in tasks):
                supervisor.start_early(jobs)
                compare([], [], 1)  # meanwhile, load what this process will need
                import_module("...reports.build", __package__)
            answers = parallel(delayed(perform)(task, supervisor.call) for task in tasks)
            stack.callback(abandon, answers)
            stack.callback(supervisor.close)  # first, so that threads which wait for a child come back
            yield answers


def _call_here(detector: Detector, record: Record, timeout: float | None) -> Outcome:
    with contextlib.redirect_stdout(sys.stderr):
        return call(detector, record, SetupClock(), debug=True)
