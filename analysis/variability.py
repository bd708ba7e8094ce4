"""Heart-rate variability of normal-to-normal (NN) intervals, in the time and the frequency domain."""

import numpy as np

from ..datasets import Annotations
from ..datasets.annotations import BEAT_CLASSES
from ..datasets.record import Samples
from ..scoring.intervals import in_range, screened
from .measure import Measure, unmeasured

TIME_DOMAIN_S = 10.0  # of NN intervals, at the least
SEGMENT_S = 300.0
BANDS = {"lf_power": (0.04, 0.15, 120.0), "hf_power": (0.15, 0.4, 60.0)}  # from and to in Hz, and the seconds needed
STEP_HZ = 0.001


def normal_intervals(beats: Annotations, fs: float, *, screen: bool) -> Samples:
    """Every RR interval in milliseconds, NaN unless it is NN.

    `screen` is for a detector's beats, among which supraventricular and missed ones go unmarked: an interval more than
    20 % from the local median is then not NN, nor is the one after a short one.
    """
    rr = np.diff(beats.samples) * (1000 / fs)
    normal = np.isin(beats.symbols, list(BEAT_CLASSES["N"]))
    keep = normal[1:] & normal[:-1] & in_range(rr)
    if screen:
        keep = screened(rr, keep)
    return np.where(keep, rr, np.nan)


def time_domain(nn: Samples) -> list[Measure]:
    """Of intervals as `normal_intervals` gives them. Differences are taken only between neighbours that are both NN."""
    valid, steps = nn[~np.isnan(nn)], np.diff(nn)[~np.isnan(np.diff(nn))]
    spread, successive = {"mean_nn": "ms", "sdnn": "ms"}, {"rmssd": "ms", "sdsd": "ms", "pnn50": "%"}
    if valid.sum() < 1000 * TIME_DOMAIN_S:
        return unmeasured(spread | successive, _too_short(valid.sum() / 1000, TIME_DOMAIN_S))
    measures = [Measure("mean_nn", float(valid.mean()), "ms"), Measure("sdnn", float(valid.std(ddof=1)), "ms")]
    if len(steps) < 2:
        return measures + unmeasured(successive, f"too few NN intervals in a row: {len(steps)} pairs, 2 needed")
    over_50 = np.count_nonzero(np.abs(steps).round(6) > 50)  # rounded, since 50 ms is often a whole number of samples
    return [
        *measures,
        Measure("rmssd", float(np.sqrt(np.mean(steps**2))), "ms"),
        Measure("sdsd", float(steps.std(ddof=1)), "ms"),
        Measure("pnn50", float(100 * over_50 / len(valid)), "%"),
    ]


def frequency_domain(times: Samples, nn: Samples) -> list[Measure]:
    """Band powers of the intervals that end at `times`, in seconds: the mean over segments of about five minutes."""
    times, nn = times[~np.isnan(nn)], nn[~np.isnan(nn)]
    segments = []
    if len(nn):
        bounds = np.linspace(times[0], times[-1], max(round((times[-1] - times[0]) / SEGMENT_S), 1) + 1)
        segments = np.split(np.arange(len(nn)), np.searchsorted(times, bounds[1:-1]))
    seconds = np.array([nn[rows].sum() / 1000 for rows in segments])

    measures = []
    for name, (low, high, needed) in BANDS.items():
        enough = np.flatnonzero(seconds >= needed)
        if len(enough):
            powers = [_band_power(times[segments[i]], nn[segments[i]], low, high) for i in enough]
            measures.append(Measure(name, float(np.average(powers, weights=seconds[enough])), "ms²"))
        else:
            measures.append(Measure(name, None, "ms²", _too_short(seconds.max(initial=0), needed, " in one segment")))
    lf, hf = measures
    if lf.value is None or hf.value is None or hf.value < 1e-9:
        return [lf, hf, Measure("lf_hf", None, "", lf.note or "no power in the HF band")]
    return [lf, hf, Measure("lf_hf", lf.value / hf.value)]


def _band_power(times: Samples, nn: Samples, low: float, high: float) -> float:
    """By Lomb's periodogram, which needs no values made up for the intervals left out."""
    from scipy.signal import lombscargle

    times = times - times[0]
    rest = nn - np.polyval(np.polyfit(times, nn, 1), times)
    high = min(high, 500 / nn.mean())  # above half the heart rate there are only aliases
    periodogram = lombscargle(times, rest, 2 * np.pi * np.arange(low + STEP_HZ / 2, high, STEP_HZ))
    return float(2 * (nn.mean() / 1000) * periodogram.sum() * STEP_HZ)


def _too_short(seconds: float, needed: float, where: str = "") -> str:
    return f"too short: {int(seconds)} s of NN intervals{where}, {needed:g} s needed"
