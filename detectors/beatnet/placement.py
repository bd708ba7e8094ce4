"""Put each beat on its R peak, at the record's own rate."""

import numpy as np

from ...datasets.record import Positions, Samples

REACH_S = 0.06  # how far the peak may lie from where the network saw the beat
BASELINE_S = 0.12  # on either side: the stretch whose median is the baseline
SMOOTHING_S = 0.006  # the standard deviation of the bell that takes hum and hiss off the peak
OTHER_SHAPE = 2.0  # a beat that points the other way by this factor has a shape of its own


def on_the_peak(samples: Samples, fs: float, beats: Positions) -> Positions:
    """The largest deflection near each beat, in the direction that is usual in this lead.

    Keeping to one direction stops the mark from hopping between an R and an S wave of much the same size.
    """
    if not len(beats):
        return beats
    reach, wide, blur = round(REACH_S * fs), round(BASELINE_S * fs), round(2 * SMOOTHING_S * fs)
    around = samples.take(beats[:, None] + np.arange(-wide, wide + 1), mode="clip")
    valid = np.isfinite(around)
    sparse = np.sort(around[:, :: max(wide // 12, 1)], axis=1)  # NaN sorts last
    baseline = sparse[np.arange(len(beats)), np.isfinite(sparse).sum(axis=1) // 2]
    around = np.where(valid & np.isfinite(baseline)[:, None], around - baseline[:, None], 0)
    lags = np.arange(-blur, blur + 1)
    taps = np.exp(-0.5 * (lags / (SMOOTHING_S * fs)) ** 2)
    wave = np.convolve(around.ravel(), taps, "same").reshape(around.shape)[:, wide - reach : wide + reach + 1]
    if np.median(wave.max(axis=1) + wave.min(axis=1)) < 0:
        wave = -wave
    wave[-wave.min(axis=1) > OTHER_SHAPE * wave.max(axis=1)] *= -1
    return np.asarray(beats + wave.argmax(axis=1) - reach)
