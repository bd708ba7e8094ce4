"""P and T waves from the 5.5 Hz wavelet component (Szilágyi 2006, section II B).

Departures from the paper, which says only that they are found as QRS complexes are: each QRS complex is replaced by a
straight line first, or it would drown its neighbours; each wave is looked for in a window beside its beat; and a
ventricular beat has no P wave.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..datasets import Annotations, Record
from ..datasets.annotations import BEAT_CLASSES
from ..datasets.record import Positions, Samples
from ..detectors.signal.filters import RATE_HZ, first_lead, to_record_rate
from ..detectors.szilagyi.wavelet import P_AND_T, extrema

MISSING = -1
QRS_S = (0.06, 0.08)  # cut out before and after a beat
WIDE_QRS_S = (0.14, 0.12)  # the same for a ventricular beat
P_WINDOW_S = (0.3, 0.08)  # before a beat
T_WINDOW_S = (0.14, 0.5)  # after a beat; the end grows with the root of the RR interval in seconds
T_SHARE = 0.7  # of an RR interval, beyond which a wave is the next beat's
THRESHOLD = 0.3  # of the height of the same wave in the beats around
NEIGHBOURS = 17


@dataclass(frozen=True, eq=False)
class Waves:
    """For each beat, the sample numbers of its P and its T peak; -1 where none was found."""

    p: Positions
    t: Positions


def find_waves(record: Record, beats: Annotations) -> Waves:
    """At most one P and one T wave for each of the `beats`, in the first ECG lead."""
    signal = first_lead(record)
    if not len(signal) or not len(beats):
        return Waves(np.full(len(beats), MISSING), np.full(len(beats), MISSING))
    times = beats.samples / record.fs
    component = slow_component(signal, beats, record.fs)
    peaks, _ = extrema(component)

    rr = np.diff(times)
    before, after = np.append(rr[:1] if len(rr) else 1.0, rr), np.append(rr, rr[-1:] if len(rr) else 1.0)
    t_end = np.minimum(T_WINDOW_S[1] * np.sqrt(np.minimum(before, 1.5)), T_SHARE * after)
    t = _tallest(component, peaks, times + T_WINDOW_S[0], times + t_end)
    p_start = np.maximum(times - P_WINDOW_S[0], np.append(0, (times + t_end)[:-1]))
    p = _tallest(component, peaks, p_start, np.where(is_ventricular(beats), p_start, times - P_WINDOW_S[1]))
    return Waves(*(np.where(wave == MISSING, MISSING, to_record_rate(wave, record)) for wave in (p, t)))


def is_ventricular(beats: Annotations) -> NDArray[np.bool_]:
    return np.isin(beats.symbols, list(BEAT_CLASSES["V"]))


def slow_component(signal: Samples, beats: Annotations, fs: float) -> Samples:
    """The P and T component of a signal at the working rate, without the QRS complexes of `beats` (at `fs`)."""
    keep, wide = np.ones(len(signal), bool), is_ventricular(beats)
    for samples, (before, after) in ((beats.samples[~wide], QRS_S), (beats.samples[wide], WIDE_QRS_S)):
        cut = np.arange(-round(before * RATE_HZ) + 1, round(after * RATE_HZ))
        keep.put(np.rint(samples * (RATE_HZ / fs)).astype(np.int64)[:, None] + cut, False, mode="clip")
    keep[[0, -1]] = True
    smooth = signal.copy()
    smooth[~keep] = np.interp(np.flatnonzero(~keep), np.flatnonzero(keep), signal[keep])
    return P_AND_T.transform(smooth)


def _tallest(component: Samples, peaks: Positions, starts: Samples, ends: Samples) -> Positions:
    """The largest extremum in each window, if it is not far smaller than those of the windows around."""
    heights = np.abs(component[peaks])
    bounds = zip(np.searchsorted(peaks, starts * RATE_HZ), np.searchsorted(peaks, ends * RATE_HZ), strict=True)
    waves = np.array([peaks[a + heights[a:b].argmax()] if a < b else MISSING for a, b in bounds])
    found = np.flatnonzero(waves != MISSING)
    if len(found):
        tallest = np.abs(component[waves[found]])
        padded = np.pad(tallest, NEIGHBOURS // 2, mode="symmetric")
        usual = np.median(np.lib.stride_tricks.sliding_window_view(padded, NEIGHBOURS), axis=1)
        waves[found[tallest <= THRESHOLD * usual]] = MISSING
    return waves
