"""Pangerc and Jager's multichannel detector (Computing in Cardiology 2014)."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ...datasets.record import Channel, Positions, Record, Samples, ecg_channels, is_chosen
from ..plugins.decorators import detector
from ..signal.filters import MIN_LENGTH_S, require, require_rate, without_gaps
from ..signal.times import as_samples
from .linking import link, merged
from .steps import Settings, lead_beats, pulse_beats

__all__ = ["pangerc"]

MAX_SIGNALS = 3  # of each kind


@detector("pangerc", tuned_on=("set-p", "set-p2"))
def pangerc(
    record: Record,
    *,
    closing_first: bool = True,
    noise_factor: float = 2.0,
    interval_tolerance: float = 0.2,
    height_tolerance: float = 0.3,
    min_matching: float = 0.75,
) -> Positions:
    """Pangerc and Jager 2014: slope and peak filters, a strict and a lenient step, and a pulse to fill the gaps.

    Step I wants four pulses in a row whose intervals and heights differ by less than the two tolerances. A pressure or
    PPG is used if it matches more than `min_matching` of the ECG's beats. These three values are the paper's.

    Where its text and its Figure 1 disagree we follow the figure. The text's setting is in brackets:
    - `closing_first` (false): morphological smoothing closes and then opens, which gives an envelope over noise.
    - `noise_factor` (1): the ECG's threshold in step II, in times the mean of the noise function.

    Read differently from the print:
    - The limits of "0.3 ms" and "1.7 ms" are seconds.
    - The pulse's shift is sought from 0.382 RR intervals before the beat to 0.618 after it. The print has no minus
      sign, but the shifts in its Figure 3 lie below 0.382.

    Where the paper is silent:
    - Each filter has a highest gain of 1 and no delay. A cut-off is the frequency of half power. Gaps are bridged.
    - A difference within a group is the range as a share of the largest value. Groups do not overlap. If there is no
      group, both tolerances grow by 0.05, at most twice.
    - A beat stands at the highest point of its pulse.
    - Step I's beats from any lead count as outside noise; that is how other leads shorten a noise interval.
    - The shift is found by the first of the paper's two methods, and set to the median lag of the matched pairs.
    - The pulse signals are the first three live channels that are named as a pressure or PPG.
    """
    require("noise_factor", noise_factor, 0.1, 100)
    require("interval_tolerance", interval_tolerance, 0, 1)
    require("height_tolerance", height_tolerance, 0, 1)
    require("min_matching", min_matching, 0, 1)
    ecgs = ecg_channels(record)
    require_rate(record)
    if record.duration < MIN_LENGTH_S:
        return np.empty(0, np.int64)

    settings = Settings(closing_first, noise_factor, interval_tolerance, height_tolerance)
    leads = [lead_beats(signal, record.fs, settings) for signal in _live_signals(ecgs, record.fs)]
    if not leads:
        return np.empty(0, np.int64)
    pulsatile = [channel for channel in record.channels if channel.kind in ("pressure", "ppg")]
    pulsatile.sort(key=is_chosen, reverse=True)
    pulses = [merged(*pulse_beats(signal, record.fs, settings)) for signal in _live_signals(pulsatile, record.fs)]
    return as_samples(link(leads, pulses, min_matching), record.fs, record.n_samples)


def _live_signals(channels: Iterable[Channel], fs: float) -> Iterator[Samples]:
    signals = (without_gaps(channel, fs) for channel in channels)
    return islice(filter(len, signals), MAX_SIGNALS)
