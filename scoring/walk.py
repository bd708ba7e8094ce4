"""The walk of WFDB's `bxb` through two lists of beats, which decides which ones are paired. Times are in samples.

bxb takes one step at a time: it looks at the earlier of the two current entries, and pairs it with the other or leaves
it unmatched. Its rule can only pair neighbours in the time order of both lists together, and looks at nothing but those
two and their successors. So all steps are decided at once here, with arrays. docs/scoring.md states the rule.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..datasets import Annotations
from ..datasets.annotations import BEAT_CLASSES
from ..datasets.record import Positions

N, S, V, F, Q, NONE = range(6)
NO_PART = -1  # the class of a symbol that is not matched
ABSENT = -1  # in place of a time or an index, on the empty side of a miss or a false detection
FAR = 2**60  # later than any record's end

# Where a walk stops: after a sample, when the reference is used up, or when either list is.
End: TypeAlias = int | Literal["reference", "either"]

_CLASS_OF_CHARACTER = np.full(129, NO_PART)
for _index, _symbols in enumerate([*BEAT_CLASSES.values(), "!"]):
    _CLASS_OF_CHARACTER[[ord(symbol) for symbol in _symbols]] = _index


def classes_of(symbols: NDArray[np.str_]) -> Positions:
    """The class of each symbol: N to Q for a beat, NONE for a flutter wave, and else NO_PART."""
    if symbols.itemsize == 4:  # all are single characters
        return _CLASS_OF_CHARACTER.take(symbols.view(np.uint32), mode="clip")
    return np.where(np.char.str_len(symbols) == 1, classes_of(symbols.astype("U1")), NO_PART)


class BeatList:
    """What takes part in matching, between a dummy at sample 0 and two entries at FAR.

    `places` says where in the annotations each entry stands. `episodes` has the places of each `[` and its `]`, which
    is the number of annotations if the episode never ends, and `episode_times` has their samples.
    """

    def __init__(self, marks: Annotations) -> None:
        classes = classes_of(marks.symbols)
        self.episodes = _episodes(marks.symbols) if len(marks) and classes.min() == NO_PART else []
        self.episode_times = [
            (int(marks.samples[first]), int(marks.samples[last]) if last < len(marks) else FAR)
            for first, last in self.episodes
        ]
        for first, last in self.episodes:
            classes[first:last] = NO_PART
        classes[: marks.samples.searchsorted(0)] = NO_PART
        (places,) = (classes != NO_PART).nonzero()
        self.times = _padded(marks.samples[places], 0, FAR)
        self.classes = _padded(classes[places], NONE, NONE)
        self.places = _padded(places, ABSENT, len(marks))


def beat_times(marks: Annotations) -> Positions:
    """The beats that the matcher counts, so none between `[` and `]`."""
    entries = BeatList(marks)
    return np.asarray(entries.times[entries.classes != NONE])


def _padded(values: Positions, before: int, after: int) -> Positions:
    padded = np.empty(len(values) + 3, np.int64)
    padded[0], padded[1:-2], padded[-2:] = before, values, after
    return padded


def _episodes(symbols: NDArray[np.str_]) -> list[tuple[int, int]]:
    episodes: list[tuple[int, int]] = []
    if len(openings := np.flatnonzero(symbols == "[")):
        closings = np.append(np.flatnonzero(symbols == "]"), len(symbols))
        for opening, closing in zip(openings.tolist(), closings[closings.searchsorted(openings)].tolist(), strict=True):
            if not episodes or opening > episodes[-1][1]:
                episodes.append((opening, closing))
    return episodes


def within(times: Positions, stretches: list[tuple[int, int]]) -> NDArray[np.bool_]:
    """Whether each time lies in one of the stretches, ends included. They may overlap."""
    firsts, lasts = np.sort(np.array(stretches, np.int64).reshape(-1, 2).T)
    return np.asarray(firsts.searchsorted(times, "right") > lasts.searchsorted(times, "left"))


@dataclass(frozen=True, eq=False)
class Steps:
    """Each pair, miss and false detection of a walk, as indices into both lists, with ABSENT on an empty side.

    The steps use up both lists in order, from the indices in `first` on.
    """

    reference: Positions
    test: Positions
    first: tuple[int, int]


class Walk:
    """Two lists, ready to be matched with any start, end and window."""

    def __init__(self, reference: BeatList, test: BeatList) -> None:
        self._reference, self._test = reference.times, test.times
        self._merges: dict[tuple[int, int], _Merge] = {}

    def steps(self, start: int, end: End, window: int) -> Steps:
        r, d, paired = self._begin(start, window)
        rest = (r + paired, d + paired)
        if rest not in self._merges:
            self._merges[rest] = _Merge(self._reference, self._test, *rest)
        rs, ds = self._merges[rest].steps(end, window)
        if paired:
            rs, ds = np.concatenate([[r], rs]), np.concatenate([[d], ds])
        return Steps(rs, ds, (r, d))

    def _begin(self, start: int, window: int) -> tuple[int, int, bool]:
        """The first entries of both lists, and whether they are a pair whose detection lies before the start."""
        r, d = int(self._reference.searchsorted(start)), max(int(self._test.searchsorted(start)) - 1, 0)
        beat = int(self._reference[r])
        before, first, second = self._test[d : d + 3].tolist()
        if beat - before <= window and beat - before < abs(beat - first):
            return r, d, True
        skipped = first - start <= window and abs(beat - second) < abs(beat - first)
        return r, d + 1 + skipped, False


class _Merge:
    """Both lists from the indices r and d on, in one time order. On a tie the reference comes first."""

    def __init__(self, reference: Positions, test: Positions, r: int, d: int) -> None:
        n_beats = len(reference) - 2 - r
        times = np.concatenate([reference[r:-2], test[d:-2]])
        order = times.argsort(kind="stable")
        self._times = times = times[order]
        self._is_beat = is_beat = order < n_beats
        self._rs, self._ds = np.where(is_beat, order + r, ABSENT), np.where(is_beat, ABSENT, order + (d - n_beats))

        successors = np.concatenate([reference[r + 1 : -1], test[d + 1 : -1]])[order]
        gaps = times[1:] - times[:-1]
        suited = np.minimum(gaps, abs(successors[1:] - successors[:-1])) < abs(successors[:-1] - times[1:])
        self._gaps = np.where(suited & (is_beat[1:] != is_beat[:-1]), gaps, FAR)  # FAR where no window makes a pair

    def steps(self, end: End, window: int) -> tuple[Positions, Positions]:
        pairs = np.zeros(len(self._times) + 1, bool)  # entry i pairs with the one before it
        np.less_equal(self._gaps, window, out=pairs[1:-1])
        if (pairs[1:] & pairs[:-1]).any():  # in a chain of possible pairs, the walk makes every other one
            places = np.arange(len(pairs))
            pairs &= (places - np.maximum.accumulate(np.where(pairs, 0, places))) % 2 == 1
        (early,) = (~pairs[: self._n_reached(end)]).nonzero()
        late = early + pairs[early + 1]
        return np.maximum(self._rs[early], self._rs[late]), np.maximum(self._ds[early], self._ds[late])

    def _n_reached(self, end: End) -> int:
        if not isinstance(end, str):
            return int(self._times.searchsorted(end, "right"))
        lists = [self._is_beat] if end == "reference" else [self._is_beat, ~self._is_beat]
        return min(int(np.flatnonzero(members).max(initial=-1)) + 1 for members in lists)
