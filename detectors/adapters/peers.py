"""Other packages' detectors, each called on the first ECG lead or pulse as its own documentation shows."""

import warnings
from typing import Any, Literal

import numpy as np

from ...datasets import Record
from ...datasets.formats.wfdb.package import processing
from ..plugins.decorators import detector
from ..signal.gaps import first_lead, first_pulse

NeuroKitMethod = Literal[
    "neurokit", "pantompkins1985", "hamilton2002", "zong2003", "martinez2004", "christov2004", "gamboa2008",
    "elgendi2010", "engzeemod2012", "manikandan2012", "khamis2016", "kalidas2017", "nabian2018", "rodrigues2021",
    "emrich2023", "promac",
]  # fmt: skip
# The methods that NeuroKit2's ecg_clean knows by name. Its documentation gives the others the raw signal.
_OWN_CLEANING = (
    "neurokit", "pantompkins1985", "hamilton2002", "gamboa2008", "elgendi2010", "engzeemod2012", "emrich2023",
    "zong2003", "christov2004", "kalidas2017",
)  # fmt: skip
_REPEAT_S = 0.15


@detector("sleepecg")
def sleepecg(record: Record) -> Any:
    """SleepECG's detect_heartbeats, a modified Pan-Tompkins detector."""
    from sleepecg import detect_heartbeats

    return detect_heartbeats(first_lead(record), record.fs)


@detector("neurokit")
def neurokit(record: Record, *, method: NeuroKitMethod = "neurokit") -> Any:
    """NeuroKit2's ecg_peaks, after the method's own ecg_clean if it has one."""
    import neurokit2

    rate = int(record.fs) if record.fs.is_integer() else record.fs  # some methods count samples with it
    lead = first_lead(record)
    if method in _OWN_CLEANING:
        lead = neurokit2.ecg_clean(lead, rate, method=method)
    return neurokit2.ecg_peaks(lead, rate, method=method)[1]["ECG_R_Peaks"]


@detector("xqrs")
def xqrs(record: Record) -> Any:
    """wfdb-python's XQRS."""
    return processing().xqrs_detect(first_lead(record), fs=record.fs, verbose=False)


@detector("gqrs")
def gqrs(record: Record) -> Any:
    """wfdb-python's port of gqrs."""
    beats = np.asarray(processing().gqrs_detect(sig=first_lead(record), fs=record.fs))
    return beats[(beats >= 0) & (beats < record.n_samples)]  # it can report a beat just past the end


@detector("neurokit-ppg")
def neurokit_ppg(record: Record, *, method: Literal["elgendi", "charlton", "bishop"] = "elgendi") -> Any:
    """NeuroKit2's ppg_findpeaks after ppg_clean, on a PPG or pressure."""
    import neurokit2

    rate = int(record.fs) if record.fs.is_integer() else record.fs
    cleaned = neurokit2.ppg_clean(first_pulse(record), rate)
    peaks = np.sort(neurokit2.ppg_findpeaks(cleaned, rate, method=method)["PPG_Peaks"])
    if method == "charlton":  # it repeats some peaks a few samples apart
        peaks = peaks[np.diff(peaks, prepend=-np.inf) > _REPEAT_S * record.fs]
    return peaks


@detector("heartpy")
def heartpy(record: Record) -> Any:
    """HeartPy's process, on a PPG or pressure. The peaks that it goes on to reject are kept."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about pkg_resources, and about measures of variability that we do not use
        from heartpy import process

        return process(first_pulse(record), record.fs)[0]["peaklist"]
