"""From a lead to its beats."""

from functools import partial

import numpy as np

from ...datasets import Record
from ...datasets.record import Positions, ecg_channels, physical
from ..plugins.decorators import detector
from .conditioning import resampled
from .network import OUTPUT_RATE, Weights, load_weights
from .pieces import Found, require_rate
from .placement import on_the_peak
from .probability import STRICT_THRESHOLD, beat_probability, likely_beats
from .records import TRAINED_ON, TUNED_ON
from .time_scale import at_time_scale
from .unreadable import with_gaps_marked

MIN_FS = 50


@detector("beatnet", trained_on=TRAINED_ON, tuned_on=TUNED_ON)
def beatnet(record: Record, *, time_scale: float | None = None) -> Positions:
    """A small neural network that finds the R peaks in the first ECG lead.

    docs/beatnet.md says what it was trained on and where it fails.

    Parameters
    ----------
    record : Record
        A recording with an ECG channel, sampled at 50 Hz or more.
    time_scale : float, optional
        How many times faster than a human's the heart is, such as 2 for a rabbit or 6 for a mouse. By default it is
        chosen from the signal.

    Returns
    -------
    numpy.ndarray
        The sample numbers of the R peaks. The attribute `unreadable` has the first and last sample of each stretch in
        which the lead could not be read.

    Examples
    --------
    >>> from beatbench.datasets import load_record
    >>> beatnet(load_record("demo/sinus"))[:3].tolist()
    [125, 355, 578]
    """
    return find_beats(record, load_weights(), time_scale)


def find_beats(record: Record, weights: Weights, time_scale: float | None = None) -> Positions:
    leads = ecg_channels(record)[:1]
    require_rate(record, "beatnet", MIN_FS)
    beats, slowed = at_time_scale(record, time_scale, partial(_beats_in, weights=weights), leads, weights)
    return with_gaps_marked(beats, slowed, leads)


def _beats_in(record: Record, part: slice, weights: Weights) -> Found:
    samples = physical(ecg_channels(record)[0], part)
    probability = beat_probability(*resampled(samples, record.fs), weights)
    beats = likely_beats(probability)
    placed = on_the_peak(samples, record.fs, np.rint(beats * (record.fs / OUTPUT_RATE)).astype(np.int64))
    return Found(placed, probability[beats] > STRICT_THRESHOLD)
