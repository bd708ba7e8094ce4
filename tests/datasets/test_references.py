"""Reference beats as other tools save them, stretches without any, subjects, and records in subfolders."""

import gzip
import os

import edfio
import numpy as np
import pytest
from made_up_signals import BEATS, ECG, FS, MASK, TIMES, save, table

from beatbench.datasets import Annotations, BeatbenchError, BeatbenchWarning, load_reference
from beatbench.datasets.annotations import IGNORED, reference_warnings, with_ignored
from beatbench.datasets.formats.beats import read_beats
from beatbench.datasets.formats.reading import ReadOptions
from beatbench.datasets.sources.folder import Folder

pytestmark = pytest.mark.filterwarnings("error::beatbench.datasets.BeatbenchWarning")
ROWS = np.arange(len(ECG))
SIGNAL = table(TIMES, ECG, head="time,ECG")
SAMPLES = table(BEATS, head="sample")
RDANN = "    0:00.020        5     +    0    0    0\t(N\n" + "".join(
    f"    0:{beat / FS:06.3f} {beat:8}     N    0    0    0\n" for beat in BEATS
)
LISTS = {
    "rannotations.txt": "      Time   Sample #  Type  Sub Chan  Num\tAux\n" + RDANN,
    "r.beats.txt": RDANN,
    "r.ann.txt": "".join(f"{b / FS:9.3f} {b / FS / 60:9.5f} {b / FS / 3600:9.7f}  N  0  0  0\n" for b in BEATS),
    "r_ann.csv": SAMPLES,
    "r.beats.csv": table(MASK, head="ECG_R_Peaks"),
    "r_beats.txt": table(MASK),
    "r_peaks.csv": table(TIMES, MASK == 1, head="time,peak"),
    "r-beats.csv": table(ROWS, np.convolve(MASK, [1] * 9, "same"), head="sample,label"),
    "r_rpeaks.csv": table(np.roll(MASK, -40), MASK, ECG, head="ECG_P_Peaks,ECG_R_Peaks,ECG_Clean"),
    "r_annotations.csv": table(TIMES, np.where(MASK, "N", ""), head="time,symbol"),
    "r.peaks.csv": table(TIMES[:-100], MASK[:-100], head="time (s),beat"),
}


def beats_of(path, **options):
    return load_reference(path, **options).beats().samples.tolist()


@pytest.mark.parametrize("name", LISTS)
def test_beat_lists_are_found_and_read(tmp_path, name):
    save(tmp_path / "r.csv", SIGNAL)
    save(tmp_path / name, LISTS[name])
    assert beats_of(tmp_path / "r") == BEATS.tolist()
    assert Folder.at(tmp_path).record_names() == ["r"]


def test_rdann_text_keeps_rhythms_and_counts_frames():
    marks = read_beats("r.txt", RDANN.encode(), 2 * FS, frame_fs=FS)
    assert (marks.notes[0], marks.samples[1:].tolist()) == ("(N", (2 * BEATS).tolist())
    with pytest.warns(BeatbenchWarning, match="fit 250 Hz, but the record has 360"):
        read_beats("r.txt", RDANN.encode(), 360)


def test_packed_lists_and_arrays(tmp_path):
    save(tmp_path / "r.csv", SIGNAL)
    np.save(tmp_path / "r.a.npy", BEATS)
    (tmp_path / "r.b.csv.gz").write_bytes(gzip.compress(SAMPLES.encode()))
    assert beats_of(tmp_path / "r", annotator="a") == beats_of(tmp_path / "r", annotator="b") == BEATS.tolist()


def test_a_mask_of_another_length_is_refused():
    with pytest.raises(BeatbenchError, match="2,500 rows, but the record has 5,000"):
        read_beats("r.csv", table(MASK[:2500], head="peak").encode(), FS, n_samples=5000)


def test_beats_inside_the_recording(tmp_path):
    path = save(tmp_path / "r.csv", table(TIMES, ECG, MASK, np.roll(MASK, 1), head="time,ECG,r_peak,other"))
    assert (beats_of(path), beats_of(path, annotator="other")) == (BEATS.tolist(), (BEATS + 1).tolist())
    notes = [edfio.EdfAnnotation(beat / FS, None, "PVC" if i == 1 else "R peak") for i, beat in enumerate(BEATS)]
    notes += [edfio.EdfAnnotation(0, 30, "R"), edfio.EdfAnnotation(1, None, "Lights off")]
    edfio.Edf([edfio.EdfSignal(ECG, FS, label="ECG")], annotations=notes).write(tmp_path / "e.edf")
    marks = load_reference(tmp_path / "e")
    assert (marks.samples.tolist(), "".join(marks.symbols[:3])) == (BEATS.tolist(), "NVN")


@pytest.mark.parametrize(
    ("heading", "clock"),
    [
        ("time (s)", TIMES + 5),
        ("timestamp", 1_600_000_000_000 + 4 * ROWS),
        ("time", np.array([f"2020-01-02 10:00:{t:06.3f}" for t in TIMES])),
        ("sample", ROWS + 9000),
    ],
    ids=["seconds", "epoch", "dates", "samples"],
)
def test_signal_and_beats_on_one_clock(tmp_path, heading, clock):
    path = save(tmp_path / "r.csv", table(clock, ECG, head=f"{heading},ECG"))
    save(tmp_path / "r.beats.csv", table(clock[BEATS[:15]], head=heading))
    save(tmp_path / "r.zero.csv", table(BEATS / FS, head="seconds"))
    assert beats_of(path, fs=FS) == BEATS[:15].tolist()
    assert beats_of(path, fs=FS, annotator="zero") == BEATS.tolist()


@pytest.mark.parametrize(
    ("beats", "problem"),
    [([], "no beats"), (ROWS, "15,000 beats a minute"), (np.repeat(BEATS, 2), "duplicate"), (2 * BEATS, "after the")],
)
def test_a_reference_that_cannot_be_a_hearts(beats, problem):
    assert reference_warnings(Annotations(BEATS), FS, len(ECG)) == []
    assert [problem in text for text in reference_warnings(Annotations(beats), FS, len(ECG))] == [True]


def brackets(marks):
    return [(int(n), str(s)) for n, s in zip(marks.samples, marks.symbols, strict=True) if s in "[]"]


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n2.0,4.5\n19.0,99\n",
        "Start (ms);End (ms)\n2000;4500\n19000;20000\n",
        "start,end\n500,1125\n4750,5000",
    ],
)
def test_stretches_without_a_reference(tmp_path, text):
    for name, content in {"r.csv": SIGNAL, "r.beats.csv": SAMPLES, "r.ignore.csv": text}.items():
        save(tmp_path / name, content)
    folder = Folder.at(tmp_path)
    marks = folder.read("r", ReadOptions()).reference
    assert brackets(marks) == [(500, "["), (1125, "]"), (4750, "["), (5000, "]")]
    assert folder.record_names() == ["r"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("start,end\n4.5,2\n", "ends before"), ("start,end\n10,35\n", "unit of 35"), ("a,b\n1,2\n", "named 'start'")],
)
def test_unclear_stretches_are_refused(tmp_path, text, message):
    for name, content in {"r.csv": SIGNAL, "r.beats.csv": SAMPLES, "r.ignore.csv": text}.items():
        save(tmp_path / name, content)
    with pytest.raises(BeatbenchError, match=rf"r\.ignore\.csv.*{message}"):
        load_reference(tmp_path / "r")


def test_stretches_fill_what_episodes_leave():
    marks = with_ignored(Annotations([10, 20, 30, 90], "[]]["), [(15, 40), (0, 16), (80, 99)])
    assert [n for n, _ in brackets(marks)] == [0, 9, 10, 20, 21, 40, 80, 89, 90]
    assert "".join(marks.symbols) == "[][][][]["
    assert marks.samples[marks.notes != IGNORED].tolist() == [10, 20, 90]


def test_subjects(tmp_path):
    for name in ("001", "002"):
        save(tmp_path / f"{name}.csv", SIGNAL)
    folder = Folder.at(tmp_path)
    assert folder.subjects() == {}
    save(tmp_path / "subjects.csv", "Study 4\nSubject ID;Record\n007;001.csv\n007;002\n")
    assert (folder.subjects(), folder.record_names()) == ({"001": "007", "002": "007"}, ["001", "002"])
    save(tmp_path / "subjects.csv", "record,subject\n1,a\n2,a\n")
    with pytest.warns(BeatbenchWarning, match="lists '1', which is not a record here, and not '001'"):
        assert folder.subjects() == {}
    save(tmp_path / "subjects.csv", "record,subject\n001,a\n001,b\n")
    with pytest.raises(BeatbenchError, match="line 3: '001' has the subjects 'a' and 'b'"):
        folder.subjects()


def test_records_in_subfolders(tmp_path):
    for name in ("p1/r", "p2/day 1/r"):
        save(tmp_path / f"{name}.csv", SIGNAL)
        save(tmp_path / f"{name}.beats.csv", SAMPLES)
    for stray in ("patients.csv", "run/records.csv"):
        save(tmp_path / stray, "no recording")
    if os.name == "posix":  # Windows allows links only with special rights
        (tmp_path / "p1" / "up").symlink_to(tmp_path)
    folder = Folder.at(tmp_path)
    assert folder.record_names() == ["p1/r", "p2/day 1/r"]
    save(tmp_path / "RECORDS", "gone\np2/\n")
    assert folder.record_names() == ["gone", "p2/day 1/r"]
    assert len(folder.read("p2/day 1/r", ReadOptions()).reference) == len(BEATS)
    with pytest.raises(BeatbenchError, match="gone: no such record"):
        folder.read("gone", ReadOptions())


def test_in_a_folder_fs_is_for_the_files_that_state_none(tmp_path):
    edfio.Edf([edfio.EdfSignal(ECG, FS, label="ECG")]).write(tmp_path / "r.edf")
    save(tmp_path / "r.beats.csv", SAMPLES)
    with pytest.warns(BeatbenchWarning, match="header gives 250 Hz, but --fs gives 360"):
        assert Folder.at(tmp_path).read("r", ReadOptions(fs=360)).record.fs == FS
