"""The stages in order."""

import numpy as np

from ...datasets import Record
from ...datasets.record import Positions, physical
from ..plugin import detector
from .alignment import align
from .channels import examine
from .evidence import pool, testimony
from .resampling import resample
from .rhythm import track
from .series import RATE

B1 = 1.0


@detector("consensus")
def consensus(record: Record) -> Positions:
    """Pools the evidence of all ECG and pulse channels by local quality, then picks the likeliest rhythm."""
    views = []
    for channel in record.channels if record.duration > 0.5 else ():
        signal, live = resample(physical(channel), record.fs)
        if live.any():
            views.append(examine(signal, live, channel.kind))
    views = align(views)
    if not views:
        return np.empty(0, np.int64)
    evidence = pool(testimony(view, view.beats) for view in views)
    beats = track(evidence + B1, track(evidence))
    evidence = pool(testimony(view, beats) for view in views)
    beats = track(evidence + B1, beats)
    return np.minimum(np.rint(beats * record.fs / RATE).astype(np.int64), record.n_samples - 1)
