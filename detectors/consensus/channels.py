"""Decide which channels are ECG leads and which are pulses. Each is what its name says, unless it clearly is not."""

from ...datasets import Record
from ...datasets.record import Samples, is_chosen, physical
from ..beatnet.conditioning import resampled
from ..beatnet.network import Weights
from .evidence import ChannelEvidence
from .leads import Lead, as_lead
from .pulses import as_pulse, step

USUAL_DELAY_S = 0.2  # from the QRS to the steepest point of a pulse, where no ECG tells better
PPG_DELAY_S = 0.35  # the same for a finger
STEP = 0.15  # a beat that leaves a higher step than this is a pulse


def examine(record: Record, part: slice, weights: Weights) -> tuple[list[Lead], list[tuple[ChannelEvidence, float]]]:
    """The leads, with those that are named so first, and the pulses with their usual delays."""
    leads: list[Lead] = []
    pulses = []
    for channel in sorted(record.channels, key=lambda channel: (channel.kind != "ecg", not is_chosen(channel))):
        signal, live = resampled(physical(channel, part), record.fs)
        if not live.any():
            continue
        # A venous pressure has sharp waves that pass for a QRS, so a pulse's name is doubted only for want of an ECG.
        named_pulse = channel.kind in ("pressure", "ppg")
        lead = None if named_pulse and any(map(_convincing, leads)) else as_lead(channel, signal, live, weights)
        settled = lead and channel.kind == "ecg" and _convincing(lead)
        pulse = None if settled else as_pulse(signal, live, STEP / 3 if named_pulse else STEP)
        if lead and _is_ecg(lead, signal, len(pulse.sure) if pulse else 0):
            leads.append(lead)
        elif pulse:
            pulses.append((pulse, PPG_DELAY_S if channel.kind == "ppg" else USUAL_DELAY_S))
    return leads, pulses


def _is_ecg(lead: Lead, signal: Samples, n_pulses: int) -> bool:
    """`n_pulses` is how many sure beats the same channel shows when it is taken for a pulse."""
    if lead.channel.kind == "ecg":
        return len(lead.beats) >= n_pulses / 4
    return _convincing(lead) and len(lead.sure) > n_pulses / 2 and step(signal, lead.sure) < STEP


def _convincing(lead: Lead) -> bool:
    return len(lead.sure) > max(len(lead.beats) / 2, 2)
