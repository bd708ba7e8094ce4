"""The run-by-run comparison of `rxr`: how long each run of ectopic beats in one file is in the other."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...datasets import Annotations
from ...datasets.annotations import IGNORED
from ...datasets.record import Positions
from ..walk import FAR, BeatList, F, N, Q, S, V, classes_of, within
from .inputs import Pairing, shut_marks

LONG = 6  # lengths stop here: more than 5 beats, or fibrillation


class _What(Enum):
    BEAT = auto()  # an ectopic one
    ONSET = auto()  # of fibrillation or flutter
    END = auto()
    BREAK = auto()
    SHUTDOWN = auto()


class _Event(NamedTuple):
    """`origin` is V for ventricular beats and rhythms and S for supraventricular ones."""

    time: int
    what: _What
    origin: int | None = None


class _Run(NamedTuple):
    length: int
    first: int
    last: int


def compare_runs(pairing: Pairing) -> dict[int, Positions]:
    """For V and for S, the 7 x 7 matrices of run lengths, reference by test: for Se, and for +P."""
    ignored = _ignored(pairing.reference)
    reference, test = _File(pairing.reference, ignored), _File(pairing.test, ignored)
    return {
        origin: np.stack([_one_pass(reference, test, origin, pairing), _one_pass(test, reference, origin, pairing).T])
        for origin in (V, S)
    }


def _ignored(reference: Annotations) -> list[tuple[int, int]]:
    """The stretches that have no reference."""
    beats = BeatList(reference)
    episodes = zip(beats.episodes, beats.episode_times, strict=True)
    return [times for (opening, _), times in episodes if reference.notes[opening] == IGNORED]


class _File:
    """The events of one annotation file. A stretch without a reference is a break, and no run is seen inside it."""

    def __init__(self, marks: Annotations, ignored: list[tuple[int, int]]) -> None:
        self.samples = marks.samples
        breaks = [(int(marks.samples.searchsorted(first)), _Event(first, _What.BREAK)) for first, _ in ignored]
        placed = sorted([*breaks, *_events(marks, ignored)], key=lambda item: item[0])
        self.places, self.events = [place for place, _ in placed], [event for _, event in placed]


def _events(marks: Annotations, ignored: list[tuple[int, int]]) -> Iterator[tuple[int, _Event]]:
    """Each event, with the place of its annotation."""
    columns = (marks.samples, marks.symbols, marks.notes, classes_of(marks.symbols), shut_marks(marks))
    hidden = within(marks.samples, ignored).tolist()
    rhythm: int | None = None
    shut = onset_due = False
    for place, (time, symbol, note, beat, shuts) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        if onset_due and not hidden[place]:  # the rhythm began where there is no reference, and outlasts that
            onset_due = False
            yield place, _Event(max(last for _, last in ignored if last < time) + 1, _What.ONSET, rhythm)
        if N <= beat <= Q:
            origin = V if beat in (V, F) else S if beat == S or (beat == N and rhythm == S) else None
            if not hidden[place]:
                yield place, _Event(time, _What.BREAK if origin is None else _What.BEAT, origin)
        elif symbol == "~":
            if shuts and not shut:
                yield place, _Event(time, _What.SHUTDOWN)
            shut = shuts
        elif (following := _rhythm_after(rhythm, symbol, note)) != rhythm:
            onset_due = following is not None and hidden[place]
            if following is None:
                yield place, _Event(time, _What.END, rhythm)
            elif not onset_due:
                yield place, _Event(time, _What.ONSET, following)
            rhythm = following


def _rhythm_after(rhythm: int | None, symbol: str, note: str) -> int | None:
    """V in ventricular fibrillation or flutter, S in atrial, and else None."""
    if symbol == "+" and note:
        return {"(VF": V, "(AF": S}.get(note[:3])
    if symbol == "[" and note != IGNORED:
        return V
    if symbol == "]" and note != IGNORED and rhythm == V:
        return None
    return rhythm


def _one_pass(leader: _File, other: _File, origin: int, pairing: Pairing) -> Positions:
    """The leader's run lengths by the other file's."""
    matrix = np.zeros((LONG + 1, LONG + 1), np.int64)
    onsets, ends, free = _split_at_fibrillation(other.events, origin)
    times = [event.time for event in free]
    used = 0  # each beat counts for one run only
    for length, first, last in _runs(leader, origin, pairing):
        n_before = bisect_left(onsets, first)
        if bisect_right(onsets, last) > n_before or (n_before and ends[n_before - 1] > first):
            matrix[length, LONG] += 1
            continue
        series = longest = 0
        stop = bisect_right(times, last)
        for event in free[max(used, bisect_left(times, first)) : stop]:
            series = series + 1 if (event.what, event.origin) == (_What.BEAT, origin) else 0
            longest = max(longest, series)
        used = max(used, stop)
        matrix[length, min(longest, LONG)] += 1
    return matrix


def _split_at_fibrillation(events: list[_Event], origin: int) -> tuple[list[int], list[int], list[_Event]]:
    """The onsets and ends of fibrillation of this origin, and the events outside it that make or break a series."""
    onsets: list[int] = []
    ends: list[int] = []
    free = []
    for event in events:
        time, what, own = event.time, event.what, event.origin == origin
        if len(onsets) > len(ends):
            if what is _What.SHUTDOWN or what is (_What.END if own else _What.ONSET):
                ends.append(time)
        elif what is _What.ONSET and own:
            onsets.append(time)
        elif what is not _What.END:
            free.append(event)
    return onsets, [*ends, FAR], free


def _runs(file: _File, origin: int, pairing: Pairing) -> Iterator[_Run]:
    """The runs of a file, each with the window in which the other file is searched."""
    start, window, end = pairing.start, pairing.window, pairing.end if isinstance(pairing.end, int) else FAR
    first_place, n_in_time = int(file.samples.searchsorted(start)), int(file.samples.searchsorted(end, "right"))
    begin, stop = (bisect_left(file.places, place) for place in (first_place, max(n_in_time, first_place + 1)))

    length = first = last = 0
    for _, what, source in file.events[:begin]:
        if what is _What.END or (what, source) == (_What.ONSET, origin):
            length = LONG * (what is _What.ONSET)
    if length:
        first, last = start - window, start + window

    for time, what, source in file.events[begin:stop]:
        if source != origin:
            if length and what not in (_What.ONSET, _What.END):
                yield _Run(length, first, last)
                length = 0
        elif what is _What.BEAT:
            length, first, last = min(length + 1, LONG), first if length else time - window, time + window
        elif what is _What.END:
            last = time + window if length else last
        elif not length:  # As the original, an onset leaves an open run as it is, and the window's end where it was.
            length, first = LONG, time - window
    if length and n_in_time == len(file.samples):
        yield _Run(length, first, last)
