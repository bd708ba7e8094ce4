"""Labelled points in time: reference beats, detections, and the marks between them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import BeatbenchError
from .record import Positions

# The beat classes of ANSI/AAMI EC57, and the WFDB symbols in each.
BEAT_CLASSES = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "Q/f?"}
BEAT_SYMBOLS = "".join(BEAT_CLASSES.values())


@dataclass(frozen=True, init=False, eq=False)
class Annotations:
    """Sample numbers, each with a WFDB symbol (`N` by default) and a note (such as the rhythm `(B`).

    They are sorted by time on the way in; annotations at the same sample keep their order.
    """

    samples: Positions
    symbols: NDArray[np.str_]
    notes: NDArray[np.object_]

    def __init__(
        self, samples: ArrayLike, symbols: Iterable[str] | None = None, notes: Iterable[str] | None = None
    ) -> None:
        times = as_positions(samples)
        order = np.argsort(times, kind="stable")
        columns = {
            "samples": times,
            "symbols": np.full(len(times), "N") if symbols is None else _column(symbols, np.str_),
            "notes": np.full(len(times), "", dtype=object) if notes is None else _column(notes, np.object_),
        }
        for name, column in columns.items():
            if column.shape != times.shape:
                raise BeatbenchError(f"{len(column)} {name} for {len(times)} positions; one for each is needed.")
            vars(self)[name] = column[order]
            vars(self)[name].flags.writeable = False

    def __len__(self) -> int:
        return len(self.samples)

    def beats(self) -> "Annotations":
        """The heart beats alone, without rhythm, noise and comment marks."""
        return with_symbols(self, BEAT_SYMBOLS)


def with_symbols(annotations: Annotations, symbols: Iterable[str]) -> Annotations:
    """The annotations that carry one of the symbols."""
    keep = np.isin(annotations.symbols, list(symbols))
    return Annotations(annotations.samples[keep], annotations.symbols[keep], annotations.notes[keep])


def _column(values: Iterable[str], dtype: type[Any]) -> NDArray[Any]:
    return np.asarray(values if isinstance(values, np.ndarray) else list(values), dtype=dtype)


def as_positions(values: Any) -> Positions:
    """Whole sample numbers from whatever a user gave, or an error that says what it is instead."""
    need = "a flat list of whole sample numbers is needed"
    try:
        array = np.asarray(list(values) if isinstance(values, set | frozenset) else values)
    except (TypeError, ValueError):
        raise BeatbenchError(f"positions are a ragged {type(values).__name__}; {need}.") from None
    if array.dtype.kind in "US":
        raise BeatbenchError(f"positions are text; {need}.")
    if array.ndim == 0:
        raise BeatbenchError(f"positions are {'None' if values is None else 'one ' + type(values).__name__}; {need}.")
    if array.ndim != 1:
        raise BeatbenchError(f"positions have shape {array.shape}; {need}.")
    if array.size == 0:
        return np.empty(0, np.int64)
    if array.dtype.kind == "b":
        raise BeatbenchError(f"positions are a mask of True and False; {need}. Use np.flatnonzero(mask).")
    if array.dtype.kind not in "iuf":
        raise BeatbenchError(f"positions are of type {array.dtype}; {need}.")
    if not np.isfinite(array).all():
        raise BeatbenchError(f"positions include NaN or infinity; {need}.")
    if array.dtype.kind == "f" and (fractional := array != np.rint(array)).any():
        raise BeatbenchError(f"positions include {array[fractional][0]:g} (seconds?); {need}.")
    if array.dtype.kind != "i" and np.abs(array).max() >= 2**53:
        raise BeatbenchError(f"positions include {np.abs(array).max():g}, which is outside any record.")
    return array.astype(np.int64)
