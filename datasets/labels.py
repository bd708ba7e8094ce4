"""Separate signals from labels. A detector that saw a column of beat labels could copy the beats."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .kinds import guess_kind, is_plain, words

CONSTANT, EMPTY, COUNTER, FLAG = "constant", "empty", "a counter", "a flag, with only 2 different values"

_LABEL_WORD = re.compile(
    r"(label|annotation|ann|annot|marker|mark|trigger|event|r?peak|beat|mask|flag|onset|symbol)s?"
    r"|trig|qrs|status|offsets|class|rr|rri|ibi"
)
_ANSWER_WORDS = {"target", "truth", "gt"}  # beside ECG, they may as well mean a clean copy of the signal
_RATE_WORDS = {"hr", "rate", "bpm", "heartrate"}
_FEWEST_ROWS = 20  # with fewer, the values tell nothing
_MOST_CODES = 8
_MOST_CHANGES = 10  # a second: on and off at 300 beats a minute
_LONGEST_RR_S = 3.0


def find_non_signals(
    names: Sequence[str], columns: Sequence[NDArray[Any]], fs: float, *, idle_too: bool
) -> dict[int, str]:
    """The places of the columns of labels, each with the reason. With `idle_too`, also of constants and counters.

    One column at least is always left, unless all are labels both by name and by content.
    """
    labels, idle = {}, {}
    for place, (name, values) in enumerate(zip(names, columns, strict=True)):
        if is_plain(name):
            continue
        if reason := why_labels(name, values, fs):
            labels[place] = reason
        elif idle_too and (reason := _why_idle(values)):
            idle[place] = reason
    for found in (labels | idle, labels):
        if len(found) < len(columns):
            return dict(sorted(found.items()))
    by_content = {i: reason for i, reason in labels.items() if _why_content(names[i], columns[i], fs)}
    if len(by_content) < len(columns):
        return by_content
    return {i: reason for i, reason in labels.items() if names_labels(names[i])}


def why_labels(name: str, values: NDArray[Any], fs: float) -> str | None:
    """Why a column is taken to mark beats or other events. None if it is not."""
    if is_plain(name):
        return None
    return "named like labels" if names_labels(name) else _why_content(name, values, fs)


@lru_cache(maxsize=4096)
def names_labels(name: str) -> bool:
    """`is_beat` and `ECG_R_Peaks` do; `Peak pressure` and `Beat-to-beat BP` do not."""
    parts = [part.rstrip("0123456789") for part in words(name) if not part.isdigit()]
    if guess_kind(name) != "other":
        return "phase" in parts or any(map(_LABEL_WORD.fullmatch, parts[-1:]))
    return any(_LABEL_WORD.fullmatch(part) or part in _ANSWER_WORDS for part in parts)


def _why_content(name: str, values: NDArray[Any], fs: float) -> str | None:
    """Labels are piecewise constant, and change at a plausible heart rate."""
    is_rate = not _RATE_WORDS.isdisjoint(words(name))
    if len(values) < _FEWEST_ROWS:
        return None
    if _is_smoothed_mask(values, fs):
        return "labels, with 0 between peaks of 1"
    if _is_varied(values) and not is_rate:
        return None
    levels, starts = _runs(values)
    if not 4 <= len(starts) <= _MOST_CHANGES * len(values) / fs + 2:
        return None
    if np.median(starts[2:] - starts[:-2]) > 2 * _LONGEST_RR_S * fs:
        return None
    if (n_codes := len(np.unique(levels))) <= _MOST_CODES:
        return f"labels, with only {n_codes} different values"
    if np.mean(np.diff(starts) == 1) > 0.4:
        return "labels, with a value only here and there"
    return "a rate that steps at each beat" if is_rate else None


def _is_smoothed_mask(values: NDArray[Any], fs: float) -> bool:
    """The target on which a network is trained: mostly 0, with a bump up to 1 at each beat."""
    if values.dtype.kind != "f" or not (values.min() == 0 and values.max() == 1):
        return False
    n_bumps, n_tops = (np.count_nonzero(np.diff(values > level)) // 2 for level in (0.01, 0.9))
    is_paced = 2 <= n_bumps <= _MOST_CHANGES * len(values) / fs / 2 and n_tops >= 0.9 * n_bumps
    return bool(is_paced and np.mean(values < 0.01) > 0.5 and ((values > 0) & (values < 1)).any())


def _why_idle(values: NDArray[Any]) -> str | None:
    if len(values) < _FEWEST_ROWS:
        return None
    given = values[np.abs(values) < 1e100]
    if not len(given):
        return EMPTY
    low, high = given.min(), given.max()
    if not ((low < given) & (given < high)).any():
        return CONSTANT if low == high else FLAG
    moves = np.diff(given)
    return COUNTER if _counts_up(moves, high - low) or _counts_up(-moves, high - low) else None


def _counts_up(moves: NDArray[Any], span: float) -> bool:
    """Whether values only rise, but for starting again."""
    n_rises, falls = np.count_nonzero(moves > 0), -moves[moves < 0]
    return bool(n_rises >= max(10, 2.5 * len(falls)) and (not len(falls) or np.median(falls) > span / 2))


def _is_varied(values: NDArray[Any]) -> bool:
    """A quick test that nearly every real signal passes."""
    probe = values[:: max(1, len(values) // 64)]
    return len(set(probe[probe == probe].tolist())) > 2 * _MOST_CODES


def _runs(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The value and the start of each run of equal values. Missing values are equal too."""
    before, after = values[:-1], values[1:]
    changes = before != after
    if values.dtype.kind == "f":
        changes &= (before == before) | (after == after)
    starts = np.concatenate([[0], np.flatnonzero(changes) + 1])
    return values[starts], starts
