"""EDF and EDF+ recordings."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..channels import named, stretched
from ..errors import BeatbenchError
from ..record import Calibration, Channel, Record, stored_channel, stored_samples
from .files import DamagedFile, check_size, opened

if TYPE_CHECKING:
    from edfio import EdfSignal


def read_edf(path: Path) -> Record:
    """The record at the rate of its fastest signal."""
    import edfio

    with opened(path) as file:
        if file.read(8).strip() != b"0":
            raise DamagedFile(f"{path}: does not start like an EDF file. Export the recording as EDF or EDF+.")
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            edf = edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")
        left_open = any("indicates -1 data records" in str(complaint.message) for complaint in complaints)
        if not left_open and any("data record" in str(complaint.message) for complaint in complaints):
            raise DamagedFile(f"{path}: does not have the length that its header gives. Restore the file.")
        if not edf.signals:
            raise BeatbenchError(f"{path}: holds only annotations; a recording with signals is needed.")
        fs = max(signal.sampling_frequency for signal in edf.signals)
        check_size(fs * edf.duration, len(edf.signals), str(path))
        if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
            raise BeatbenchError(f"{path}: has gaps in time (EDF+D). Export it as continuous EDF+, or in parts.")
        channels = [_channel(signal, path) for signal in edf.signals]
    except (BeatbenchError, MemoryError):
        raise
    except Exception as error:  # edfio parses a field when it is asked for, and fails in many ways
        cause = " ".join(str(error).split())[:80]
        raise DamagedFile(f"{path}: is no valid EDF file ({cause}). Restore it.") from None
    n_samples = max(len(stored_samples(channel)) for channel in channels)
    return Record(path.stem, fs, named([stretched(channel, n_samples) for channel in channels]))


def _channel(signal: "EdfSignal", path: Path) -> Channel:
    """As in WFDB, the baseline is rounded to a whole step of the converter."""
    digital, physical = signal.digital_max - signal.digital_min, signal.physical_max - signal.physical_min
    gain = digital / physical if physical else 0.0
    if not 1e-100 < abs(gain) < 1e100:
        raise DamagedFile(f"{path}: the signal {signal.label!r} has an empty range of values. Mend the header.")
    stored = np.array(signal.digital, np.int16)
    if stored.min(initial=0) == np.iinfo(np.int16).min:  # valid in EDF, so it must not be the type's lowest value
        stored = stored.astype(np.int32)
    calibration = Calibration(gain, round(signal.digital_min - signal.physical_min * gain))
    return stored_channel(signal.label.strip(), stored, calibration, signal.physical_dimension.strip())
