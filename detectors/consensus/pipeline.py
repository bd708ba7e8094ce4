"""The stages in order."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...datasets import Record
from ...datasets.record import Positions, physical
from ..beatnet.conditioning import RATE
from ..beatnet.network import Weights, load_weights
from ..beatnet.pieces import NO_BEATS, Found, require_rate
from ..beatnet.pipeline import MIN_FS
from ..beatnet.placement import on_the_peak
from ..beatnet.records import TRAINED_ON, TUNED_ON
from ..beatnet.time_scale import SETTLED, at_time_scale
from ..beatnet.tracking import track
from ..beatnet.unreadable import with_gaps_marked
from ..plugins.decorators import detector
from .alignment import agreeing_leads, timed_pulses
from .channels import examine
from .evidence import ChannelEvidence, no_ecg, pool, with_pulse
from .leads import Lead
from .templates import matched

# Where only a pulse shows a beat, some references mark the unseen QRS and others the foot of the pulse. Our mark lies
# this far from the first towards the second, and so within 150 ms of both.
TOWARDS_PULSE_S = 0.05


@detector("consensus", trained_on=TRAINED_ON, tuned_on=TUNED_ON)
def consensus(record: Record, *, time_scale: float | None = None) -> Positions:
    """Pools the network of beatnet over all ECG leads, falls back on pulses, and picks the likeliest rhythm.

    docs/consensus.md says how it was validated and where it fails.

    Parameters
    ----------
    record : Record
        Any mix of ECG leads, pressures and PPG, sampled at 50 Hz or more. Other channels do no harm.
    time_scale : float, optional
        As for `beatnet`. By default it is chosen from the ECG.

    Returns
    -------
    numpy.ndarray
        The sample numbers of the beats: on the R peak, or where a pulse says that it was.

    Examples
    --------
    >>> from beatbench.datasets import load_record
    >>> consensus(load_record("demo/sinus"))[:3].tolist()
    [125, 355, 578]
    """
    return find_beats(record, load_weights(), time_scale)


def find_beats(record: Record, weights: Weights, time_scale: float | None = None) -> Positions:
    require_rate(record, "consensus", MIN_FS)
    leads = [channel for channel in record.channels if channel.kind == "ecg"]
    beats, slowed = at_time_scale(record, time_scale, partial(_beats_in, weights=weights), leads[:2], weights)
    cardiac = [channel for channel in record.channels if channel.kind != "other"]
    return with_gaps_marked(beats, slowed, cardiac or record.channels)


def _beats_in(record: Record, part: slice, weights: Weights) -> Found:
    leads, untimed = examine(record, part, weights)
    leads = agreeing_leads(leads)
    if not (leads or untimed):
        return NO_BEATS
    ecg = pool(leads) if leads else no_ecg(len(untimed[0][0].odds))
    pulses = timed_pulses(untimed, ecg)
    pulse = pool(pulses) if pulses else None
    # Each pass learns the beats' shapes and intervals from the one before.
    first = track(with_pulse(ecg.odds, ecg.quality, pulse), ecg.beats if leads else pulse.beats) if pulse else ecg.beats
    odds = ecg.odds + matched(leads, first, ecg.quality) if leads else ecg.odds
    odds = with_pulse(odds, ecg.quality, pulse) if pulse else odds
    beats = track(odds, track(odds, first))
    return Found(_placed(beats, leads, pulse, record.fs, part), ecg.quality[beats] > SETTLED)


def _placed(
    beats: Positions, leads: Sequence[Lead], pulse: ChannelEvidence | None, fs: float, part: slice
) -> Positions:
    """At the record's rate, each beat on its R peak in the first lead that sees it."""
    placed, left = np.rint(beats * (fs / RATE)).astype(np.int64), np.ones(len(beats), bool)
    for lead in leads:
        if (seen := left & (lead.odds[beats] > 0)).any():
            placed[seen] = on_the_peak(physical(lead.channel, part), fs, placed[seen])
            left &= ~seen
    if pulse:
        placed[left & (pulse.odds[beats] > 0)] += round(TOWARDS_PULSE_S * fs)
    return np.asarray(placed)
