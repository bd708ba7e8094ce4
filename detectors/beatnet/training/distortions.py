"""What is done to a window of ECG, so that a few hundred patients stand for many more.

Signals are at the network's rate and scaled to a QRS of about 1. Times are in seconds. Each function changes its signal
in place.
"""

from collections.abc import Mapping

import numpy as np

from ....datasets.record import Samples
from ...compiled import compiled
from ..conditioning import RATE, Series
from .examples import STORED_RATE

WINDOW_S = 8
TIME = np.arange(WINDOW_S * RATE) / RATE
ECTOPIC_SPAN = (-round(0.12 * STORED_RATE), round(0.42 * STORED_RATE))  # of a borrowed beat, around its mark

# Kind of noise -> how often it is chosen, and its highest RMS.
NOISES = {"em": (0.42, 0.6), "ma": (0.22, 0.35), "bw": (0.08, 1.5), "coloured": (0.2, 0.3), "motion": (0.08, 0.8)}


class Dice(np.random.RandomState):
    """The random choices of training."""

    def chance(self, probability: float) -> bool:
        return self.random_sample() < probability

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.random_sample()

    def factor(self, low: float, high: float) -> float:
        """Evenly spread on a logarithmic scale."""
        return float(low * (high / low) ** self.random_sample())

    def sign(self) -> int:
        return 1 if self.chance(0.5) else -1

    def index(self, count: int) -> int:
        return int(count * self.random_sample())

    def around(self, value: float, spread: float, count: int) -> Samples:
        return value * (1 + spread * self.standard_normal(count))

    def stretch(self, shortest: float, longest: float) -> tuple[float, float]:
        """The start and end of a stretch that overlaps the window."""
        middle, length = self.between(0, WINDOW_S), self.factor(shortest, longest)
        return middle - length / 2, middle + length / 2


@compiled
def add_waves(signal: Samples, centres: Samples, heights: Samples, rise: float, fall: float) -> None:
    """Add a bell at each centre, with the standard deviations `rise` before it and `fall` after it."""
    for k in range(len(centres)):
        first, last = int((centres[k] - 4 * rise) * RATE), int((centres[k] + 4 * fall) * RATE) + 1
        for i in range(max(first, 0), min(last + 1, len(signal))):
            offset = i / RATE - centres[k]
            signal[i] += heights[k] * np.exp(-0.5 * (offset / (rise if offset < 0 else fall)) ** 2)


@compiled
def low_passed(signal: Samples, hz: float) -> Samples:
    """Through a filter of the first order, as in an amplifier."""
    out, value, share = np.empty(len(signal)), signal[0], 1 - np.exp(-2 * np.pi * hz / RATE)
    for i in range(len(signal)):
        value += share * (signal[i] - value)
        out[i] = value
    return out


def during(start: float, end: float, ramp: float) -> Samples:
    """1 between two times, falling to 0 over `ramp` seconds inside each of them."""
    return np.interp(TIME, (start, min(start + ramp, end), max(end - ramp, start + ramp), end + 1e-9), (0, 1, 1, 0))


def usual_interval(beats: Samples) -> float:
    return float(beats[-1] - beats[0]) / (len(beats) - 1) if len(beats) > 1 else 1.0


def resize_complexes(signal: Samples, beats: Samples, dice: Dice) -> None:
    """A QRS that is low beside its P and T waves, in all beats or in some, or one that dwarfs them."""
    if dice.chance(0.65):
        gain = np.ones(len(signal))
        changes = -dice.between(0.3, 0.75) * (dice.random_sample(len(beats)) < dice.between(0.2, 2))
        add_waves(gain, beats, np.asarray(changes), 0.05, 0.05)
    else:
        gain, width = np.full(len(signal), dice.between(0.2, 0.6)), dice.between(0.015, 0.04)
        add_waves(gain, beats, np.full(len(beats), 1 - gain[0]), width, width)
    signal *= gain


def add_t_waves(signal: Samples, beats: Samples, dice: Dice) -> None:
    scale = min(usual_interval(beats), 1.3) ** 0.5
    width, heights = (
        scale * dice.between(0.028, 0.07),
        dice.around(dice.sign() * dice.factor(0.3, 2.5), 0.07, len(beats)),
    )
    add_waves(signal, beats + scale * dice.between(0.22, 0.38), heights, width * dice.between(1, 1.5), width)


def add_atrial_waves(signal: Samples, beats: Samples, dice: Dice) -> None:
    """Tall P waves before the beats, or at a rate of their own, as in heart block and flutter."""
    width, height = dice.between(0.017, 0.035), dice.sign() * dice.factor(0.08, 0.5)
    times = beats - dice.between(0.12, 0.28) if dice.chance(0.5) else _steady(dice.factor(0.18, 1.0), dice)
    add_waves(signal, times, dice.around(height, 0.07, len(times)), width * dice.between(1, 1.5), width)


def add_spikes(signal: Samples, beats: Samples, dice: Dice) -> None:
    """A pacemaker's spikes before the QRS, a balloon pump's anywhere in the cycle, or spikes that capture nothing."""
    kind = dice.random_sample()
    atrial, ventricular = beats - dice.between(0.13, 0.32), beats - dice.between(0.03, 0.1)
    if kind < 0.65:
        trains = [atrial] if kind < 0.25 else [ventricular] if kind < 0.4 else [atrial, ventricular]
    else:
        trains = [beats + dice.between(0.2, 0.8) * usual_interval(beats)] if kind < 0.85 else [_steady(0.8, dice)]
    for train in trains:
        times = train[dice.random_sample(len(train)) < dice.between(0.3, 3)]
        heights = dice.around(dice.sign() * dice.factor(0.3, 4), dice.between(0.08, 0.3), len(times))
        width = dice.between(0.003, 0.0055)
        add_waves(signal, times, heights, width, width)
        for _ in range(dice.index(3)):  # the amplifier swings back, or rings
            times, heights = times + dice.between(1.5, 3) * width, -dice.factor(0.08, 0.7) * heights
            add_waves(signal, times, heights, width, width if dice.chance(0.5) else dice.between(0.01, 0.03))
        if dice.chance(0.5):
            add_waves(signal, times + width, -dice.between(0.03, 0.2) * heights, width, dice.between(0.03, 0.1))


def _steady(interval: float, dice: Dice) -> Samples:
    interval *= dice.between(0.8, 1.25)
    return np.arange(-dice.between(0, interval), WINDOW_S + interval, interval)


def drop_beats(signal: Samples, beats: Samples, stretch: tuple[float, float], dice: Dice) -> Samples:
    """Make a pause, in which the P waves may go on alone. Returns the beats that are left."""
    dropped, blocked = (beats > stretch[0]) & (beats < stretch[1]), dice.chance(0.6)
    kept = np.ones(len(signal), bool)
    for beat, following in zip(beats[dropped], np.append(beats[1:], WINDOW_S + 1)[dropped], strict=True):
        end = following - (0.25 if blocked and following - beat > 0.7 else 0.09)
        kept[max(round((beat - 0.1) * RATE), 0) : max(round(end * RATE), 0)] = False
    signal *= np.convolve(kept, np.ones(3) / 3, "same")
    signal += dice.factor(0.002, 0.02) * low_passed(dice.standard_normal(len(signal)), dice.factor(10, 100))
    return np.asarray(beats[~dropped])


def add_ectopic_beats(signal: Samples, beats: Samples, shape: Series, dice: Dice) -> Samples:
    """Put another heart's beat between two of this one's, or a fast run of it in their place. Returns all beats."""
    if dice.chance(0.4):
        (start, end), interval = dice.stretch(1, 14), dice.factor(0.23, 0.5)
        beats = drop_beats(signal, beats, (start - 0.25, end + 0.3), dice)
        count = int((end - start) / interval)
        times = start + interval * np.arange(count) + dice.uniform(0, 0.1 * interval, count)
    else:
        gaps, interval = np.diff(beats), 0.5
        chosen = (gaps > 0.6) & (dice.random_sample(len(gaps)) < dice.between(0.15, 0.7))
        times = (beats[:-1] + np.clip(gaps * dice.between(0.35, 0.6), 0.3, gaps - 0.28))[chosen]
    # The QRS keeps about its width, and the T wave is drawn in to fit the interval.
    offsets = np.arange(*ECTOPIC_SPAN) / STORED_RATE
    offsets = np.minimum(offsets, 0.06 + (offsets - 0.06) * min(2 * interval, 1)) * dice.factor(0.85, 1.25)
    size = max(float(np.ptp(shape[: -2 * ECTOPIC_SPAN[0]])), 0.3)
    shape = (shape - np.linspace(shape[0], shape[-1], len(shape))) / size
    for time, height in zip(times, dice.around(dice.sign() * dice.factor(0.6, 2.5), 0.1, len(times)), strict=True):
        signal += height * np.interp(TIME, time + offsets, shape)
    return np.sort(np.concatenate([beats, times]))


def excerpt(source: Series, dice: Dice, speed: float) -> Samples:
    """A window from anywhere in a long signal at the stored rate, with an RMS of 1."""
    step = speed * STORED_RATE / RATE
    first = dice.index(len(source) - int(step * len(TIME)) - 2)
    piece = source[first : first + int(step * len(TIME)) + 2]
    window = np.interp(TIME * (RATE * step), np.arange(len(piece)), piece)
    return np.asarray(window / (np.sqrt(window @ window / len(window)) + 1e-9))


def add_noise(signal: Samples, noises: Mapping[str, Series], dice: Dice) -> None:
    """One of `NOISES`, steady or in a burst."""
    name = list(NOISES)[np.searchsorted(np.cumsum([share for share, _ in NOISES.values()]), dice.between(0, 0.999))]
    noise = excerpt(noises[name], dice, dice.factor(0.65, 1.6))[:: dice.sign()]
    level = dice.sign() * NOISES[name][1] * dice.factor(0.08, 1)
    signal += level * noise * (1.5 * during(*dice.stretch(0.4, 6), dice.factor(0.03, 0.2)) if dice.chance(0.4) else 1)


def add_hum(signal: Samples, dice: Dice) -> None:
    """Mains, and what its harmonics become at a low sampling rate."""
    hz = (50, 60, dice.between(8, 64))[dice.index(3)] + dice.between(-0.3, 0.3)
    signal += dice.factor(0.02, 1) * np.sin(2 * np.pi * hz * TIME + dice.between(0, 7))


def add_jolts(signal: Samples, dice: Dice) -> None:
    """Steps that decay, as when an electrode slips, and single large swings."""
    for _ in range(1 + dice.index(4)):
        time, height = np.array([dice.between(0, WINDOW_S)]), np.array([dice.sign() * dice.factor(0.3, 8)])
        if dice.chance(0.7):
            add_waves(signal, time, height, dice.factor(0.002, 0.03), dice.factor(0.1, 1.5))
        else:
            add_waves(signal, time, 3 * height, dice.factor(0.04, 0.2), dice.factor(0.04, 0.2))


def vary_gain(signal: Samples, dice: Dice) -> None:
    """With the breath, or at a stroke."""
    if dice.chance(0.6):
        signal *= np.exp(dice.between(0.1, 0.6) * np.sin(dice.factor(0.5, 4) * TIME + dice.between(0, 7)))
    else:
        signal *= 1 + (dice.factor(0.2, 5) - 1) * during(*dice.stretch(2, 12), 0.2)


def pass_through_device(signal: Samples, dice: Dice) -> None:
    """The filters and the resolution of another recorder."""
    if dice.chance(0.2):
        signal -= low_passed(signal, dice.factor(0.5, 6))
    if dice.chance(0.15):  # slow waves grow. The filter runs both ways, so that beats stay where they are
        hz = dice.factor(2, 8)
        signal += dice.factor(0.5, 4) * low_passed(low_passed(signal, hz)[::-1].copy(), hz)[::-1]
    for _ in range(3 if dice.chance(0.15) else 1):
        side = dice.between(0, 0.27)
        signal[1:-1] += side * (signal[2:] + signal[:-2] - 2 * signal[1:-1])
    if dice.chance(0.05):
        step = dice.factor(0.02, 0.2)
        signal[:] = step * np.rint(signal / step)
