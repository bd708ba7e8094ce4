"""Choose the sequence of beats that has the most evidence and the likeliest intervals."""

import numpy as np

from ...datasets.compiled import compiled
from ...datasets.record import Positions
from .series import RATE, Series, peaks, ticks

REFRACTORY_S = 0.2
LONGEST_S = 2.5  # all longer intervals are pauses, and cost the same
BLOCK_S = 4.0
MEMORY_S = 12.0
JITTER = 0.06
SURPRISE = 0.03
HOPELESS = -4.0
BIAS = 0.0
GAIN = 1.0

_INTERVALS = np.maximum(np.arange(ticks(LONGEST_S) + 1), 1) / RATE
_EARLY = np.interp(_INTERVALS, [0.2, 0.3, 0.45], [4.0, 1.5, 0.0])


def track(evidence: Series, earlier: Positions | None = None) -> Positions:
    """The best sequence among the peaks of the evidence. The beats of an `earlier` pass tell which intervals to expect."""
    times = peaks(evidence)
    times = times[evidence[times] > HOPELESS]
    if earlier is None or len(earlier) < 3:
        costs, rows = _EARLY[None].astype(np.float32), np.zeros(len(times), np.int64)
    else:
        costs, rows = interval_costs(earlier, len(evidence)), times // ticks(BLOCK_S)
    return times[_best_path(times, evidence[times], costs, rows, ticks(REFRACTORY_S))]


def interval_costs(beats: Positions, length: int) -> Series:
    """For each block of time, the cost of each interval: minus the log of how common it is nearby."""
    counts = np.zeros((length // ticks(BLOCK_S) + 1, len(_INTERVALS)), np.float32)
    intervals = np.diff(beats)
    usual = intervals < ticks(LONGEST_S)
    np.add.at(counts, (beats[1:][usual] // ticks(BLOCK_S), intervals[usual]), 1)
    _share_in_time(counts, np.exp(-BLOCK_S / MEMORY_S))
    ratios = np.log(_INTERVALS[:, None] / _INTERVALS) / JITTER
    common = counts @ (1 / (1 + ratios**2 / 4) ** 2.5).astype(np.float32)
    common /= counts.sum(axis=1, keepdims=True) + 1e-3
    costs = -GAIN * np.log(common + SURPRISE) + BIAS + _EARLY * np.exp(-common / 0.1)
    return costs.astype(np.float32)


@compiled
def _share_in_time(counts: Series, decay: float) -> None:
    for row in range(1, len(counts)):
        for k in range(counts.shape[1]):
            counts[row, k] += decay * counts[row - 1, k] + 1e-9
    for row in range(len(counts) - 2, -1, -1):
        for k in range(counts.shape[1]):
            counts[row, k] += decay * counts[row + 1, k]


@compiled
def _best_path(times: Positions, gains: Series, costs: Series, rows: Positions, shortest: int) -> Positions:
    """Dynamic programming: the indices of the times whose gains, less the costs of their intervals, sum highest."""
    n, longest = len(times), costs.shape[1] - 1
    totals, previous = np.empty(n), np.empty(n, np.int64)
    first, settled, settled_total, last, last_total = 0, -1, 0.0, -1, 0.0
    for i in range(n):
        while times[i] - times[first] >= longest:
            if totals[first] > settled_total:
                settled, settled_total = first, totals[first]
            first += 1
        cost = costs[rows[i]]
        best, total = settled, settled_total - (cost[longest] if settled >= 0 else 0.0)
        for j in range(first, i):
            interval = times[i] - times[j]
            if interval >= shortest and totals[j] - cost[interval] > total:
                best, total = j, totals[j] - cost[interval]
        totals[i], previous[i] = total + gains[i], best
        if totals[i] > last_total:
            last, last_total = i, totals[i]
    path, start = np.empty(n, np.int64), n
    while last >= 0:
        start -= 1
        path[start], last = last, previous[last]
    return path[start:]
