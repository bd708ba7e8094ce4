"""Decide which channels are ECG leads and which are pulses. Each is what its name says, unless it clearly is not."""

from typing import NamedTuple

import numpy as np

from ...datasets import Record
from ...datasets.record import is_chosen, physical
from ..beatnet.conditioning import resampled
from ..beatnet.network import Weights
from .evidence import ChannelEvidence
from .leads import Lead, as_lead
from .pulses import as_pulse

USUAL_DELAY_S = 0.2  # from the QRS to the steepest point of a pulse, where no ECG tells better
PPG_DELAY_S = 0.35  # the same for a finger
LEAD_FS = 50  # below this sampling rate, no channel is taken for an ECG


class Networks(NamedTuple):
    ecg: Weights
    pulse: Weights


def examine(record: Record, part: slice, networks: Networks) -> tuple[list[Lead], list[tuple[ChannelEvidence, float]]]:
    """The leads, with those that are named so first, and the pulses with their usual delays."""
    leads: list[Lead] = []
    pulses = []
    for channel in sorted(record.channels, key=lambda channel: (channel.kind != "ecg", not is_chosen(channel))):
        samples = physical(channel, part)
        signal, live = resampled(samples, record.fs)
        if not live.any():
            continue
        # A venous pressure has sharp waves that pass for a QRS, so a pulse's name is overruled only if there is no ECG.
        named_pulse = channel.kind in ("pressure", "ppg")
        lead = None
        if record.fs >= LEAD_FS and not (named_pulse and any(map(_convincing, leads))):
            lead = as_lead(channel, signal, live, networks.ecg)
        if lead and channel.kind == "ecg" and _convincing(lead):
            leads.append(lead)
            continue
        upright = channel.kind == "pressure" and bool(np.nanmean(samples) > 0)
        pulse = as_pulse(signal, live, networks.pulse, upright=upright)
        if pulse and not (named_pulse or _convincing(pulse)):
            pulse = None
        if lead and _is_ecg(lead, len(pulse.sure) if pulse else 0):
            leads.append(lead)
        elif pulse:
            pulses.append((pulse, PPG_DELAY_S if channel.kind == "ppg" else USUAL_DELAY_S))
    return leads, pulses


def _is_ecg(lead: Lead, n_pulses: int) -> bool:
    """`n_pulses` is how many sure beats the same channel shows when it is taken for a pulse."""
    if lead.channel.kind == "ecg":
        return len(lead.beats) >= n_pulses / 4
    return _convincing(lead) and len(lead.sure) > 2 * n_pulses


def _convincing(channel: ChannelEvidence) -> bool:
    return len(channel.sure) > max(len(channel.beats) / 2, 2)
