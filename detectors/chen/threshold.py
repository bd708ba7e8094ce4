"""The adaptive threshold of equations 8 and 11, for all peaks of a record at once or for a few at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...datasets.record import Positions, Samples
from ..compiled import compiled
from ..signal.filters import FLOOR, RATE_HZ, require
from ..signal.live import RecentHeight

START_S = 10.0  # a threshold starts from the beats of so many seconds
SILENCE_S = 2.5  # without a beat, before the threshold starts again
SURGE = 4.0  # the most that one peak may count for, in times the energy that the threshold expects
NORMAL_SHARE = 0.4  # of a normal beat's energy: the classifier's threshold, equation 8
KEPT_PEAKS = 64  # by a live threshold: more than the longest memory holds


class Rule(NamedTuple):
    """How a threshold follows the peaks that reach it. `memory` and `silence` are in samples."""

    forgetting: float
    share: float
    memory: float = 0.0
    surge: float = np.inf
    silence: float = np.inf

    def accepted(self, peaks: Positions, heights: Samples, start: Samples) -> NDArray[np.bool_]:
        """Which peaks reach the threshold. `start` is the height to expect on starting at each."""
        return _follow(peaks, heights, start, self.share * start[0], 0, 0, *self)[0]


def detection_rule(alpha: float, gamma: float, memory: float, recover: bool) -> Rule:
    """Equation 11."""
    require("alpha", alpha, 0, 1)
    require("gamma", gamma, 0.001, 1)
    require("memory", memory, 0, 10)
    rule = Rule(float(alpha), float(gamma), memory * RATE_HZ)
    return rule._replace(surge=SURGE, silence=SILENCE_S * RATE_HZ) if recover else rule


def labelling_rule(beta: float) -> Rule:
    """Equation 8."""
    require("beta", beta, 0, 1)
    return Rule(float(beta), NORMAL_SHARE)


class LiveThreshold:
    """A rule applied to peaks as they come. The height to expect is that of the last 10 s, not of the next."""

    def __init__(self, rule: Rule) -> None:
        self._rule, self._usual = rule, RecentHeight(START_S, FLOOR**2)
        self._peaks: Positions = np.empty(0, np.int64)
        self._heights: Samples = np.empty(0)
        self._threshold, self._quiet = 0.0, 0

    def accept(self, peaks: Positions, heights: Samples) -> Positions:
        """Those of the new peaks that reach the threshold, and after a silence any earlier ones that reach it now."""
        is_starting = not self._usual.is_full
        usual = self._usual.update(peaks, heights)
        if is_starting:
            self._threshold = self._rule.share * usual
        first = min(len(self._peaks), KEPT_PEAKS)
        quiet = max(self._quiet - (len(self._peaks) - first), 0)
        peaks = self._peaks = np.concatenate((self._peaks[-KEPT_PEAKS:], peaks))
        heights = self._heights = np.concatenate((self._heights[-KEPT_PEAKS:], heights))
        accepted, self._threshold, self._quiet = _follow(
            peaks, heights, np.full(len(peaks), usual), self._threshold, first, quiet, *self._rule
        )
        return peaks[accepted]


@compiled
def _follow(
    peaks: Positions,
    heights: Samples,
    start: Samples,
    threshold: float,
    i: int,
    quiet: int,
    forgetting: float,
    share: float,
    memory: float,
    surge: float,
    silence: float,
) -> tuple[NDArray[np.bool_], float, int]:
    """The peaks accepted on going on from peak `i`, and then the threshold and `quiet`.

    `quiet` is the first peak since the last beat or fresh start.
    """
    accepted = np.zeros(len(peaks), np.bool_)
    while i < len(peaks):
        if peaks[i] - peaks[quiet] > silence:  # go back over the silence, once
            threshold = min(threshold, share * start[i])
            i, quiet = quiet, i
        if heights[i] >= threshold:
            accepted[i] = True
            quiet = max(quiet, i + 1)
            peak, j = heights[i], i
            while j >= 0 and peaks[i] - peaks[j] < memory:
                peak = max(peak, heights[j])
                j -= 1
            if surge < np.inf:
                peak = min(peak, surge * max(threshold / share, start[i]))
            threshold = forgetting * share * peak + (1 - forgetting) * threshold
        i += 1
    return accepted, threshold, quiet
