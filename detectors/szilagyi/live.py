"""The wavelet detector as it runs in real time, with the filter and the threshold of the whole-record form."""

import math
from collections.abc import Iterable, Iterator

from ...datasets import Record
from ...datasets.record import Samples
from ..plugins.decorators import live_detector
from ..signal.filters import BLOCK_S, FLOOR, RATE_HZ, tallest_nearby
from ..signal.live import LiveLead, Peaks, RecentHeight, settled_peaks
from .qrs import START_S, TUNED_ON, check_parameters, measure_peaks
from .wavelet import QRS, Wavelet

RECENT_S = 10.0  # a fall in amplitude loses the beats of about half of this


@live_detector("live:szilagyi", tuned_on=TUNED_ON)
def live_szilagyi(
    blocks: Iterable[Record],
    *,
    frequency: float = QRS.frequency,
    width: float = QRS.width,
    beta: float = QRS.beta,
    threshold: float = 0.25,
    follow: bool = True,
    minima: bool = True,
    refractory: float = 0.2,
) -> Iterator[int]:
    """Szilágyi's wavelet detector in real time: each beat is reported about a third of a second after it.

    The parameters are those of `szilagyi`. It differs from `szilagyi` where that looks ahead:
    - With `follow`, a beat's ascent is measured in the last 10 s, not in the 18 s around.
    - The beats of the first 2 s (without `follow`, 5 s) are reported together at the end of them.
    """
    check_parameters(frequency, width, beta, threshold, refractory)
    wavelet, distance = Wavelet(frequency, width, beta), round(refractory * RATE_HZ)

    def find(signal: Samples) -> Peaks:
        peaks, heights = measure_peaks(wavelet.transform(signal), minima)
        keep = tallest_nearby(peaks, heights, distance)
        return peaks[keep], heights[keep]

    reach = distance + math.ceil((width + 1 / frequency) / 2 * RATE_HZ)  # to a rival, and on to the end of its descent
    lead, recent, usual = LiveLead(blocks), RecentHeight(RECENT_S, FLOOR), 0.0
    for peaks, heights in settled_peaks(
        lead, find, before=reach, after=reach, learning_s=BLOCK_S if follow else START_S
    ):
        usual = recent.update(peaks, heights) if follow else usual or heights.max()
        yield from map(lead.sample, peaks[heights >= threshold * usual].tolist())
