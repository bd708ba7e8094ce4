"""A table that is read in pieces gives what it gives when read whole."""

import warnings

import numpy as np
import pytest
from made_up_signals import BEATS, ECG, FS, MASK, NOISE, PULSE, TIMES, kinds, save, table
from numpy.testing import assert_array_equal

from beatbench.datasets import BeatbenchError, BeatbenchWarning, Record, load_record, load_reference
from beatbench.datasets.record import stored_samples
from beatbench.detectors import get_detector
from beatbench.harness.isolation.supervisor import run_once

ROWS = np.arange(len(ECG))
KEPT = (ROWS < 700) | (ROWS > 800)  # a gap right where the first piece of two columns ends
TABLES = {
    "plain": table(TIMES, ECG, head="time,ECG"),
    "no clock": table(ECG, head="# fs = 250\nECG"),
    "a gap between pieces": table(TIMES[KEPT], ECG[KEPT], head="time,ECG"),
    "missing values": table(TIMES, np.where(KEPT, ECG, np.nan), head="time,ECG"),
    "more decimals later": table(
        TIMES, np.where(ROWS < 2000, ECG.round(1), (1000 * PULSE + ECG).round(4)), head="t,II"
    ),
    "all digits": table(TIMES, ECG / 3, head="time,ECG"),
    "all digits later": table(TIMES, np.where(ROWS < 2000, ECG, ECG / 3), head="time,ECG"),
    "labels only later": table(TIMES, ECG, MASK * (ROWS > 2500), head="time,ECG,x"),
    "jitter": table((TIMES + np.abs(NOISE) / 200).round(3), ECG, head="time (s),ECG"),
}


@pytest.fixture
def in_pieces(monkeypatch):
    return lambda: monkeypatch.setattr("beatbench.datasets.formats.text.signals._WHOLE_CELLS", 2800)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("beatbench.datasets.formats.text.signals._BLOCK_CELLS", 200)


@pytest.mark.parametrize("name", TABLES)
def test_pieces_give_the_same_record(tmp_path, in_pieces, name):
    path, results = save(tmp_path / "r.csv", TABLES[name]), []
    for _ in range(2):
        with warnings.catch_warnings(record=True, action="always") as caught:
            record = load_record(path)
        results.append((record, (record.fs, kinds(record), len(caught))))
        in_pieces()
    assert results[0][1] == results[1][1]
    assert_array_equal(results[0][0].ecg, results[1][0].ecg)


def test_a_long_table_takes_two_bytes_a_sample(tmp_path, in_pieces):
    in_pieces()
    assert stored_samples(load_record(save(tmp_path / "r.csv", TABLES["plain"])).channels[0]).itemsize == 2


def test_a_mark_across_two_pieces_counts_once(tmp_path, in_pieces):
    in_pieces()
    wide = np.convolve(MASK | (ROWS == 465), np.ones(5, int), "same")
    beats = load_reference(save(tmp_path / "r.csv", table(TIMES, ECG, wide, head="time,ECG,beat"))).samples
    assert np.abs(beats - np.sort([*BEATS, 465])).max() <= 1


def test_a_channel_that_starts_late_is_kept(tmp_path, in_pieces):
    in_pieces()
    late = np.where(ROWS < 2500, 0, PULSE)
    record = load_record(save(tmp_path / "r.csv", table(TIMES, ECG, late, head="time,ECG,belt")))
    assert_array_equal(np.nan_to_num(record.channels[1].samples), late)


def test_a_rate_that_changes_between_pieces_is_not_passed_over(tmp_path, in_pieces):
    in_pieces()

    def load(later):
        times = np.cumsum(np.where(ROWS < 1399, 1 / FS, 1 / later))
        load_record(save(tmp_path / "r.csv", table(times, ECG, head="time,ECG")))

    with pytest.raises(BeatbenchError, match="changes between 125 and 250 Hz"):
        load(125)
    with pytest.warns(BeatbenchWarning, match="drift"):
        load(246)


def test_a_long_record_reaches_the_detectors_process(monkeypatch):
    monkeypatch.setattr("beatbench.harness.isolation.process._LARGE_BYTES", 1000)
    record, chen = Record.from_array(ECG, FS), get_detector("chen")
    assert_array_equal(run_once("chen", record, 120).samples, chen(record))
