"""The stages in order."""

import math
from itertools import pairwise

import numpy as np

from ...datasets import BeatbenchError, Record
from ...datasets.record import Positions, physical
from ..plugins.decorators import detector
from .alignment import align
from .channels import ChannelView, examine
from .evidence import pool, testimony
from .pacing import without_spikes
from .placement import on_the_qrs
from .resampling import resample
from .series import RATE, Values
from .templates import matched
from .tracking import REFRACTORY_S, track

MIN_FS = 50
SHORTEST_S = 0.5
PIECE_S = 1000  # at most. Channel kinds, delays and beat shapes are learnt afresh for each piece of a record
OVERLAP_S = 15


@detector("consensus")
def consensus(record: Record) -> Positions:
    """Pools the evidence of all ECG and pulse channels by local quality, then picks the likeliest rhythm.

    It has no parameters and no training data. docs/consensus.md names the records that its constants were chosen on.
    """
    fs = record.fs
    if fs < MIN_FS:
        raise BeatbenchError(f"{record.name}: the sampling rate is {fs:g} Hz; consensus needs {MIN_FS} Hz or more.")
    found = np.empty(0, np.int64)
    if record.duration < SHORTEST_S:
        return found
    edges = np.linspace(0, record.n_samples, math.ceil(record.duration / PIECE_S) + 1).astype(np.int64)
    overlap, refractory = round(OVERLAP_S * fs), REFRACTORY_S * fs
    pieces = []
    for start, stop in pairwise(edges):
        part = slice(max(start - overlap, 0), stop + overlap)
        beats = part.start + np.rint(find_beats(channel_views(record, part)) * fs / RATE).astype(np.int64)
        beats = np.unique(np.clip(beats, 0, record.n_samples - 1))
        # A beat on a seam may be placed on either side of it by either piece, and must be kept once.
        first = max(start - refractory, found[-1] + refractory if len(found) else 0)
        found = beats[(beats >= first) & (beats < stop)]
        pieces.append(found)
    return np.concatenate(pieces)


def channel_views(record: Record, part: slice) -> list[ChannelView]:
    """The channels that show the heart in a part of the record, on the time of the QRS."""
    views = []
    for channel in record.channels:
        signal, live = resample(physical(channel, part), record.fs)
        if live.any():
            views.append(examine(signal, live, channel.kind))
    return align(without_spikes(views))


def find_beats(views: list[ChannelView]) -> Values:
    """Beats at the working rate. Each pass learns levels, shapes and intervals from the beats of the one before."""
    if not views:
        return np.empty(0)
    odds = pool([testimony(view, view.beats) for view in views])
    beats = track(odds, track(odds))

    leads = [view for view in views if view.is_ecg]
    from_leads = [testimony(lead, beats) for lead in leads]
    from_pulses = [testimony(view, beats) for view in views if not view.is_ecg]
    from_filters = matched(leads, beats, np.max([said.weight for said in from_leads], axis=0)) if leads else []
    odds = pool(from_leads + from_pulses + from_filters)
    return on_the_qrs(track(odds, track(odds, beats)), leads, from_leads)
