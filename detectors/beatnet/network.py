"""The network: its layers, and inference with numba. `training/fitting.py` runs the same layers in PyTorch."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from ...datasets import BeatbenchError
from ..compiled import compiled
from .conditioning import RATE, Series

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
OUTPUT_RATE = RATE // 2
STRIDE = 16  # input samples for each step of the slowest layers
PIECE = 256 * RATE  # input samples in one pass
MARGIN = 4 * RATE  # further than any output can see

Weights: TypeAlias = Mapping[str, Series]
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
    with np.load(path) as stored:
        return {name: stored[name] for name in LAYERS}


def log_odds(signal: Series, weights: Weights) -> Series:
    """For every second sample of a normalized lead, the log odds that it lies within 35 ms of a beat."""
    whole = np.concatenate([signal, np.zeros(-len(signal) % STRIDE, np.float32)])
    pieces = []
    for start in range(0, len(whole), PIECE):
        first = max(start - MARGIN, 0)
        odds = through_layers(whole[None, first : start + PIECE + MARGIN], partial(_apply, weights))
        pieces.append(odds[0, (start - first) // 2 :][: PIECE // 2])
    return np.concatenate(pieces)[: (len(signal) + 1) // 2]


def _apply(weights: Weights, name: str, features: Series, skipped: Series | None) -> Series:
    """One layer on (channel, time) features."""
    layer = LAYERS[name]
    _check_sizes(name, layer, weights[name])
    inputs = _folded(features, layer.fold, layer.dilation * (layer.taps // 2))
    out = _convolved(inputs, weights[name], layer.dilation, np.float32(-np.inf if name == "leave" else 0))
    if layer.unfold > 1:
        out = np.stack(list(out.reshape(layer.unfold, layer.n_outputs, -1)), axis=2).reshape(layer.n_outputs, -1)
    return out if skipped is None else np.add(out, skipped, out)


def _check_sizes(name: str, layer: Layer, rows: Series) -> None:
    """The compiled convolution checks no bounds, and would read and write outside its arrays."""
    n_inputs, n_outputs = layer.fold * layer.n_inputs, layer.unfold * layer.n_outputs
    if n_inputs % 4 or n_outputs % 4:
        raise BeatbenchError(
            f"layer {name!r} has {n_inputs} inputs and {n_outputs} outputs a step; both must divide by four."
        )
    shape = (n_outputs, layer.taps * n_inputs + 1)
    if rows.shape != shape:
        raise BeatbenchError(f"layer {name!r} has weights of shape {rows.shape}; {shape} is needed. Train it again.")


@compiled
def _folded(features: Series, fold: int, padding: int) -> Series:
    """With `fold` steps in a row made into channels of one step, and zeros at both ends."""
    n_channels, n = len(features), features.shape[1] // fold
    out = np.zeros((fold * n_channels, n + 2 * padding), np.float32)
    for row in range(len(out)):
        source, target = features[row % n_channels, row // n_channels :], out[row, padding:]
        if fold == 1:  # apart, so that it is vectorized
            for t in range(n):
                target[t] = source[t]
        else:
            for t in range(n):
                target[t] = source[fold * t]
    return out


@compiled
def _convolved(inputs: Series, rows: Series, dilation: int, floor: np.float32) -> Series:
    """The convolution with its bias, and at least `floor`.

    It takes four outputs and four inputs at a time, so that their weights stay in registers. At these sizes that
    matches a good BLAS, and its speed and rounding do not depend on which one numpy has.
    """
    n_inputs, n_weights = len(inputs), rows.shape[1] - 1
    n = inputs.shape[1] - dilation * (n_weights // n_inputs - 1)
    out = np.zeros((len(rows), n), np.float32)
    for o in range(0, len(rows), 4):
        p, q, r, s = out[o], out[o + 1], out[o + 2], out[o + 3]
        for k in range(0, n_weights, 4):
            i, lag = k % n_inputs, k // n_inputs * dilation
            x0, x1, x2, x3 = inputs[i, lag:], inputs[i + 1, lag:], inputs[i + 2, lag:], inputs[i + 3, lag:]
            p0, p1, p2, p3 = rows[o, k], rows[o, k + 1], rows[o, k + 2], rows[o, k + 3]
            q0, q1, q2, q3 = rows[o + 1, k], rows[o + 1, k + 1], rows[o + 1, k + 2], rows[o + 1, k + 3]
            r0, r1, r2, r3 = rows[o + 2, k], rows[o + 2, k + 1], rows[o + 2, k + 2], rows[o + 2, k + 3]
            s0, s1, s2, s3 = rows[o + 3, k], rows[o + 3, k + 1], rows[o + 3, k + 2], rows[o + 3, k + 3]
            for t in range(n):
                a, b, c, d = x0[t], x1[t], x2[t], x3[t]
                p[t] += (p0 * a + p1 * b) + (p2 * c + p3 * d)
                q[t] += (q0 * a + q1 * b) + (q2 * c + q3 * d)
                r[t] += (r0 * a + r1 * b) + (r2 * c + r3 * d)
                s[t] += (s0 * a + s1 * b) + (s2 * c + s3 * d)
        for row in range(o, o + 4):
            line, bias = out[row], rows[row, -1]
            for t in range(n):
                line[t] = max(line[t] + bias, floor)
    return out
