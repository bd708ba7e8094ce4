"""A record as training material: its leads at twice the network's rate, with its beats and what is known of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....datasets import Annotations, Channel, Record
from ....datasets.annotations import with_symbols
from ....datasets.record import Positions, Samples, physical
from ..conditioning import RATE, Mask, Series, resampled, without_baseline

STORED_RATE = 2 * RATE  # so that a window can be stretched without blurring it
SHORTEST_S = 60  # shorter records are repeated
QRS_REACH = round(0.08 * STORED_RATE)


@dataclass(frozen=True, eq=False)
class Example:
    """`leads` is (lead, sample), each scaled to a QRS of about 1. `known` is false where beats are not marked."""

    leads: Series
    known: Mask
    beats: Positions
    unusual: Positions  # the beats that are not of the record's commonest kind
    ventricular: Positions


def waves(channels: Sequence[Channel], fs: float) -> Samples:
    """The channels at the stored rate, without their baselines."""
    return np.stack([without_baseline(resampled(physical(c), fs, STORED_RATE)[0], STORED_RATE) for c in channels])


def example(record: Record, reference: Annotations) -> Example | None:
    """The record from its first beat to its last, or None if it has too few."""
    scale, marks = STORED_RATE / record.fs, reference.beats()
    leads = waves([channel for channel in record.channels if channel.kind == "ecg"], record.fs)
    beats = np.rint(marks.samples * scale).astype(np.int64)
    inside = (beats >= 2 * QRS_REACH) & (beats < leads.shape[1] - 2 * QRS_REACH)
    beats, symbols = beats[inside], marks.symbols[inside]
    if len(beats) < 4:
        return None
    known, edges = np.ones(leads.shape[1], bool), with_symbols(reference, "[]")
    for sample, symbol in zip(edges.samples, edges.symbols, strict=True):
        known[round(sample * scale) :] = symbol == "]"

    complexes = leads[:, beats[:, None] + np.arange(-QRS_REACH, QRS_REACH + 1)]
    sizes = np.median(np.ptp(complexes, axis=2), axis=1)[:, None] + 1e-9
    # Some databases mark the start of the QRS, and some its peak. The marks move to the middle of its slopes.
    slopes = np.median(np.abs(complexes[:, :, 4:] - complexes[:, :, :-4]), axis=1) / sizes
    energy = (slopes**2).sum(axis=0) + 1e-12
    beats += round(energy @ np.arange(2 - QRS_REACH, QRS_REACH - 1) / energy.sum())

    first, last = beats[0] - QRS_REACH, beats[-1] - QRS_REACH
    repeats = -(-SHORTEST_S * STORED_RATE // (last - first))
    beats = (beats[:-1] - first + (last - first) * np.arange(repeats)[:, None]).ravel()
    kinds, counts = np.unique(symbols, return_counts=True)
    return Example(
        np.tile((leads / sizes)[:, first:last].astype(np.float32), repeats),
        np.tile(known[first:last], repeats),
        beats,
        beats[np.tile(symbols[:-1] != kinds[counts.argmax()], repeats)],
        beats[np.tile(symbols[:-1] == "V", repeats)],
    )
