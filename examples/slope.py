"""A detector in one file. Try: beatbench leaderboard --db demo --detectors examples/slope.py,chen"""

import numpy as np
from scipy.signal import find_peaks

from beatbench.detectors import Record, detector


@detector("slope")
def slope(record: Record, *, height: float = 0.4) -> np.ndarray:
    """Steepest points of the first ECG lead."""
    steepness = np.nan_to_num(np.abs(np.gradient(record.ecg)))
    peaks, _ = find_peaks(steepness, height=height * np.percentile(steepness, 99.5), distance=0.25 * record.fs)
    return np.asarray(peaks)
