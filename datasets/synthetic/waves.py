"""Clean signals for a rhythm: ECG leads as sums of Gaussian waves, and pulses as a response to each stroke."""

from dataclasses import dataclass

import numpy as np

from ..record import Samples
from .beat_times import Rhythm, breathing

PRESSURE_DELAY_S = 0.18  # from the R peak to the foot of the pulse
PPG_DELAY_S = 0.27
RESPONSE_S = 8.0


@dataclass(frozen=True)
class Lead:
    """The heights of a lead's waves in mV. `ectopic` is that of a ventricular beat's wide QRS complex."""

    p: float = 0.12
    q: float = -0.1
    r: float = 1.1
    s: float = -0.25
    t: float = 0.28
    ectopic: float = 1.4


LEAD_II = Lead()
LEAD_V1 = Lead(p=0.05, q=0.0, r=0.25, s=-0.8, t=-0.12, ectopic=-0.9)


def ecg(rhythm: Rhythm, duration: float, fs: float, lead: Lead = LEAD_II) -> Samples:
    """One lead in mV. P and T waves draw closer to the QRS complex as the rate rises."""
    normal, ectopic, atrial = (
        flags.astype(np.float64) for flags in (~rhythm.ventricular, rhythm.ventricular, rhythm.has_p_wave)
    )
    stretch = np.sqrt(np.clip(rhythm.intervals, 0.25, 1.4))
    size = 1 + 0.07 * breathing(rhythm.times)
    # Height, seconds from the R peak, and standard deviation in seconds.
    waves: list[tuple[Samples, Samples | float, Samples | float]] = [
        (lead.p * atrial, -0.17 * np.minimum(stretch, 1), 0.022),
        (lead.q * normal, -0.026, 0.008),
        (lead.r * normal, 0.0, 0.011),
        (lead.s * normal, 0.028, 0.011),
        (lead.t * normal, 0.28 * stretch, 0.05 * stretch),
        (lead.ectopic * ectopic, 0.0, 0.028),
        (-0.3 * lead.ectopic * ectopic, 0.07, 0.025),
        (-0.33 * lead.ectopic * ectopic, 0.27, 0.06),
    ]
    signal = np.zeros(round(duration * fs))
    for height, offset, width in waves:
        signal += bumps(rhythm.times + offset, size * height, width, len(signal), fs)
    return signal


def pressure(rhythm: Rhythm, duration: float, fs: float) -> Samples:
    """Arterial pressure in mmHg: a systolic wave, a dicrotic wave and a slow run-off."""
    t = np.arange(round(RESPONSE_S * fs)) / fs
    run_off = (1 - np.exp(-((t / 0.09) ** 2))) * np.exp(-t / 0.9)
    response = 30 * run_off + 24 * _hump(t, 0.12) + 4 * np.exp(-0.5 * ((t - 0.38) / 0.04) ** 2)
    return 58 + _pulses(rhythm, PRESSURE_DELAY_S, response, duration, fs)


def ppg(rhythm: Rhythm, duration: float, fs: float) -> Samples:
    """A finger's photoplethysmogram, in arbitrary units: later and rounder than the pressure."""
    t = np.arange(round(RESPONSE_S * fs)) / fs
    return _pulses(rhythm, PPG_DELAY_S, _hump(t, 0.17) + 0.25 * _hump(np.maximum(t - 0.3, 0), 0.18), duration, fs)


def respiration(duration: float, fs: float) -> Samples:
    t = np.arange(round(duration * fs)) / fs
    return breathing(t) * (1 + 0.2 * np.sin(2 * np.pi * t / 31))


def bumps(centres: Samples, heights: Samples, widths: Samples | float, n_samples: int, fs: float) -> Samples:
    """A sum of Gaussian waves. Centres and widths (standard deviations) are in seconds."""
    present = heights != 0
    centre, height, width = (np.broadcast_to(part, present.shape)[present, None] for part in (centres, heights, widths))
    reach = int(4.5 * width.max(initial=0) * fs) + 1
    index = np.rint(centre * fs).astype(np.int64) + np.arange(-reach, reach + 1)
    values = height * np.exp(-0.5 * ((index / fs - centre) / width) ** 2)
    inside = (index >= 0) & (index < n_samples)
    return np.bincount(index[inside], values[inside], n_samples).astype(np.float64)


def _hump(t: Samples, peak_s: float) -> Samples:
    return (t / peak_s) ** 3 * np.exp(3 * (1 - t / peak_s))


def _pulses(rhythm: Rhythm, delay_s: float, response: Samples, duration: float, fs: float) -> Samples:
    """A beat that comes early has had less time to fill the heart, and a ventricular one ejects less still."""
    signal = np.zeros(round(duration * fs) + len(response))
    if len(rhythm.times):
        breath, usual = breathing(rhythm.times), float(np.median(rhythm.intervals))
        filling = np.clip(rhythm.intervals / usual, 0.3, 1.2)
        strokes = filling * np.where(rhythm.ventricular, 0.55, 1) * (1 + 0.05 * breath)
        earlier = rhythm.times[0] - np.arange(usual, RESPONSE_S, usual)  # the heart beat before the record began
        onsets = np.concatenate([earlier, rhythm.times + 0.008 * breath]) + delay_s
        for onset, stroke in zip(onsets, np.concatenate([np.ones(len(earlier)), strokes]), strict=True):
            first = round(onset * fs)
            part = signal[max(first, 0) : max(first + len(response), 0)]
            part += stroke * response[max(-first, 0) :][: len(part)]
    return signal[: -len(response)]
