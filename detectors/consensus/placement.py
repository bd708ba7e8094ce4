"""Stage 9: put each beat on the middle of its QRS, more finely than the working rate."""

from collections.abc import Sequence

import numpy as np

from ...datasets.record import Positions
from .channels import ChannelView
from .evidence import ChannelEvidence
from .series import TINY, Values, ticks, windows

REACH_S = 0.1
LEGIBLE = 2.0  # the weight from which a lead shows the QRS well enough


def on_the_qrs(beats: Positions, leads: Sequence[ChannelView], heard: Sequence[ChannelEvidence]) -> Values:
    """Each beat moved to the centre of the energy around it, in the leads that are legible and see it."""
    offsets = np.arange(-ticks(REACH_S), ticks(REACH_S) + 1)
    moves, says = np.zeros((2, len(beats)))
    for lead, (evidence, weight) in zip(leads, heard, strict=True):
        energy = windows(lead.wave, beats, ticks(REACH_S), ticks(REACH_S)).astype(np.float64) ** 2
        say = np.maximum(weight[beats] - LEGIBLE, 0) * (evidence[beats] > 0)
        moves += say * (energy @ offsets) / (energy.sum(axis=1) + TINY**2)
        says += say
    return np.asarray(beats + moves / (says + TINY))
