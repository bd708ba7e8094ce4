"""Tell a pause of the heart from a stretch in which the signal cannot be read."""

from collections.abc import Sequence

import numpy as np

from ...datasets import Channel, Record
from ...datasets.record import Positions, physical
from ..plugins.marked import MarkedBeats, marked
from .conditioning import RATE, resampled, smoothed, without_baseline

SHORTEST_S = 3.0  # a shorter gap between beats may be one slow interval
LONGEST_PAUSE_S = 12.0  # a longer silence is more often a loose sensor than asystole, and looks the same
WAVES_S = (0.7, 0.3)  # after the beat before a gap, and before the beat after it: their own waves
NEIGHBOURS_S = 2.0
QUIET = 0.5  # of the height of the beats on either side
CLEARANCE_S = 0.2  # between a beat and the nearest mark


def with_gaps_marked(beats: Positions, record: Record, channels: Sequence[Channel]) -> MarkedBeats:
    """The beats, and the gaps between them in which none of the channels shows a pause."""
    edges = np.concatenate([[0], beats, [record.n_samples - 1]])
    clearance = round(CLEARANCE_S * record.fs)
    stretches = []
    for gap in np.flatnonzero(np.diff(edges) > SHORTEST_S * record.fs):
        first, last = edges[gap], edges[gap + 1]
        may_be_pause = len(beats) > 0 and last - first <= LONGEST_PAUSE_S * record.fs
        if may_be_pause and any(_is_quiet(channel, record.fs, first, last) for channel in channels):
            continue
        if gap > 0:
            first += clearance
        if gap < len(beats):
            last -= clearance
        stretches.append((first, last))
    return marked(beats, np.array(stretches, np.int64).reshape(-1, 2))


def _is_quiet(channel: Channel, fs: float, first: int, last: int) -> bool:
    """Whether the channel is on throughout a gap, and holds nothing there that could hide a beat."""
    start = max(first - round(NEIGHBOURS_S * fs), 0)
    signal, live = resampled(physical(channel, slice(start, last + round(NEIGHBOURS_S * fs))), fs)
    inside = slice(round(((first - start) / fs + WAVES_S[0]) * RATE), round(((last - start) / fs - WAVES_S[1]) * RATE))
    size = np.abs(without_baseline(smoothed(signal, 1)))
    return bool(live[inside].all() and size[inside].max() < QUIET * size.max())
