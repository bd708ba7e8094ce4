"""De Cooman, Goovaerts, Varon, Widjaja and Van Huffel's multichannel detector (Computing in Cardiology 2014)."""

import numpy as np

from ...datasets.record import Channel, Positions, Record, Samples, ecg_channels, to_samples
from ..plugins.decorators import detector
from ..signal.filters import first_lead, require, tallest_nearby, without_gaps
from ..signal.order_filters import moving_max
from ..signal.times import as_samples
from ..szilagyi import szilagyi
from .combination import fill_gaps, vote
from .discovery import RATE_HZ, clean_minute, excerpt, spectral_correlation

__all__ = ["decooman"]

MIN_BEATS = 3  # in the clean minute, to measure a rate or a delay
EARLIEST_S = 0.1  # how long before its beat a peak may come, as that of another lead does


@detector("decooman", tuned_on=("mitdb", "set-p", "set-p2"))
def decooman(
    record: Record,
    *,
    use_names: bool = False,
    min_correlation: float = 0.9,
    neighbourhood: float = 0.3,
    max_delay_sd: float = 0.12,
) -> Positions:
    """De Cooman et al. 2014: finds the signals that have the ECG's rhythm, lets them vote, and fills the gaps.

    A signal is used if its spectrum's correlation with the ECG's exceeds `min_correlation`. With `use_names`, the
    paper's second version, every ECG lead, pressure and PPG is used instead. Times are in seconds.

    Departure: `szilagyi` stands in for both QRS detectors, which the paper only cites.

    Read differently from the print:
    - The first line of est(n) has ≤ for ≥, and a vote needs ⌊dim / 2⌋ + 1 signals, not more than that.
    - `max_delay_sd`: the limit of "900 s²" on a delay's variance is taken as squared samples at 250 Hz.

    Where the paper is silent:
    - `neighbourhood` reaches so far on each side of a peak. Gaps are bridged.
    - The clean minute is the one whose 5 s windows are most like all others, by the cosine between the
      autocorrelations of the ECG's slope up to 0.25 s. The delays are measured in it too.
    - The envelope is a moving maximum over 0.2 s, and the spectrum is a periodogram.
    - Of two voted beats within 0.2 s, the one with more votes stays.
    - A gap's tachogram starts three intervals before it. Beats within 0.2 s of its ends are not added.
    - Before the first and after the last voted beat, the smoothest signal is used. If no vote passes, the ECG is.
    """
    require("min_correlation", min_correlation, -1, 1)
    require("neighbourhood", neighbourhood, 0.05, 2)
    require("max_delay_sd", max_delay_sd, 0, 2)
    found = szilagyi(record)
    if len(record.channels) == 1 or len(found) < MIN_BEATS:
        return found
    beats = found / record.fs
    start, end = clean_minute(first_lead(record, RATE_HZ))
    clean_beats = beats[(start <= beats) & (beats < end)]
    if len(clean_beats) < MIN_BEATS:
        return found
    interval = float(np.diff(clean_beats).mean())

    lead = next(lead for lead in ecg_channels(record) if len(without_gaps(lead, record.fs)))
    clean_ecg = excerpt(lead, record.fs, start, end)

    def is_of_interest(channel: Channel) -> bool:
        if use_names:
            return channel.kind != "other"
        return spectral_correlation(clean_ecg, excerpt(channel, record.fs, start, end), 1 / interval) > min_correlation

    signals = [beats]
    for channel in record.channels:
        if channel is lead or not is_of_interest(channel):
            continue
        if use_names and channel.kind == "ecg":
            peaks = szilagyi(Record(record.name, record.fs, [channel])) / record.fs
        else:
            peaks = _peaks(without_gaps(channel, record.fs), record.fs, neighbourhood)
        delays = _delays(clean_beats, peaks)
        if len(delays) >= MIN_BEATS and delays.std() <= max_delay_sd:
            signals.append(peaks - delays.mean())
    if len(signals) == 1:
        return found
    return as_samples(fill_gaps(vote(signals), signals, record.duration, interval), record.fs, record.n_samples)


def _peaks(signal: Samples, fs: float, neighbourhood: float) -> Samples:
    """Section 3.2: the times of the values that are the highest nearby. Of equal ones, the first counts."""
    reach = to_samples(neighbourhood, fs)
    is_highest = signal == moving_max(signal, 2 * reach + 1)
    peaks = 1 + np.flatnonzero(is_highest[1:] & (signal[1:] > signal[:-1]))
    return peaks[tallest_nearby(peaks, signal[peaks], reach + 1)] / fs


def _delays(beats: Samples, peaks: Samples) -> Samples:
    """From each beat to the next peak."""
    following = np.searchsorted(peaks, beats - EARLIEST_S)
    exists = following < len(peaks)
    return peaks[following[exists]] - beats[exists]
