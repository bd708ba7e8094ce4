"""Section II B of the paper: beats are the peaks of the QRS component with a long ascent and a long descent."""

import numpy as np

from ...datasets import Record
from ...datasets.record import Positions, Samples
from ..plugins.decorators import detector
from ..signal.filters import FLOOR, RATE_HZ, first_lead, require, tallest_nearby, to_record_rate, usual_height
from .wavelet import QRS, Wavelet, extrema

START_S = 5.0  # the paper's "first few seconds"
SPAN_S = 18.0  # around a peak, for a following threshold
TUNED_ON = ("mitdb",)


@detector("szilagyi", tuned_on=TUNED_ON)
def szilagyi(
    record: Record,
    *,
    frequency: float = QRS.frequency,
    width: float = QRS.width,
    beta: float = QRS.beta,
    threshold: float = 0.25,
    follow: bool = True,
    minima: bool = True,
    refractory: float = 0.2,
) -> Positions:
    """Szilágyi 2006: peaks of a 17 Hz wavelet component with a long ascent and a long descent.

    `frequency` (Hz), `width` and `beta` (s) shape the wavelet. `threshold` is the share of a beat's ascent that counts
    as long. `threshold=0.5, follow=False, minima=False` is the paper's setting.

    Departures from the paper:
    - With `follow`, a beat's ascent is measured in the 18 s around each peak, not once in the first 5 s.
    - With `minima`, troughs count as peaks do, so that an inverted lead gives the same beats.
    - The threshold is below the paper's 0.4 to 0.6, which misses wide beats. Gaps are bridged.

    Where it is silent: it runs on the first ECG lead at 200 Hz, and a beat is the tallest peak within `refractory` s.
    """
    check_parameters(frequency, width, beta, threshold, refractory)
    component = Wavelet(frequency, width, beta).transform(first_lead(record))
    return to_record_rate(select_peaks(component, threshold, follow, minima, refractory), record)


def check_parameters(frequency: float, width: float, beta: float, threshold: float, refractory: float) -> None:
    require("frequency", frequency, 1, 50)
    require("width", width, 0.02, 1)
    require("beta", beta, 0.001, 1)
    require("threshold", threshold, 0.001, 1)
    require("refractory", refractory, 0, 2)


def measure_peaks(component: Samples, minima: bool) -> tuple[Positions, Samples]:
    """The peaks of a component, each with the shorter of its ascent and its descent."""
    peaks, swings = extrema(component)
    heights = np.abs(swings) if minima else swings
    return peaks[heights > 0], heights[heights > 0]


def select_peaks(
    component: Samples, threshold: float = 0.25, follow: bool = True, minima: bool = True, refractory: float = 0.2
) -> Positions:
    """The beats of a QRS component at the working rate."""
    peaks, heights = measure_peaks(component, minima)
    if not len(peaks):
        return peaks
    if follow:
        usual = usual_height(peaks, heights, SPAN_S, FLOOR, centred=True)
    else:
        usual = heights[peaks <= peaks[0] + START_S * RATE_HZ].max()
    long = heights >= threshold * usual
    return peaks[long][tallest_nearby(peaks[long], heights[long], round(refractory * RATE_HZ))]
