"""What the benchmarks share. Each prints ratios measured in one run, beside the limit that we hold them to."""

import contextlib
import operator
import os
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
from beatbench.harness.isolation.process import TUNING

BEATBENCH = str(Path(sys.executable).parent / "beatbench")
PLAIN_SCRIPT = (sys.executable, Path(__file__).with_name("plain_script.py"))

_SIGNS = {"≤": operator.le, "<": operator.lt, "≥": operator.ge}
_missed: list[str] = []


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


def peak_megabytes(*words: object, combine: Callable[[list[int]], int] = sum) -> float:
    """The highest sum, or with `max` the largest, of the resident memory of a process and its children.

    A peak must last for two samples. A program that is just being started shows its parent's memory a second time.
    """
    with psutil.Popen([str(word) for word in words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        peak = last = 0
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                now = combine([p.memory_info().rss for p in [process, *process.children(recursive=True)]])
                peak, last = max(peak, min(now, last)), now
            time.sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"{words} exited with status {process.returncode}")
    return peak / 1e6


def show(what: str, value: float, limit: str = "", detail: str = "") -> None:
    """Print a row. A limit is a sign and a number, such as `≤ 0.5`."""
    sign, _, number = limit.partition(" ")
    if limit and not _SIGNS[sign](value, float(number.replace(",", ""))):
        _missed.append(what)
        limit += " MISSED"
    print(f"| {what} | {value:.{0 if value >= 100 else 2}f} | {limit} | {detail} |", flush=True)


def measure(main: Callable[[], None]) -> None:
    """Run a benchmark, and exit with 1 if it misses a limit.

    Our workers run with one BLAS thread and a tuned allocator, which can halve a detector's time. So the benchmark
    starts itself again with those settings, and every peer and every program that it starts has them too.
    """
    if not set(TUNING) <= set(os.environ):
        sys.exit(subprocess.run([sys.executable, *sys.argv], env={**TUNING, **os.environ}).returncode)
    main()
    sys.exit(f"Missed: {'; '.join(_missed)}" if _missed else 0)
