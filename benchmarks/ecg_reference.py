"""How well `--reference ecg` agrees with annotations: `python benchmarks/ecg_reference.py set-p2 path/to/wrist`."""

import sys

from beatbench.datasets import BeatbenchError
from beatbench.datasets.annotations import episodes, with_ignored
from beatbench.datasets.selection import chosen_signals, with_signals
from beatbench.datasets.sources.catalogue import open_databases
from beatbench.datasets.sources.database import Database, ReadOptions
from beatbench.detectors import get_detector
from beatbench.harness.running.ecg_reference import LABELLERS, agreed
from beatbench.scoring.matching import compare


def show(database: Database) -> None:
    seconds = left_out = n_beats = n_errors = 0.0
    for name in database.record_names():
        labelled = database.read(name, ReadOptions())
        try:
            lead = with_signals(labelled.record, chosen_signals(labelled.record, ("lead",)))
        except BeatbenchError:  # it has no ECG
            continue
        made = agreed(*(get_detector(labeller)(lead) for labeller in LABELLERS), lead.fs, lead.n_samples)
        seconds += lead.duration
        left_out += sum(last - first + 1 for first, last in episodes(made)) / lead.fs
        made = with_ignored(made, episodes(labelled.reference))
        counts = compare(made, labelled.reference.beats(), lead.fs, end=lead.duration)
        n_beats += counts.tp + counts.fn
        n_errors += counts.fn + counts.fp
    print(f"| {database.name} | {100 * (1 - left_out / seconds):.1f} | {100 * n_errors / n_beats:.2f} |", flush=True)


if __name__ == "__main__":
    for item in open_databases(sys.argv[1:]):
        show(item)
