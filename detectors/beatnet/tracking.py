"""Choose the sequence of beats that has the most evidence and the likeliest intervals."""

from functools import lru_cache

import numpy as np

from ...datasets.record import Positions
from ..compiled import compiled
from .conditioning import RATE, Series
from .pieces import REFRACTORY_S
from .series import peaks, ticks

LONGEST_S = 2.5  # all longer intervals are pauses, and cost the same
HASTE = ((0.2, 0.3, 0.45), (4.0, 1.5, 0.0))  # seconds, and the cost of so short an interval unless it is common
BLOCK_S = 4.0
MEMORY_S = 12.0  # an interval counts less by 1/e for each such distance in time
JITTER = 0.08  # how far intervals may differ, as a share, and still count as the same
SURPRISE = 0.03  # how common any interval is taken to be at least, which bounds its cost
BONUS = 1.0  # for each beat, so that an interval of a usual length costs about nothing
STRICT_MEMORY_S, STRICT_JITTER, STRICT_SURPRISE = 30.0, 0.055, 5e-4
HOPELESS = -5.0  # evidence that no rhythm makes up for

# Intervals are counted in bins of 3 %, and the last bin is for pauses.
BINS_S = np.geomspace(REFRACTORY_S, LONGEST_S, 84, dtype=np.float32)
_RATIOS = np.log(BINS_S[:, None] / BINS_S)
_BIN_OF = np.searchsorted(BINS_S[:-1], np.arange(ticks(LONGEST_S) + 1) / RATE)


def track(evidence: Series, earlier: Positions | None = None) -> Positions:
    """The best sequence among the peaks of the evidence. An `earlier` pass tells which intervals to expect."""
    if earlier is None or len(earlier) < 3:
        return best_beats(evidence, np.interp(BINS_S, *HASTE).astype(np.float32)[None])
    return best_beats(evidence, interval_costs(earlier, len(evidence)))


def best_beats(evidence: Series, costs: Series, least: float = HOPELESS) -> Positions:
    """The best sequence among the peaks above `least`. `costs` has a row for each block of time, or one for all."""
    times = peaks(evidence)
    times = times[evidence[times] > least]
    rows = np.minimum(times // ticks(BLOCK_S), len(costs) - 1)
    return times[_best_path(times, evidence[times], costs, rows, _BIN_OF, ticks(REFRACTORY_S))]


def interval_costs(beats: Positions, length: int) -> Series:
    """For each block of time, the cost of each interval: minus the log of how common it is nearby.

    The cost is sharp in a steady rhythm, has two dips in bigeminy, and is nearly level in atrial fibrillation.
    """
    sameness = (1 + (_RATIOS / (2 * JITTER)) ** 2) ** -2.5
    common = _intervals_nearby(beats, np.ones(len(beats), np.float32), length, MEMORY_S) @ sameness
    return np.asarray(_haste(common) - np.log(common + SURPRISE) - BONUS, np.float32)


def strict_costs(beats: Positions, trust: Series, length: int) -> Series:
    """Costs for loud noise, where the rhythm must do more: sharper, from further away, and from trusted beats only."""
    sameness = (1 + (_RATIOS / (2 * STRICT_JITTER)) ** 2) ** -5
    common = _intervals_nearby(beats, trust, length, STRICT_MEMORY_S) @ sameness
    relative = common / (common.max(axis=1, keepdims=True) + 1e-6)
    return np.asarray(_haste(common) - np.log(relative + STRICT_SURPRISE), np.float32)


def _intervals_nearby(beats: Positions, trust: Series, length: int, memory_s: float) -> Series:
    """For each block of time, the share of each interval. An interval counts by the trust in its two beats."""
    counts = np.zeros((length // ticks(BLOCK_S) + 1, len(BINS_S)), np.float32)
    intervals = np.diff(beats)
    usual = intervals < ticks(LONGEST_S)
    weights = trust[1:] * trust[:-1]
    np.add.at(counts, (beats[1:][usual] // ticks(BLOCK_S), _BIN_OF[intervals[usual]]), weights[usual])
    nearby = _nearness(len(counts), memory_s) @ counts
    return np.asarray(nearby / (nearby.sum(axis=1, keepdims=True) + 1e-3))


@lru_cache(maxsize=4)
def _nearness(n_blocks: int, memory_s: float) -> Series:
    block = np.arange(n_blocks, dtype=np.float32)
    return np.asarray(np.exp(-np.minimum(np.abs(block[:, None] - block) * BLOCK_S / memory_s, 20)))


def _haste(common: Series) -> Series:
    return np.asarray(np.interp(BINS_S, *HASTE).astype(np.float32) * np.exp(-10 * common))


@compiled
def _best_path(
    times: Positions, gains: Series, costs: Series, rows: Positions, bin_of: Positions, shortest: int
) -> Positions:
    """Dynamic programming: the indices of the times whose gains, less the costs of their intervals, sum highest."""
    n, longest = len(times), len(bin_of) - 1
    totals, previous = np.empty(n), np.empty(n, np.int64)
    first = 0  # the earliest time that is not a pause away
    settled, settled_total = -1, 0.0  # the best path that ends before it
    last, last_total = -1, 0.0  # the best path of all
    for i in range(n):
        while times[i] - times[first] >= longest:
            if totals[first] > settled_total:
                settled, settled_total = first, totals[first]
            first += 1
        cost = costs[rows[i]]
        best, total = settled, settled_total - (cost[-1] if settled >= 0 else 0.0)
        for j in range(first, i):
            interval = times[i] - times[j]
            if interval >= shortest and totals[j] - cost[bin_of[interval]] > total:
                best, total = j, totals[j] - cost[bin_of[interval]]
        totals[i], previous[i] = total + gains[i], best
        if totals[i] > last_total:
            last, last_total = i, totals[i]
    path, start = np.empty(n, np.int64), n
    while last >= 0:
        start -= 1
        path[start], last = last, previous[last]
    return path[start:]
