"""Keep the channels that show the same heart, and move each pulse onto the time of the QRS."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...datasets.record import Positions
from ..beatnet.conditioning import RATE
from ..beatnet.series import distance, padded, spread, ticks
from .channels import USUAL_DELAY_S
from .evidence import ChannelEvidence
from .leads import Lead

DELAYS_S = (-0.05, 0.9)
SAME_BEAT_S = 0.1  # two channels that show one beat are no further apart
SLACK_S = 0.035  # how far a delay varies from beat to beat
AGREEMENT = 0.3  # the share of beats, beyond chance, that must keep one delay
FIRST = 0.1  # the quality by which a later channel must be better than the first to take its place
FEW = 8  # beats: too few to show a delay


def agreeing_leads(leads: Sequence[Lead]) -> list[Lead]:
    """The leads that see the beats of the best one, which comes first."""
    best = max(leads, key=lambda lead: lead.quality.mean() + FIRST * (lead is leads[0]), default=None)
    if best is None:
        return []
    return [best, *(lead for lead in leads if lead is not best and _coincide(best.sure, lead.sure))]


def _coincide(beats: Positions, others: Positions) -> bool:
    """Do two leads see the same beats where both see any? One of them may see only the large ones."""
    both = _near(beats, others, 1.0)
    return both < FEW or _near(beats, others, SAME_BEAT_S) > 0.5 * both


def timed_pulses(pulses: Sequence[tuple[ChannelEvidence, float]], ecg: ChannelEvidence) -> list[ChannelEvidence]:
    """The pulses that follow the ECG's beats, on their time. Each comes with the delay that is usual for its kind.

    A pulse that is good only while the ECG is not is timed by a better pulse, or else by its usual delay.
    """
    kept: list[ChannelEvidence] = []
    beats, sure = ecg.beats, ecg.sure
    for pulse, usual in sorted(pulses, key=lambda pair: -pair[0].quality.mean() - FIRST * (pair is pulses[0])):
        for known in (sure, *(other.sure for other in kept[:1]), beats):
            if _near(known, pulse.sure, 1.0) >= FEW:
                lag, agreement = _delay(known, pulse.sure)
                if agreement > AGREEMENT:
                    kept.append(_borne_out(_earlier(pulse, lag), sure))
                if known is not beats or agreement > AGREEMENT:
                    break
        else:
            kept.append(_earlier(pulse, ticks(usual)))
    return kept


def _delay(beats: Positions, later: Positions) -> tuple[int, float]:
    """The commonest delay from one list of beats to another, and the share of beats, beyond chance, that keep it."""
    first, last = ticks(DELAYS_S[0]), ticks(DELAYS_S[1])
    following = np.searchsorted(later, beats + first)[:, None] + np.arange(5)
    lags = np.append(later, np.full(5, 2**40))[following] - beats[:, None]
    counts = np.bincount(lags[lags <= last] - first, minlength=last - first + 1)
    # In a fast and steady rhythm, delays a whole beat apart fit alike. The usual one is then preferred.
    usual = np.exp(-0.5 * ((np.arange(first, last + 1) / RATE - USUAL_DELAY_S) / 1.0) ** 2)
    best = int(np.argmax(np.convolve(counts, np.bartlett(2 * ticks(SLACK_S) + 3), "same") * usual))
    near = np.convolve(counts, np.ones(2 * ticks(SLACK_S) + 1), "same")
    return best + first, float((near[best] - near.mean()) / _near(beats, later, 1.0))


def _borne_out(pulse: ChannelEvidence, sure: Positions) -> ChannelEvidence:
    """The pulse with a lower quality near stretches where it shows beats that a usable ECG does not, such as steps."""
    after = np.searchsorted(sure, pulse.beats)
    intervals = np.diff(sure, prepend=-(2**40), append=2**40)
    tested = pulse.beats[(intervals[after] < 1.5 * np.median(intervals)) & (pulse.quality[pulse.beats] > 0.5)]
    if len(tested) < FEW:
        return pulse
    right = (distance(tested, sure) < ticks(SAME_BEAT_S)).astype(np.float64)
    share = np.convolve(np.pad(right, 2 * FEW, mode="reflect"), np.ones(4 * FEW + 1) / (4 * FEW + 1), "valid")
    return replace(
        pulse, quality=pulse.quality * spread(np.interp(share, (0.4, 0.85), (0, 1)), tested, len(pulse.odds))
    )


def _near(beats: Positions, others: Positions, seconds: float) -> int:
    """How many beats have one of the other list within so many seconds: the smaller count of the two lists."""
    return min(int(np.sum(distance(a, b) <= ticks(seconds))) for a, b in ((beats, others), (others, beats)))


def _earlier(pulse: ChannelEvidence, lag: int) -> ChannelEvidence:
    n, beats = len(pulse.odds), pulse.beats - lag
    odds, quality = (padded(x, max(-lag, 0), max(lag, 0))[max(lag, 0) :][:n] for x in (pulse.odds, pulse.quality))
    return ChannelEvidence(odds, quality, beats[(beats >= 0) & (beats < n)])
