"""Section II D of the paper: a radial-basis-function network names each event of the wavelet components."""

import numpy as np

from ...datasets import Annotations, Record
from ...datasets.record import Positions
from ..plugins.decorators import detector
from ..signal.filters import RATE_HZ, first_lead, largest_near, to_record_rate
from .features import Components, decompose, describe
from .network import NORMAL, VENTRICULAR, trained_network
from .patients import RELATED, TRAINING
from .qrs import TUNED_ON, select_peaks

CANDIDATE_THRESHOLD = 0.15  # low enough for wide beats; the network drops what else it lets in
SNAP_S = 0.06  # how far from another detector's beat its peak in the QRS component is looked for


@detector("szilagyi-rbf", trained_on=(*TRAINING, *RELATED), tuned_on=TUNED_ON)
def szilagyi_rbf(record: Record) -> Annotations:
    """Szilágyi's wavelet peaks, labelled N or V, or dropped, by a trained radial-basis-function network.

    The network tells normal beats, ventricular beats, P waves, T waves and artifacts apart.

    Departures from the paper: those of `szilagyi`, with a lower threshold; and besides wavelet samples the network gets
    an event's timing and its difference from the patient's usual beat, without which it fails on new patients.

    Where it is silent: the network's size and training are those of train.py.
    """
    components = decompose(first_lead(record))
    events = candidates(components)
    if not len(components.beats):
        return Annotations([])
    classes = trained_network().outputs(describe(components, events)).argmax(axis=1)
    is_beat = np.isin(classes, [NORMAL, VENTRICULAR])
    return Annotations(to_record_rate(events[is_beat], record), np.where(classes[is_beat] == VENTRICULAR, "V", "N"))


def candidates(components: Components) -> Positions:
    """The peaks that may be beats."""
    return select_peaks(components.fast, CANDIDATE_THRESHOLD)


def label_beats(record: Record, beats: Positions) -> Annotations:
    """Beats found by other means, each labelled N or V by the network; Q if the lead shows no beat at all."""
    components = decompose(first_lead(record))
    if not len(components.beats):
        return Annotations(beats, ["Q"] * len(beats))
    events = np.clip(np.rint(beats * (RATE_HZ / record.fs)).astype(np.int64), 0, len(components.fast) - 1)
    events = largest_near(components.fast, events, round(SNAP_S * RATE_HZ))
    outputs = trained_network().outputs(describe(components, events))
    return Annotations(beats, np.where(outputs[:, VENTRICULAR] > outputs[:, NORMAL], "V", "N"))
