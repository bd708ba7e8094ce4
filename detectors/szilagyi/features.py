"""The network's input: wavelet samples around an event, and how they and its timing differ from the patient's usual."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...datasets.record import Positions, Samples
from ..signal.filters import RATE_HZ
from .qrs import select_peaks
from .wavelet import P_AND_T, QRS

PIECE_S = 180.0  # the usual beat is found afresh for each piece of about this length
FAST_S, SLOW_S = 0.1, 0.25  # how far to either side the two components are compared with the usual beat's
SHIFT_S = 0.05  # how far an event may slide to fit the usual beat
SAME_S = 0.06  # a beat so close to an event is the event itself
RHYTHM_BEATS = 17  # the local RR interval is the median of so many
NOISE_S = 0.4  # how far to either side noise is measured

TIMING, WAVELET_SAMPLES = slice(0, 3), slice(14, None)  # columns of a description


@dataclass(frozen=True, eq=False)
class Components:
    """The QRS and the P and T component of a signal at the working rate, and the beats that `szilagyi` finds in it."""

    fast: Samples
    slow: Samples
    beats: Positions


def decompose(signal: Samples) -> Components:
    fast = QRS.transform(signal)
    return Components(fast, P_AND_T.transform(signal), select_peaks(fast))


def describe(components: Components, events: Positions) -> Samples:
    """A row of features for each event. It needs a beat or more; units and polarity make no difference."""
    beats = components.beats
    timing, usual = _timing(beats, events), _timing(beats, beats)[:, 0] > np.log(0.9)
    n_pieces = min(max(round(len(components.fast) / (PIECE_S * RATE_HZ)), 1), len(beats))
    pieces = np.array_split(np.arange(len(beats)), n_pieces)
    piece_of_event = np.searchsorted([beats[piece[0]] for piece in pieces[1:]], events, side="right")
    order = np.argsort(piece_of_event, kind="stable")
    groups = np.split(events[order], np.searchsorted(piece_of_event[order], np.arange(1, n_pieces)))
    shapes = [
        _shape(components, beats[piece[usual[piece]] if usual[piece].any() else piece], group)
        for piece, group in zip(pieces, groups, strict=True)
    ]
    return np.column_stack([timing, np.concatenate(shapes)[np.argsort(order)]])


def _timing(beats: Positions, events: Positions) -> Samples:
    """Log ratios to the local RR interval of the time since the last beat, the time to the next, and their mean."""
    if len(beats) < 3:
        return np.zeros((len(events), 3))
    pairs = np.pad((beats[2:] - beats[:-2]) / 2, RHYTHM_BEATS // 2 + 1, mode="symmetric")  # steady in bigeminy too
    local = np.median(sliding_window_view(pairs, RHYTHM_BEATS), axis=1)
    last = np.searchsorted(beats, events - SAME_S * RATE_HZ) - 1
    following = np.searchsorted(beats, events + SAME_S * RATE_HZ, side="right")
    rr = local[np.maximum(last, 0)]
    before = np.where(last < 0, rr, events - beats[last])
    after = np.where(following == len(beats), rr, beats.take(following, mode="clip") - events)
    ratios: Samples = np.column_stack([before, after, (before + after) / 2]) / rr[:, None]
    return np.log(np.clip(ratios, 0.1, 2))


def _shape(components: Components, usual: Positions, events: Positions) -> Samples:
    """Features of the events' waveforms, against the median of the `usual` beats, which came on time."""
    signs = np.sign(components.fast[usual])
    alike = usual[signs == (np.sign(signs.sum()) or signs[0])]  # a beat's tallest lobe may be a peak or a trough
    parts = [
        (component, reach, np.median(_around(component, alike, reach), axis=0))
        for component, reach in ((components.fast, FAST_S), (components.slow, SLOW_S))
    ]
    aligned = _aligned(parts, np.concatenate([events, usual]))

    n, columns, sizes, units, samples = len(events), [], [], [], []
    for component, reach, model in parts:
        windows, unit = _around(component, aligned, reach), np.linalg.norm(model)
        size = np.linalg.norm(windows[:n], axis=1)
        distance = _ratio(np.linalg.norm(windows - model, axis=1), unit) + 0.03
        columns += [
            _log_ratio(size, unit),
            np.log(1.02 - _ratio(windows[:n] @ model, size * unit)),  # one less the correlation
            np.log(distance[:n]),
            np.log(distance[:n] / np.median(distance[n:])),
        ]
        own = _around(component, events, reach)[:, :: round(reach * RATE_HZ / 5)]  # eleven samples
        samples.append(np.clip(_ratio(own * np.sign(component[events, None]), size[:, None]), -1, 1))
        sizes.append(size)
        units.append(unit)
    slowness = _log_ratio(sizes[1], sizes[0])
    noise = np.median(np.abs(_around(components.fast, events, NOISE_S)[:, ::2]), axis=1)
    columns += [slowness, slowness - _log_ratio(units[1], units[0]), _log_ratio(5 * noise, sizes[0])]
    return np.column_stack([*columns, *samples])


def _aligned(parts: list[tuple[Samples, float, Samples]], positions: Positions) -> Positions:
    """Each position slid to where both components best fit their models."""
    shift = round(SHIFT_S * RATE_HZ)
    fit = np.zeros((len(positions), 2 * shift + 1))
    for component, reach, model in parts:
        slides = sliding_window_view(_around(component, positions, reach + SHIFT_S), len(model), axis=1)
        fit += _ratio(slides @ model, model @ model)
    return np.asarray(positions + fit.argmax(axis=1) - shift)


def _around(component: Samples, positions: Positions, reach_s: float) -> Samples:
    reach = round(reach_s * RATE_HZ)
    return component.take(positions[:, None] + np.arange(-reach, reach + 1), mode="clip")


def _ratio(a: Any, b: Any) -> Samples:
    """a / b, or 0 where b is 0, as it is inside a gap."""
    return np.asarray(np.divide(a, b, out=np.zeros(np.broadcast(a, b).shape), where=b > 0))


def _log_ratio(a: Any, b: Any) -> Samples:
    return np.log(_ratio(a, b) + 0.01)
