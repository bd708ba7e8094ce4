"""The demo records: the same everywhere, and true to their own reference beats."""

import zlib
from functools import cache

import numpy as np
import pytest
from scipy.signal import find_peaks

from beatbench.datasets import BeatbenchError
from beatbench.datasets.record import stored_samples
from beatbench.datasets.synthetic.demo import RECORD_NAMES, make_record
from beatbench.scoring.matching import compare

demo = cache(make_record)

# Stored runs are keyed by these samples. A change to the generator changes every demo figure.
CHECKSUMS = {
    "sinus": 2410738290,
    "ectopic": 4289981235,
    "fibrillation": 2868346408,
    "motion": 640662483,
    "lead-off": 1819511038,
    "tall-t": 2055159147,
}


@pytest.mark.parametrize("name", RECORD_NAMES)
def test_a_record_is_the_same_on_every_machine(name):
    record, reference = demo(name)
    stored = [stored_samples(channel).astype("<i2").tobytes() for channel in record.channels]
    assert zlib.crc32(b"".join([*stored, reference.samples.astype("<i8").tobytes()])) == CHECKSUMS[name]


@pytest.mark.parametrize("name", RECORD_NAMES)
def test_a_record_is_plausible(name):
    record, reference = demo(name)
    assert (record.name, record.fs, record.duration) == (name, 250, 600)
    assert [channel.kind for channel in record.channels] == ["ecg", "ecg", "pressure", "ppg", "other"]
    assert set(reference.symbols) == {"N", "V"}
    intervals = np.diff(reference.samples) / record.fs
    assert intervals.min() > 0.29 and intervals.max() < 2
    diastolic, systolic = np.percentile(record.channels[2].samples, [5, 95])
    assert 60 < diastolic < 100 < systolic < 150


def test_the_reference_marks_the_r_peaks():
    record, reference = demo("sinus")
    peaks, _ = find_peaks(record.ecg, height=0.7, distance=50)
    counts = compare(reference, peaks, record.fs, window=0.012)
    assert (counts.tp, counts.fn, counts.fp) == (len(reference), 0, 0)


def test_ventricular_beats_are_early_and_followed_by_a_pause():
    _, reference = demo("sinus")
    intervals, ventricular = np.diff(reference.samples), np.flatnonzero(reference.symbols == "V")
    assert (intervals[ventricular - 1] < 0.8 * np.median(intervals)).all()
    assert (intervals[ventricular] > 1.15 * np.median(intervals)).all()


def test_fibrillation_is_irregular():
    steady, irregular = (np.diff(demo(name)[1].samples) for name in ("sinus", "fibrillation"))
    assert np.median(np.abs(np.diff(irregular))) > 5 * np.median(np.abs(np.diff(steady)))


def test_the_pulse_goes_on_while_both_leads_are_off():
    record, _ = demo("lead-off")
    first, second, pressure = (np.ptp(channel.samples[208 * 250 : 222 * 250]) for channel in record.channels[:3])
    assert first < 0.05 and second < 0.05 and pressure > 30


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(BeatbenchError, match="Did you mean sinus"):
        make_record("sinos")
