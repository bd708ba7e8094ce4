"""Scores of `beatnet` and `consensus`, each record under the network that was trained without its patient.

docs/beatnet.md and docs/pulsenet.md have the commands that train those networks.
"""

import argparse
from pathlib import Path

import numpy as np

from beatbench.datasets import Annotations, load_record, load_reference
from beatbench.datasets.record import to_samples
from beatbench.detectors.beatnet import pipeline as beatnet
from beatbench.detectors.beatnet.network import load_weights
from beatbench.detectors.beatnet.training.corpus import FOLDERS, FOLDS, read_records
from beatbench.detectors.consensus import pipeline as consensus
from beatbench.detectors.consensus.channels import Networks
from beatbench.harness.defaults import WINDOW_S
from beatbench.scoring.challenge import rates, terms
from beatbench.scoring.matching import match


def set_aside(description: str) -> dict[str, list]:
    """By database, each record with its reference and the networks that have not met it, as the command line says."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("weights", type=Path, nargs=FOLDS, help="trained with --without-fold 0, then 1")
    parser.add_argument("--pulse", type=Path, nargs=FOLDS, required=True, help="the same for pulsenet")
    for name in FOLDERS:
        parser.add_argument(f"--{name}", type=Path, required=True)
    options = parser.parse_args()
    databases: dict[str, list] = {}
    for database, record, reference, fold in read_records({name: getattr(options, name) for name in FOLDERS}):
        networks = Networks(load_weights(options.weights[fold]), load_weights(options.pulse[fold]))
        databases.setdefault(database, []).append((record, reference, networks))
    # nstdb's records are two of mitdb's, with noise.
    databases["nstdb, 0 dB"] = [
        (load_record(spec), load_reference(spec), networks)
        for record, _, networks in databases["mitdb"]
        if record.name in ("118", "119")
        for spec in [f"nstdb/{record.name}e00"]
    ]
    return databases


def counts(find_beats, trials) -> list[tuple[int, int, int]]:
    """TP, FN and FP of each record."""
    rows = []
    for record, reference, networks in trials:
        beats = Annotations(find_beats(record, networks))
        found = match(reference, beats, 0, record.n_samples, to_samples(WINDOW_S, record.fs)).counts()
        rows.append((found.tp, found.fn, found.fp))
    return rows


def beatnet_beats(record, networks):
    return beatnet.find_beats(record, networks.ecg)


DETECTORS = {"beatnet": beatnet_beats, "consensus": consensus.find_beats}


def main() -> None:
    databases = set_aside(__doc__)
    print("| Database | Records | `beatnet` | `consensus` |\n|---|--:|--:|--:|")
    for database, trials in databases.items():
        scores = [rates(np.sum(terms(counts(find, trials)), axis=0))[-1] for find in DETECTORS.values()]
        print(f"| {database} | {len(trials)} | {scores[0]:.2f} | {scores[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
