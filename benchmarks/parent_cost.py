"""What limits a large run: the one process that stores all results, and the children that wait between calls."""

import contextlib
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

import psutil
from common import BEATBENCH, measure, show
from distributed import Client

from beatbench.harness import open_run
from beatbench.harness.options import StressOptions
from beatbench.harness.running.execute import execute
from beatbench.harness.running.request import Request, make_request

N_FILES = 100
PLUGIN = "from beatbench.detectors import detector\n@detector('d{0}')\ndef find(record): return [{0}]\n"


def parent_seconds(folder: Path, address: str, records: list[int] | None) -> float:
    """The processor time of this process, all its threads included, from the first task to the last stored call."""
    options = StressOptions(scheduler=address, records=records)
    request = make_request("set-p", "consensus", options)
    folder.mkdir()
    began = time.process_time()
    execute(request, options, [], folder, meanwhile=lambda: None)
    return time.process_time() - began


def remember_answers(folder: Path) -> None:
    """On a worker: a record that any worker has done is answered at once, with the answer that it had."""
    from beatbench.harness.running import cluster, task

    def perform(request: Request, job: task.Task, call: task.Caller) -> task.Answer:
        if not (file := folder / f"{job.record}.pickle").exists():
            file.write_bytes(pickle.dumps(task.perform(request, job, call)))
        return pickle.loads(file.read_bytes())

    cluster.perform = perform


def sweeps(scratch: Path, address: str) -> None:
    """A sweep of `consensus` over set-p, less one over a single record, which takes away the fixed costs.

    Two workers leave the parent waiting, and each answer gets a message and a commit of its own. On a cluster large
    enough to strain it, answers share those. To measure that, the workers give the same answers again, without pause.
    """
    folders = (scratch / f"run{number}" for number in count())
    parent_seconds(next(folders), address, [100])
    fixed = parent_seconds(one := next(folders), address, [100])
    waiting = parent_seconds(whole := next(folders), address, None)
    busy = statistics.median(parent_seconds(next(folders), address, None) for _ in range(5))
    few, calls = (open_run(folder).records.query("scope == 'whole'") for folder in (one, whole))
    n_calls, detecting = len(calls) - len(few), calls.seconds.mean()
    each = (busy - fixed) / n_calls
    show("the parent's µs per stored call, waiting for two Dask workers", 1e6 * (waiting - fixed) / n_calls)
    show("the same when the answers come without pause", 1e6 * each)
    detail = f"{1e3 * detecting:.1f} ms / {1e3 * each:.3f} ms"
    show("estimate: Dask workers that it keeps busy with `consensus` on set-p", detecting / each, "≥ 1000", detail)


def grid(scratch: Path) -> None:
    for number in range(N_FILES):
        (scratch / f"d{number}.py").write_text(PLUGIN.format(number))
    specs = ",".join(str(scratch / f"d{number}.py") for number in range(N_FILES))
    words = [BEATBENCH, "leaderboard", "--db", "demo", "--detectors", specs, "--jobs", "2", "--out", scratch / "grid"]
    most = 0
    with psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = process.children(recursive=True)
                most = max(most, sum(any("isolation.child" in word for word in p.cmdline()) for p in family))
            time.sleep(0.1)
    if process.returncode or not most:
        raise RuntimeError("the run of the grid failed")
    show(f"children per worker at a time, with {N_FILES} detector files", most / 2, "≤ 10")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # The scheduler gets a process of its own, as on a real cluster, so that its time does not count as ours.
        file = Path(scratch, "scheduler.json")
        dask = [sys.executable, "-m", "dask"]
        common = ["--scheduler-file", file, "--host", "127.0.0.1", "--no-dashboard"]
        commands = (
            [*dask, "scheduler", *common, "--port", "0", "--dashboard-address", "127.0.0.1:0"],
            [*dask, "worker", *common, "--nworkers", "2", "--nthreads", "1"],
        )
        processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
        try:
            with Client(scheduler_file=str(file)) as client:
                client.wait_for_workers(2)
                address = client.scheduler.address
                client.run(remember_answers, Path(scratch))
            sweeps(Path(scratch), address)
        finally:
            for process in reversed(processes):
                process.terminate()
                process.wait()
        grid(Path(scratch))


if __name__ == "__main__":
    measure(main)
