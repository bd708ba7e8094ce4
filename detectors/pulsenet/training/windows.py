"""Batches of windows for training: real pulses at another rate and in motion, synthetic ones, and other signals."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....datasets.record import Samples
from ...beatnet.conditioning import Mask, Series, smoothed, without_baseline
from ...beatnet.training.distortions import Dice
from ...beatnet.training.windows import BATCH, targets_at
from ..conditioning import RATE, network_input
from ..records import SHARES
from .examples import STORED_RATE, Example

WINDOW_S = 16
TIME = np.arange(WINDOW_S * RATE) / RATE
SYNTHETIC, NO_PULSE, UPSIDE_DOWN = 0.2, 0.1, 0.2  # shares of the windows
ON_BEAT_S, OFF_BEAT_S = 0.065, 0.1  # the target is 1 within the first, 0 beyond the second, and has no loss between
SHORTEST_INTERVAL_S = 0.24

_HZ = np.fft.rfftfreq(len(TIME), 1 / RATE) + 1e-3
_RESPONSE_TIME = TIME[: 5 * RATE]


def batches(
    examples: Sequence[Example], others: Mapping[str, Sequence[Samples]], seed: int
) -> Iterator[tuple[Series, Series]]:
    """Inputs and targets without end. `others` holds signals that are no pulse, by kind."""
    dice = Dice(seed)
    sizes = Counter(example.database for example in examples)
    shares = np.array([SHARES[example.database] / sizes[example.database] for example in examples])
    # Motion is many times larger than the pulse in these records, so they also serve as noise.
    motions = [without_baseline(one.signal, STORED_RATE) for one in examples if one.database == "wrist"]
    while True:
        chosen = dice.choice(len(examples), BATCH, p=shares / shares.sum())
        inputs, targets = zip(*(_window(examples[index], motions, others, dice) for index in chosen), strict=True)
        yield np.stack(inputs), np.stack(targets)


def _window(
    example: Example, motions: Sequence[Samples], others: Mapping[str, Sequence[Samples]], dice: Dice
) -> tuple[Series, Series]:
    kind = dice.random_sample()
    live = np.ones(len(TIME), bool)
    if kind < NO_PULSE:
        return network_input(_no_pulse(others, dice), live), np.zeros(len(TIME) // 2, np.float32)
    if kind < NO_PULSE + SYNTHETIC:
        signal, beats = _synthetic(dice)
        known = live.copy()
    else:
        signal, beats, known = _stretched(example, dice)
    if dice.chance(0.1):
        beats = _add_pause(signal, beats, dice)
    elif dice.chance(0.4):
        signal += _motion(motions, dice)
    _pass_through_device(signal, dice)
    if dice.chance(0.08):  # the sensor is off, or the record ends
        live = _stretch(1, 14, dice) == 0
        signal = np.interp(TIME, TIME[live], signal[live])
        known &= live
    elif dice.chance(0.04):  # the monitor holds a level of its own, in which only the last bit changes
        held = _stretch(1, 14, dice) > 0
        signal[held] = signal.mean() + dice.between(-4, 4) + dice.factor(0.001, 0.03) * _flicker(dice)[held]
        beats = beats[np.interp(beats, TIME, held) == 0]
    if dice.chance(UPSIDE_DOWN):
        signal = -signal
    return network_input(signal, live), targets_at(TIME[::2], beats, known[::2], ON_BEAT_S, OFF_BEAT_S)


def _stretched(example: Example, dice: Dice) -> tuple[Samples, Samples, Mask]:
    """A window of a real pulse, played faster or slower, with its beats in seconds and where they are known."""
    speed = dice.factor(0.65, 1.9) if dice.chance(0.5) else dice.factor(0.85, 1.2)
    speed = min(speed, float(np.median(np.diff(example.upstrokes[:30]))) / STORED_RATE / 0.27)
    step = speed * STORED_RATE
    first = dice.index(len(example.signal) - int(step * WINDOW_S) - 2)
    beats = (example.upstrokes - first) / step
    known = example.known[first + (step * TIME).astype(np.int64)]
    return _played(example.signal[first:], step), beats[(beats > -1) & (beats < WINDOW_S + 1)], known


def _played(source: Samples, step: float) -> Samples:
    """A window from the start of a signal, at `step` of its samples a second."""
    length = int(step * WINDOW_S) + 2
    return np.asarray(np.interp(step * TIME, np.arange(length), source[:length]))


def _excerpt(sources: Sequence[Samples], dice: Dice) -> Samples:
    source = sources[dice.index(len(sources))]
    step = dice.factor(0.7, 1.4) * STORED_RATE
    return _played(source[dice.index(len(source) - int(step * WINDOW_S) - 2) :], step)


def _synthetic(dice: Dice) -> tuple[Samples, Samples]:
    """Pulses of a random shape at 27 to 250 a minute, steady or not, with a second wave that may be the taller."""
    interval = dice.factor(SHORTEST_INTERVAL_S, 2.2)
    intervals = dice.around(interval, dice.factor(0.005, 0.25), int(26 / interval) + 2)
    if dice.chance(0.25):  # early beats, each with a longer interval after it
        early = np.flatnonzero(dice.random_sample(len(intervals) // 2) < dice.between(0.1, 1.3))
        intervals[2 * early] *= 0.65
        intervals[2 * early + 1] *= 1.35
    intervals = np.maximum(intervals, SHORTEST_INTERVAL_S)
    onsets = np.cumsum(intervals) - dice.between(5, 8)
    strokes = np.clip(intervals / interval, 0.3, 1.3) ** dice.between(0, 1.5)
    strokes *= dice.around(1, dice.factor(0.02, 0.15), len(strokes))
    if dice.chance(0.2):
        pause = _stretch(1.5, 20, dice)
        strokes *= np.interp(onsets, TIME, pause) == 0

    response, steepest = _response(interval, dice)
    inside = (onsets > -5) & (onsets < WINDOW_S) & (strokes > 0)
    places = np.rint((onsets[inside] + 5) * RATE).astype(np.int64)
    impulses = np.bincount(places, strokes[inside], len(TIME) + 5 * RATE)
    signal = np.convolve(impulses, response)[5 * RATE :][: len(TIME)]
    signal *= 3 / np.ptp(response[: round(interval * RATE) + 4])
    return signal + dice.factor(0.003, 0.1) * dice.standard_normal(len(TIME)), places / RATE - 5 + steepest


def _response(interval: float, dice: Dice) -> tuple[Samples, float]:
    """The wave of one beat, and the time of its steepest rise."""
    time = _RESPONSE_TIME
    scale = min(interval / 0.8, 1.2) ** 0.6
    rise = scale * dice.between(0.07, 0.2)
    if dice.chance(0.5):
        wave = (time / rise) ** 3 * np.exp(3 * (1 - time / rise))
    else:
        wave = np.exp(-0.5 * ((time - 1.5 * rise) / (0.5 * rise)) ** 2)
    steepest = int(np.gradient(wave).argmax())
    if dice.chance(0.6):  # the slow fall of diastole
        filled = np.maximum.accumulate(wave)
        wave += dice.between(0, 1.5) * filled * np.exp(-time / (scale * dice.between(0.2, 0.9)))
    delay = min(scale * dice.between(0.18, 0.42), 0.5 * interval)
    second = time - time[wave.argmax()] - delay
    height = dice.between(0, 0.7) * wave.max()
    if dice.chance(0.3) and interval > 0.45:  # a balloon pump, or a second peak in systole
        second = time - time[wave.argmax()] - min(dice.between(0.17, 0.36), 0.42 * interval)
        height = dice.between(0.5, 1.2) * wave.max()
    wave += height * np.exp(-0.5 * (second / (scale * dice.between(0.04, 0.1))) ** 2)
    return wave, steepest / RATE


def _stretch(shortest: float, longest: float, dice: Dice) -> Samples:
    """1 in a random stretch of the window, with short ramps, and 0 elsewhere."""
    middle, half = dice.between(0, WINDOW_S), dice.factor(shortest, longest) / 2
    return np.clip((half - np.abs(TIME - middle)) / 0.2, 0, 1)


def _add_pause(signal: Samples, beats: Samples, dice: Dice) -> Samples:
    """Let the signal sink or settle from the foot of one pulse to that of a later one. Returns the beats left."""
    inside = beats[(beats > 0.3) & (beats < WINDOW_S)]
    if len(inside) < 2:
        return beats
    first = inside[dice.index(len(inside) - 1)]
    later = inside[inside > first + dice.factor(0.3, 14)]
    start = _foot(signal, first)
    end = _foot(signal, later[0]) if len(later) else len(signal) - 1
    time = TIME[: end - start + 1]
    pause = signal[start] - dice.between(-1.5, 3) * (1 - np.exp(-time / dice.factor(0.4, 2)))
    signal[end + 1 :] += pause[-1] - signal[end]
    signal[start : end + 1] = pause + dice.factor(0.002, 0.08) * _noise(0.1, dice.factor(0.5, 20), dice)[: len(time)]
    return np.asarray(beats[(beats < first) | (beats > end / RATE)])


def _foot(signal: Samples, upstroke: float) -> int:
    first = round((upstroke - 0.16) * RATE)
    return first + int(signal[first : round(upstroke * RATE)].argmin())


def _noise(low_hz: float, high_hz: float, dice: Dice) -> Samples:
    """Gaussian noise in a band, with an RMS of 1."""
    gain = ((1 + (low_hz / _HZ) ** 4) * (1 + (_HZ / high_hz) ** 4)) ** -0.5
    noise = np.fft.irfft(gain * dice.standard_normal(2 * len(_HZ)).view(np.complex128))
    return np.asarray(noise / noise.std())


def _motion(motions: Sequence[Samples], dice: Dice) -> Samples:
    """Recorded motion, noise in the pulse's band, or a cadence; steady or in a burst."""
    kind = dice.random_sample()
    if kind < 0.4:
        noise = dice.sign() * _excerpt(motions, dice)[:: dice.sign()]
    elif kind < 0.75:
        noise = _noise(dice.factor(0.2, 1.5), dice.factor(1.5, 8), dice)
    else:
        phase = 2 * np.pi * dice.between(0.6, 1.6) * TIME + dice.between(0.1, 0.5) * _noise(0.05, 0.2, dice)
        noise = 0.3 * _noise(0.5, 4, dice)
        for harmonic, highest in enumerate((1.0, 2.0, 0.6, 0.6), start=1):
            noise += dice.between(0, highest) * np.sin(harmonic * phase + dice.between(0, 7))
    if dice.chance(0.5):
        return dice.factor(0.5, 8) * noise * _stretch(0.6, 8, dice)
    return dice.factor(0.15, 2.5) * noise


def _pass_through_device(signal: Samples, dice: Dice) -> None:
    """The filters, gain, baseline and noise of another sensor."""
    if dice.chance(0.25):  # some of the slope, as a high-pass filter gives. It raises the second wave
        signal += dice.factor(1, 10) * np.gradient(smoothed(signal, 1))
    if dice.chance(0.2):
        signal[:] = smoothed(signal, 1 + dice.index(3))
    if dice.chance(0.2):
        wave = without_baseline(signal, RATE)
        signal += wave * np.expm1(dice.between(0.1, 0.5) * _noise(0.05, 0.3, dice))
    if dice.chance(0.08):
        signal += without_baseline(signal, RATE) * (dice.factor(0.15, 6) - 1) * _stretch(4, 24, dice)
    if dice.chance(0.3):
        signal += dice.factor(0.3, 5) * _noise(0.1, dice.factor(0.15, 0.4), dice)
    if dice.chance(0.2):
        signal += dice.factor(0.03, 0.7) * dice.standard_normal(len(signal))
    if dice.chance(0.06):  # a jump, as when a camera changes its exposure
        signal[dice.index(len(signal)) :] += dice.sign() * dice.factor(2, 30)


def _no_pulse(others: Mapping[str, Sequence[Samples]], dice: Dice) -> Samples:
    """An ECG, breathing, an EEG, hiss, drift or hum. Motion is not among them, since it may hide a pulse."""
    kind = dice.random_sample()
    if kind < 0.55:
        return dice.sign() * _excerpt(others["ecg" if kind < 0.25 else "other"], dice)
    signal = dice.standard_normal(len(TIME))
    if kind < 0.7:
        signal += dice.factor(0.05, 10) * np.cumsum(dice.standard_normal(len(TIME)))
    elif kind < 0.78:
        signal += dice.factor(1, 100) * np.sin(2 * np.pi * dice.between(6, 32) * TIME)
    elif kind < 0.88:
        signal += dice.factor(3, 3000) * np.sin(2 * np.pi * dice.factor(0.02, 0.4) * TIME + dice.between(0, 7))
    elif kind < 0.93:
        signal = _flicker(dice)
    if dice.chance(0.3):
        signal = smoothed(signal, 1)
    return signal


def _flicker(dice: Dice) -> Samples:
    return np.asarray(np.rint(dice.between(0.2, 0.6) * dice.standard_normal(len(TIME))))
