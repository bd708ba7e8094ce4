"""Sections 3.2 to 3.4: from the beats of several channels to one list, a minute at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...datasets.record import Positions, Samples
from ..compiled import compiled
from .delay import Track
from .extraction import Flags
from .settings import Settings

SUBSET_S = 60.0
MARGIN_S = 3.0  # of context on both sides of a subset
SAME_BEAT_S = 0.15
MAX_CANDIDATES_OF_ONE = 0.7
MAX_CANDIDATES_PER_SAFE = 0.1
NEIGHBOURS = 4  # intervals on each side of a gap, whose median is the usual interval there
DOMINANCE = 1.2
MIN_BEATS = 5


@dataclass(frozen=True, eq=False)
class Subset:
    """The positions of all channels between two times, sorted. `clear` has a row for each, and a column per channel."""

    start: float
    end: float
    times: Samples
    origins: Positions
    clear: Flags


def combine(tracks: Sequence[Track], duration: float, settings: Settings) -> Samples:
    if len(tracks) < 2:
        return tracks[0].times() if tracks else np.empty(0)
    times = np.concatenate([track.times() for track in tracks])
    origins = np.repeat(np.arange(len(tracks)), [len(track.delays) for track in tracks])
    order = np.argsort(times, kind="stable")
    times, origins = times[order], origins[order]
    clear = np.column_stack([track.is_clear(times) for track in tracks])

    parts, latest = [], -np.inf
    for start, end in pairwise(np.linspace(0, duration, max(1, round(duration / SUBSET_S)) + 1)):
        first, last = start - MARGIN_S, end + MARGIN_S
        rows = slice(*np.searchsorted(times, (first, last)))
        beats = dominant(
            Subset(max(first, 0.0), min(last, duration), times[rows], origins[rows], clear[rows]), settings
        )
        # Neighbouring subsets may place a beat on opposite sides of their border: both offer it, and the first wins.
        parts.append(beats[(beats > max(start - SAME_BEAT_S, latest + SAME_BEAT_S)) & (beats < end + SAME_BEAT_S)])
        latest = parts[-1].max(initial=latest)
    return np.concatenate(parts)


def dominant(subset: Subset, settings: Settings) -> Samples:
    """Section 3.4: the most regular of all channels merged, the best of them merged, and each alone."""
    everyone = np.ones(subset.clear.shape[1], bool)
    alone = [subset.times[subset.origins == channel] for channel in range(len(everyone))]
    spreads = np.array([spread(beats) for beats in alone])
    best = spreads <= DOMINANCE * spreads.min()
    groups = [everyone, best] if 1 < np.count_nonzero(best) < len(best) else [everyone]
    beats = min([*(merged(subset, members, settings) for members in groups), alone[spreads.argmin()]], key=spread)
    if settings.refill:
        positions, _, _ = merge(subset.times, subset.origins, subset.clear, everyone)
        beats = verify(beats, positions, subset.start, subset.end, float(settings.gap))
    return beats


def merged(subset: Subset, members: Flags, settings: Settings) -> Samples:
    """Sections 3.2 and 3.3. Where candidates are many and most are one channel's, start again without that channel."""
    positions, is_safe, candidates_of = merge(subset.times, subset.origins, subset.clear, members)
    safe, candidates = positions[is_safe], positions[~is_safe]
    if (
        len(candidates) > MAX_CANDIDATES_PER_SAFE * len(safe)
        and candidates_of.max() > MAX_CANDIDATES_OF_ONE * candidates_of.sum()
        and np.count_nonzero(members) > 2  # a channel alone competes anyway
    ):
        return merged(subset, members & (candidates_of < candidates_of.max()), settings)
    return verify(safe, candidates, subset.start, subset.end, float(settings.gap))


@compiled
def merge(times: Samples, origins: Positions, clear: Flags, members: Flags) -> tuple[Samples, Flags, Positions]:
    """The mean of each run of close positions, whether it is safe, and how many candidates each channel gave.

    A run is safe if every member that is not noisy has a position in it.
    """
    rows = np.flatnonzero(members[origins])
    means, is_safe = np.empty(len(rows)), np.ones(len(rows), np.bool_)
    present, candidates_of = np.zeros(len(members), np.bool_), np.zeros(len(members), np.int64)
    n, size, total = 0, 0, 0.0
    for k, row in enumerate(rows):
        present[origins[row]] = True
        size, total = size + 1, total + times[row]
        if k + 1 < len(rows) and times[rows[k + 1]] - times[row] <= SAME_BEAT_S and not present[origins[rows[k + 1]]]:
            continue
        for channel in range(len(members)):
            if members[channel] and clear[row, channel] and not present[channel]:
                is_safe[n] = False
        for channel in range(len(members)):
            candidates_of[channel] += present[channel] and not is_safe[n]
            present[channel] = False
        means[n] = total / size
        n, size, total = n + 1, 0, 0.0
    return means[:n], is_safe[:n], candidates_of


@compiled
def verify(safe: Samples, candidates: Samples, start: float, end: float, gap: float) -> Samples:
    """The safe beats, and the candidates that fill the gaps between them and next to the subset's ends."""
    if len(safe) < 2:
        return safe
    intervals = safe[1:] - safe[:-1]
    accepted = np.zeros(len(candidates), np.bool_)
    first = 0
    for i in range(len(safe) + 1):
        while i > 0 and first < len(candidates) and candidates[first] <= safe[i - 1] + SAME_BEAT_S:
            first += 1
        last = first
        while last < len(candidates) and (i == len(safe) or candidates[last] < safe[i] - SAME_BEAT_S):
            last += 1
        if first < last:
            usual = float(np.median(intervals[max(i - 1 - NEIGHBOURS, 0) : i + NEIGHBOURS]))
            # The nearest beat outside the subset is half an interval away, on average.
            before = safe[i - 1] if i > 0 else min(start, candidates[first]) - usual / 2
            after = safe[i] if i < len(safe) else max(end, candidates[last - 1]) + usual / 2
            if after - before > gap * usual:
                _fill(before, candidates[first:last], after, usual, accepted[first:last])
    return np.sort(np.concatenate((safe, candidates[accepted])))


@compiled
def _fill(before: float, candidates: Samples, after: float, usual: float, accepted: Flags) -> None:
    """Accept the candidates that split a gap into the intervals most like the usual one, by a shortest path.

    An interval of r times the usual costs r + 1/r - 2, which is the same for half and for double.
    """
    n = len(candidates)
    costs, previous = np.full(n + 1, np.inf), np.full(n + 1, -1)
    for j in range(n + 1):
        time = candidates[j] if j < n else after
        for i in range(-1, j):
            relative = (time - (candidates[i] if i >= 0 else before)) / usual
            cost = (costs[i] if i >= 0 else 0.0) + relative + 1 / relative - 2
            if cost < costs[j]:
                costs[j], previous[j] = cost, i
    j = previous[n]
    while j >= 0:
        accepted[j] = True
        j = previous[j]


@compiled
def spread(beats: Samples) -> float:
    """The paper's ra1 + ra2: the 10-90 % and the 20-80 % range of the relative RR intervals."""
    if len(beats) < MIN_BEATS:
        return np.inf
    intervals = beats[1:] - beats[:-1]
    relative = np.sort(intervals[1:] / intervals[:-1])
    last = len(relative) - 1
    tenth, fifth = round(0.1 * last), round(0.2 * last)
    return float(relative[last - tenth] - relative[tenth] + relative[last - fifth] - relative[fifth])
