"""The memory of a leaderboard on a week of one lead as CSV: a synthetic record, repeated. It needs 3 GB of disk."""

import tempfile
import time
from pathlib import Path

import numpy as np
from common import BEATBENCH, measure, peak_megabytes, show

from beatbench.datasets import load_record, load_reference
from beatbench.harness import open_run

WEEK_S = 7 * 24 * 3600
DETECTOR = "beatnet"  # it works in pieces. chen takes the whole signal at once, and needs 4 GB in any format


def write_week(folder: Path) -> int:
    """Write the times and the ECG at 250 Hz, and the beats. Returns the number of beats."""
    piece, beats = load_record("demo/ectopic"), load_reference("demo/ectopic").beats().samples
    n_seconds, fs = round(piece.duration), round(piece.fs)
    # Each second's rows, with a # where its number goes.
    seconds = [
        "".join(f"#.{1000 * i // fs:03},{value:.3f}\n" for i, value in enumerate(values))
        for values in piece.ecg.reshape(n_seconds, fs)
    ]
    folder.mkdir()
    with (folder / "week.csv").open("w") as file:
        file.write("time (s),ECG (mV)\n")
        for second in range(WEEK_S):
            file.write(seconds[second % n_seconds].replace("#", str(second)))
    all_beats = (np.arange(0, WEEK_S * fs, piece.n_samples)[:, None] + beats).ravel()
    np.savetxt(folder / "week.beats.csv", all_beats, fmt="%d", header="sample", comments="")
    return len(all_beats)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        week, out = Path(scratch, "week"), Path(scratch, "out")
        n_beats = write_week(week)
        began = time.perf_counter()
        command = [BEATBENCH, "leaderboard", "--db", week, "--detectors", DETECTOR, "--jobs", 1, "--out", out]
        peak = peak_megabytes(*command)
        row = open_run(out).records.iloc[0]
        if row.status != "ok" or row.tp + row.fn != n_beats:
            raise RuntimeError(f"the week was not scored whole: {row.message}")
        detail = f"{DETECTOR}, {time.perf_counter() - began:.0f} s, Se {row.se:.2f} %"
        show("peak MB of a leaderboard on a week as CSV (synthetic, one lead, 250 Hz)", peak, "< 2000", detail)


if __name__ == "__main__":
    measure(main)
