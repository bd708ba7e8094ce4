"""Choose the beats: by the network alone where it is sure, and by the rhythm of the minutes around where it is not."""

from functools import cache

import numpy as np

from ...datasets.record import Positions
from ..beatnet import conditioning
from ..beatnet.conditioning import Series
from ..beatnet.series import Values, running, spread, windows
from ..beatnet.tracking import BINS_S, BLOCK_S, best_beats
from .conditioning import OUTPUT_RATE

TICKS = conditioning.RATE // OUTPUT_RATE  # of the tracker, for each output of the network
WINDOW_S = 10  # around each block: the stretch whose spectrum suggests the heart rate
CERTAINTY = (0.3, 0.6)  # as the network's certainty rises from the first to the second, the doubt falls from 1 to 0
EXERCISE_HZ = 1.8  # in doubt, slower rates count less: motion is strongest there, and a moving heart is fast
JUMP = 8.0  # the cost of a change of rate between blocks, for each factor of e
THRESHOLDS = (0.2, 0.06)  # the probability that counts neither for a beat nor against, without doubt and with it
FAINTEST = (0.45, 0.04)  # the same for the least probability of a beat, whatever the rhythm: a pause stays empty
HIDDEN = (0.04, 0.08)  # with a mean probability below these there is no doubt either: the network sees no pulse
NEIGHBOURS, LIKELY = 3, 0.6  # beats on either side, and the median probability with which they need no more support
LASTING, PULSING = 15, 0.175  # blocks on either side, and a mean probability that most pass unless there is only noise
STIFFNESS, DEAREST = 15.0, 2.5  # an interval costs the first times ln²(interval / usual), and at most the second

_HZ = np.geomspace(0.5, 4, 105)
_REACH = WINDOW_S * OUTPUT_RATE // 2
_TAPER = np.hanning(2 * _REACH + 1).astype(np.float32)


def follow(probability: Series) -> Positions:
    """The beats, at the tracker's rate."""
    block = round(BLOCK_S * OUTPUT_RATE)
    middles = np.arange(block // 2, len(probability) + block, block)
    around = windows(probability, np.minimum(middles, len(probability) - 1), _REACH, _REACH)
    certainty = (around**2 @ _TAPER) / (around @ _TAPER + 1e-6)
    level = around @ _TAPER / _TAPER.sum()
    doubt = np.interp(certainty, CERTAINTY, (1, 0)) * np.interp(level, HIDDEN, (0, 1))

    usual = 1 / _heart_rates(around - level[:, None], doubt)
    costs = np.minimum(STIFFNESS * np.log(BINS_S / usual[:, None]) ** 2, DEAREST)
    times = np.arange(len(probability))
    threshold = np.interp(times, middles, np.interp(doubt, (0, 1), THRESHOLDS))
    faintest = np.interp(times, middles, np.interp(doubt, (0, 1), FAINTEST))
    evidence = np.where(probability > faintest, _logit(probability) - _logit(threshold), -10)
    beats = best_beats(spread(evidence, TICKS * times, TICKS * len(times)), costs.astype(np.float32))
    if not len(beats):
        return beats
    is_likely = running(probability[beats // TICKS], NEIGHBOURS) > LIKELY
    shows_pulse = (level > PULSING) | (certainty > CERTAINTY[1])
    has_pulse = running(shows_pulse.astype(np.float32), LASTING) > 0
    return np.asarray(beats[is_likely | has_pulse[beats // (TICKS * block)]])


def _logit(probability: Values) -> Values:
    return np.asarray(np.log((probability + 0.003) / (1.003 - probability)))


def _heart_rates(around: Series, doubt: Values) -> Values:
    """For each block a rate in Hz: the path through the spectra of the probability that is strongest and steadiest."""
    spectra = np.abs(around @ _fourier())
    scores = np.log(spectra + 0.01) + doubt[:, None] * np.minimum(np.log(_HZ / EXERCISE_HZ), 0)
    jumps = JUMP * np.abs(np.log(_HZ[:, None] / _HZ))
    totals = [scores[0]]
    for score in scores[1:]:
        totals.append(score + (totals[-1] - jumps).max(axis=1))
    path = [totals[-1].argmax()]
    for total in totals[-2::-1]:
        path.append((total - jumps[path[-1]]).argmax())
    return _HZ[path[::-1]]


@cache
def _fourier() -> Values:
    seconds = np.arange(len(_TAPER)) / OUTPUT_RATE
    return np.asarray(np.exp(-2j * np.pi * np.outer(seconds, _HZ)) * (_TAPER / _TAPER.sum())[:, None], np.complex64)
