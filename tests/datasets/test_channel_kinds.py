"""Which columns are signals, which of them is the ECG, and what the options change."""

import pickle
from dataclasses import replace

import edfio
import numpy as np
import pandas as pd
import pytest
from made_up_signals import BREATH, ECG, FS, MASK, NOISE, PULSE, TIMES, kinds, save, table
from numpy.testing import assert_allclose, assert_array_equal

from beatbench.datasets import BeatbenchError, BeatbenchWarning, Channel, Record, load_record, load_reference
from beatbench.datasets.digest import record_digest
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.noise_stress import add_noise

pytestmark = pytest.mark.filterwarnings("error::beatbench.datasets.BeatbenchWarning")
ROWS = np.arange(len(ECG))
LABELS = {
    "ECG_R_Peaks": MASK,
    "x": MASK,
    "wide": 5 * np.convolve(MASK, np.ones(21), "same"),
    "codes": MASK * (1 + ROWS % 3),
    "height": MASK * ECG,
    "label": np.convolve(MASK, np.hanning(51), "same") + NOISE / 1000,
    "HR": 70 + NOISE[np.cumsum(MASK)],
}


def write(path, columns):
    if path.suffix == ".csv":
        save(path, table(*columns.values(), head=",".join(columns)))
    elif path.suffix == ".edf":
        edfio.Edf([edfio.EdfSignal(1.0 * values, FS, label=name) for name, values in columns.items()]).write(path)
    elif path.suffix == ".npz":
        np.savez(path, **columns)
    else:
        write_record(path, Record("r", FS, [Channel(name, values) for name, values in columns.items()]))
    return path


@pytest.mark.parametrize("suffix", [".csv", ".edf", ".hea", ".npz"])
def test_no_detector_sees_a_column_of_labels(tmp_path, suffix):
    record = load_record(write(tmp_path / f"r{suffix}", LABELS | {"ECG": NOISE, "belt": BREATH}), fs=FS)
    assert kinds(record) == [("ECG", "ecg"), ("belt", "other")]


def test_nor_in_a_data_frame_or_an_array():
    with pytest.warns(BeatbenchWarning, match="left out.*'ECG_R_Peaks'"):
        record = Record.from_array(pd.DataFrame(LABELS | {"ECG": ECG, "rr": np.where(MASK, 0.8, np.nan)}), FS)
    assert kinds(record) == [("ECG", "ecg")]
    with pytest.warns(BeatbenchWarning, match="left out.*'ECG1'"):
        assert_array_equal(Record.from_array(np.c_[MASK, ECG], FS).ecg, ECG)


def test_an_array_may_have_empty_names():
    assert kinds(Record.from_array(np.c_[ECG, PULSE], FS, names=["", ""])) == [("", "other")] * 2


def test_nor_at_a_lower_rate_or_beside_a_flat_lead(tmp_path):
    slow = edfio.EdfSignal(1.0 * MASK.reshape(-1, 10).max(axis=1), FS / 10, label="DC")
    edfio.Edf([slow, edfio.EdfSignal(ECG, FS, label="II")]).write(tmp_path / "r.edf")
    assert kinds(load_record(tmp_path / "r.edf")) == [("II", "ecg")]
    assert kinds(load_record(save(tmp_path / "s.csv", table(0.0 * ROWS + 2, MASK, separator=";")), fs=FS)) == [
        ("ECG1", "ecg")
    ]


def test_counters_constants_and_flags_are_no_channels(tmp_path):
    text = table(ROWS % 16, 0 * ROWS + 128, ROWS > 900, ROWS // 20, ECG, separator="\t")
    record = load_record(save(tmp_path / "r.txt", text), fs=FS)
    assert len(record.channels) == 1
    assert_array_equal(record.ecg, ECG)


def test_a_channel_that_is_named_as_a_signal_stays(tmp_path):
    path = write(tmp_path / "r.csv", {"II": 0 * ROWS, "ABP": MASK, "Peak pressure": PULSE, "beat": ECG})
    assert [name for name, _ in kinds(load_record(path, fs=FS))] == ["II", "ABP", "Peak pressure"]
    assert_array_equal(load_record(path, fs=FS, ecg="beat").ecg, ECG)


@pytest.mark.parametrize(
    ("names", "leads"), [("1,D1,ECG", ["ECG"]), ("D1,D4,V5", ["V5"]), ("D3,V4,Resp", ["D3", "V4"]), ("1,2,II", ["II"])]
)
def test_a_plain_name_wins(tmp_path, names, leads):
    record = load_record(write(tmp_path / "r.edf", dict.fromkeys(names.split(","), ECG)))
    assert [name for name, kind in kinds(record) if kind == "ecg"] == leads


def test_an_unnamed_pulse_wave_does_not_pass_in_silence(tmp_path):
    path = save(tmp_path / "r.csv", table(PULSE))
    with pytest.warns(BeatbenchWarning, match="smooth like a pulse wave.*--ppg ECG"):
        load_record(path, fs=FS)
    with pytest.warns(BeatbenchWarning, match="smooth like a pulse wave"):
        Record.from_array(PULSE, FS)
    assert kinds(load_record(path, fs=FS, ppg="ECG")) == [("ECG", "ppg")]
    assert kinds(load_record(path, fs=FS, pressure="ECG")) == [("ECG", "pressure")]
    assert kinds(load_record(path, fs=FS, ecg="ECG")) == [("ECG", "ecg")]
    with pytest.raises(BeatbenchError, match="both --ecg and --ppg"):
        load_record(path, fs=FS, ecg="ECG", ppg="ecg")


@pytest.mark.parametrize("head", ["", "time;CH1;CH2;CH3"])
def test_content_finds_the_ecg_where_no_name_shows_it(tmp_path, head):
    with pytest.warns(BeatbenchWarning, match="3' is taken as it looks like one"):
        record = load_record(save(tmp_path / "r.csv", table(TIMES, PULSE, NOISE, ECG, head=head, separator=";")))
    assert_array_equal(record.ecg, ECG)
    assert record.channels[0].kind == "other"


def test_choosing_a_lead_leaves_the_others_what_they_are():
    plain, chosen = load_record("demo/sinus"), load_record("demo/sinus", ecg="V1")
    assert kinds(chosen) == kinds(plain)
    for record in (chosen, pickle.loads(pickle.dumps(chosen)), replace(chosen, channels=chosen.channels[:2])):
        assert_array_equal(record.ecg, plain.channels[1].samples)
    assert record_digest(chosen) != record_digest(plain) == record_digest(load_record("demo/sinus", ecg="II"))


def test_every_lead_gets_noise_whichever_is_chosen():
    reference = load_reference("demo/sinus")
    noisy = [add_noise(load_record("demo/sinus", ecg=ecg), reference, 0, noise="synthetic") for ecg in (None, "V1")]
    assert_allclose(noisy[1].channels[0].samples, noisy[0].channels[0].samples)
    assert_allclose(noisy[1].ecg, noisy[0].channels[1].samples)


def test_names_that_end_in_a_comma_get_their_kind():
    record = Record("r", FS, [Channel(name, ECG) for name in ("RESP,", "PLETH,", "V,", "AVR,", "II,", "ABP,")])
    assert [channel.kind for channel in record.channels] == ["other", "ppg", "ecg", "ecg", "ecg", "pressure"]


def test_ppg_and_pressure_are_the_first_of_their_kind_or_the_chosen_one(tmp_path):
    file = write(tmp_path / "r.hea", {"II,": ECG, "PLETH,": PULSE, "PAP,": BREATH, "ABP,": 2 * PULSE})
    assert_allclose(load_record(file).ppg, PULSE, atol=0.01)
    assert_allclose(load_record(file).pressure, BREATH, atol=0.01)
    assert_allclose(load_record(file, pressure="ABP", ecg="II").pressure, 2 * PULSE, atol=0.01)
    with pytest.raises(BeatbenchError, match=r"no PPG channel among 'ECG'\. Name one with --ppg"):
        _ = Record.from_array(ECG, FS).ppg
