"""Batches of windows for training: real ECG with another rate and shape, made-up ECG, and signals with no heart."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....datasets.record import Samples
from ..conditioning import RATE, Mask, Series, normalized
from . import distortions
from .distortions import TIME, WINDOW_S, Dice, add_waves
from .examples import STORED_RATE, Example

BATCH = 32
MADE_UP, NO_HEART = 0.05, 0.09  # shares of the windows
ON_BEAT_S, OFF_BEAT_S = 0.035, 0.06  # the target is 1 within the first, 0 beyond the second, and has no loss between
QRS_S = 0.07  # on either side of a beat: the part that is stretched apart from the rest of the cycle
SHORTEST_INTERVAL_S = 0.21
INVISIBLE = 0.1  # of the usual size: a marked beat that is smaller does not show in this lead, and has no loss

_OUTPUT_TIME = TIME[::2]
_QRS = np.arange(-round(QRS_S * RATE), round(QRS_S * RATE) + 1)


def batches(
    examples: Sequence[Example], shares: Samples, noises: Mapping[str, Series], seed: int
) -> Iterator[tuple[Series, Series]]:
    """Inputs and targets without end. `shares` says how often each example is drawn."""
    dice, ectopics = Dice(seed), _ectopic_shapes(examples)
    while True:
        chosen = dice.choice(len(examples), BATCH, p=shares / shares.sum())
        inputs, targets = zip(*(_window(examples[index], ectopics, noises, dice) for index in chosen), strict=True)
        yield np.stack(inputs), np.stack(targets)


def _ectopic_shapes(examples: Sequence[Example]) -> Series:
    """Up to about 20 ventricular beats from each lead of each record."""
    span, shapes = np.arange(*distortions.ECTOPIC_SPAN), []
    for example in examples:
        alone = np.isin(example.beats[1:-1], example.ventricular) & (np.diff(example.beats)[1:] > 0.5 * STORED_RATE)
        beats = example.beats[1:-1][alone]
        shapes.append(example.leads[:, beats[:: len(beats) // 20 + 1, None] + span].reshape(-1, len(span)))
    found = np.concatenate(shapes)
    return np.asarray(found[np.ptp(found[:, : -2 * span[0]], axis=1) > 0.6])


def _window(example: Example, ectopics: Series, noises: Mapping[str, Series], dice: Dice) -> tuple[Series, Series]:
    kind, live = dice.random_sample(), np.ones(len(TIME), bool)
    if kind < NO_HEART:
        return normalized(_no_heart(noises, dice), live), np.zeros(len(_OUTPUT_TIME), np.float32)
    signal, beats, known = _made_up(dice) if kind < NO_HEART + MADE_UP else _warped(example, dice)
    if dice.chance(0.1):
        beats = distortions.add_ectopic_beats(signal, beats, ectopics[dice.index(len(ectopics))], dice)
    if not dice.chance(0.2):
        beats = _distort(signal, beats, noises, dice)
    distortions.pass_through_device(signal, dice)
    if dice.chance(0.11):  # after the filters, which would make a spike as broad as a narrow QRS
        distortions.add_spikes(signal, beats, dice)
    if dice.chance(0.04):  # the amplifier saturates
        rail = dice.between(0.4, 1) * np.abs(signal).max()
        signal = np.clip(signal, -rail, rail)
        known &= np.convolve(np.abs(signal) == rail, np.ones(15), "same") < 12
    if dice.chance(0.06):  # the lead is off, or the record ends
        live = distortions.during(*dice.stretch(0.5, 6), 0.001) == 0
        signal = np.interp(TIME, TIME[live], signal[live])
        known &= live
    target = targets_at(_OUTPUT_TIME, beats, known[::2], ON_BEAT_S, OFF_BEAT_S)
    return normalized(dice.sign() * signal, live), target


def targets_at(times: Samples, beats: Samples, known: Mask, on_beat: float, off_beat: float) -> Series:
    """1 within `on_beat` seconds of a beat and 0 beyond `off_beat`. NaN between them, and where beats are unknown."""
    fenced = np.concatenate([[-np.inf], beats, [np.inf]])
    after = np.searchsorted(fenced, times)
    distance = np.minimum(fenced[after] - times, times - fenced[after - 1])
    target: Series = (distance < on_beat).astype(np.float32)
    target[~known | ((distance >= on_beat) & (distance < off_beat))] = np.nan
    return target


def _distort(signal: Samples, beats: Samples, noises: Mapping[str, Series], dice: Dice) -> Samples:
    """Change the signal in place, and return the beats that are left in it."""
    if dice.chance(0.07):
        beats = distortions.drop_beats(signal, beats, dice.stretch(0.8, 14), dice)
    if dice.chance(0.2):
        distortions.resize_complexes(signal, beats, dice)
    if dice.chance(0.17):
        distortions.add_t_waves(signal, beats, dice)
    if dice.chance(0.1):
        distortions.add_atrial_waves(signal, beats, dice)
    for chance in (0.55, 0.2):
        if dice.chance(chance):
            distortions.add_noise(signal, noises, dice)
    if dice.chance(0.06):
        distortions.add_hum(signal, dice)
    if dice.chance(0.12):
        distortions.add_jolts(signal, dice)
    if dice.chance(0.25):
        distortions.vary_gain(signal, dice)
    return beats


def _warped(example: Example, dice: Dice) -> tuple[Samples, Samples, Mask]:
    """A window of one lead or a blend of two. The QRS and the rest of the cycle may have speeds of their own."""
    n_leads, n_samples = example.leads.shape
    qrs_speed = rest_speed = dice.factor(0.8, 1.3)
    if dice.chance(0.45):
        qrs_speed, rest_speed = dice.factor(0.55, 1.7), dice.factor(0.55, 3.5)
    length = round(1.3 * max(qrs_speed, rest_speed) * WINDOW_S * STORED_RATE) + 4 * STORED_RATE
    first = dice.index(n_samples - length)
    if len(example.unusual) and dice.chance(min(0.5, len(example.unusual) / 30)):
        first = example.unusual[dice.index(len(example.unusual))] - round(dice.between(1, 7) * rest_speed * STORED_RATE)
        first = min(max(first, 0), n_samples - length)
    beats = example.beats[slice(*np.searchsorted(example.beats, (first, first + length)))] - first

    reach = QRS_S * STORED_RATE
    knots = np.maximum.accumulate(np.concatenate([[-reach], (beats[:, None] + (-reach, reach)).ravel(), [length]]))
    durations = np.diff(knots) / STORED_RATE
    durations[1::2] /= qrs_speed
    rests = durations[::2] / rest_speed * np.exp(dice.uniform(-0.25, 0.25, len(beats) + 1) * dice.chance(0.2))
    durations[::2] = np.maximum(rests, np.minimum(durations[::2], SHORTEST_INTERVAL_S - 2 * QRS_S / qrs_speed))
    times = np.concatenate([[0], np.cumsum(durations)]) - 0.7  # waves of a beat before the window reach into it
    places, beats = np.interp(TIME, times, knots), np.interp(beats, knots, times)

    lead = example.leads[dice.index(n_leads), first : first + length]
    if n_leads > 1 and dice.chance(0.3):
        lead = lead + dice.between(-0.8, 0.8) * example.leads[dice.index(n_leads), first : first + length]
    whole = np.clip(places.astype(np.int64), 0, length - 2)
    signal = lead[whole] + (places - whole) * (lead[whole + 1] - lead[whole])
    known, beats = example.known[first + whole], beats[beats < WINDOW_S + 0.5]
    shown = beats[(beats > 0) & (beats < WINDOW_S)]
    if len(shown):
        sizes = np.ptp(signal.take(np.rint(shown * RATE).astype(np.int64)[:, None] + _QRS, mode="clip"), axis=1)
        usual = max(np.sort(sizes)[len(sizes) // 2], 0.2)
        signal /= usual
        for beat in shown[sizes < INVISIBLE * usual]:
            known &= np.abs(TIME - beat) > 0.25
    return np.asarray(signal), beats, known


def _made_up(dice: Dice) -> tuple[Samples, Samples, Mask]:
    """Beats of one or two shapes made of bells, narrow to very broad, at 25 to 280 a minute."""
    interval = dice.factor(SHORTEST_INTERVAL_S, 2.4)
    intervals = dice.around(interval, dice.factor(0.01, 0.25), int(12 / interval) + 2)
    beats = np.cumsum(np.maximum(intervals, SHORTEST_INTERVAL_S)) - interval - dice.between(0.5, 0.5 + interval)
    signal, second = np.zeros(len(TIME)), dice.random_sample(len(beats)) < dice.between(-0.5, 0.5)
    scale = min(interval, 1.3) ** 0.5
    for times, size in (beats[~second], 1.0), (beats[second], dice.sign() * dice.factor(0.5, 2.5)):
        width, heights = dice.factor(0.006, min(0.05, interval / 7)), dice.around(size, 0.06, len(times))
        add_waves(signal, times, heights, width * dice.factor(0.7, 1.4), width * dice.factor(0.7, 1.4))
        for side, highest in (-1, 0.4), (1, 1.0):
            height = highest * dice.between(-1, 0.3)
            add_waves(signal, times + side * width * dice.between(1.8, 3), height * heights, width, width)
        t_height, t_width = dice.between(-0.7, 0.6 if width < 0.017 else -0.15), scale * dice.between(0.045, 0.075)
        add_waves(signal, times + scale * dice.between(0.24, 0.36), t_height * heights, 1.2 * t_width, t_width)
        add_waves(
            signal, times - min(scale, 1) * dice.between(0.13, 0.22), dice.between(-0.1, 0.2) * heights, 0.022, 0.022
        )
    signal += dice.factor(0.001, 0.03) * dice.standard_normal(len(TIME))
    return signal, beats, np.ones(len(TIME), bool)


def _no_heart(noises: Mapping[str, Series], dice: Dice) -> Samples:
    """Noise, hum, jolts or atrial waves alone; or a pulse, which shows a heart but no QRS."""
    hiss = dice.standard_normal(len(TIME)) if dice.chance(0.5) else distortions.excerpt(noises["coloured"], dice, 1)
    if dice.chance(0.5):  # drift
        steps = np.append(0, dice.standard_normal(len(TIME) - 1))
        hiss += dice.factor(2, 500) * distortions.low_passed(steps, dice.factor(0.05, 2))
    signal: Samples = dice.factor(0.002, 0.05) * (hiss - hiss.mean()) / hiss.std()
    if dice.chance(0.18):
        return 0.2 * signal + distortions.excerpt(noises["pulse"], dice, dice.factor(0.8, 1.3))
    if dice.chance(0.35):
        distortions.add_noise(signal, noises, dice)
    if dice.chance(0.2):
        distortions.add_hum(signal, dice)
    if dice.chance(0.15):
        distortions.add_jolts(signal, dice)
    if dice.chance(0.2):
        distortions.add_atrial_waves(signal, np.empty(0), dice)
    if dice.chance(0.15):  # only the last bit changes
        signal = np.rint(signal / signal.std() * dice.factor(0.15, 1.2) + dice.between(0, 0.4))
    distortions.pass_through_device(signal, dice)
    return signal
