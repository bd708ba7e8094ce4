"""Work through a record piece by piece, so that memory does not grow with its length."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ...datasets import BeatbenchError, Record
from ...datasets.record import Positions
from .conditioning import Mask

SHORTEST_S = 0.5
REFRACTORY_S = 0.2
PIECE_S = 1000  # at most
OVERLAP_S = 15


class Found(NamedTuple):
    """Beats, and for each whether the network was sure of it."""

    beats: Positions
    sure: Mask


NO_BEATS = Found(np.empty(0, np.int64), np.empty(0, bool))
Finder: TypeAlias = Callable[[Record, slice], Found]  # the beats of a part of a record, counted from the part's start


def require_rate(record: Record, name: str, least: float) -> None:
    if record.fs < least:
        raise BeatbenchError(f"{record.name}: the sampling rate is {record.fs:g} Hz; {name} needs {least} Hz or more.")


def in_pieces(record: Record, find: Finder) -> Found:
    """The beats of the whole record."""
    if record.duration < SHORTEST_S:
        return NO_BEATS
    edges = np.linspace(0, record.n_samples, math.ceil(record.duration / PIECE_S) + 1).astype(np.int64)
    overlap, refractory = round(OVERLAP_S * record.fs), REFRACTORY_S * record.fs
    pieces = [NO_BEATS]
    for start, stop in pairwise(edges):
        part = slice(max(start - overlap, 0), stop + overlap)
        found = find(record, part)
        beats, places = np.unique(np.clip(part.start + found.beats, 0, record.n_samples - 1), return_index=True)
        # A beat on a seam may be placed on either side of it by either piece, and must be kept once.
        earlier = pieces[-1].beats
        first = max(start - refractory, earlier[-1] + refractory if len(earlier) else 0)
        kept = (beats >= first) & (beats < stop)
        pieces.append(Found(beats[kept], found.sure[places][kept]))
    return Found(*map(np.concatenate, zip(*pieces, strict=True)))


def excerpts(n_samples: int, length: int, most: int) -> list[slice]:
    """Parts of this length, spread evenly over a signal. A signal that is shorter is one part."""
    count = int(np.clip(n_samples // length, 1, most))
    starts = (np.arange(count) + 0.5) / count * max(n_samples - length, 0)
    return [slice(int(start), int(start) + length) for start in starts]
