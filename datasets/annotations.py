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
IGNORED = "no reference"  # the note of a `[` or `]` that encloses a stretch without a reference, not fibrillation

_RATES = (20, 300)  # plausible heart rates, in beats a minute
_BEATS = np.array(list(BEAT_SYMBOLS))
_SHORTEST_RR_S = 0.1


@dataclass(frozen=True, init=False, eq=False)
class Annotations:
    """Labelled points in time: beats, and the marks of rhythm and noise between them.

    They are sorted by time; annotations at the same sample keep their order.

    Parameters
    ----------
    samples : array_like of int
        Sample numbers, counted from 0.
    symbols : iterable of str, optional
        A WFDB symbol for each, by default `N`.
    notes : iterable of str, optional
        A text for each, such as the rhythm `(B`.
    subtypes : array_like of int, optional
        WFDB's subtype of each, by default 0. For a `~` it says which signals are noisy or unreadable.

    Examples
    --------
    >>> marks = Annotations([370, 18, 77], ["V", "+", "N"])
    >>> marks.samples.tolist(), marks.symbols.tolist()
    ([18, 77, 370], ['+', 'N', 'V'])
    """

    samples: Positions
    symbols: NDArray[np.str_]
    notes: NDArray[np.object_]
    subtypes: NDArray[np.int8]

    def __init__(
        self,
        samples: ArrayLike,
        symbols: Iterable[str] | None = None,
        notes: Iterable[str] | None = None,
        subtypes: ArrayLike | None = None,
    ) -> None:
        times = as_positions(samples)
        order = np.argsort(times, kind="stable")
        columns = {
            "samples": times,
            "symbols": np.full(len(times), "N") if symbols is None else _column(symbols, np.str_),
            "notes": np.full(len(times), "", dtype=object) if notes is None else _column(notes, np.object_),
            "subtypes": np.zeros(len(times), np.int8) if subtypes is None else _subtypes(subtypes),
        }
        for name, column in columns.items():
            if column.shape != times.shape:
                raise BeatbenchError(f"{len(column)} {name} for {len(times)} positions; one for each is needed.")
            vars(self)[name] = column[order]
            vars(self)[name].flags.writeable = False

    def __len__(self) -> int:
        return len(self.samples)

    def beats(self) -> "Annotations":
        """Only the heart beats, without rhythm, noise and comment marks.

        Returns
        -------
        Annotations

        Examples
        --------
        >>> Annotations([18, 77], ["+", "N"]).beats().samples.tolist()
        [77]
        """
        return with_symbols(self, BEAT_SYMBOLS)


def with_symbols(annotations: Annotations, symbols: Iterable[str]) -> Annotations:
    """The annotations that carry one of the symbols."""
    keep = np.isin(annotations.symbols, list(symbols))
    return Annotations(
        annotations.samples[keep], annotations.symbols[keep], annotations.notes[keep], annotations.subtypes[keep]
    )


def with_ignored(marks: Annotations, stretches: Iterable[tuple[int, int]]) -> Annotations:
    """The marks with `[` and `]` around each stretch, given by its first and last sample.

    Episodes never nest: those already there stay as they are, and the new ones fill what they leave of the stretches.
    """
    present = episodes(marks)
    pieces: list[tuple[int, int]] = []
    for first, last in _united(stretches):
        for start, end in present:
            if first <= last and start <= last and first <= end:
                pieces += [(first, start - 1)] * (first < start)
                first = end + 1
        pieces += [(first, last)] * (first <= last)
    if not pieces:
        return marks
    firsts, lasts = np.array(pieces, np.int64).T
    # A `]` that closes nothing would end a new episode early.
    inside = np.searchsorted(firsts, marks.samples, "right") > np.searchsorted(lasts, marks.samples, "left")
    stray = inside & (marks.symbols == "]")
    notes = [IGNORED] * len(pieces)
    return Annotations(  # in this order, a beat on a stretch's first or last sample lies inside it
        np.concatenate([firsts, marks.samples[~stray], lasts]),
        ["["] * len(pieces) + marks.symbols[~stray].tolist() + ["]"] * len(pieces),
        notes + marks.notes[~stray].tolist() + notes,
        np.pad(marks.subtypes[~stray], len(pieces)),
    )


def episodes(marks: Annotations) -> list[tuple[int, int]]:
    """From each `[` to the next `]`, or else beyond any record's end."""
    found, start = [], None
    brackets = with_symbols(marks, "[]")
    for sample, symbol in zip(brackets.samples.tolist(), brackets.symbols.tolist(), strict=True):
        if symbol == "[" and start is None:
            start = sample
        elif symbol == "]" and start is not None:
            found.append((start, sample))
            start = None
    return found if start is None else [*found, (start, 2**62)]


def _united(stretches: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    united: list[tuple[int, int]] = []
    for first, last in sorted((int(first), int(last)) for first, last in stretches):
        if united and first <= united[-1][1] + 1:
            united[-1] = (united[-1][0], max(united[-1][1], last))
        else:
            united.append((first, last))
    return united


def reference_warnings(marks: Annotations, fs: float, n_samples: int) -> list[str]:
    """A warning for each reason why these marks are implausible as the beats of a record of this length."""
    beats = marks.samples[(marks.symbols[:, None] == _BEATS).any(axis=1)]  # quicker than `isin` on a short strip
    if not len(beats):
        return ["The reference has no beats, so every detection counts as false. Check the file, and --annotator."]
    problems = []
    check = "Check its unit (--beat-unit) and the sampling rate."
    if n_late := int((beats > n_samples + fs).sum()):
        problems.append(f"{n_late:,} of the {len(beats):,} reference beats lie after the record's end. {check}")
    if len(beats) > 2:
        intervals = np.diff(beats) / fs
        typical = float(np.sort(intervals)[len(intervals) // 2])
        n_crowded = int((intervals < _SHORTEST_RR_S).sum())
        if typical > 0 and not _RATES[0] <= 60 / typical <= _RATES[1]:
            problems.append(f"The reference has {60 / typical:,.0f} beats a minute, which is implausible. {check}")
        elif n_crowded > max(2, len(intervals) / 10):
            problems.append(
                f"{n_crowded:,} of the {len(beats):,} reference beats follow another within {_SHORTEST_RR_S} s. "
                "Check for duplicate beats, or for marks of other waves."
            )
    return problems


def _subtypes(values: ArrayLike) -> NDArray[np.int8]:
    array = np.atleast_1d(values)
    if array.size and (array.dtype.kind not in "iu" or array.min() < -128 or array.max() > 255):
        raise BeatbenchError("subtypes must be whole numbers that fit in a byte.")
    return array.astype(np.int8)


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
