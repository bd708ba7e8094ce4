"""Section 3.1: how long after the R peak each channel shows a beat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...datasets.record import Samples
from ..compiled import compiled
from .extraction import ChannelBeats, Flags
from .selection import Source, is_steady
from .settings import Settings

MEDIAN_S = 20.0
SEARCH_S = 0.6  # around the static delay, for the record's usual delay
DRIFT_S = 0.15  # around the usual delay, for that of one beat
MIN_PAIRS = 5


@dataclass(frozen=True, eq=False)
class Track:
    """A channel's beats, at least one, with the delay of each. Its methods speak in the time of the R peaks."""

    found: ChannelBeats
    delays: Samples

    def times(self) -> Samples:
        return self.found.times - self.delays

    def is_clear(self, times: Samples) -> Flags:
        """Whether the channel could be expected to show a beat at each of these times."""
        return self.found.is_clear(times + np.interp(times, self.found.times, self.delays))


def correct_delays(found: Sequence[tuple[Source, ChannelBeats]], settings: Settings) -> list[Track]:
    """The reference is the ECG lead with the most beats in a steady rhythm."""
    leads = [beats.times - settings.ecg_delay for source, beats in found if source.is_lead]
    reference = max(leads, key=lambda times: np.count_nonzero(is_steady(times)), default=np.empty(0))
    if settings.steady_reference:
        reference = reference[1:-1][is_steady(reference)]
    return [
        Track(beats, _delays(source, beats.times, reference, settings)) for source, beats in found if len(beats.times)
    ]


def _delays(source: Source, times: Samples, reference: Samples, settings: Settings) -> Samples:
    static = np.full(len(times), settings.ecg_delay if source.electrical else settings.pulse_delay, np.float64)
    if source.is_lead or len(reference) < MIN_PAIRS:
        return static
    _, lags = _lags(times, reference, static[0], SEARCH_S)
    if len(lags) < MIN_PAIRS:
        return static
    usual = float(np.median(lags))
    paired, lags = _lags(times, reference, usual, DRIFT_S)
    if len(lags) < MIN_PAIRS or (source.channel.kind == "pressure" and usual > settings.max_delay):
        return static
    return np.interp(times, paired, _moving_median(paired, lags, MEDIAN_S))


def _lags(times: Samples, reference: Samples, expected: float, tolerance: float) -> tuple[Samples, Samples]:
    """The beats that follow a reference beat by about the expected time, and by how much they do."""
    lags = times - reference[np.searchsorted((reference[:-1] + reference[1:]) / 2, times - expected)]
    near = np.abs(lags - expected) <= tolerance
    return times[near], lags[near]


@compiled
def _moving_median(times: Samples, values: Samples, width_s: float) -> Samples:
    medians = np.empty(len(values))
    first = last = 0
    for i in range(len(values)):
        while times[first] < times[i] - width_s / 2:
            first += 1
        while last < len(values) and times[last] <= times[i] + width_s / 2:
            last += 1
        medians[i] = np.median(values[first:last])
    return medians
