"""Memory and time on long synthetic records: a demo record, repeated."""

import tempfile
from pathlib import Path

import numpy as np
from common import BEATBENCH, measure, medians, peak_megabytes, show

from beatbench.datasets import Annotations, Record, load_record, load_reference
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.datasets.record import replace_channel, stored_samples
from beatbench.harness import leaderboard

DETECTORS = ("chen", "szilagyi", "vollmer", "consensus")


def write_long(folder: Path, hours: float, channels: list[int]) -> Path:
    piece, beats = load_record("demo/ectopic"), load_reference("demo/ectopic").beats().samples
    n_samples = round(hours * 3600 * piece.fs)
    long = [
        replace_channel(piece.channels[i], _data=np.resize(stored_samples(piece.channels[i]), n_samples))
        for i in channels
    ]
    times = (np.arange(0, n_samples, piece.n_samples)[:, None] + beats).ravel()
    folder.mkdir()
    write_record(folder / "long", Record("long", piece.fs, long))
    write_annotations(folder / "long.atr", Annotations(times[times < n_samples]))
    return folder


def score(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as out:
        if leaderboard(folder, DETECTORS, jobs=1, out=out).summary.failed.any():
            raise RuntimeError(f"a detector failed on {folder}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        night = write_long(Path(scratch, "night"), 6.5, [0, 1, 2, 3, 4, 4, 4])
        short, day = (write_long(Path(scratch, f"{hours}h"), hours, [0, 1, 2]) for hours in (2.4, 24))
        brief, long = medians(lambda: score(short), lambda: score(day), repeats=3)
        show("a run on 24 h / 2.4 h (synthetic, 3 channels)", long / brief, "≤ 12", f"{long:.1f} s / {brief:.1f} s")
        peak = peak_megabytes(BEATBENCH, "leaderboard", "--db", night, "--jobs", 1, "--out", Path(scratch, "out"))
        show("peak MB of a run with one worker on 6.5 h (synthetic, 7 channels)", peak, "< 1000")


if __name__ == "__main__":
    measure(main)
