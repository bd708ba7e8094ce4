"""The network: its layers, and inference with numpy. `training/fitting.py` runs the same layers in PyTorch."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from ...datasets.compiled import compiled
from .conditioning import RATE, Series

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
OUTPUT_RATE = RATE // 2
STRIDE = 16  # input samples for each step of the slowest layers
PIECE = 256 * RATE  # input samples in one pass, few enough for the processor's cache
MARGIN = 4 * RATE  # further than any output can see
_BLOCK = 32  # steps that are summed at a time

Weights: TypeAlias = Mapping[str, tuple[Series, Series]]  # per layer, a matrix for each tap, and the biases of a block
Features = TypeVar("Features")


class Layer(NamedTuple):
    """A convolution over time. Before it, `fold` steps in a row become one; after it, each step becomes `unfold`."""

    n_inputs: int
    n_outputs: int
    taps: int = 3
    dilation: int = 1
    fold: int = 1
    unfold: int = 1


LAYERS = {
    "enter": Layer(1, 32, taps=5, fold=4),  # to 32 Hz
    "fine": Layer(32, 32),
    "down": Layer(32, 32, fold=2),  # to 16 Hz
    "middle": Layer(32, 32),
    "bottom": Layer(32, 48, taps=1, fold=2),  # to 8 Hz
    **{f"context{dilation}": Layer(48, 48, dilation=dilation) for dilation in (1, 2, 4, 8)},
    "up": Layer(48, 32, taps=1, unfold=2),
    "join": Layer(32, 32),
    "leave": Layer(32, 1, unfold=4),  # to 64 Hz; the only layer without a ReLU
}


def through_layers(signal: Features, apply: Callable[[str, Features, Features | None], Features]) -> Features:
    """How the layers are wired, for any kind of array. `apply` runs a layer, and adds its last argument."""

    def residual(name: str, features: Features) -> Features:
        return apply(name, features, features)

    fine = residual("fine", apply("enter", signal, None))
    middle = residual("middle", apply("down", fine, None))
    context = apply("bottom", middle, None)
    for dilation in (1, 2, 4, 8):
        context = residual(f"context{dilation}", context)
    return apply("leave", residual("join", apply("up", context, middle)), None)


@cache
def load_weights(path: Path = WEIGHTS_FILE) -> Weights:
    """The file has, for each layer, a row per output: the weights of its inputs tap by tap, and then its bias."""
    weights = {}
    with np.load(path) as stored:
        for name, layer in LAYERS.items():
            rows = stored[name]
            kernel = rows[:, :-1].T.reshape(layer.taps, -1, len(rows)).copy()
            weights[name] = kernel, np.tile(rows[:, -1], _BLOCK)
    return weights


def log_odds(signal: Series, weights: Weights) -> Series:
    """For every second sample of a normalized lead, the log odds that it lies within 35 ms of a beat."""
    whole = np.concatenate([signal, np.zeros(-len(signal) % STRIDE, np.float32)])
    pieces = []
    for start in range(0, len(whole), PIECE):
        first = max(start - MARGIN, 0)
        odds = through_layers(whole[first : start + PIECE + MARGIN, None], partial(_apply, weights))
        pieces.append(odds[(start - first) // 2 :, 0][: PIECE // 2])
    return np.concatenate(pieces)[: (len(signal) + 1) // 2]


def _apply(weights: Weights, name: str, features: Series, skipped: Series | None) -> Series:
    """One layer on (time, channel) features."""
    layer, (kernel, biases) = LAYERS[name], weights[name]
    products = features.reshape(-1, kernel.shape[1]) @ kernel
    floor, shift = np.float32(-np.inf if name == "leave" else 0), layer.dilation * kernel.shape[2]
    out = _sum_taps(products.reshape(layer.taps, -1), biases, shift, floor).reshape(-1, layer.n_outputs)
    return out if skipped is None else np.add(out, skipped, out)


@compiled
def _sum_taps(products: Series, biases: Series, shift: int, floor: np.float32) -> Series:
    """The sum of the biases and the taps' products, each `shift` further along than the last, and at least `floor`."""
    taps, n = products.shape
    out: Series = products[taps // 2]
    for start in range(0, n, len(biases)):
        block = out[start : start + len(biases)]
        for tap in range(taps):
            if tap != taps // 2:
                first = start + (tap - taps // 2) * shift
                target, source = block[max(-first, 0) :], products[tap, max(first, 0) :]
                for i in range(min(len(target), len(source))):
                    target[i] += source[i]
        for i in range(len(block)):
            block[i] = max(block[i] + biases[i], floor)
    return out
