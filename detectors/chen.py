"""Chen and Chen's moving-average QRS detector (2003), Mav's version of it (2020), and their beat classifier (2003)."""

import numpy as np
from numpy.typing import NDArray

from ..datasets import Annotations, BeatbenchError, Record
from ..datasets.compiled import compiled
from ..datasets.record import Positions, Samples
from .plugins.decorators import detector
from .signal.filters import (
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

REFRACTORY_S = 0.2
START_S = 10.0  # a threshold starts from the beats of so many seconds
SILENCE_S = 2.5  # without a beat, before the threshold starts again
SURGE = 4.0  # the most that one peak may count for, in times the energy that the threshold expects
NORMAL_SHARE = 0.4  # of a normal beat's energy: the classifier's threshold, equation 8


@detector("chen")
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


@detector("chen-mav")
def chen_mav(
    record: Record, *, m: int = 5, k: int = 30, block: int = 90, alpha: float = 0.05, gamma: float = 0.15
) -> Positions:
    """Mav's 2020 version of Chen's detector: one peak per block of samples, so many beats count twice.

    `m`, `k` and `block` are samples at the record's own rate. As in his report the filters' delay stays in, and
    nothing keeps two detections apart.

    Departures from the report: the threshold's two terms are added, as in Chen's paper (his minus sign is a slip), and
    gaps are bridged. Where it is silent: the threshold starts from the first 10 s and is fed by accepted peaks.
    """
    _check(m, k, alpha, gamma)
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
    return peaks[adaptive_threshold(peaks, heights, start, alpha, gamma, 0.0, np.inf, np.inf)]


@detector("chen-tma")
def chen_tma(
    record: Record,
    *,
    m: int = 7,
    trim: int = 2,
    k: int = 30,
    beta: float = 0.05,
    centred: bool = True,
    alpha: float = 0.05,
    memory: float = 1.0,
    recover: bool = True,
) -> Annotations:
    """The beats of chen, labelled N or V by Chen and Chen's trimmed-moving-average classifier.

    The average takes `m` samples at 200 Hz, less the `trim` largest and smallest; `k` squares are summed; `beta` is the
    threshold's forgetting factor. A beat with less than 0.4 of a normal beat's energy is ventricular. `alpha`,
    `memory` and `recover` go to `chen`.

    Departures from the paper: those of `chen`; and the average is `centred` on the sample it is taken from. Equation 6
    has them one sample apart, which lets slopes through, and with them ventricular beats.

    Where it is silent: the threshold starts from the first 10 s.
    """
    _check(m, k, beta, NORMAL_SHARE, "beta")
    require("trim", trim, 0, m // 2)
    signal = first_lead(record)
    beats = find_beats(signal, alpha=alpha, memory=memory, recover=recover)
    if not len(beats):
        return Annotations(beats)
    energy = trimmed_energy(signal, beats, m, trim, k, centred)
    start = usual_height(beats, energy, START_S, FLOOR**2, centred=False)
    normal = adaptive_threshold(beats, energy, start, beta, NORMAL_SHARE, 0.0, np.inf, np.inf)
    return Annotations(to_record_rate(beats, record), np.where(normal, "N", "V"))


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
    _check(m, k, alpha, gamma)
    require("memory", memory, 0, 10)
    sharp = high_pass(signal, m)
    del signal  # its memory then serves the next step; fresh memory costs more than the filters do
    energy = moving_energy(sharp, k)
    peaks, heights = find_peaks(energy, sharp, k)
    if not len(peaks):
        return peaks
    start = usual_height(peaks, heights, START_S, FLOOR**2, centred=False)
    surge, silence = (SURGE, SILENCE_S * RATE_HZ) if recover else (np.inf, np.inf)
    accepted = adaptive_threshold(peaks, heights, start, alpha, gamma, memory * RATE_HZ, surge, silence)
    return peaks[accepted]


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


@compiled
def adaptive_threshold(
    peaks: Positions,
    heights: Samples,
    start: Samples,
    alpha: float,
    gamma: float,
    memory: float,
    surge: float,
    silence: float,
) -> NDArray[np.bool_]:
    """Which peaks reach the threshold of equations 8 and 11. `start` is the height to expect on starting at a peak."""
    accepted = np.zeros(len(peaks), np.bool_)
    threshold = gamma * start[0]
    i, quiet = 0, 0  # quiet: the first peak since the last beat or fresh start
    while i < len(peaks):
        if peaks[i] - peaks[quiet] > silence:  # go back over the silence, once
            threshold = min(threshold, gamma * start[i])
            i, quiet = quiet, i
        if heights[i] >= threshold:
            accepted[i] = True
            quiet = max(quiet, min(i + 1, len(peaks) - 1))
            peak, j = heights[i], i
            while j >= 0 and peaks[i] - peaks[j] < memory:
                peak = max(peak, heights[j])
                j -= 1
            if surge < np.inf:
                peak = min(peak, surge * max(threshold / gamma, start[i]))
            threshold = alpha * gamma * peak + (1 - alpha) * threshold
        i += 1
    return accepted


def trimmed_energy(signal: Samples, beats: Positions, m: int, trim: int, k: int, centred: bool) -> Samples:
    """The classifier's feature at each beat, equations 6 and 7: summed squares of the signal less its trimmed mean."""
    around = np.arange(k + m - 1) - k // 2 - m // 2
    energy = []
    for some in np.array_split(beats, len(beats) * k * m // 1_000_000 + 1):
        windows = np.lib.stride_tricks.sliding_window_view(signal.take(some[:, None] + around, mode="clip"), m, axis=1)
        sharp = windows[..., m // 2 if centred else m // 2 - 1] - np.sort(windows)[..., trim : m - trim].mean(axis=-1)
        energy.append((sharp**2).sum(axis=1))
    return np.concatenate(energy)


def _check(m: int, k: int, forgetting: float, gamma: float, name: str = "alpha") -> None:
    require("m", m, 3, 101)
    require("k", k, 1, 1000)
    require(name, forgetting, 0, 1)
    require("gamma", gamma, 0.001, 1)
    if m % 2 != 1:
        raise BeatbenchError(f"m is {m}; it must be odd, such as 5 or 7.")
