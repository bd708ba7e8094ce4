"""What limits a large run: the one process that stores all results, and the children that wait between calls."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil
from common import BEATBENCH, measure, records, show
from distributed import Client

from beatbench.detectors import get_detector
from beatbench.harness import open_run
from beatbench.harness.options import StressOptions
from beatbench.harness.running.execute import execute
from beatbench.harness.running.request import make_request

N_FILES = 100
PLUGIN = "from beatbench.detectors import detector\n@detector('d{0}')\ndef find(record): return [{0}]\n"
SLEEPER = """
import time
from beatbench.detectors import detector

@detector
def sleeps(record):
    time.sleep({0})
    return range(0, record.n_samples, round(0.8 * record.fs))
"""
SNRS = list(range(24, -7, -1))


class Cost(NamedTuple):
    processor: float  # of this process, all its threads included
    wall: float


def sweep(scratch: Path, address: str, n_records: int, **options: object) -> Cost:
    """A sweep of the sleeping detector over the first records of set-p, from the first task to the last stored call."""
    chosen = StressOptions(scheduler=address, records=list(range(100, 100 + n_records)), **options)
    request = make_request("set-p", str(scratch / "sleeps.py"), chosen)
    folder = Path(tempfile.mkdtemp(dir=scratch))
    processor, wall = time.process_time(), time.perf_counter()
    execute(request, chosen, [], folder, meanwhile=lambda: None)
    cost = Cost(time.process_time() - processor, time.perf_counter() - wall)
    if set(open_run(folder).records.status) != {"ok"}:
        raise RuntimeError("a call failed")
    return cost


def consensus_seconds() -> float:
    """The processor time of one call on a record of set-p."""
    consensus, some = get_detector("consensus"), [item.record for item in records("set-p", step=10)]
    consensus(some[0])
    began = time.process_time()
    for record in some:
        consensus(record)
    return (time.process_time() - began) / len(some)


def parent_limit(scratch: Path, n_threads: int, n_records: int, detecting: float) -> None:
    """Real workers read, mix and match. Their detector only sleeps, so two cores can stand in for many."""
    with cluster(scratch, n_threads) as address:
        starting = sweep(scratch, address, n_threads, snr=0)
        fixed = sweep(scratch, address, 1, snr=0)
        whole = sweep(scratch, address, n_records, snr=SNRS)
    n_calls = n_records * len(SNRS)
    each = (whole.processor - fixed.processor) / (n_calls - 1)
    ideal = (n_calls / n_threads - 1) * detecting
    show(f"{n_threads} Dask threads: % of the ideal speed", 100 * ideal / (whole.wall - starting.wall))
    detail = f"{1e3 * detecting:.1f} ms / {1e3 * each:.3f} ms of the parent's time per call"
    show(f"estimate from {n_threads} threads: workers that the parent keeps busy", detecting / each, "≥ 1000", detail)


@contextlib.contextmanager
def cluster(scratch: Path, n_threads: int) -> Iterator[str]:
    """The scheduler gets a process of its own, as on a real cluster, so that its time does not count as ours."""
    file = scratch / f"scheduler-{n_threads}.json"
    dask = [sys.executable, "-m", "dask"]
    common = ["--scheduler-file", file, "--host", "127.0.0.1", "--no-dashboard"]
    commands = (
        [*dask, "scheduler", *common, "--port", "0", "--dashboard-address", "127.0.0.1:0"],
        [*dask, "worker", *common, "--nworkers", "2", "--nthreads", str(n_threads // 2), "--memory-limit", "0"],
    )
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        with Client(scheduler_file=str(file)) as client:
            client.wait_for_workers(2)
            address = client.scheduler.address
        yield address
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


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
        detecting = consensus_seconds()
        Path(scratch, "sleeps.py").write_text(SLEEPER.format(detecting))
        parent_limit(Path(scratch), n_threads=2, n_records=20, detecting=detecting)
        parent_limit(Path(scratch), n_threads=48, n_records=96, detecting=detecting)
        grid(Path(scratch))


if __name__ == "__main__":
    measure(main)
