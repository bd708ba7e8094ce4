"""Gross F1 of `pulsenet`, each record under the network that was trained without its patient, beside NeuroKit2's.

docs/pulsenet.md has the commands that train those networks.
"""

import argparse
import time
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from beatbench.datasets import Annotations, Channel
from beatbench.datasets.record import to_samples
from beatbench.detectors import get_detector
from beatbench.detectors.beatnet.network import load_weights
from beatbench.detectors.beatnet.training.corpus import FOLDS
from beatbench.detectors.pulsenet.pipeline import find_beats
from beatbench.detectors.pulsenet.training.examples import FOLDERS, read_records
from beatbench.harness.defaults import WINDOW_S
from beatbench.scoring.lag import moved_back, read_lag
from beatbench.scoring.matching import match

PEERS = {method: get_detector(f"neurokit-ppg[method={method}]") for method in ("elgendi", "charlton")}


def counts(reference, beats, record) -> np.ndarray:
    """TP, FN and FP, as with --lag auto."""
    found, window = Annotations(beats), to_samples(WINDOW_S, record.fs)
    lag = read_lag("auto").fit(reference, found, record.fs, 0, record.n_samples, window)
    result = match(reference, moved_back(found, lag), 0, record.n_samples, window).counts()
    return np.array([result.tp, result.fn, result.fp])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", type=Path, nargs=FOLDS, help="trained with --without-fold 0, then 1")
    for name in FOLDERS:
        parser.add_argument(f"--{name}", dest=name, type=Path, required=True)
    options = parser.parse_args()
    totals = defaultdict(lambda: defaultdict(int))
    seconds = defaultdict(list)
    for database, record, reference, fold in read_records({name: getattr(options, name) for name in FOLDERS}):
        if database not in ("icu-pulse", "wrist"):
            continue
        weights = load_weights(options.weights[fold])
        for channel in record.channels[1:]:
            upright, inverted = (replace(record, channels=[Channel("PPG", sign * channel.samples)]) for sign in (1, -1))
            calls = {
                "`pulsenet`": partial(find_beats, upright, weights),
                "upside down": partial(find_beats, inverted, weights),
                **{f"`{method}`": partial(peer, upright) for method, peer in PEERS.items()},
            }
            for name, call in calls.items():
                began = time.process_time()
                beats = call()
                seconds[name].append(time.process_time() - began)
                totals[f"{database}, {channel.kind}"][name] += counts(reference, beats, record)
    print(f"| Gross F1, % | {' | '.join(seconds)} |\n|---|{'--:|' * len(seconds)}")
    for group, columns in totals.items():
        cells = [f"{200 * tp / (2 * tp + fn + fp):.1f}" for tp, fn, fp in columns.values()]
        print(f"| {group} | {' | '.join(cells)} |")
    ratio = sum(seconds["`pulsenet`"][1:]) / sum(seconds["`charlton`"][1:])  # the first call loads the code
    print(f"\n`pulsenet` takes {ratio:.2f} of the processor time of `charlton`.")


if __name__ == "__main__":
    main()
