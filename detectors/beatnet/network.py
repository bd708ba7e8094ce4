"""The network: its layers, and inference with numpy. `training/fitting.py` runs the same layers in PyTorch."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from .conditioning import RATE, Series

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
OUTPUT_RATE = RATE // 2
STRIDE = 16  # input samples for each step of the slowest layers
PIECE = 128 * RATE  # input samples in one pass, few enough for the processor's cache
MARGIN = 3 * RATE  # further than any output can see

Weights: TypeAlias = Mapping[str, Series]  # per layer, a row for each output: the inputs tap by tap, then the bias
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
    "top": Layer(32, 32, taps=1, unfold=2),
    "mix": Layer(32, 32, taps=1),
    "leave": Layer(32, 1, unfold=2),  # to 64 Hz; the only layer without a ReLU
}


def through_layers(
    signal: Features, apply: Callable[[str, Features], Features], add: Callable[[Features, Features], Features]
) -> Features:
    """How the layers are wired, for any kind of array."""

    def residual(name: str, features: Features) -> Features:
        return add(apply(name, features), features)

    fine = residual("fine", apply("enter", signal))
    middle = residual("middle", apply("down", fine))
    context = apply("bottom", middle)
    for dilation in (1, 2, 4, 8):
        context = residual(f"context{dilation}", context)
    middle = residual("join", add(apply("up", context), middle))
    return apply("leave", apply("mix", add(apply("top", middle), fine)))


@cache
def load_weights(path: Path = WEIGHTS_FILE) -> Weights:
    with np.load(path) as stored:
        return {name: stored[name] for name in LAYERS}


def log_odds(signal: Series, weights: Weights) -> Series:
    """For every second sample of a normalized lead, the log odds that it lies within 35 ms of a beat."""
    whole = np.concatenate([signal, np.zeros(-len(signal) % STRIDE, np.float32)])
    pieces = []
    for start in range(0, len(whole), PIECE):
        first = max(start - MARGIN, 0)
        piece = whole[first : start + PIECE + MARGIN, None]
        odds = through_layers(piece, lambda name, features: _apply(name, features, weights), np.ndarray.__iadd__)
        pieces.append(odds[(start - first) // 2 :, 0][: PIECE // 2])
    return np.concatenate(pieces)[: (len(signal) + 1) // 2]


def _apply(name: str, features: Series, weights: Weights) -> Series:
    """One layer on (time, channel) features, as one matrix product."""
    layer = LAYERS[name]
    features = features.reshape(len(features) // layer.fold, -1)
    n_steps, width = features.shape
    if layer.taps > 1:
        reach = layer.dilation * (layer.taps // 2)
        padded = np.zeros((n_steps + 2 * reach, width), np.float32)
        padded[reach:-reach] = features
        features = np.concatenate([padded[lag : lag + n_steps] for lag in range(0, 2 * reach + 1, layer.dilation)], 1)
    out = features @ weights[name][:, :-1].T
    out += weights[name][:, -1].copy()
    if name != "leave":
        np.maximum(out, 0, out=out)
    return np.asarray(out.reshape(-1, layer.n_outputs))
