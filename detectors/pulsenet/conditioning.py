"""The network's view of a pulse. It has the layers of `beatnet` at half the rate, and so sees twice as far."""

import numpy as np

from ...datasets.record import Samples
from ..beatnet.conditioning import Mask, Series, normalized, smoothed

RATE = 64  # Hz
OUTPUT_RATE = RATE // 2
SLOW_SHARE = 0.01  # the least share of a pulse's movement that lies in its band. Of mains hum, only a trace does


def halved(signal: Samples, live: Mask) -> tuple[Samples, Mask]:
    """A signal at the rate of `beatnet` brought to ours. If it is nothing but hum, it counts as off."""
    slower = np.convolve(np.pad(signal, 1, "edge"), (0.25, 0.5, 0.25), "valid")[::2]
    movement = np.abs(np.diff(signal)).sum()
    slow_movement = np.abs(np.diff(smoothed(slower, 2))).sum()
    return slower, live[::2] & (slow_movement >= SLOW_SHARE * movement)


def network_input(signal: Samples, live: Mask) -> Series:
    """The band from about 0.7 to 10 Hz, over its local amplitude. A watch and a monitor look alike in it."""
    return normalized(smoothed(signal, 1), live, RATE)
