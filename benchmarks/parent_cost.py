"""What limits a large run: the one process that stores all results, and the children that wait between calls."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from common import BEATBENCH, measure, show
from distributed import Client

from beatbench.harness import open_run
from beatbench.harness.options import StressOptions
from beatbench.harness.running.execute import execute
from beatbench.harness.running.request import make_request

N_FILES = 100
PLUGIN = "from beatbench.detectors import detector\n@detector('d{0}')\ndef find(record): return [{0}]\n"


def parent_seconds(folder: Path, address: str, detectors: str, records: list[int] | None) -> float:
    """The processor time of this process, all its threads included, from the first task to the last stored call."""
    options = StressOptions(scheduler=address, records=records)
    request = make_request("set-p", detectors, options)
    folder.mkdir()
    began = time.process_time()
    execute(request, options, [], folder, meanwhile=lambda: None)
    return time.process_time() - began


def cluster(scratch: Path, address: str) -> None:
    """A sweep of `consensus` over set-p, less one over a single record, which takes away the fixed costs."""
    parent_seconds(scratch / "warm", address, "consensus", [100])
    fixed, whole = (
        parent_seconds(scratch / name, address, "consensus", records)
        for name, records in (("one", [100]), ("all", None))
    )
    one, calls = (open_run(scratch / name).records.query("scope == 'whole'") for name in ("one", "all"))
    each, detecting = (whole - fixed) / (len(calls) - len(one)), calls.seconds.mean()
    show("the parent's µs per stored call, on Dask", 1e6 * each)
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
            cluster(Path(scratch), address)
        finally:
            for process in reversed(processes):
                process.terminate()
                process.wait()
        grid(Path(scratch))


if __name__ == "__main__":
    measure(main)
