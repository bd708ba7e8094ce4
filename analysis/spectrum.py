"""The local spectrum of RR intervals: an autoregressive model tracked by a Kalman filter (Szilágyi 2006, section II C).

Departures from the paper: its equation 6 is misprinted, and the spectrum here is σ² / |1 − Σ a[m] exp(−2πifm)|²; an
interval counts for at most 3 s, so that a gap does not upset the filter. Where it is silent: intervals are in seconds,
which the noise ratio depends on, and the filter starts from the first 20 of them with an error covariance of σ².
"""

from dataclasses import dataclass

import numpy as np

from ..datasets.record import Samples
from ..detectors.compiled import compiled

ORDER = 5
NOISE_RATIO = 0.25
WINDOW = 20  # the paper's N, in intervals
LONGEST_S = 3.0
FREQUENCIES = np.linspace(0, 0.5, 61)  # cycles per beat


@dataclass(frozen=True, eq=False)
class Spectra:
    """For each RR interval: its length and the moving mean in seconds, and the model's coefficients."""

    rr: Samples
    mean: Samples
    coefficients: Samples

    def power(self, part: slice = slice(None)) -> Samples:
        """A row per interval and a column for each of `FREQUENCIES`, in units of the residual's variance σ²."""
        delays = np.exp(-2j * np.pi * np.outer(np.arange(1, ORDER + 1), FREQUENCIES))
        return np.asarray(1 / np.maximum(np.abs(1 - self.coefficients[part] @ delays) ** 2, 1e-12))


def local_spectra(times: Samples) -> Spectra | None:
    """The spectra of beats at `times`, in seconds. None if they make fewer than 20 intervals."""
    rr = np.minimum(np.diff(times), LONGEST_S)
    if len(rr) < WINDOW:
        return None
    lead_in = np.full(WINDOW - 1, rr[:WINDOW].mean())
    mean = np.convolve(np.concatenate([lead_in, rr]), np.full(WINDOW, 1 / WINDOW), "valid")  # equation 4
    series = rr - mean
    return Spectra(rr, mean, _track(series, maximum_entropy(series[:WINDOW]), NOISE_RATIO))


def maximum_entropy(series: Samples, order: int = ORDER) -> Samples:
    """Autoregressive coefficients by Burg's recursion."""
    coefficients, forward, backward = np.empty(0), series, series
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        energy = forward @ forward + backward @ backward
        reflection = 2 * (forward @ backward) / energy if energy > 1e-18 else 0.0
        forward, backward = forward - reflection * backward, backward - reflection * forward
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
    return coefficients


@compiled
def _track(series: Samples, start: Samples, noise_ratio: float) -> Samples:
    """Equation 5, with every variance in units of σ²."""
    order = len(start)
    tracked, estimate, covariance = np.empty((len(series), order)), start.copy(), np.eye(order)
    for n in range(len(series)):
        if n >= order:
            past = series[n - order : n][::-1]
            covariance += noise_ratio * np.eye(order)
            spread = (covariance * past).sum(axis=1)
            gain = spread / (1 + (past * spread).sum())
            estimate += gain * (series[n] - (past * estimate).sum())
            covariance -= np.outer(gain, spread)
        for m in range(order):
            tracked[n, m] = estimate[m]
    return tracked
