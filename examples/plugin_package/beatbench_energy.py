"""A detector that installs as a plugin, uses every ECG lead, and labels its beats."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from beatbench.detectors import Annotations, Record, detector


@detector("energy")
def energy(record: Record, *, height: float = 0.2, early: float = 0.8) -> Annotations:
    """Peaks of the slope energy of all ECG leads; a beat that comes early is called ventricular."""
    leads = [channel.samples for channel in record.channels if channel.kind == "ecg"] or [record.ecg]
    power = uniform_filter1d(np.nansum(np.gradient(leads, axis=1) ** 2, axis=0), round(0.1 * record.fs))
    peaks, _ = find_peaks(power, height=height * np.percentile(power, 98), distance=0.25 * record.fs)
    symbols = np.full(len(peaks), "N")
    if len(intervals := np.diff(peaks)):
        symbols[1:][intervals < early * np.median(intervals)] = "V"
    return Annotations(peaks, symbols)
