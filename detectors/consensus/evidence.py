"""What a channel says about beats, and how the word of several is pooled."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...datasets.record import Positions
from ..beatnet.conditioning import Series
from ..beatnet.tracking import track

SURE = 0.8  # the quality from which a channel's beats are relied on to time the others
READABLE = (0.55, 0.9)  # as the ECG's quality rises from the first to the second, the pulses lose their say
FAINT = 0.05  # the least quality of a channel that is on
NOTHING = -12.0  # the evidence where no channel shows anything
LEAST_SAY = 0.15  # that an ECG keeps against a pulse


@dataclass(frozen=True)
class ChannelEvidence:
    """What one channel, or a pool of them, says at each moment."""

    odds: Series  # for a beat if positive and against if negative, in the units of the rhythm's costs
    quality: Series  # from 0 where it shows no heart to 1 where it is clean
    beats: Positions  # as found with no help from other channels

    @property
    def sure(self) -> Positions:
        return self.beats[self.quality[self.beats] > SURE]


def pool(channels: Sequence[ChannelEvidence]) -> ChannelEvidence:
    """The mean of the odds, in which the better channels count most, and the best quality."""
    says = [channel.quality**2 for channel in channels]
    total = sum(say * channel.odds for say, channel in zip(says, channels, strict=True))
    odds = np.asarray((total + np.float32(1e-9 * NOTHING)) / (sum(says) + np.float32(1e-9)))
    return ChannelEvidence(odds, reduce(np.maximum, [channel.quality for channel in channels]), track(odds))


def with_pulse(odds: Series, quality: Series, pulse: ChannelEvidence) -> Series:
    """The ECG's odds, in which a pulse has a say only as far as the ECG is not readable."""
    say = pulse.quality**2 * np.clip((READABLE[1] - quality) / (READABLE[1] - READABLE[0]), 0, 1)
    return np.asarray(odds + say / (say + np.maximum(quality, LEAST_SAY)) * (pulse.odds - odds))


def no_ecg(n_samples: int) -> ChannelEvidence:
    """What stands in for the leads of a record that has none."""
    return ChannelEvidence(
        np.full(n_samples, NOTHING, np.float32), np.zeros(n_samples, np.float32), np.empty(0, np.int64)
    )
