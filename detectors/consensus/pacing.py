"""Stage 4: erase pacing spikes, which can be larger than the QRS and come far ahead of it.

A spike is the earlier and narrower of two deflections. The later must prove to be a QRS and no T wave: by being
narrow itself, or, if it is broad, by coming just before the upstroke of a pulse.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...datasets.record import Positions
from .alignment import GOOD
from .channels import ChannelView, ecg_view
from .features import qrs_envelope
from .series import TINY, Series, Values, peaks, ticks, tips, windows

QRS_LEAD_S = (0.08, 0.34)  # how long a QRS comes before the steepest point of an arterial upstroke
SPIKE_LEAD_S = 0.62  # and a spike at most
NARROW_SPIKE = 0.35  # see `_narrowness`
NARROWER_THAN_T = 0.17
NARROWER_THAN_ECTOPIC = 0.28
AV_DELAY_S = (0.14, 0.33)  # from an atrial spike to its QRS
TIP_S = 0.04  # how far the tip of a deflection may lie from the peak of its envelope
ERASED_S = (0.035, 0.075)  # before and after the tip of a spike


class Suspect(NamedTuple):
    """Places of what may be a spike, and of what is then the QRS, provided that it is at least so narrow."""

    spikes: Positions
    complexes: Positions
    narrowness: float


def without_spikes(views: list[ChannelView]) -> list[ChannelView]:
    pulses = [view for view in views if not view.is_ecg and view.merit > GOOD]
    pulse = max(pulses, key=lambda view: view.merit, default=None)
    found = [_spikes(view, pulse) if _is_clear_lead(view) else view.beats[:0] for view in views]
    # A pacemaker shows in all leads at once, also in those whose QRS is too small to give it away.
    shared = max(found, key=len, default=np.empty(0, np.int64))
    return [
        _erased(view, own if len(own) else shared) if _is_clear_lead(view) else view
        for view, own in zip(views, found, strict=True)
    ]


def _is_clear_lead(view: ChannelView) -> bool:
    return view.is_ecg and view.merit > 0.8


def _spikes(lead: ChannelView, pulse: ChannelView | None) -> Positions:
    """The deflections that look more like a suspect that proves narrow than like the QRS that follows it."""
    envelope = qrs_envelope(lead.signal)
    suspects = [*_before_a_qrs(envelope, lead.sure), *(_too_early(envelope, pulse.sure) if pulse else ())]
    found = [np.empty(0, np.int64)]
    for early, late, narrow_qrs in suspects:
        spike, qrs = _typical(lead, early), _typical(lead, late)
        spike_narrowness, qrs_narrowness = float(_narrowness(spike)), float(_narrowness(qrs))
        if spike_narrowness > max(1.1 * qrs_narrowness, NARROW_SPIKE) and qrs_narrowness > narrow_qrs:
            places = peaks(envelope)
            places = tips(lead.wave, places[envelope[places] > 0.4 * np.median(envelope[late])], ticks(TIP_S))
            shapes = _shapes(lead, places)
            alike = np.abs(shapes @ spike) > np.maximum(np.abs(shapes @ qrs), 0.6)
            # A spike's shape varies with where the samples fall on it, so being as narrow is enough.
            alike |= _narrowness(shapes) > (spike_narrowness + qrs_narrowness) / 2
            # What nothing follows is kept: it may be a beat of the heart's own.
            followed = np.diff(np.searchsorted(np.sort(places), places[:, None] + [ticks(0.1), ticks(0.45)]))[:, 0] > 0
            found.append(places[alike & followed])
    return np.concatenate(found)


def _before_a_qrs(envelope: Series, beats: Positions) -> Iterator[Suspect]:
    """By the lead alone: the first of two deflections that keep the distance from an atrial spike to its QRS."""
    beats, lags, heights = _deflections(envelope, beats, -AV_DELAY_S[1], AV_DELAY_S[1])
    for lag in lags[(np.abs(lags) > ticks(AV_DELAY_S[0])) & (heights > 0.25 * heights.max(initial=0))]:
        yield Suspect(beats + min(lag, 0), beats + max(lag, 0), NARROWER_THAN_ECTOPIC)


def _too_early(envelope: Series, upstrokes: Positions) -> Iterator[Suspect]:
    """By the pulse: a deflection too long before the upstroke, where another comes in time."""
    some, lags, heights = _deflections(envelope, upstrokes, -SPIKE_LEAD_S, -QRS_LEAD_S[0])
    timely = lags >= -ticks(QRS_LEAD_S[1])
    if timely.any():
        qrs = np.argmax(heights * timely)
        ahead = lags[qrs] - lags
        same_beat = (ahead > ticks(0.1)) & (ahead < 0.7 * np.median(np.diff(upstrokes)))
        for lag in lags[~timely & same_beat & (heights > 0.5 * heights[qrs])]:
            yield Suspect(some + lag, some + lags[qrs], NARROWER_THAN_T)


def _deflections(
    envelope: Series, events: Positions, first_s: float, last_s: float
) -> tuple[Positions, Positions, Values]:
    """A sample of the events, and the lags and heights of the clear peaks in the median envelope around them."""
    reach = ticks(SPIKE_LEAD_S) + 1
    events = events[(events >= reach) & (events < len(envelope) - reach)]
    if len(events) < 10:
        return events, events[:0], envelope[:0]
    events = events[:: len(events) // 200 + 1]
    profile = np.median(windows(envelope, events, reach, reach), axis=0)
    lags = peaks(profile) - reach
    lags = lags[(lags >= ticks(first_s)) & (lags <= ticks(last_s)) & (profile[lags + reach] > 3 * profile.min())]
    return events, lags, profile[lags + reach]


def _erased(lead: ChannelView, spikes: Positions) -> ChannelView:
    if not len(spikes):
        return lead
    n = len(lead.signal)
    keep = np.ones(n, bool)
    keep[np.clip(spikes[:, None] + np.arange(-ticks(ERASED_S[0]), ticks(ERASED_S[1])), 1, n - 2)] = False
    bridged = np.interp(np.arange(n), np.flatnonzero(keep), lead.signal[keep]).astype(np.float32)
    return ecg_view(bridged, lead.live, lead.named, lead.sharpness)


def _shapes(lead: ChannelView, places: Positions) -> Series:
    """The slope around each tip, with the tip upward, as a vector of length 1."""
    shapes = np.diff(windows(lead.wave, places, ticks(0.07), ticks(0.07))) * np.sign(lead.wave[places])[:, None]
    return np.asarray(shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + TINY))


def _typical(lead: ChannelView, places: Positions) -> Series:
    shape = np.median(_shapes(lead, tips(lead.wave, places, ticks(TIP_S))), axis=0)
    return np.asarray(shape / (np.linalg.norm(shape) + TINY))


def _narrowness(shapes: Series) -> Values:
    """0.13 for a wave of 5 Hz, and 0.5 for one of 20 Hz."""
    return np.asarray(np.linalg.norm(np.diff(shapes), axis=-1) / 2)
