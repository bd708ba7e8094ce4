"""From a PPG or a pressure to its beats."""

import math
from typing import Literal

import numpy as np

from ...datasets import Record
from ...datasets.kinds import Kind
from ...datasets.record import Positions, Samples, channels_of, physical
from ..beatnet.conditioning import RATE, resampled
from ..beatnet.network import Weights, load_weights
from ..beatnet.pieces import NO_BEATS, SHORTEST_S, Found, excerpts, in_pieces, require_rate
from ..beatnet.unreadable import with_gaps_marked
from ..plugins.decorators import detector
from ..signal.gaps import pulse_channel
from .conditioning import halved
from .probability import EXCERPT_S, EXCERPTS, WEIGHTS_FILE, best_view, upstroke_probability
from .records import TRAINED_ON
from .rhythm import TICKS, follow

MIN_FS = 20  # a device that is sold as 25 Hz often runs a little slower
REACH_S = 0.06  # how far the steepest point may lie from where the network saw it
SMOOTHING_S = 0.015  # the standard deviation of the bell under which the slope is taken


@detector("pulsenet", trained_on=TRAINED_ON)
def pulsenet(record: Record, *, kind: Literal["auto", "ppg", "pressure"] = "auto") -> Positions:
    """A small neural network that finds the upstrokes in one PPG or pressure channel, of either polarity.

    docs/pulsenet.md says what it was trained on and where it fails.

    Parameters
    ----------
    record : Record
        A recording sampled at 20 Hz or more.
    kind : {"auto", "ppg", "pressure"}, optional
        Which kind of channel to read: the first of it, or the one named with `--ppg` or `--pressure`. By default a
        PPG, or a pressure if there is none.

    Returns
    -------
    numpy.ndarray
        The sample numbers of the steepest points, which come some tenths of a second after the R peaks. The attribute
        `unreadable` is as for `beatnet`.

    Examples
    --------
    >>> from beatbench.datasets import load_record
    >>> record = load_record("demo/sinus")
    >>> pulsenet(record)[1:4].tolist()
    [212, 443, 663]
    """
    return find_beats(record, load_weights(WEIGHTS_FILE), kind)


def find_beats(record: Record, weights: Weights, kind: Kind | Literal["auto"] = "auto") -> Positions:
    channel = pulse_channel(record) if kind == "auto" else channels_of(record, kind)[0]
    require_rate(record, "pulsenet", MIN_FS)
    if record.duration < SHORTEST_S:
        return with_gaps_marked(NO_BEATS.beats, record, [channel])
    places = excerpts(record.n_samples, round(EXCERPT_S * record.fs), EXCERPTS)
    parts = [halved(*resampled(physical(channel, part), record.fs)) for part in places]
    view = best_view(parts, weights)

    def find(record: Record, part: slice) -> Found:
        samples = physical(channel, part)
        signal, live = halved(*resampled(samples, record.fs))
        probability = upstroke_probability(view.of(signal), live, weights)
        beats = follow(probability)
        near = np.rint(beats * (record.fs / RATE)).astype(np.int64)
        return Found(_steepest(view.sign * samples, record.fs, near), probability[beats // TICKS] > 0.9)

    return with_gaps_marked(in_pieces(record, find).beats, record, [channel])


def _steepest(samples: Samples, fs: float, beats: Positions) -> Positions:
    """The steepest rise near each beat."""
    if not len(beats):
        return beats
    width = max(SMOOTHING_S * fs, 0.6)
    reach, blur = round(REACH_S * fs), math.ceil(3 * width)
    around = samples.take(beats[:, None] + np.arange(-reach - blur, reach + blur + 1), mode="clip")
    steps = np.nan_to_num(np.gradient(around, axis=1))
    taps = np.exp(-0.5 * (np.arange(-blur, blur + 1) / width) ** 2)
    slope = np.convolve(steps.ravel(), taps, "same").reshape(steps.shape)[:, blur:-blur]
    return np.asarray(beats + slope.argmax(axis=1) - reach)
