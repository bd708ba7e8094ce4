"""The stages in order."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...datasets import Record
from ...datasets.record import Positions, physical
from ..beatnet import records as ecg_records
from ..beatnet.conditioning import RATE
from ..beatnet.network import load_weights
from ..beatnet.pieces import NO_BEATS, Found, require_rate
from ..beatnet.placement import on_the_peak
from ..beatnet.time_scale import SETTLED, at_time_scale
from ..beatnet.tracking import track
from ..beatnet.unreadable import with_gaps_marked
from ..plugins.decorators import detector
from ..pulsenet import records as pulse_records
from ..pulsenet.pipeline import MIN_FS
from ..pulsenet.probability import WEIGHTS_FILE
from .alignment import agreeing_leads, timed_pulses
from .channels import LEAD_FS, Networks, examine
from .evidence import ChannelEvidence, no_ecg, pool, with_pulse
from .leads import Lead
from .loud import through_loud_noise
from .templates import learn_shapes, matched

# Where only a pulse shows a beat, some references mark the unseen QRS and others the foot of the pulse. Our mark lies
# this far from the first towards the second, and so within 150 ms of both.
TOWARDS_PULSE_S = 0.05


@detector("consensus", trained_on={*ecg_records.TRAINED_ON, *pulse_records.TRAINED_ON}, tuned_on=ecg_records.TUNED_ON)
def consensus(record: Record, *, time_scale: float | None = None) -> Positions:
    """Pools beatnet over all ECG leads, falls back on pulsenet for the pulses, and picks the likeliest rhythm.

    docs/consensus.md says how it was validated and where it fails.

    Parameters
    ----------
    record : Record
        Any mix of ECG leads, pressures and PPG, sampled at 50 Hz or more; 20 Hz is enough for a pulse. Other
        channels do no harm.
    time_scale : float, optional
        As for `beatnet`. By default it is chosen from the ECG.

    Returns
    -------
    numpy.ndarray
        The sample numbers of the beats: on the R peak, or where a pulse says that it was. The attribute `unreadable`
        has the first and last sample of each stretch in which no channel could be read.

    Examples
    --------
    >>> from beatbench.datasets import load_record
    >>> consensus(load_record("demo/sinus"))[:3].tolist()
    [125, 355, 578]
    """
    return find_beats(record, Networks(load_weights(), load_weights(WEIGHTS_FILE)), time_scale)


def find_beats(record: Record, networks: Networks, time_scale: float | None = None) -> Positions:
    leads = [channel for channel in record.channels if channel.kind == "ecg"]
    pulses = [channel for channel in record.channels if channel.kind in ("ppg", "pressure")]
    require_rate(record, "consensus", LEAD_FS if leads and not pulses else MIN_FS)
    beats, slowed = at_time_scale(record, time_scale, partial(_beats_in, networks=networks), leads[:2], networks.ecg)
    return with_gaps_marked(beats, slowed, leads + pulses or record.channels)


def _beats_in(record: Record, part: slice, networks: Networks) -> Found:
    leads, untimed = examine(record, part, networks)
    leads = agreeing_leads(leads)
    if not (leads or untimed):
        return NO_BEATS
    ecg = pool(leads) if leads else no_ecg(len(untimed[0][0].odds))
    pulses = timed_pulses(untimed, ecg)
    pulse = pool(pulses) if pulses else None
    beats = _chosen(leads, ecg, pulse)
    return Found(_placed(beats, leads, pulse, record.fs, part), ecg.quality[beats] > SETTLED)


def _chosen(leads: Sequence[Lead], ecg: ChannelEvidence, pulse: ChannelEvidence | None) -> Positions:
    """The beats at the network's rate. Each pass learns their shapes and intervals from the one before."""
    if pulse and not leads:
        return track(pulse.odds, track(pulse.odds, pulse.beats))
    beats = track(with_pulse(ecg.odds, ecg.quality, pulse), ecg.beats) if pulse else ecg.beats
    shapes = learn_shapes(leads, beats, ecg.quality)
    odds = ecg.odds + matched(shapes, ecg.quality) if shapes else ecg.odds
    if pulse:
        odds = with_pulse(odds, ecg.quality, pulse)
    beats = track(odds, track(odds, beats))
    return through_loud_noise(beats, odds, shapes, ecg, pulse) if shapes else beats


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
