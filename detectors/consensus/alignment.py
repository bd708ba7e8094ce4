"""Stage 3: keep the channels that show the heart, and move each onto the time of the QRS."""

from dataclasses import replace

import numpy as np

from ...datasets.record import Positions
from .channels import View
from .series import RATE, ticks

USUAL_DELAY_S = 0.22
DELAYS_S = (-0.1, 0.65)
SLACK_S = 0.035
AGREEMENT = 0.3
CREDIBLE = 0.8


def merit(view: View) -> float:
    """How far a channel can be believed on its own: the likeness of its better beats, if they come at a heart's rate."""
    if len(view.beats) < 2 or np.quantile(np.diff(view.beats), 0.25) > ticks(2.4):
        return 0.0
    return float(np.quantile(view.likeness, 0.7))


def align(views: list[View]) -> list[View]:
    views = sorted((v for v in views if len(v.beats)), key=merit, reverse=True)
    credible = [v for v in views if merit(v) > CREDIBLE] or [v for v in views[:1] if merit(v) > 0.55]
    if not credible:
        return []
    best = credible[0]
    leads = [v for v in views if v.is_ecg and merit(v) > 0.55]
    leads = [v for v in leads if v is best or delay(v.beats, best.beats)[1] > AGREEMENT or merit(v) > 0.9]
    anchor = leads[0] if leads else shifted(best, ticks(USUAL_DELAY_S))
    kept = [anchor]
    for view in views:
        if view is (leads[0] if leads else best) or merit(view) < 0.55:
            continue
        lag, agreement = delay(anchor.beats, view.beats)
        if (view.is_ecg and abs(lag) < ticks(0.1) and agreement > AGREEMENT) or (not view.is_ecg and merit(view) > CREDIBLE and agreement > AGREEMENT):
            kept.append(shifted(view, lag))
    return kept


def delay(beats: Positions, later: Positions) -> tuple[int, float]:
    """The commonest delay from one list of beats to another, and the share of beats, beyond chance, that keep it."""
    first, last = ticks(DELAYS_S[0]), ticks(DELAYS_S[1])
    following = np.searchsorted(later, beats + first)[:, None] + np.arange(4)
    lags = np.append(later, np.full(4, 2**40))[following] - beats[:, None]
    counts = np.bincount(lags[lags <= last] - first, minlength=last - first + 1)
    near = np.convolve(counts, np.ones(2 * ticks(SLACK_S) + 1), "same")
    usual = np.exp(-0.5 * ((np.arange(first, last + 1) / RATE - 0.2) / 0.6) ** 2)
    best = int(np.argmax(np.convolve(counts, np.bartlett(2 * ticks(SLACK_S) + 3), "same") * usual))
    return best + first, float((near[best] - near.mean()) / min(len(beats), len(later)))


def shifted(view: View, lag: int) -> View:
    def moved(signal):
        return np.pad(signal, (max(-lag, 0), max(lag, 0)))[max(lag, 0) :][: len(signal)]

    inside = (view.beats >= lag) & (view.beats - lag < len(view.live))
    return replace(
        view,
        wave=moved(view.wave),
        feature=moved(view.feature),
        live=moved(view.live),
        beats=view.beats[inside] - lag,
        likeness=view.likeness[inside],
    )
