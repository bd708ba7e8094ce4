"""Johnson, Behar, Andreotti, Clifford and Oster's lead switching (Computing in Cardiology 2014), variant FSQI."""

import math
from typing import Literal

import numpy as np

from ...datasets import BeatbenchError
from ...datasets.record import Channel, Positions, Record, Samples, is_chosen
from ..chen import chen
from ..plugins.decorators import detector
from ..signal.filters import require
from ..signal.times import Flags, as_samples, offset_to_nearest
from ..szilagyi import szilagyi
from ..vollmer import vollmer
from .quality import MATCH_S, MEAN_RANGE, agreement, is_plausible

__all__ = ["johnson"]

SEGMENT_S = 60.0  # over which the pressure's delay is measured
MIN_FOLLOWED = 0.8


@detector("johnson", tuned_on=("mitdb", "nstdb", "set-p", "set-p2"))
def johnson(
    record: Record,
    *,
    baseline: Literal["szilagyi", "chen"] = "szilagyi",
    min_agreement: float = 0.9,
    window: float = 10.0,
    default_delay: float = 0.2,
) -> Positions:
    """Johnson et al. 2014: the ECG's beats, or the arterial pressure's while two QRS detectors disagree.

    The numbers are the paper's. The ECG is good where its detectors agree on more than `min_agreement` of the beats in
    `window` seconds. `default_delay` is the pressure's, in seconds, if it cannot be measured.

    Departures: our detectors stand in for those that the paper only cites.
    - `szilagyi` for the matched filter gqrs, and `chen` for the energy detector jqrs. `baseline` gives the ECG's beats.
    - `vollmer`, on the pressure alone, for wabp. It marks the upstroke and not the onset.

    Where the paper is silent:
    - The limits of a plausible cycle are those in quality.py, in mmHg. Every cycle that overlaps a second must pass.
    - The pressure is the first whose median could be an arterial mean. The ECG is the first live lead.
    - Two beats agree within 0.15 s, and the window is centred on its second.
    - The delay comes from the minute in which the largest share of beats is followed by exactly one pulse.
    - At a switch, a beat that both signals show is counted once.
    """
    require("min_agreement", min_agreement, 0, 1)
    require("window", window, 1, 600)
    require("default_delay", default_delay, 0, 2)
    if baseline not in ("szilagyi", "chen"):
        raise BeatbenchError(f"baseline is {baseline!r}; it must be 'szilagyi' or 'chen'.")
    first, second = (szilagyi, chen) if baseline == "szilagyi" else (chen, szilagyi)
    found = first(record)
    pressure = _arterial_pressure(record)
    if pressure is None:
        return found

    beats = found / record.fs
    n_seconds = math.ceil(record.duration)
    poor_ecg = agreement(beats, second(record) / record.fs, n_seconds, window) <= min_agreement
    if not poor_ecg.any():
        return found

    onsets = vollmer(Record(record.name, record.fs, [pressure]), pulse_delay=0)
    delay = _delay(beats, onsets / record.fs, default_delay)
    use_pressure = poor_ecg & is_plausible(pressure.samples, record.fs, onsets, delay, n_seconds)
    return as_samples(_switched(beats, onsets / record.fs - delay, use_pressure), record.fs, record.n_samples)


def _arterial_pressure(record: Record) -> Channel | None:
    for channel in sorted(record.channels, key=is_chosen, reverse=True):
        if channel.kind == "pressure":
            some = channel.samples[:: math.ceil(record.fs / 10)]
            valid = some[~np.isnan(some)]
            if len(valid) and MEAN_RANGE[0] <= np.median(valid) <= MEAN_RANGE[1]:
                return channel
    return None


def _delay(beats: Samples, pulses: Samples, default: float) -> float:
    """Section 2.2: the mean time from a beat to its pulse, in a minute in which over 80 % of the beats have one."""
    if len(beats) < 2:
        return default
    following = np.searchsorted(pulses, beats)
    followed = np.diff(following) == 1
    minutes = (beats[:-1] // SEGMENT_S).astype(np.int64)
    shares = np.bincount(minutes, followed) / np.maximum(np.bincount(minutes), 1)
    if shares.max() <= MIN_FOLLOWED:
        return default
    chosen = np.flatnonzero(followed & (minutes == shares.argmax()))
    return float(np.mean(pulses[following[chosen]] - beats[chosen]))


def _switched(beats: Samples, pulses: Samples, use_pressure: Flags) -> Samples:
    """Each second's beats from one signal. A pulse belongs to the second of its ECG beat, if it has one."""
    offsets = offset_to_nearest(pulses, beats)
    pulse_times = pulses + np.where(np.abs(offsets) <= MATCH_S, offsets, 0)
    from_ecg = ~use_pressure.take(beats.astype(np.int64), mode="clip")
    from_pressure = use_pressure.take(pulse_times.astype(np.int64), mode="clip")
    return np.concatenate([beats[from_ecg], pulses[from_pressure]])
