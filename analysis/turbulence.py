"""Heart-rate turbulence: how the sinus rhythm speeds up and slows down again after a ventricular premature beat."""

import numpy as np

from ..datasets import Annotations
from ..datasets.annotations import BEAT_CLASSES
from ..datasets.record import Samples
from .measure import Measure, unmeasured

BEFORE, AFTER = 5, 15  # sinus intervals around the coupling interval and the pause
SINUS_RANGE_MS = (300.0, 2000.0)
STEP_MS = 200.0  # the most between successive sinus intervals
SHARE = 0.2  # of the mean interval before: sinus intervals lie within it, the coupling interval and the pause beyond
SLOPE_INTERVALS = 5
MIN_BEATS = 5


def turbulence(beats: Annotations, fs: float) -> list[Measure]:
    """Onset, as the mean over the usable premature beats, and slope, from their mean tachogram."""
    before, after = _tachograms(beats, fs)
    count = Measure("turbulence_beats", len(before))
    if len(before) < MIN_BEATS:
        reason = f"too few isolated ventricular beats: {len(before)}, {MIN_BEATS} needed"
        return [count, *unmeasured({"turbulence_onset": "%", "turbulence_slope": "ms/beat"}, reason)]
    onset = 100 * (after[:, :2].sum(axis=1) / before[:, -2:].sum(axis=1) - 1).mean()
    runs = np.lib.stride_tricks.sliding_window_view(after.mean(axis=0), SLOPE_INTERVALS)
    slope = np.polyfit(np.arange(SLOPE_INTERVALS), runs.T, 1)[0].max()
    return [count, Measure("turbulence_onset", float(onset), "%"), Measure("turbulence_slope", float(slope), "ms/beat")]


def _tachograms(beats: Annotations, fs: float) -> tuple[Samples, Samples]:
    """The sinus intervals before and after each usable ventricular beat, a row for each, in milliseconds."""
    at = np.flatnonzero(np.isin(beats.symbols, list(BEAT_CLASSES["V"])))
    around = at[(at > BEFORE) & (at + AFTER + 1 < len(beats)), None] + np.arange(-BEFORE - 1, AFTER + 2)
    isolated = np.isin(beats.symbols[around], list(BEAT_CLASSES["N"])).sum(axis=1) == around.shape[1] - 1
    rr = np.diff(beats.samples[around[isolated]], axis=1) * (1000 / fs)
    before, coupling, pause, after = rr[:, :BEFORE], rr[:, BEFORE], rr[:, BEFORE + 1], rr[:, BEFORE + 2 :]

    usual = before.mean(axis=1)
    usable = (coupling <= (1 - SHARE) * usual) & (pause >= (1 + SHARE) * usual)
    for sinus in (before, after):
        usable &= ((SINUS_RANGE_MS[0] <= sinus) & (sinus <= SINUS_RANGE_MS[1])).all(axis=1)
        usable &= (np.abs(np.diff(sinus, axis=1)) <= STEP_MS).all(axis=1)
        usable &= (np.abs(sinus - usual[:, None]) <= SHARE * usual[:, None]).all(axis=1)
    return before[usable], after[usable]
