"""Vollmer's multichannel detector (Computing in Cardiology 2014), with a module for each part of the paper."""

import numpy as np

from ...datasets import BeatbenchError
from ...datasets.record import Positions, Record
from ..plugins.decorators import detector
from .delay import correct_delays
from .extraction import downsample, find_beats
from .fusion import combine
from .selection import relevant_channels, without_strangers
from .settings import Settings

__all__ = ["vollmer"]

MIN_RATE_HZ = 50.0
MIN_DURATION_S = 1.0
OVERHANG_S = 0.05  # a beat placed further outside the record is one of which only the pulse was recorded


@detector("vollmer", tuned_on=("mitdb", "nstdb", "set-p", "set-p2"))
def vollmer(
    record: Record,
    *,
    threshold: float = 0.5,
    constancy: float = 0.025,
    outliers: float = 0.1,
    slowest_rate: float = 50.0,
    fastest_rate: float = 220.0,
    probes: int = 3,
    all_leads: bool = True,
    ecg_delay: float = -0.015,
    pulse_delay: float = 0.22,
    max_delay: float = 0.45,
    steady_reference: bool = True,
    gap: float = 1.6,
    refill: bool = True,
) -> Positions:
    """Vollmer 2014: range filter and dynamic thresholds on every channel that shows a beat, merged by rhythm.

    Times are in seconds. `threshold` is the paper's: where the threshold stands between the smoothed extrema.

    Departures, with the paper's setting in brackets:

    - `constancy` (0.04): how long the range must stay constant. Ours is that of the author's later code.
    - `outliers` (0): the share of loudest stretches that is capped in standardization, so that one huge artifact
      does not turn all the rest into noise.
    - `probes` (1): how many 30 s subsets a channel gets to show a steady rhythm.
    - `all_leads` (false): use every ECG lead, steady or not, and with the ECG settings unless these give hardly a
      steady beat. If false, an unsteady lead is used only when no channel is steady, which the paper leaves open.
    - `ecg_delay` (0.016), `pulse_delay` (0.26): the static delays. Ours are those of our threshold crossing.
    - `max_delay` (2, which is no limit): a pressure that seems later than this is being compared with pacing spikes,
      and gets the static delay.
    - `steady_reference` (false): measure delays only against ECG beats in a steady rhythm, not against noise.
    - `refill` (false): fill gaps in the dominant channels' beats from the other channels.

    Where the paper is silent, we follow the author's later code:

    - `slowest_rate`, `fastest_rate`: beats a minute, which set the windows of the smoothed maximum and minimum.
    - `gap`: an interval this many times its neighbours may take candidates.
    - The rate is lowered by a whole factor, to 80 Hz or a little more, and invalid samples are interpolated.

    Our own: a channel that is not named for the heart must keep time with one that is. This rules out breathing.
    """
    settings = Settings(
        threshold=threshold,
        constancy=constancy,
        outliers=outliers,
        slowest_rate=slowest_rate,
        fastest_rate=fastest_rate,
        probes=probes,
        all_leads=all_leads,
        ecg_delay=ecg_delay,
        pulse_delay=pulse_delay,
        max_delay=max_delay,
        steady_reference=steady_reference,
        gap=gap,
        refill=refill,
    )
    if record.fs < MIN_RATE_HZ:
        raise BeatbenchError(
            f"{record.name}: sampled at {record.fs:g} Hz; vollmer needs {MIN_RATE_HZ:g} Hz or more. Check --fs."
        )
    if record.duration < MIN_DURATION_S:
        return np.empty(0, np.int64)

    found = [
        (source, find_beats(*downsample(source.channel, record.fs, 0, record.n_samples), source.waveform, settings))
        for source in relevant_channels(record, settings)
    ]
    times = combine(correct_delays(without_strangers(found), settings), record.duration, settings)

    times = times[(times > -OVERHANG_S) & (times < record.duration + OVERHANG_S)]
    return np.unique(np.clip(np.rint(times * record.fs).astype(np.int64), 0, record.n_samples - 1))
