"""Other packages' detectors, each called on the first ECG lead as its own documentation shows."""

from typing import Any, Literal

import numpy as np

from ...datasets import Record
from ...datasets.formats.wfdb.package import processing
from ..plugins.decorators import detector
from ..signal.gaps import first_lead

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
