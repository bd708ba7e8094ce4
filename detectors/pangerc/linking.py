"""Sections 2.1 and 2.5: one list of beats from the leads and the best pulse signal."""

from collections.abc import Sequence

import numpy as np

from ...datasets.record import Samples
from ..signal.times import has_partner, offset_to_nearest
from .steps import LeadBeats

MATCH_S = 0.14
SHIFT_RANGE = (-0.382, 0.618)  # in RR intervals
SHIFT_STEP_S = 0.004


def merged(first: Samples, second: Samples) -> Samples:
    """The first list, and those beats of the second that it lacks."""
    return np.sort(np.concatenate([first, second[~has_partner(second, first, MATCH_S)]]))


def link(leads: Sequence[LeadBeats], pulse_signals: Sequence[Samples], min_matching: float) -> Samples:
    """The beats in seconds."""
    main, *others = sorted(leads, key=lambda lead: -len(lead.groups))
    strict = main.groups.ravel()
    for lead in others:
        strict = merged(strict, lead.groups.ravel())
    clear = merged(strict, main.lenient[~main.in_noise])
    if len(clear) < 2:
        return clear

    intervals = np.diff(main.groups if len(main.groups) else clear)
    pulses = _best_pulses(clear, pulse_signals, float(intervals.mean()), min_matching)
    in_noise = main.lenient[main.in_noise]
    confirmed = in_noise[has_partner(in_noise, pulses, MATCH_S)]
    return merged(merged(clear, confirmed), pulses)


def _best_pulses(beats: Samples, pulse_signals: Sequence[Samples], interval: float, min_matching: float) -> Samples:
    """The pulses of the signal with the highest matching index, moved onto the beats. Empty if none matches enough."""
    best, best_index = np.empty(0), min_matching
    for pulses in pulse_signals:
        moved = pulses - _shift(beats, pulses, interval)
        index = float(has_partner(beats, moved, MATCH_S).mean())
        if index > best_index:
            best, best_index = moved, index
    return best


def _shift(beats: Samples, pulses: Samples, interval: float) -> float:
    """The paper's first method. Many shifts match about equally, so the median lag of the best one's pairs decides."""
    shifts = np.arange(SHIFT_RANGE[0] * interval, SHIFT_RANGE[1] * interval, SHIFT_STEP_S)
    lags = np.sort(offset_to_nearest(beats + shifts.mean(), pulses) + shifts.mean())
    firsts = np.searchsorted(lags, shifts - MATCH_S)
    lasts = np.searchsorted(lags, shifts + MATCH_S)
    best = np.argmax(lasts - firsts)
    matched = lags[firsts[best] : lasts[best]]
    return float(np.median(matched)) if len(matched) else 0.0
