"""Tables as devices export them: preambles, clocks and gaps. And other containers."""

import gzip
import json
import pickle
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest
from made_up_signals import BREATH, ECG, FS, NOISE, PULSE, TIMES, kinds, save, table
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from beatbench.datasets import BeatbenchError, BeatbenchWarning, load_record
from beatbench.datasets.formats.beats import read_beats

pytestmark = pytest.mark.filterwarnings("error::beatbench.datasets.BeatbenchWarning")
N = len(ECG)
ROWS = np.arange(N)
COMMAS = [f"{value:.3f}".replace(".", ",") for value in ECG]
BOARD = {"a": {"sensor": ["RESP", "ECG"], "label": ["A1", "A2"], "column": ["nSeq", "I1", "A1", "A2"]}, "fs": 250}
CHANNELS = "x.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\n"
PREAMBLES = {
    "watch": table(ECG, head='Name,A B\nVersion,1.90\nDevice,"W6,1"\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n'),
    "german": table(COMMAS, head="Am,2020-01-02 10:00:00\nMessrate,250 Hertz\n\nAbleitung,Ableitung I\nEinheit,µV\n"),
    "french": table(COMMAS, head="Nom;A\nFréquence d’échantillonnage;250,000 hertz\nDérivation;Dérivation I\nUnité;µV"),
    "padded": table(ECG, head="Name,A\nVersion,1.90\nSample Rate,250 hertz\n,\nLead,Lead I\nUnit,µV\n,", end=","),
    "json": table(ROWS % 16, ROWS * 0, BREATH, ECG, head=f"# {json.dumps(BOARD)}\n# EndOfHeader", separator="\t"),
    "channels": table(BREATH, ECG, head=f"{CHANNELS}CH1\tCH2\t\n{N}\t{N}\t", separator="\t", end="\t"),
    "with time": table(TIMES / 60, BREATH, ECG, head=f"{CHANNELS}min\tCH1\tCH2\n\t{N}\t{N}", separator="\t"),
    "comments": table(ECG, head="# Sampling Rate (Hz):= 250.00\n# Resolution:= 12\n# Labels:= ECG"),
    "one line": table(PULSE, ECG, head="% gain=24, fs=250, notch=50 Hz\nPPG,ECG"),
    "interval": table(BREATH, ECG, head="Interval=\t0.004 s\nChannelTitle=\tResp\tECG\nRange=\t2\t2", separator="\t"),
    "key above value": table(ECG, head="Sampling frequency\n250\nGain\n1000\nECG"),
    "two columns": table(ECG, PULSE, head="Heart rate,72\nLow pass,150 Hz\nSample rate,0.25 kHz\nAge,57\n\nII,Pleth"),
    "own column": table(ECG, [250] * N, head="ECG,sampling_rate"),
}  # fmt: skip


@pytest.mark.parametrize("layout", PREAMBLES)
def test_a_preamble_gives_the_rate_and_no_sample(tmp_path, layout):
    record = load_record(save(tmp_path / "r.txt", PREAMBLES[layout]))
    assert record.fs == FS
    assert_array_equal(record.ecg, ECG)


def test_a_preamble_gives_names_and_units(tmp_path):
    (lead,) = load_record(save(tmp_path / "r.csv", PREAMBLES["watch"])).channels
    assert (lead.name, lead.units) == ("Lead I", "µV")
    assert kinds(load_record(save(tmp_path / "r.csv", PREAMBLES["json"]))) == [("A1", "other"), ("A2", "ecg")]
    assert kinds(load_record(save(tmp_path / "r.csv", PREAMBLES["channels"]))) == [("CH1", "other"), ("CH2", "ecg")]
    with pytest.warns(BeatbenchWarning, match="250 hertz', but --fs 300"):
        assert load_record(save(tmp_path / "r.csv", PREAMBLES["watch"]), fs=300).fs == 300


def dates(spelling, times=TIMES):
    return [(datetime(2020, 1, 31, 23, 59, 50) + timedelta(seconds=t)).strftime(spelling) for t in times]


JITTER = np.random.default_rng(1).uniform(0, 0.03, N)
CLOCKS = {
    "epoch s": ("time", [1.6e9 + TIMES]),
    "epoch ms": ("ts", [1_600_000_000_000 + 4 * ROWS]),
    "epoch ns": ("timestamp", [1_600_000_000_000_000_000 + 4_000_000 * ROWS]),
    "spreadsheet days": ("Time", [43861.5 + TIMES / 86400]),
    "day first": ("Zeit", [dates("%d.%m.%Y %H:%M:%S.%f")]),
    "month first": ("When", [dates("%m/%d/%Y %I:%M:%S.%f %p")]),
    "month name": ("Time", [dates("%d-%b-%Y %H:%M:%S.%f")]),
    "date last": ("Time and date", [dates("'[%H:%M:%S.%f %d/%m/%Y]'")]),
    "date and time": ("Date,Time", [dates("%d/%m/%Y"), dates("%H:%M:%S.%f")]),
    "whole and part": ("secs,nsecs", [1_600_000_000 + ROWS // FS, ROWS % FS * 4_000_000]),
    "whole seconds": ("Time", [dates("%H:%M:%S", TIMES + 0.3)]),
    "jitter": ("time (s)", [(TIMES + JITTER).round(3)]),
    "packets": ("time (ms)", [ROWS // 50 * 200 + np.repeat(1000 * JITTER[:100], 50).round()]),
    "a stall": ("time (s)", [np.where((TIMES > 7) & (TIMES < 7.4), 7.4, TIMES)]),
    "now and then": ("time (s)", [["" if row % 25 else row / FS for row in ROWS]]),
    "the more even": ("phone time (s),sensor time (ns)", [1.01 * TIMES + JITTER, 4_000_000 * ROWS]),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_clock_gives_the_rate(tmp_path, clock):
    headings, columns = CLOCKS[clock]
    record = load_record(save(tmp_path / "r.csv", table(*columns, ECG, head=f"{headings},ECG")))
    assert (record.fs, kinds(record)) == (FS, [("ECG", "ecg")])
    assert_array_equal(record.ecg, ECG)


def test_a_guessed_unit_is_said_and_yields_to_fs(tmp_path):
    path = save(tmp_path / "r.csv", table(4 * ROWS, ECG, head="time,ecg"))
    with pytest.warns(BeatbenchWarning, match="read as ms, which gives 250 Hz"):
        assert load_record(path).fs == FS
    assert load_record(path, fs=128).fs == 128


def test_options_settle_a_clock_that_cannot_be_used(tmp_path):
    path = save(tmp_path / "r.csv", table(TIMES % 7, 2 * TIMES, ECG, head="time,later,ECG"))
    with pytest.raises(BeatbenchError, match="'time' does not rise in even steps; see row 1751"):
        load_record(path)
    with pytest.warns(BeatbenchWarning, match="taken at 250 Hz"):
        assert_array_equal(load_record(path, fs=FS).ecg, ECG)
    assert (load_record(path, time="later").fs, load_record(path, time="none", fs=99).fs) == (125, 99)
    with pytest.raises(BeatbenchError, match="no column 'clock' among 'time', 'later'"):
        load_record(path, time="clock")


@pytest.mark.parametrize(
    ("heading", "times", "slack"),
    [("time (s)", TIMES, 0), ("sample", ROWS, 0), ("time (s)", (TIMES + JITTER).round(3), 1)],
    ids=["exact", "counter", "jitter"],
)
def test_gaps_are_filled_and_later_samples_keep_their_times(tmp_path, heading, times, slack):
    kept = ~(((ROWS >= 1000) & (ROWS < 1073)) | ((ROWS >= 3000) & (ROWS < 4250)))
    path = save(tmp_path / "r.csv", table(times[kept], ECG[kept], head=f"{heading},ECG"))
    with pytest.warns(BeatbenchWarning, match="2 gaps of 5.[23]"):
        record = load_record(path, fs=FS if heading == "sample" else None)
    assert record.fs == FS
    assert np.abs(np.flatnonzero(~np.isnan(record.ecg)) - ROWS[kept]).max() <= slack


def test_a_leap_of_years_is_no_gap(tmp_path):
    with pytest.raises(BeatbenchError, match=r"r\.csv: .*(too far|over the limit)"):
        load_record(save(tmp_path / "r.csv", table(TIMES + 1e6 * (ROWS > 99), ECG, head="time (s),ECG")))


def edf_bytes(*labels, annotations=None):
    signals = [edfio.EdfSignal(ECG, FS, label=label, physical_range=(-5.5, 5.5)) for label in labels]
    return edfio.Edf(signals, annotations=annotations).to_bytes()


@pytest.mark.parametrize(
    ("content", "warning", "n_samples"),
    [
        (edf_bytes("ECG")[:-100], "cut short", N - FS),
        (edf_bytes("ECG").replace(b"5.5 ", b"5,5 "), "decimal commas", N),
        (edf_bytes("Unused", "ECG").replace(b"-5.5    ", b"5.5     ", 1), "'Unused' an empty range", N),
    ],
    ids=["cut short", "commas", "unused channel"],
)
def test_a_flaw_that_spares_the_ecg_is_a_warning(tmp_path, content, warning, n_samples):
    (tmp_path / "r.rec").write_bytes(content)
    with pytest.warns(BeatbenchWarning, match=warning):
        assert_allclose(load_record(tmp_path / "r").ecg, ECG[:n_samples], atol=1e-3)


def test_a_gap_in_edf(tmp_path):
    content = edf_bytes("ECG", annotations=[]).replace(b"EDF+C", b"EDF+D").replace(b"+19\x14", b"+24\x14")
    (tmp_path / "r.edf").write_bytes(content)
    with pytest.warns(BeatbenchWarning, match="a gap of 5 s at 19 s"):
        record = load_record(tmp_path / "r.edf")
    assert_allclose(record.ecg, np.r_[ECG[:-FS], [np.nan] * 5 * FS, ECG[-FS:]], atol=1e-3)


def write_gzip(path, content):
    path.write_bytes(gzip.compress(content))


CONTAINERS = {
    "r.bdf": lambda path: edfio.Bdf([edfio.BdfSignal(ECG, FS, label="ECG")]).write(path),
    "r.npy": lambda path: np.save(path, ECG),
    "rows.npy": lambda path: np.save(path, np.array([ECG, -ECG], np.float32)),
    "fields.npy": lambda path: np.save(path, np.rec.fromarrays([PULSE, ECG], names="ppg,ecg")),
    "r.npz": lambda path: np.savez_compressed(path, time=TIMES, ecg=ECG),
    "r.mat": lambda path: savemat(path, {"val": ECG, "Fs": FS, "note": "rest"}),
    "old.mat": lambda path: savemat(path, {"ecg": ECG, "fs": FS}, format="4"),
    "struct.mat": lambda path: savemat(path, {"rec": {"ppg": PULSE, "ECG": ECG, "fs": FS}}, do_compression=True),
    "names.mat": lambda path: savemat(path, {"data": np.c_[NOISE, ECG], "labels": ["EMG", "II "], "fs": FS}),
    "r.csv.gz": lambda path: write_gzip(path, table(TIMES, ECG, head="time,ECG").encode()),
    "r.edf.gz": lambda path: write_gzip(path, edf_bytes("ECG")),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_other_containers(tmp_path, name):
    CONTAINERS[name](tmp_path / name)
    stem = name.partition(".")[0]
    record = load_record(tmp_path / stem, fs=FS if name.endswith(".npy") else None)
    assert (record.name, record.fs) == (stem, FS)
    assert_allclose(record.ecg, ECG, atol=1e-3)


def test_any_other_format_is_shown_the_way_to_an_array(tmp_path):
    with pytest.raises(BeatbenchError, match=r"Record\.from_array"):
        load_record(save(tmp_path / "r.xml", "<ecg/>"))


def test_an_array_of_objects_is_not_unpickled(tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return (tmp_path / "ran").mkdir, ()

    np.save(tmp_path / "r.npy", np.array([MakesFolder()], object))
    np.savez(tmp_path / "r.npz", ecg=ECG, note=np.array([MakesFolder()], object))
    (tmp_path / "r.mat").write_bytes(pickle.dumps(MakesFolder()))
    for name in ("r.npy", "r.npz", "r.mat"):
        with pytest.raises(BeatbenchError, match="not a valid .mat" if name == "r.mat" else "could run code"):
            load_record(tmp_path / name, fs=FS)
    with pytest.raises(BeatbenchError, match="could run code"):
        read_beats("r.npy", (tmp_path / "r.npy").read_bytes(), FS)
    assert not (tmp_path / "ran").exists()


def test_limits_hold_for_what_a_file_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr("beatbench.datasets.formats.text.lines.MAX_CSV_BYTES", 10**6)
    write_gzip(tmp_path / "r.csv.gz", b"0.5\n" * 10**6)
    with pytest.raises(BeatbenchError, match="unpacks to over the limit of 1 MB"):
        load_record(tmp_path / "r.csv.gz", fs=FS)
    for module, name in (("text.lines", "r.csv.gz"), ("beats", "r.npy.gz")):
        monkeypatch.setattr(f"beatbench.datasets.formats.{module}.MAX_BEAT_FILE_BYTES", 10**6)
        with pytest.raises(BeatbenchError, match="unpacks to over the limit of 1 MB"):
            read_beats(name, (tmp_path / "r.csv.gz").read_bytes(), FS)
    monkeypatch.setattr("beatbench.datasets.formats.files.MAX_SAMPLES", N - 1)
    for name in ("r.npy", "r.npz", "struct.mat", "r.mat", "old.mat", "r.bdf", "r.edf.gz"):
        CONTAINERS[name](tmp_path / name)
        with pytest.raises(BeatbenchError, match="samples are over the limit"):
            load_record(tmp_path / name, fs=FS)
