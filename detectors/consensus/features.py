"""Stage 2: make of a signal one that peaks once a beat."""

import numpy as np

from .series import TINY, Series, bell, filtered, padded, peaks, running, ticks, widened, windows

QRS_BAND = bell(26, 0.1) - bell(8, 0.1)
WIDE_BAND = bell(30, 0.2) - bell(2.5, 0.2)
ENVELOPE = bell(6, 0.1)
SLOPE = -np.gradient(bell(7, 0.1))
COMPANION_S = 0.45  # how far from its QRS a P or T wave may lie
COMPANION_HEIGHT = 0.7  # of the QRS envelope. What is higher is taken for the next beat of a fast rhythm


def qrs_envelope(signal: Series) -> Series:
    """The local amplitude in the QRS band, about 8 to 26 Hz."""
    return np.sqrt(filtered(filtered(signal, QRS_BAND) ** 2, ENVELOPE))


def without_companions(envelope: Series) -> Series:
    """Take away what comes with nearly every strong beat at a fixed distance: tall P and T waves."""
    reach = ticks(COMPANION_S)
    strong = peaks(envelope)
    strong = strong[envelope[strong] > COMPANION_HEIGHT * widened(envelope, reach)[strong]]
    if len(strong) < 3:
        return envelope
    heights = np.minimum(envelope[strong], running(envelope[strong], 8))
    some = strong[:: len(strong) // 200 + 1]
    beside = ticks(0.12)
    around = windows(envelope, some, reach + beside, reach + beside) / envelope[some, None]
    usual, high = np.sort(around, axis=0)[[len(some) * 3 // 10, len(some) * 8 // 10]]
    usual = np.where(widened(high, beside) > COMPANION_HEIGHT, 0, widened(usual, ticks(0.025)))[beside:-beside]
    expected = np.zeros(len(envelope) + 2 * reach, np.float32)
    for lag in np.flatnonzero(usual > 0.15):
        expected[strong + lag] = 1.2 * usual[lag] * heights
    return np.asarray(np.sqrt(np.maximum(envelope**2 - expected[reach:-reach] ** 2, (envelope / 4) ** 2)))


def upstrokes(signal: Series, slope: Series) -> Series:
    """The rising slope, in full where it starts from the lowest recent pressure.

    Systole does; the dicrotic wave and the beat of a balloon pump start higher.
    """
    base = -_recent_top(-signal, 0.5)
    start = (-_recent_top(-signal, 0.15) - base) / (_recent_top(signal, 0.5) - base + TINY)
    return np.asarray(np.maximum(slope, 0) * np.clip(1.3 - 2 * start, 0.2, 1))


def _recent_top(signal: Series, seconds: float) -> Series:
    reach = ticks(seconds / 2)
    return widened(padded(signal, reach, 0, hold=True), reach)[: len(signal)]
