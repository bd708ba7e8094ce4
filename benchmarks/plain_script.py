"""What one would write without beatbench: read with wfdb, detect with sleepecg, compare with wfdb."""

import sys
from pathlib import Path

import numpy as np
import wfdb
from sleepecg import detect_heartbeats
from wfdb.processing import compare_annotations


def main(folder: Path) -> None:
    totals = np.zeros(3, int)
    for name in sorted(file.stem for file in folder.glob("*.atr")):
        record, marks = wfdb.rdrecord(folder / name), wfdb.rdann(str(folder / name), "atr")
        reference = marks.sample[np.isin(marks.symbol, list("NLRBAaJSjenVrEFQ/f?"))]
        beats = detect_heartbeats(record.p_signal[:, 0], record.fs)
        found = compare_annotations(reference, beats, round(0.15 * record.fs))
        totals += found.tp, found.fn, found.fp
    print(*totals)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
