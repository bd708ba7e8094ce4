"""Train the network of `szilagyi-rbf`: python -m beatbench.detectors.szilagyi.train OUT.npz"""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...datasets import BeatbenchError, load_record, load_reference
from ...datasets.annotations import BEAT_CLASSES, with_symbols
from ...datasets.record import Positions, Samples
from ..signal.filters import RATE_HZ, first_lead
from .features import TIMING, WAVELET_SAMPLES, decompose, describe
from .network import ARTIFACT, CLASSES, NORMAL, P_WAVE, T_WAVE, VENTRICULAR, Network, activations
from .patients import TRAINING
from .rbf import candidates

MATCH_S = 0.15
FOLDS = 6

# Chosen by cross-validation between the training patients.
PER_RECORD = (600, 300, 300, 300, 300)  # the most examples of each class, so that no patient outweighs the rest
CENTRES_PER_CLASS = 32
TIMING_WEIGHT, SAMPLES_WEIGHT = 2.5, 0.6  # against 1 for the other features, all standardized
WIDTH = 2.0  # a unit's squared width, in times the features' total variance
RIDGE = 1e-6  # per example


class Examples(NamedTuple):
    """Events of one record: a row of features and the true class of each."""

    features: Samples
    classes: Positions


def examples(spec: str) -> Examples:
    """From qtdb, the P and T peaks that cardiologists marked. From any other record, the detector's candidates.

    A candidate is an artifact unless it is the nearest to a reference beat, within 150 ms. Supraventricular beats count
    as normal. Fusion, paced and unknown beats and ventricular flutter are left out.
    """
    record = load_record(spec)
    components, scale = decompose(first_lead(record)), RATE_HZ / record.fs
    if spec.startswith("qtdb/"):
        marks = with_symbols(load_reference(spec, annotator="q1c"), "pt")
        events = np.rint(marks.samples * scale).astype(np.int64)
        return Examples(describe(components, events), np.where(marks.symbols == "p", P_WAVE, T_WAVE))

    reference, events = load_reference(spec), candidates(components)
    beats = reference.beats()
    nearest = np.searchsorted((events[1:] + events[:-1]) / 2, beats.samples * scale)
    found = np.abs(events[nearest] - beats.samples * scale) <= MATCH_S * RATE_HZ
    classes, left_out = np.full(len(events), ARTIFACT), -1
    for name, symbols in BEAT_CLASSES.items():
        value = {"N": NORMAL, "S": NORMAL, "V": VENTRICULAR}.get(name, left_out)
        classes[nearest[found & np.isin(beats.symbols, list(symbols))]] = value
    classes[np.searchsorted(with_symbols(reference, "[]").samples * scale, events) % 2 == 1] = left_out
    return Examples(describe(components, events[classes != left_out]), classes[classes != left_out])


def fit(records: Sequence[Examples], seed: int = 0) -> Network:
    """Centres by k-means within each class, then the output layer by ridge regression."""
    from scipy.cluster.vq import kmeans2

    random = np.random.RandomState(seed)
    drawn = [
        (record, random.permutation(np.flatnonzero(record.classes == value))[:most])
        for record in records
        for value, most in enumerate(PER_RECORD)
    ]
    features = np.concatenate([record.features[rows] for record, rows in drawn])
    classes = np.concatenate([record.classes[rows] for record, rows in drawn])

    scale = 1 / features.std(axis=0)
    scale[TIMING] *= TIMING_WEIGHT
    scale[WAVELET_SAMPLES] *= SAMPLES_WEIGHT
    scale /= np.sqrt(WIDTH * (features * scale).var(axis=0).sum())
    members = [random.permutation(features[classes == value] * scale) for value in range(len(CLASSES))]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")  # its centre stays put, which does no harm
        centres = np.concatenate([kmeans2(rows, rows[:CENTRES_PER_CLASS], minit="matrix")[0] for rows in members])

    units = activations(features * scale, centres)
    gram = units.T @ units + RIDGE * len(units) * np.eye(units.shape[1])
    return Network(scale, centres, np.linalg.solve(gram, units.T @ np.eye(len(CLASSES))[classes]))


def confusion(network: Network, records: Sequence[Examples]) -> Positions:
    """Counts of true class by the network's class."""
    matrix = np.zeros((len(CLASSES), len(CLASSES)), np.int64)
    for record in records:
        np.add.at(matrix, (record.classes, network.outputs(record.features).argmax(axis=1)), 1)
    return matrix


def cross_validate(records: Sequence[Examples], seed: int = 0) -> Positions:
    """The confusion matrix of every record under a network that was fitted without it."""
    folds = [
        confusion(fit([record for i, record in enumerate(records) if i % FOLDS != fold], seed), records[fold::FOLDS])
        for fold in range(FOLDS)
    ]
    return np.asarray(np.sum(folds, axis=0))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Train the network of szilagyi-rbf on its mitdb and qtdb records.")
    parser.add_argument("out", type=Path, help="where to write the weights, as .npz")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    if options.out.exists():
        parser.error(f"{options.out} exists. Move or delete it, or name another file.")
    if not 0 <= options.seed < 2**32:
        parser.error(f"the seed is {options.seed}; it must be from 0 to {2**32 - 1}.")
    try:
        records = [examples(spec) for spec in TRAINING]
        fit(records, options.seed).save(options.out)
    except (BeatbenchError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    matrix = cross_validate(records, options.seed)
    hits = matrix[VENTRICULAR, VENTRICULAR]
    print(
        f"Wrote {options.out}. Cross-validated between patients: accuracy {matrix.trace() / matrix.sum():.2%}, "
        f"ventricular Se {hits / matrix[VENTRICULAR].sum():.2%} and +P {hits / matrix[:, VENTRICULAR].sum():.2%}."
    )


if __name__ == "__main__":
    main()
