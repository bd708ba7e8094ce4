"""The speed of the live forms on mitdb, and the memory of live:chen over a synthetic day. Blocks are 40 ms."""

import time
from collections.abc import Iterator

import numpy as np
import psutil
from common import measure, records, show

from beatbench.datasets import Record, load_record
from beatbench.detectors import get_detector
from beatbench.detectors.chen import live_chen
from beatbench.harness.defaults import BLOCK_S

LIMITS = {"live:chen": "≥ 500", "live:chen-tma": "", "live:szilagyi": ""}


def show_memory() -> None:
    """Resident memory is read inside one stream, which is a demo record over and over."""
    piece = load_record("demo/ectopic")
    blocks = [Record.from_array(part, piece.fs) for part in np.array_split(piece.ecg, round(piece.duration / BLOCK_S))]
    megabytes = []

    def day() -> Iterator[Record]:
        for _ in range(24):
            for _ in range(round(3600 / piece.duration)):
                yield from blocks
            megabytes.append(psutil.Process().memory_info().rss / 1e6)

    n_beats = sum(1 for _ in live_chen(day()))
    hour, whole = megabytes[0], megabytes[-1]
    detail = f"{whole:.1f} MB − {hour:.1f} MB; {n_beats:,} beats"
    show("MB more for `live:chen` after 24 h than after 1 h (synthetic)", whole - hour, "≤ 0.5", detail)


def show_speed() -> None:
    """The processor time includes cutting the blocks."""
    mitdb = [labelled.record for labelled in records("mitdb", step=12)]
    duration = sum(record.duration for record in mitdb)
    for name, limit in LIMITS.items():
        detector = get_detector(name)
        detector(load_record("demo/sinus"))
        began = time.process_time()
        for record in mitdb:
            detector(record)
        spent = time.process_time() - began
        show(f"`{name}` on mitdb, times real time", duration / spent, limit, f"{duration:.0f} s / {spent:.1f} s")


def main() -> None:
    show_memory()  # first, since memory that other work has freed could hide growth
    show_speed()


if __name__ == "__main__":
    measure(main)
