"""Work through a record piece by piece, so that memory does not grow with its length."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...datasets import BeatbenchError, Record
from ...datasets.record import Positions

MIN_FS = 50
SHORTEST_S = 0.5
REFRACTORY_S = 0.2
PIECE_S = 1000  # at most
OVERLAP_S = 15


def in_pieces(record: Record, name: str, find: Callable[[slice], Positions]) -> Positions:
    """The beats of a record, from a function that finds those of a part of it, counted from the part's start."""
    if record.fs < MIN_FS:
        raise BeatbenchError(f"{record.name}: the sampling rate is {record.fs:g} Hz; {name} needs {MIN_FS} Hz or more.")
    found = np.empty(0, np.int64)
    if record.duration < SHORTEST_S:
        return found
    edges = np.linspace(0, record.n_samples, math.ceil(record.duration / PIECE_S) + 1).astype(np.int64)
    overlap, refractory = round(OVERLAP_S * record.fs), REFRACTORY_S * record.fs
    pieces = []
    for start, stop in pairwise(edges):
        part = slice(max(start - overlap, 0), stop + overlap)
        beats = np.unique(np.clip(part.start + find(part), 0, record.n_samples - 1))
        # A beat on a seam may be placed on either side of it by either piece, and must be kept once.
        first = max(start - refractory, found[-1] + refractory if len(found) else 0)
        found = beats[(beats >= first) & (beats < stop)]
        pieces.append(found)
    return np.concatenate(pieces)
