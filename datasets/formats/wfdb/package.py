"""The one place that imports the wfdb package, which takes a second to load, and that converts its objects."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from ...annotations import Annotations
from ...channels import named, stretched
from ...errors import BeatbenchError
from ...record import Calibration, Channel, Record, Samples, check_record, stored_channel


def processing() -> Any:
    """The module `wfdb.processing`, home of the xqrs and gqrs detectors."""
    import wfdb.processing

    return wfdb.processing


def read_with_wfdb(header: Path) -> Record:
    import wfdb

    return as_record(wfdb.rdrecord(str(header.absolute().with_suffix("")), smooth_frames=False))


def as_stored_by_wfdb(name: str, values: Samples, units: str) -> Channel:
    """Valid samples over the whole range of 16 bits, with the gain and the baseline that `wfdb.wrsamp` chooses."""
    import wfdb

    (gain,), (baseline,) = wfdb.Record(p_signal=values[:, None], fmt=["16"]).calc_adc_params()
    stored = np.rint(values * gain + baseline).astype(np.int16)
    return stored_channel(name, stored, Calibration(float(gain), int(baseline)), units)


def is_wfdb(given: object, kind: str) -> bool:
    """Whether this is a `wfdb.Record`, say. Whoever has one has loaded the package."""
    return isinstance(given, getattr(sys.modules.get("wfdb"), kind, ()))


def as_annotations(given: Any, fs: float) -> Annotations:
    """Our `Annotations`, a `wfdb.Annotation` or sample numbers, as the marks of a record at `fs`."""
    if not is_wfdb(given, "Annotation"):
        return given if isinstance(given, Annotations) else Annotations(given)
    samples = np.floor(np.asarray(given.sample) * fs / given.fs + 0.5) if given.fs else given.sample
    if given.symbol is None and given.label_store is not None:
        raise BeatbenchError("the wfdb.Annotation has codes but no symbols. Read it with rdann's defaults.")
    notes = given.aux_note and [(note or "").rstrip("\0") for note in given.aux_note]
    return Annotations(samples, given.symbol, notes, given.subtype)


def as_record(given: Any) -> Record:
    """Our `Record`, or one with the signals of a `wfdb.Record`, at the rate of the fastest."""
    if not is_wfdb(given, "Record"):
        return check_record(given)
    signals = _physical_signals(given)
    n_samples = max(map(len, signals))
    is_expanded = given.p_signal is None and given.d_signal is None
    fs = given.fs * max(given.samps_per_frame) if is_expanded else given.fs
    record = Record(given.record_name or "array", fs, [])  # checks the rate
    channels = [stretched(_channel(given, i, values), n_samples, record.fs) for i, values in enumerate(signals)]
    return Record(record.name, record.fs, named(channels))


def _physical_signals(record: Any) -> list[Samples]:
    if record.p_signal is not None:
        return list(np.asarray(record.p_signal, np.float64).T)
    if record.d_signal is not None:
        return list(record.dac().T)
    if record.e_p_signal is None and record.e_d_signal is None:
        raise BeatbenchError(f"{record.record_name}: the wfdb.Record has no samples. Read it with wfdb.rdrecord.")
    return list(record.e_p_signal or record.dac(expanded=True))


def _channel(record: Any, place: int, values: Samples) -> Channel:
    """With the stored integers, if the values still are those of the file: nst adds its noise to them."""
    fields = (record.sig_name, record.units, record.adc_gain, record.baseline, record.adc_zero)
    name, units, gain, baseline, adc_zero = (field[place] if field else None for field in fields)
    if gain and baseline is not None:
        stored = np.rint(values * gain) + baseline
        if np.array_equal((stored - baseline) / gain, values, equal_nan=True) and not (np.abs(stored) >= 2**31).any():
            integers = np.nan_to_num(stored, nan=-(2**31)).astype(np.int32)
            return stored_channel(name or "", integers, Calibration(gain, baseline, adc_zero or 0), units or "")
    return Channel(name or "", values, units=units or "")
