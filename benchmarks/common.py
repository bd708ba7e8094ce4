"""What the benchmarks share. Each prints ratios measured in one run, beside the limit that we hold them to."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import psutil

from beatbench.datasets import Record
from beatbench.datasets.sources.catalogue import CATALOGUE
from beatbench.datasets.sources.database import AnnotatedRecord, ReadOptions

BEATBENCH = str(Path(sys.executable).parent / "beatbench")


def records(database: str, step: int = 1) -> list[AnnotatedRecord]:
    source = CATALOGUE[database]
    names = source.record_names()[::step]
    source.fetch(names)
    return [source.read(name, ReadOptions()) for name in names]


def sleepecg_seconds(record: Record) -> float:
    from sleepecg import detect_heartbeats

    lead = record.ecg
    return seconds(lambda: detect_heartbeats(lead, record.fs))


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def medians(*actions: Callable[[], object], repeats: int = 5) -> list[float]:
    """Each action's time after one round to warm up. They take turns, so that a change of load meets them all."""
    rounds = [[seconds(action) for action in actions] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def run(*words: object) -> None:
    subprocess.run([str(word) for word in words], check=True, capture_output=True)


def peak_megabytes(*words: object) -> float:
    """The largest sum of resident memory over a process and its children, sampled every 10 ms."""
    with psutil.Popen([str(word) for word in words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        peak = 0
        while process.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
            except psutil.Error:
                continue
            time.sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"{words} exited with status {process.returncode}")
    return peak / 1e6


def show(what: str, value: float, limit: str = "", detail: str = "") -> None:
    print(f"| {what} | {value:.{0 if value >= 100 else 2}f} | {limit} | {detail} |", flush=True)
