"""Section 2.3: which channels show the heart beat, and with which settings."""

from dataclasses import dataclass

import numpy as np

from ...datasets import BeatbenchError
from ...datasets.record import Channel, Record, Samples, ecg_channels, listed, to_samples
from .extraction import ECG, PULSE, ChannelBeats, Flags, Waveform, downsample, find_beats, high_pass
from .settings import Settings

PROBE_S = 30.0
STEADY = (0.8, 1.2)  # an RR interval over the one before
MIN_STEADY_SHARE = 0.8
MIN_LEAD_SHARE = 0.25  # an arrhythmia leaves more steady beats than this; T waves taken for beats leave fewer
MIN_BEATS = 5
LONGEST_RR_S = 2.2  # a steady rhythm slower than this is the breath
MIN_SPIKINESS = 0.7
TRUSTED = 0.5  # noise does not give this share of steady beats
MIN_LOCKING = 0.5  # 1 if beats always come at the same phase, 0 if at any

Probes = list[tuple[Samples, float]]


@dataclass(frozen=True)
class Source:
    """A channel and the settings that suit it. An `electrical` one shows the beat itself, any other its pulse."""

    channel: Channel
    waveform: Waveform
    electrical: bool
    steady_share: float

    @property
    def is_lead(self) -> bool:
        return self.channel.kind == "ecg"


def relevant_channels(record: Record, settings: Settings) -> list[Source]:
    """The steady channels; without any, as in atrial fibrillation, the best of those that are named for the heart."""
    sources = [_examine(channel, _probes(channel, record, settings), settings) for channel in _in_order(record)]
    chosen = [source for source in sources if source.steady_share >= MIN_STEADY_SHARE]
    if not chosen:
        named = [source for source in sources if source.channel.kind != "other"]
        if not named:
            raise BeatbenchError(
                f"{record.name}: no ECG, pressure or PPG channel among {listed(record)}, and none with a steady beat. "
                "Name one with --ecg."
            )
        chosen = [max(named, key=lambda source: (source.is_lead, source.steady_share))]
    return [source for source in sources if source in chosen or (settings.all_leads and source.is_lead)]


def _in_order(record: Record) -> list[Channel]:
    """The channels, with the lead chosen by `--ecg` before the other leads. Of two equally good, the first wins."""
    if all(channel.kind != "ecg" for channel in record.channels):
        return list(record.channels)
    leads = iter(ecg_channels(record))
    return [next(leads) if channel.kind == "ecg" else channel for channel in record.channels]


def without_strangers(found: list[tuple[Source, ChannelBeats]]) -> list[tuple[Source, ChannelBeats]]:
    """Drop a channel that is not named for the heart and keeps a steady rhythm of its own, as a ventilator does."""
    named = [
        beats.times for source, beats in found if source.channel.kind != "other" and source.steady_share >= TRUSTED
    ]
    return [
        (source, beats)
        for source, beats in found
        if source.channel.kind != "other" or not named or any(_keeps_time(beats.times, times) for times in named)
    ]


def _keeps_time(times: Samples, heart: Samples) -> bool:
    """Whether, where both have beats, there is about one for each cycle of the heart and at one phase of it."""
    if len(heart) < MIN_BEATS:
        return True
    cycles = np.interp(times, heart, np.arange(len(heart)))
    lengths = np.diff(heart).take(cycles.astype(np.int64), mode="clip")
    cycles = cycles[(times > heart[0]) & (times < heart[-1]) & (lengths < LONGEST_RR_S)]
    if len(cycles) < MIN_BEATS:
        return True
    locking = abs(np.exp(2j * np.pi * cycles).mean())
    return bool(STEADY[0] <= np.median(np.diff(cycles)) <= STEADY[1] and locking >= MIN_LOCKING)


def is_steady(times: Samples) -> Flags:
    """Equation 3 against its bounds, for each beat but the first and the last."""
    intervals = times[1:] - times[:-1]
    relative = intervals[1:] / intervals[:-1]
    return (STEADY[0] <= relative) & (relative <= STEADY[1])


def _probes(channel: Channel, record: Record, settings: Settings) -> Probes:
    """Subsets spread evenly over the record."""
    length = min(to_samples(PROBE_S, record.fs), record.n_samples)
    count = min(int(settings.probes), record.n_samples // length)
    starts = ((record.n_samples - length) * (2 * i + 1) // (2 * count) for i in range(count))
    return [downsample(channel, record.fs, start, start + length) for start in starts]


def _examine(channel: Channel, probes: Probes, settings: Settings) -> Source:
    """If both settings suit a channel, or neither, its name decides; if the name says nothing, its shape does."""
    if channel.kind == "other":
        shares = {waveform: _steady_share(probes, waveform, settings) for waveform in (ECG, PULSE)}
        electrical = max(shares.values()) >= MIN_STEADY_SHARE and _is_spiky(probes)
    else:
        shares, electrical = {}, channel.kind == "ecg"
    expected, other = (ECG, PULSE) if electrical else (PULSE, ECG)
    for waveform in (expected, other):
        if waveform not in shares:
            shares[waveform] = _steady_share(probes, waveform, settings)
        if shares[waveform] >= MIN_STEADY_SHARE:
            return Source(channel, waveform, electrical, shares[waveform])
        if settings.all_leads and channel.kind == "ecg" and shares[ECG] >= MIN_LEAD_SHARE:
            break  # the pulse settings would look steadier only by swallowing early beats
    return Source(channel, expected, electrical, shares[expected])


def _steady_share(probes: Probes, waveform: Waveform, settings: Settings) -> float:
    """Equation 4 in the first subset that meets it, or else in the best."""
    best = 0.0
    for signal, fs in probes:
        times = find_beats(signal, fs, waveform, settings).times
        if len(times) >= MIN_BEATS and times[-1] - times[0] <= LONGEST_RR_S * (len(times) - 1):
            best = max(best, np.count_nonzero(is_steady(times)) / (len(times) - 2))
        if best >= MIN_STEADY_SHARE:
            break
    return best


def _is_spiky(probes: Probes) -> bool:
    """The ECG's short baseline window leaves most of a QRS complex standing, and little of a pulse."""
    short, long = (sum(np.ptp(high_pass(*probe, waveform)) for probe in probes) for waveform in (ECG, PULSE))
    return bool(short > MIN_SPIKINESS * long)
