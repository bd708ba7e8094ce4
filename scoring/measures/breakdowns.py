"""The counts by the reference's rhythm, and by its beat symbol."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...datasets.record import Positions
from ..matched import FP, Matched, Reference
from ..measure import Rows, Tally

UNKNOWN = ""  # the rhythm before the first change, and the symbol of a false detection


@lru_cache(maxsize=1)
def _rhythm_changes(reference: Reference) -> tuple[NDArray[np.str_], Positions, Positions]:
    """The rhythms' names with UNKNOWN first, the samples of the changes, and the rhythm before and after each."""
    marks = reference.marks
    is_change = marks.symbols == "+"
    notes = [note.strip("(\0 ") for note in marks.notes[is_change]]
    names, numbers = np.unique([UNKNOWN, *notes], return_inverse=True)
    return names, marks.samples[is_change], numbers


@lru_cache(maxsize=1)
def _symbols(reference: Reference) -> tuple[NDArray[np.str_], Positions]:
    """The symbols' names with UNKNOWN first, and the number of each mark's."""
    names, numbers = np.unique(np.append(reference.marks.symbols, UNKNOWN), return_inverse=True)
    return names, numbers


def rhythms_of(matched: Matched) -> tuple[NDArray[np.str_], Positions]:
    """The rhythms' names, and for each event the number of the one that is in force."""
    names, changes, numbers = _rhythm_changes(matched.reference)
    return names, numbers[changes.searchsorted(matched.events.time, "right")]


def symbols_of(matched: Matched) -> tuple[NDArray[np.str_], Positions]:
    """The symbols' names, and for each event the number of its reference beat's."""
    names, numbers = _symbols(matched.reference)
    return names, numbers[matched.events.reference_index] * (matched.outcomes != FP)


def _counts(matched: Matched, names: NDArray[np.str_], numbers: Positions) -> Positions:
    """TP, FN and FP for each name."""
    return np.bincount(3 * numbers + matched.outcomes, minlength=3 * len(names)).reshape(-1, 3)


def by_rhythm(matched: Matched) -> Rows:
    names, numbers = rhythms_of(matched)
    counts = _counts(matched, names, numbers)
    counts[0, FP] += matched.failed  # the false detection of a failed call has no time, and so no rhythm
    return [(name, *row) for name, row in zip(names.tolist(), counts.tolist(), strict=True) if any(row)]


def by_symbol(matched: Matched) -> Rows:
    names, numbers = symbols_of(matched)
    counts = _counts(matched, names, numbers)
    return [(name, tp, fn) for name, (tp, fn, _) in zip(names.tolist(), counts.tolist(), strict=True) if tp or fn]


RHYTHMS = Tally("rhythms", ("rhythm",), ("tp", "fn", "fp"), by_rhythm)
SYMBOLS = Tally("symbols", ("symbol",), ("tp", "fn"), by_symbol)
