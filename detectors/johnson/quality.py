"""Section 2.3: the quality of the ECG (bSQI) and of the arterial pressure (aSQI), for each second."""

import numpy as np

from ...datasets.record import Positions, Samples
from ..compiled import compiled
from ..signal.times import Flags, has_partner

MATCH_S = 0.15

# What a cycle of arterial pressure may be like, in mmHg.
HIGHEST_SYSTOLIC = 300.0
LOWEST_DIASTOLIC = 20.0
MEAN_RANGE = (30.0, 200.0)
LOWEST_PULSE_PRESSURE = 20.0
STEEPEST_FALL = 400.0  # per second, as the mean of the falling slopes
LONGEST_CYCLE_S = 3.0


def agreement(first: Samples, second: Samples, n_seconds: int, window_s: float) -> Samples:
    """bSQI: of the beats that either detector finds around each second, the share that both find. 0 without beats."""
    middles = np.arange(n_seconds) + 0.5

    def count(times: Samples) -> Positions:
        return np.searchsorted(times, middles + window_s / 2) - np.searchsorted(times, middles - window_s / 2)

    either = count(first) + count(second[~has_partner(second, first, MATCH_S)])
    both = count(first[has_partner(first, second, MATCH_S)])
    return np.asarray(both / np.maximum(either, 1))


def is_plausible(pressure: Samples, fs: float, onsets: Positions, delay: float, n_seconds: int) -> Flags:
    """aSQI: whether every cycle that overlaps each second is plausible, once the pressure is `delay` s earlier."""
    edges = np.concatenate([[0], onsets, [len(pressure)]])
    implausible = ~_plausible_cycles(pressure, fs, edges)
    n_before = np.concatenate([[0], np.cumsum(implausible)])
    cycles = np.searchsorted(onsets / fs - delay, np.arange(n_seconds + 1))  # the one in which each second starts
    return np.asarray(n_before[cycles[1:] + 1] == n_before[cycles[:-1]])


@compiled
def _plausible_cycles(pressure: Samples, fs: float, edges: Positions) -> Flags:
    """Slopes are taken over 8 ms, whatever the sampling rate. An invalid sample fails the mean's test."""
    step = max(round(0.008 * fs), 1)
    plausible = np.zeros(len(edges) - 1, np.bool_)
    for i in range(len(plausible)):
        cycle = pressure[edges[i] : edges[i + 1]]
        if not step < len(cycle) <= LONGEST_CYCLE_S * fs:
            continue
        fallen, n_falls = 0.0, 0
        for k in range(step, len(cycle), step):
            fall = cycle[k - step] - cycle[k]
            fallen += max(fall, 0.0)
            n_falls += fall > 0
        systolic, diastolic = cycle.max(), cycle.min()
        plausible[i] = (
            systolic <= HIGHEST_SYSTOLIC
            and diastolic >= LOWEST_DIASTOLIC
            and systolic - diastolic >= LOWEST_PULSE_PRESSURE
            and MEAN_RANGE[0] <= cycle.mean() <= MEAN_RANGE[1]
            and fallen * fs / step <= STEEPEST_FALL * n_falls
        )
    return plausible
