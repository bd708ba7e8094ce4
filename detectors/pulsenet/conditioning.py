"""The network's view of a pulse. It has the layers of `beatnet` at half the rate, and so sees twice as far."""

from ...datasets.record import Samples
from ..beatnet.conditioning import Mask, Series, normalized, smoothed

RATE = 64  # Hz
OUTPUT_RATE = RATE // 2


def network_input(signal: Samples, live: Mask) -> Series:
    """The band from about 0.7 to 10 Hz, over its local amplitude. A watch and a monitor look alike in it."""
    return normalized(smoothed(signal, 1), live, RATE)
