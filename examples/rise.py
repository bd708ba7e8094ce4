"""A live detector in one file. Try: beatbench leaderboard --db demo --detectors examples/rise.py,live:chen"""

from collections import deque
from collections.abc import Iterator

from beatbench.detectors import Record, live_detector


@live_detector("rise")
def rise(blocks: Iterator[Record], *, height: float = 0.3, rest: float = 0.25) -> Iterator[int]:
    """A beat is where the first ECG lead rises by `height` mV within 20 ms."""
    seen, ready_at = 0, 0.0
    recent: deque[float] = deque()
    for block in blocks:
        for value in block.ecg:
            recent.append(value)
            if len(recent) > 0.02 * block.fs and value - recent.popleft() > height and seen >= ready_at:
                ready_at = seen + rest * block.fs
                yield seen
            seen += 1
