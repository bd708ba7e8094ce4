"""Stage 5: keep the channels that show the heart, and move each onto the time of the QRS."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...datasets.record import Positions
from .channels import ChannelView
from .series import RATE, padded, ticks

USUAL_DELAY_S = 0.2  # from the QRS to the steepest point of a pulse, where no ECG tells better
PPG_DELAY_S = 0.35  # the same for a finger
DELAYS_S = (-0.1, 0.65)
SAME_BEAT_S = 0.1  # ECG leads are no further apart
SLACK_S = 0.035  # how far a delay varies from beat to beat
AGREEMENT = 0.3  # the share of beats that must keep one delay
NAMED = 1.5  # the advantage, in a close contest for the anchor, of a lead that is also named as one
FEW = 8  # beats: too few to show a delay
FAIR = 0.55  # the merit from which an ECG lead may be of use
GOOD = 0.9  # and a pulse, since smooth noise resembles itself more


def align(views: list[ChannelView]) -> list[ChannelView]:
    """The anchor, then the channels whose beats follow the anchor's at a steady delay, the best first."""
    views = [view for view in views if view.merit > (FAIR if view.is_ecg else GOOD)]
    if not views:
        return []
    views.sort(key=lambda view: -view.merit)
    anchor = _anchor(views)
    kept = [_earlier(anchor, _usual_delay(anchor))]
    for view in views:
        if view is anchor:
            continue
        apart = _near(kept[0].sure, view.sure, 1.0) < FEW  # the one is good only while the other is not
        ours, theirs = (kept[0].beats, view.beats) if apart else (kept[0].sure, view.sure)
        lag, agreement = delay(ours, theirs)
        if view.is_ecg and _coincide(ours, theirs):
            kept.append(_earlier(view, lag if abs(lag) < ticks(SAME_BEAT_S) else 0))
        elif not view.is_ecg and agreement > AGREEMENT:
            kept.append(_earlier(view, lag))
        elif apart and view.merit > GOOD:
            kept.append(_earlier(view, _usual_delay(view)))
    return kept


def _usual_delay(view: ChannelView) -> int:
    return 0 if view.is_ecg else ticks(PPG_DELAY_S if view.named == "ppg" else USUAL_DELAY_S)


def _anchor(views: list[ChannelView]) -> ChannelView:
    """The channel that sets the time: the ECG lead that the others bear out best, unless a good pulse refutes it."""

    def standing(view: ChannelView) -> float:
        support = sum(delay(view.sure, other.sure)[1] * _strength(other) for other in views)
        if view.is_ecg and view.named == "ecg":
            support *= NAMED
        # Among leads, a ringing catheter is the blunter. Among pulses, a ventilator's trace is the slower.
        return float(support * _strength(view) * np.sqrt(view.sharpness if view.is_ecg else len(view.beats)))

    lead = max((view for view in views if view.is_ecg), key=standing, default=None)
    pulse = max((view for view in views if not view.is_ecg), key=standing, default=None)
    if lead is None or pulse is None:
        return lead or pulse or views[0]
    refuted = lead.merit < GOOD and delay(lead.sure, pulse.sure)[1] < AGREEMENT
    return pulse if refuted else lead


def _strength(view: ChannelView) -> float:
    return float(-np.log(1.01 - view.merit))


def _coincide(beats: Positions, others: Positions) -> bool:
    """Do two leads see the same beats? One of them may see only the large ones."""
    shared, by_chance = (_near(beats + ticks(lag), others, SAME_BEAT_S) for lag in (0, 2.2 * SAME_BEAT_S))
    return shared - by_chance > AGREEMENT * max(_near(beats, others, 1.0), FEW)


def delay(beats: Positions, later: Positions) -> tuple[int, float]:
    """The commonest delay from one list of beats to another, and the share of beats, beyond chance, that keep it."""
    first, last = ticks(DELAYS_S[0]), ticks(DELAYS_S[1])
    following = np.searchsorted(later, beats + first)[:, None] + np.arange(4)
    lags = np.append(later, np.full(4, 2**40))[following] - beats[:, None]
    counts = np.bincount(lags[lags <= last] - first, minlength=last - first + 1)
    # In a fast and steady rhythm, delays a whole beat apart fit alike. The usual one is then preferred.
    usual = np.exp(-0.5 * ((np.arange(first, last + 1) / RATE - USUAL_DELAY_S) / 0.6) ** 2)
    best = int(np.argmax(np.convolve(counts, np.bartlett(2 * ticks(SLACK_S) + 3), "same") * usual))
    near = np.convolve(counts, np.ones(2 * ticks(SLACK_S) + 1), "same")
    return best + first, float((near[best] - near.mean()) / max(_near(beats, later, 1.0), FEW))


def _near(beats: Positions, others: Positions, seconds: float) -> int:
    """How many beats have one of the other list within so many seconds: the smaller count of the two lists."""
    reach = ticks(seconds)
    pairs = (beats, others), (others, beats)
    return min(int(np.sum(np.searchsorted(b, a - reach) < np.searchsorted(b, a + reach, "right"))) for a, b in pairs)


def _earlier(view: ChannelView, lag: int) -> ChannelView:
    def moved(signal: NDArray[Any]) -> NDArray[Any]:
        return padded(signal, max(-lag, 0), max(lag, 0))[max(lag, 0) :][: len(signal)]

    beats, sure = (x[(x >= lag) & (x - lag < len(view.live))] - lag for x in (view.beats, view.sure))
    signal, wave, feature, live = map(moved, (view.signal, view.wave, view.feature, view.live))
    return replace(view, signal=signal, wave=wave, feature=feature, live=live, beats=beats, sure=sure)
