"""What a noise sweep on set-p costs: per call, per worker, in memory, and for its report."""

import shutil
import statistics
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from common import BEATBENCH, measure, peak_megabytes, records, run, seconds, show, sleepecg_seconds

from beatbench.datasets.sources.catalogue import CATALOGUE

N_SNRS = 31
NOTHING = """
import numpy as np
from beatbench.detectors import detector

@detector
def metronome(record):
    return np.arange(0, record.n_samples, round(0.8 * record.fs))
"""


@contextmanager
def sweep(detectors: object, *extra: object) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as out:
        yield [BEATBENCH, "stress", "--db", "set-p", "--detectors", detectors, *extra, "--out", out]


def sweep_seconds(detectors: object, *extra: object) -> float:
    with sweep(detectors, *extra) as words:
        return seconds(lambda: run(*words))


def per_call(scratch: Path) -> None:
    """Whole processes, divided by their calls: reading, supervision, start-up and the report are all in."""
    set_p = [labelled.record for labelled in records("set-p")]
    peer = statistics.median(statistics.mean(map(sleepecg_seconds, set_p)) for _ in range(3))
    (scratch / "metronome.py").write_text(NOTHING)
    cases = (("mixing, matching and storing", scratch / "metronome.py", "< 1"), ("`vollmer` sweep", "vollmer", "≤ 8"))
    for what, detector, limit in cases:
        each = sweep_seconds(detector, "--jobs", 1) / len(set_p) / N_SNRS
        show(f"{what}, per record and SNR / sleepecg", each / peer, limit, f"{1e3 * each:.1f} ms / {1e3 * peer:.1f} ms")


def full_sweep(scratch: Path) -> None:
    detectors = "vollmer,chen,szilagyi"
    one = sweep_seconds(detectors, "--jobs", 1)
    with sweep(detectors, "--jobs", 2) as words:
        two = seconds(lambda: run(*words))
        shutil.copy(Path(str(words[-1]), "run.sqlite"), scratch)
    show("speed of a sweep of three detectors, two workers / one", one / two, "≥ 1.7", f"{one:.0f} s / {two:.0f} s")
    report = seconds(lambda: run(BEATBENCH, "report", scratch))
    show("its `report` / the sweep on two workers", report / two, "< 0.25", f"{report:.1f} s / {two:.0f} s")


def memory() -> None:
    few = ",".join(CATALOGUE["set-p"].record_names()[:10])
    peaks = []
    for extra in (("--records", few, "--snr", "6,0,-6"), ("--snr", "6,0,-6"), ("--records", few)):
        with sweep("chen", "--jobs", 1, *extra) as words:
            peaks.append(peak_megabytes(*words))
    for what, peak in zip(("100 records / 10", "31 SNRs / 3"), peaks[1:], strict=True):
        show(f"peak memory of a sweep, {what}", peak / peaks[0], "≤ 1.2", f"{peak:.0f} MB / {peaks[0]:.0f} MB")


def main() -> None:
    run(BEATBENCH, "stress", "--db", "set-p", "--records", 100, "--snr", 0, "--out", warm := tempfile.mkdtemp())
    shutil.rmtree(warm)
    with tempfile.TemporaryDirectory() as scratch:
        per_call(Path(scratch))
        memory()
        full_sweep(Path(scratch))


if __name__ == "__main__":
    measure(main)
