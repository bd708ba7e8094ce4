"""What EDF+, MATLAB, WFDB and BIDS files state is followed, and what cannot be read is refused with a remedy."""

import gzip
import json
import struct

import edfio
import numpy as np
import pytest
from made_up_signals import BEATS, BREATH, ECG, FS, MASK, PULSE, SECONDS, TIMES, kinds, save, table
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from beatbench.datasets import BeatbenchError, BeatbenchWarning, list_records, load_record, load_reference
from beatbench.datasets.formats.beats import read_beats

pytestmark = pytest.mark.filterwarnings("error::beatbench.datasets.BeatbenchWarning")
STEADY = np.arange(SECONDS, dtype=float)


def edf_with_onsets(path, kind, onsets):
    """Data records of one second that start at these times, with the beats on the same clock."""
    padding = [edfio.EdfAnnotation(0, None, "x" * 80)]
    content = edfio.Edf([edfio.EdfSignal(ECG, FS, label="ECG")], annotations=padding).to_bytes()
    records = np.frombuffer(content[768:], np.uint8).reshape(SECONDS, -1).copy()
    for second, onset in enumerate(onsets):
        beats = [f"+{onset + beat % FS / FS:.4f}\x14N\x14\0" for beat in BEATS if beat // FS == second]
        text = f"+{onset:.4f}\x14\x14\0{''.join(beats)}".encode()
        records[second, 2 * FS :] = list(text.ljust(records.shape[1] - 2 * FS, b"\0"))
    path.write_bytes(content[:768].replace(b"EDF+C", kind.encode()) + records.tobytes())
    return path


@pytest.mark.parametrize("kind", ["EDF+C", "EDF+D"])
@pytest.mark.parametrize(
    ("onsets", "message"),
    [(STEADY + 5 * (STEADY > 9), "a gap of 5 s"), (1.004 * STEADY, "drift"), (0.99 * STEADY, "drift")],
)
def test_beats_stay_on_their_complexes_whatever_the_onsets(tmp_path, kind, onsets, message):
    path = edf_with_onsets(tmp_path / "r.edf", kind, onsets)
    with pytest.warns(BeatbenchWarning, match=message):
        heights = load_record(path).ecg[load_reference(path).samples]
    assert_allclose(heights, ECG[BEATS], atol=1e-3)


@pytest.mark.parametrize("kind", ["EDF+C", "EDF+D"])
def test_data_records_that_overlap_are_refused(tmp_path, kind):
    with pytest.raises(BeatbenchError, match=r"record 11 starts before .* by 0\.4 s"):
        load_record(edf_with_onsets(tmp_path / "r.edf", kind, STEADY - 0.4 * (STEADY > 9)))


def test_a_continuous_file_needs_no_onsets(tmp_path):
    assert load_record(edf_with_onsets(tmp_path / "r.edf", "EDF+C", 0 * STEADY)).duration == SECONDS


@pytest.mark.parametrize(("letters", "step", "are_beats"), [("LR", 0.6, False), ("NR", 4, False), ("LLV", 0.8, True)])
def test_letters_are_beats_only_if_they_look_like_them(tmp_path, letters, step, are_beats):
    times = np.arange(1, 19, step)
    events = [edfio.EdfAnnotation(time, None, letters[i % len(letters)]) for i, time in enumerate(times)]
    edfio.Edf([edfio.EdfSignal(ECG, FS, label="ECG")], annotations=events).write(tmp_path / "r.edf")
    if not are_beats:
        with pytest.raises(BeatbenchError, match=r"no reference beats .* Choose among events"):
            load_reference(tmp_path / "r")
    assert len(load_reference(tmp_path / "r", annotator=None if are_beats else "events")) == len(times)


@pytest.mark.parametrize("unit", ["µV".encode(), "μV".encode(), "µV".encode("latin-1"), "μV".encode("shift_jis")])
def test_edf_keeps_its_microvolts_and_an_exact_rate(tmp_path, unit):
    signal = edfio.EdfSignal(ECG[:1750], FS, label="ECG", physical_dimension="unit")
    content = edfio.Edf([signal], data_record_duration=0.7).to_bytes()
    (tmp_path / "r.edf").write_bytes(content.replace(b"unit", unit.ljust(4)))
    record = load_record(tmp_path / "r.edf")
    assert record.fs == 250
    assert record.channels[0].units in ("µV", "μV")


def test_annotations_in_the_aha_format_are_refused():
    marks = [struct.pack("<xcHHH8x", b"N", 0, beat, number) for number, beat in enumerate(BEATS, 1)]
    with pytest.raises(BeatbenchError, match=r"AHA format.* rdann"):
        read_beats("r.aha", b"".join(marks).ljust(1024, b"\xff"), FS)


def test_skew_counts_samples_also_with_several_to_a_frame(tmp_path):
    save(tmp_path / "r.hea", "r 1 100 3\nr.dat 16x2:1 1 16 0 0 0 0 II\n")
    np.arange(6, dtype="<i2").tofile(tmp_path / "r.dat")
    assert_array_equal(load_record(tmp_path / "r").ecg, [1, 2, 3, 4, 5, np.nan])


STRUCTS = {
    "same fields": {"data": {"ekg": {"v": ECG, "fs": FS}, "ppg": {"v": PULSE[::2], "fs": 125}}},
    "same length": {"ecg": {"signal": ECG, "fs": FS}, "ppg": {"signal": PULSE, "fs": 125}},
    "a longer one": {"ecg": {"signal": ECG, "fs": FS}, "accel": {"samples": np.tile(PULSE, 2), "fs": 500}},
    "rates apart": {"ecg": ECG, "info": {"ecg": {"fs": FS}, "ppg": {"fs": 125}}},
    "one rate above": {"fs": FS, "ecg": {"data": ECG}, "ppg": {"data": PULSE[::2], "fs": 125}},
}


@pytest.mark.parametrize("name", STRUCTS)
def test_fields_of_different_structs_stay_apart(tmp_path, name):
    savemat(tmp_path / "r.mat", STRUCTS[name])
    record = load_record(tmp_path / "r.mat")
    assert (record.fs, len(record.channels)) == (FS, 1)
    assert_array_equal(record.ecg, ECG)


def test_structs_of_one_rate_are_channels_and_none_lends_its_rate(tmp_path):
    savemat(tmp_path / "r.mat", {"ppg": {"v": PULSE, "fs": FS}, "ecg": {"v": ECG, "fs": FS}})
    assert kinds(load_record(tmp_path / "r.mat")) == [("ppg.v", "ppg"), ("ecg.v", "ecg")]
    for pulse in (PULSE, PULSE[::2]):
        savemat(tmp_path / "r.mat", {"ppg": {"v": pulse, "fs": 125}, "ecg": {"v": ECG}})
        with pytest.raises(BeatbenchError, match="--fs"):
            load_record(tmp_path / "r.mat")


def test_of_two_recordings_in_a_file_one_must_be_chosen(tmp_path):
    savemat(tmp_path / "r.mat", {"rest": {"ecg": ECG, "fs": FS}, "run": {"ecg": -ECG, "fs": FS}})
    with pytest.raises(BeatbenchError, match=r"rest\.ecg, run\.ecg"):
        load_record(tmp_path / "r.mat")
    (channel,) = load_record(tmp_path / "r.mat", ecg="run.ecg").channels
    assert_array_equal(channel.samples, -ECG)


def test_labcharts_channels_are_never_joined(tmp_path):
    n = len(ECG)
    export = {"data": np.r_[PULSE, ECG], "titles": ["Pleth", "empty", "ECG  "], "samplerate": [[FS], [0], [FS]]}
    savemat(tmp_path / "r.mat", export | {"datastart": [[1], [-1], [n + 1]], "dataend": [[n], [-1], [2 * n]]})
    record = load_record(tmp_path / "r.mat")
    assert (record.fs, kinds(record)) == (FS, [("Pleth", "ppg"), ("ECG", "ecg")])
    assert_array_equal(record.ecg, ECG)
    blocks = {"datastart": [[1, n + 1]], "dataend": [[n, 2 * n]], "titles": ["ECG"], "samplerate": [[FS, FS]]}
    savemat(tmp_path / "r.mat", export | blocks)
    with pytest.raises(BeatbenchError, match="2 blocks"):
        load_record(tmp_path / "r.mat")


@pytest.mark.parametrize("name", ["r.mat", "r.npz"])
def test_a_packed_beat_list_has_a_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr("beatbench.datasets.formats.beats.MAX_BEAT_FILE_BYTES", 10**5)
    savemat(tmp_path / "r.mat", {"sample": np.zeros(10**5)}, do_compression=True)
    np.savez_compressed(tmp_path / "r.npz", sample=np.zeros(10**5))
    with pytest.raises(BeatbenchError, match="unpacks to over the limit"):
        read_beats(name, (tmp_path / name).read_bytes(), FS)


def test_bids_takes_the_rate_and_the_names_from_its_json(tmp_path):
    path = tmp_path / "sub-01_physio.tsv.gz"
    path.write_bytes(gzip.compress(table(BREATH, ECG, MASK, separator="\t").encode()))
    stated = {"SamplingFrequency": FS, "Columns": ["respiratory", "cardiac", "trigger"], "cardiac": {"Units": "mV"}}
    save(tmp_path / "sub-01_physio.json", json.dumps(stated))
    with pytest.warns(BeatbenchWarning, match="'cardiac' is taken"):
        record = load_record(path)
    assert (record.fs, kinds(record)) == (FS, [("respiratory", "other"), ("cardiac", "ecg")])
    assert record.channels[1].units == "mV"
    for fault, message in [({"Columns": ["cardiac"]}, "each of the 3 columns"), ({"SamplingFrequency": "x"}, "of Hz")]:
        save(tmp_path / "sub-01_physio.json", json.dumps(stated | fault))
        with pytest.raises(BeatbenchError, match=message):
            load_record(path)


@pytest.mark.parametrize("seed", range(5))
def test_times_that_are_set_as_each_packet_arrives(tmp_path, seed):
    delays = np.repeat(np.random.default_rng(seed).uniform(0, 0.3, 40), 125)
    record = load_record(save(tmp_path / "r.csv", table((TIMES + delays).round(4), ECG, head="time (s),ECG")))
    assert (record.fs, record.n_samples) == (FS, len(ECG))


def test_a_log_is_a_table_but_no_record_of_a_folder_without_beats(tmp_path):
    for name in ("a.log", "job.log", "job.err"):
        save(tmp_path / name, table(ECG))
    save(tmp_path / "a.beats.csv", table(BEATS))
    assert_array_equal(load_record(tmp_path / "a.log", fs=FS).ecg, ECG)
    assert list(list_records(tmp_path, fs=FS).record) == ["a"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("r.txt", table(4 * np.diff(BEATS)), r"RR intervals.* the ECG or the PPG itself\.$"),
        ("r.csv", table(np.tile(np.diff(BEATS), 50) / FS, head="RR (s)"), "RR intervals"),
        ("r.txt", table([*ECG[:99], "!", *ECG[99:]]), "line 100: found '!' .* Save the file with NaN"),
        ("r.xlsx", "PK", "Save its sheet as CSV"),
    ],
    ids=["intervals", "named intervals", "marks", "workbook"],
)
def test_a_refusal_says_what_to_do(tmp_path, name, text, message):
    with pytest.raises(BeatbenchError, match=message):
        load_record(save(tmp_path / name, text))
