"""Chen and Chen's moving-average QRS detector (2003), and Mav's version of it (2020)."""

import numpy as np

from ...datasets import BeatbenchError, Record
from ...datasets.record import Positions, Samples
from ..plugins.decorators import detector
from ..signal.filters import (
    FLOOR,
    RATE_HZ,
    first_lead,
    largest_near,
    moving_energy,
    require,
    tallest_nearby,
    to_record_rate,
    usual_height,
    zero_sum_filter,
)
from .threshold import START_S, detection_rule

REFRACTORY_S = 0.2
TUNED_ON = ("mitdb", "nstdb")


@detector("chen", tuned_on=TUNED_ON)
def chen(
    record: Record,
    *,
    m: int = 7,
    k: int = 30,
    alpha: float = 0.05,
    gamma: float = 0.15,
    memory: float = 1.0,
    recover: bool = True,
) -> Positions:
    """Chen and Chen 2003: moving-average high-pass, summed squares, adaptive threshold.

    `m` and `k` are the lengths of the average and of the sum, in samples at 200 Hz. `alpha` is the threshold's
    forgetting factor and `gamma` its share of a peak. `memory=0, recover=False` gives the paper's threshold.

    Departures from the paper:
    - The threshold is fed the tallest peak of the last `memory` seconds, not each accepted one, which noise drags down.
    - With `recover`, no peak counts for more than 4 times what is expected, and after 2.5 s without a beat the
      threshold starts again. Otherwise an artifact or a fall in amplitude can silence the detector for good.
    - The filters' delay is removed, and gaps are bridged.

    Where it is silent: a peak is the tallest within 0.2 s, the threshold starts from the first 10 s, and a beat stands
    at the high-pass's largest value under the peak.
    """
    return to_record_rate(find_beats(first_lead(record), m, k, alpha, gamma, memory, recover), record)


@detector("chen-mav", tuned_on="mitdb")
def chen_mav(
    record: Record, *, m: int = 5, k: int = 30, block: int = 90, alpha: float = 0.05, gamma: float = 0.15
) -> Positions:
    """Mav's 2020 version of Chen's detector: one peak per block of samples, so many beats count twice.

    `m`, `k` and `block` are samples at the record's own rate. As in his report the filters' delay stays in, and
    nothing keeps two detections apart.

    Departures from the report: the threshold's two terms are added, as in Chen's paper (his minus sign is a slip), and
    gaps are bridged. Where it is silent: the threshold starts from the first 10 s and is fed by accepted peaks.
    """
    check_filters(m, k)
    rule = detection_rule(alpha, gamma, memory=0.0, recover=False)
    require("block", block, 1, 10_000)
    signal = first_lead(record, record.fs)
    if not len(signal):
        return np.empty(0, np.int64)
    energy = moving_energy(high_pass(signal, m), k)
    blocks = np.pad(energy, (m // 2 + (k - 1) // 2, 0))[: len(energy)]
    blocks = np.pad(blocks, (0, -len(blocks) % block)).reshape(-1, block)
    live = np.flatnonzero(blocks.max(axis=1) > 0)
    peaks: Positions = block * live + blocks.argmax(axis=1)[live]
    heights = blocks.ravel()[peaks]
    if not len(peaks):
        return peaks
    start = usual_height(
        np.rint(peaks * (RATE_HZ / record.fs)).astype(np.int64), heights, START_S, FLOOR**2, centred=False
    )
    return peaks[rule.accepted(peaks, heights, start)]


def find_beats(
    signal: Samples,
    m: int = 7,
    k: int = 30,
    alpha: float = 0.05,
    gamma: float = 0.15,
    memory: float = 1.0,
    recover: bool = True,
) -> Positions:
    """The three stages of the detector, on a signal at 200 Hz."""
    check_filters(m, k)
    rule = detection_rule(alpha, gamma, memory, recover)
    sharp = high_pass(signal, m)
    del signal  # its memory then serves the next step; fresh memory costs more than the filters do
    energy = moving_energy(sharp, k)
    peaks, heights = find_peaks(energy, sharp, k)
    if not len(peaks):
        return peaks
    start = usual_height(peaks, heights, START_S, FLOOR**2, centred=False)
    return peaks[rule.accepted(peaks, heights, start)]


def high_pass(signal: Samples, m: int) -> Samples:
    """The signal less its moving average. The paper's delay of (m + 1) / 2 is one sample past the average's middle."""
    kernel = np.full(m, -1 / m)
    kernel[m // 2 - 1] += 1
    return zero_sum_filter(signal, kernel)


def find_peaks(energy: Samples, sharp: Samples, k: int) -> tuple[Positions, Samples]:
    """Places and heights of the energy's peaks. Their tops are flat, so the high-pass says where each one stands."""
    rising = np.concatenate([energy[:1] > 0, energy[1:] > energy[:-1], [False]])
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    peaks = peaks[tallest_nearby(peaks, energy[peaks], k + 1)]
    places = largest_near(sharp, peaks, k // 2)
    keep = tallest_nearby(places, energy[peaks], round(REFRACTORY_S * RATE_HZ))
    return places[keep], energy[peaks[keep]]


def check_filters(m: int, k: int) -> None:
    require("m", m, 3, 101)
    require("k", k, 1, 1000)
    if m % 2 != 1:
        raise BeatbenchError(f"m is {m}; it must be odd, such as 5 or 7.")
