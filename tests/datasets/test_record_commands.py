"""`detect` and `inspect`, and the files that they and `analyze` must not replace."""

import subprocess
from pathlib import Path

import edfio
import pytest
from made_up_signals import BEATS, ECG, FS, MASK, TIMES, save, table
from support import COMMAND

from beatbench.datasets import BeatbenchError, BeatbenchWarning, load_record, load_reference
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.harness import leaderboard
from beatbench.harness.cli import app


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("c.csv", "d.txt"):
        save(Path("study", name), table(TIMES, ECG, MASK, head="time,II (mV),flag"))
    for name in ("study/c.beats.csv", "study/d_beats.csv", "found/study/c.csv"):
        save(Path(name), table(BEATS, BEATS / FS, "N" * len(BEATS), head="sample,seconds,symbol"))
    for name in ("study/subjects.csv", "study/c.qrs", "study/c.pdf"):
        save(Path(name), "the user's own")


def run(line):
    app(line.split(), standalone_mode=False)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        "detect study/c --out study/c.csv",
        "detect study/c --out study/c.beats.csv",
        "detect study/c --out study/d.txt",
        "detect study/c --out study/d_beats.csv",
        "detect study/c --out study/subjects.csv",
        "detect study/c --out study/c.qrs",
        "detect study/c --out study/c.atr",
        "detect study/d --out study/d.csv",
        "detect study/c --out study/d.atr",
        "detect study/c --out study/c.ignore.csv",
        "nst -i study/c synthetic -o study/d -s 6",
        "detect study/c --detector ann:found/study/{record}.csv --out found/study/c.csv",
        "analyze study/c --annotator beats --plot study/c.pdf",
        "inspect study/c --plot study/c.pdf",
    ],
)
def test_no_file_of_the_user_is_replaced_or_hidden(line):
    before = files()
    with pytest.raises(BeatbenchError, match=r"is not replaced|read in place of"):
        run(line)
    assert files() == before


@pytest.mark.parametrize("out", ["c.csv", "c.qrs"])
def test_detect_replaces_its_own_result_and_ends_with_a_summary(capsys, out):
    for _ in range(2):
        run(f"detect study/c --detector ann:found/{{db}}/{{record}}.csv --out {out}")
    summary = f"c: channel 'II' at 250 Hz, 24 beats written to {out}, mean heart rate 75 bpm."
    assert capsys.readouterr().err.splitlines() == [summary] * 2


def test_bxb_adds_no_report_to_a_signal_file():
    write_record("w", load_record("study/c"))
    write_annotations(Path("w.atr"), load_reference("study/c"))
    before = files()
    done = subprocess.run(
        [*COMMAND, "bxb", "-r", "w", "-a", "atr", "atr", "-f", "0", "-c", "w.dat"], capture_output=True, text=True
    )
    assert "would overwrite an input" in done.stderr
    assert files() == before


def test_detections_that_would_become_the_reference_are_told():
    Path("study/c.beats.csv").unlink()
    with pytest.warns(BeatbenchWarning, match=r"taken for the reference beats of c\.csv"):
        run("detect study/c --detector ann:found/study/{record}.csv --out study/c_ann.csv")


@pytest.mark.filterwarnings("ignore:.*noise")
def test_nst_reads_a_beat_list_by_its_content():
    Path("study/c.beats.csv").rename("study/c.beats")
    run("nst -i study/c synthetic -o noisy -s 6 -a beats")
    assert load_reference("noisy", annotator="beats").samples.tolist() == BEATS.tolist()


def test_detect_gives_stored_detections_their_unit(capsys):
    save(Path("c.txt"), "1\n2\n3\n")
    run("detect study/c --detector ann:{record}.txt --beat-unit seconds")
    assert capsys.readouterr().out.split()[1:] == ["250,1.0000,N", "500,2.0000,N", "750,3.0000,N"]


def test_stored_detections_share_the_clock_of_their_signal(capsys):
    save(Path("late/e.csv"), table(TIMES + 5, ECG, head="time,ECG"))
    for name in ("late/e.beats.csv", "found/e.csv"):
        save(Path(name), table(BEATS[:15] / FS + 5, head="seconds"))
    run("detect late/e --detector ann:found/{record}.csv")
    assert [int(line.split(",")[0]) for line in capsys.readouterr().out.split()[1:]] == BEATS[:15].tolist()
    row = leaderboard("late", "ann:found/{record}.csv", debug=True, out="out").records.iloc[0]
    assert (row.tp, row.fn, row.fp) == (15, 0, 0)


def test_a_table_of_all_waves_gives_its_r_peaks():
    save(Path("study/c.beats.csv"), table(BEATS - 40, BEATS / FS, head="p_sample,r_time_s"))
    assert load_reference("study/c").samples.tolist() == BEATS.tolist()


def test_detect_refuses_a_rate_that_the_header_contradicts():
    edfio.Edf([edfio.EdfSignal(ECG, FS, label="ECG")]).write("e.edf")
    write_record("w", load_record("e.edf"))
    for record in ("e.edf", "w", "demo/sinus"):
        with pytest.raises(BeatbenchError, match="250 Hz, but --fs gives 500"):
            run(f"detect {record} --fs 500")


def test_inspect_says_how_a_file_is_read(capsys):
    for _ in range(2):
        run("inspect study/c --plot c.svg")
    lines = {" ".join(line.split()) for line in capsys.readouterr().out.splitlines()}
    assert lines >= {
        "Rate 250 Hz, from the column 'time', in seconds",
        "Length 20 s (5,000 samples)",
        "II ecg mV - its name",
        "flag named like labels",
        "Reference c.beats.csv",
        "Beats 24, mean heart rate 75 bpm",
    }
    assert "reference beats" in Path("c.svg").read_text("utf-8")


def test_inspect_warns_of_an_empty_reference_and_labels_synthetic_data(capsys):
    save(Path("study/c.beats.csv"), "sample\n")
    with pytest.warns(BeatbenchWarning, match="has no beats"):
        run("inspect study/c")
    assert "synthetic" not in capsys.readouterr().out
    run("inspect demo/sinus")
    assert capsys.readouterr().out.startswith("demo/sinus (synthetic)")
