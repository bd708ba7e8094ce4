"""A radial-basis-function network: Gaussian units around fixed centres, and a linear output for each class."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...datasets.record import Samples

CLASSES = ("normal", "ventricular", "P wave", "T wave", "artifact")
NORMAL, VENTRICULAR, P_WAVE, T_WAVE, ARTIFACT = range(len(CLASSES))
WEIGHTS = Path(__file__).with_name("weights.npz")


@dataclass(frozen=True, eq=False)
class Network:
    """`scale` multiplies the features, after which every unit has a width of one. `weights` ends in the biases."""

    scale: Samples
    centres: Samples
    weights: Samples

    def outputs(self, features: Samples) -> Samples:
        """A row per event and a column per class. The largest names the class."""
        pieces = np.array_split(features, len(features) // 4096 + 1)
        return np.concatenate([activations(piece * self.scale, self.centres) @ self.weights for piece in pieces])

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez_compressed(file, scale=self.scale, centres=self.centres, weights=self.weights)


def activations(scaled: Samples, centres: Samples) -> Samples:
    """The units' outputs, and a last column of ones."""
    squared_distances = (scaled**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * scaled @ centres.T
    return np.column_stack([np.exp(-squared_distances), np.ones(len(scaled))])


@cache
def trained_network() -> Network:
    with np.load(WEIGHTS) as file:
        return Network(file["scale"], file["centres"], file["weights"])
