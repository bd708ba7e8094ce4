"""What spoils a synthetic signal. Each function returns something to add to it, or to multiply it by."""

from collections.abc import Iterable

import numpy as np

from ..record import Samples
from .waves import bumps


def band_noise(n_samples: int, fs: float, low_hz: float, high_hz: float, random: np.random.RandomState) -> Samples:
    """Gaussian noise of RMS 1 that falls off on both sides of a band."""
    hz = np.fft.rfftfreq(n_samples, 1 / fs)
    gain = (hz / low_hz) ** 2 / np.sqrt((1 + (hz / low_hz) ** 4) * (1 + (hz / high_hz) ** 8))
    noise = np.fft.irfft(np.fft.rfft(random.randn(n_samples)) * gain, n_samples)
    return noise / float(noise.std())


def background(n_samples: int, fs: float, random: np.random.RandomState) -> Samples:
    """The baseline wander and amplifier noise of a good ECG, in mV."""
    return 0.05 * band_noise(n_samples, fs, 0.05, 0.3, random) + 0.008 * random.randn(n_samples)


def muscle(n_samples: int, fs: float, random: np.random.RandomState) -> Samples:
    """Broad-band noise of RMS about 1 that swells and fades."""
    return band_noise(n_samples, fs, 15, 70, random) * np.exp(0.3 * band_noise(n_samples, fs, 0.1, 1, random))


def electrode_motion(n_samples: int, fs: float, random: np.random.RandomState) -> Samples:
    """Slow swings of RMS about 1, and about one jolt a second, some as narrow as a QRS complex."""
    count = int(n_samples / fs)
    times, heights, widths = random.rand(count) * count, 1.5 * random.randn(count), random.uniform(0.012, 0.06, count)
    return 0.8 * band_noise(n_samples, fs, 0.5, 4, random) + bumps(times, heights, widths, n_samples, fs)


def during(spans: Iterable[tuple[float, float]], n_samples: int, fs: float, ramp_s: float = 0.5) -> Samples:
    """1 inside the spans (in seconds) and 0 outside, with a ramp just inside each edge."""
    t, weight = np.arange(n_samples) / fs, np.zeros(n_samples)
    for start, end in spans:
        weight += np.clip(np.minimum(t - start, end - t) / ramp_s, 0, 1)
    return weight
