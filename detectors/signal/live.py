"""What the live detectors share: a lead that arrives in blocks, its peaks once they are sure, and their usual height.

A live detector runs the whole-record filters on the last second or so. When it does so depends on the signal alone,
never on where the blocks end, which is why the beats are the same for blocks of any size. Positions are samples at the
working rate, counted from the start of the stream.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...datasets import Record
from ...datasets.record import Positions, Samples, ecg_channels
from .filters import BLOCK_S, FLAT_S, MIN_LENGTH_S, RATE_HZ, bridge_part, require_rate, resample_part, usual_height

Peaks = tuple[Positions, Samples]  # places and heights

FLOOR_SPAN_S = 600.0  # stands in for the whole record, in the floor under the usual height


class LiveLead:
    """`first_lead` for a stream: the first ECG lead that has not been flat, at the working rate, with its gaps bridged.

    `signal` is the part last read, and `start` its position. `ended` says that it reaches the end of the stream.
    """

    def __init__(self, blocks: Iterable[Record]) -> None:
        self.signal: Samples = np.empty(0)
        self.start, self.ended = 0, False
        self._blocks = iter(blocks)
        self._fs = RATE_HZ  # until the first block says otherwise
        self._unread: list[list[Samples]] = []  # pieces of the lead in use and of each dead lead before it
        self._n_received = self._n_read = 0
        self._bridged: Samples = np.empty(0)  # the last samples read, at the stream's own rate
        self._bridge = (0.0, 0.0, np.nan, 0)

    def read(self, start: int, end: int) -> Samples:
        """The signal between two positions, for which it takes as few blocks as it can. Neither may move back."""
        while self._n_received < self._samples_for(end) and not self.ended:
            self._receive()
        step, known = self._fs / RATE_HZ, self.start + len(self.signal)
        if self.ended:
            if self._n_received < MIN_LENGTH_S * self._fs:
                return self.signal
            end = int((self._n_received - 1) / step) + 1
        fresh = self._take(min(self._samples_for(end), self._n_received) - self._n_read)
        bridged, held, offset, previous, run = bridge_part(fresh, math.ceil(FLAT_S * self._fs), *self._bridge)
        self._bridge = held, offset, previous, run
        self._bridged = np.concatenate((self._bridged[-math.ceil(2 * step) - 4 :], bridged))
        resampled = resample_part(self._bridged, step, self._n_read - len(self._bridged), known, end)
        self.signal, self.start = np.concatenate((self.signal[start - self.start :], resampled)), start
        return self.signal

    def sample(self, position: int) -> int:
        """A position as a sample number of the stream."""
        return min(round(position * (self._fs / RATE_HZ)), self._n_read - 1)

    def _samples_for(self, end: int) -> int:
        return math.ceil(end * (self._fs / RATE_HZ)) + 1

    def _receive(self) -> None:
        block = next(self._blocks, None)
        if block is None:
            self.ended = True
            return
        leads = ecg_channels(block)
        if not self._unread:
            require_rate(block)
            self._fs, self._unread = block.fs, [[] for _ in leads]
        for pieces, lead in zip(self._unread, leads, strict=False):
            pieces.append(lead.samples)
        self._n_received += len(self._unread[0][-1])

    def _take(self, count: int) -> Samples:
        """The next samples. A lead that varies in them takes over from all leads after it."""
        self._n_read += count
        for index, pieces in enumerate(self._unread):
            joined = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
            samples, pieces[:] = joined[:count].copy(), [joined[count:]]
            if index + 1 < len(self._unread) and count and np.fmin.reduce(samples) < np.fmax.reduce(samples):
                del self._unread[index + 1 :]
                self._bridge = (self._bridge[0], 0.0, np.nan, 0)  # so that the change makes no step
        return samples


def settled_peaks(
    lead: LiveLead, find: Callable[[Samples], Peaks], *, before: int, after: int, learning_s: float = BLOCK_S
) -> Iterator[Peaks]:
    """The peaks that `find` sees in the lead, each as soon as it has `before` and `after` samples around it.

    Those of the `learning_s` from the first peak on come together, so that a threshold can start from them.
    """
    learning = round(learning_s * RATE_HZ)
    settled, horizon, is_learning = 0, learning, True  # this round settles the peaks from `settled` up to `horizon`
    while not lead.ended:
        signal = lead.read(max(settled - before, 0), horizon + after)
        if not len(signal):
            return
        places, heights = find(signal)
        places = places + lead.start
        first, last = places.searchsorted((settled, horizon + after * lead.ended))
        if first < last:
            if is_learning and not lead.ended and horizon < places[first] + learning:
                horizon = int(places[first]) + learning
                continue
            is_learning = False
            yield places[first:last], heights[first:last]
        settled, horizon = horizon, int(places[last]) + 1 if last < len(places) else horizon + after


class RecentHeight:
    """`usual_height` for a stream: how tall the beats of the last `span_s` were."""

    def __init__(self, span_s: float, floor: float) -> None:
        self._span_s, self._floor = span_s, floor
        self._tallest: deque[float] = deque(maxlen=round(FLOOR_SPAN_S / BLOCK_S))  # of each finished 2 s block
        self._open, self._closes = 0.0, -1  # the tallest peak of the block under way, and where that block ends
        self._usual = 0.0

    @property
    def is_full(self) -> bool:
        """Whether it has seen a whole span."""
        return len(self._tallest) * BLOCK_S >= self._span_s

    def update(self, peaks: Positions, heights: Samples) -> float:
        """Take in the next peaks, and give the usual height."""
        block = round(BLOCK_S * RATE_HZ)
        for peak, height in zip(peaks.tolist(), heights.tolist(), strict=True):
            if peak >= self._closes:
                if self._closes >= 0:
                    self._tallest.append(self._open)
                    tallest = np.array(self._tallest)
                    places = block * np.arange(len(tallest))
                    self._usual = float(usual_height(places, tallest, self._span_s, self._floor, centred=False)[-1])
                self._open, self._closes = 0.0, peak + block
            self._open = max(self._open, height)
        return self._usual if self._tallest else self._open
