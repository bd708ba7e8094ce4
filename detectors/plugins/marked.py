"""Beats that come with the stretches in which their detector could not read the signal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...datasets import Annotations
from ...datasets.record import Positions

UNREADABLE, READABLE = -1, 0  # the subtypes of WFDB's `~` that begin and end such a stretch


class MarkedBeats(np.ndarray[Any, np.dtype[np.int64]]):
    """An array of sample numbers. Its `unreadable` has a row for each such stretch: the first and the last sample.

    A slice or a copy has no stretches, and arithmetic gives a plain array.
    """

    unreadable: Positions = np.empty((0, 2), np.int64)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else array.view(np.ndarray)

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))


def marked(beats: Positions, unreadable: Positions) -> MarkedBeats:
    result = beats.view(MarkedBeats)
    result.unreadable = unreadable
    return result


def with_unreadable(beats: Annotations, stretches: Positions) -> Annotations:
    """The beats with a `~` at both ends of each stretch, which `bxb` reads as a shutdown."""
    return Annotations(
        np.concatenate([beats.samples, stretches.ravel()]),
        [*beats.symbols, *"~" * stretches.size],
        [*beats.notes, *[""] * stretches.size],
        np.concatenate([beats.subtypes, np.tile([UNREADABLE, READABLE], len(stretches))]),
    )


def unreadable_mask(marks: Annotations, n_samples: int) -> NDArray[np.bool_]:
    """Which samples lie between such marks. A stretch that no `~` ends lasts until the next mark of any kind."""
    mask = np.zeros(n_samples, bool)
    ends = np.append(marks.samples[1:], n_samples)
    for place in np.flatnonzero((marks.symbols == "~") & (marks.subtypes == UNREADABLE)):
        mask[marks.samples[place] : ends[place] + 1] = True
    return mask
