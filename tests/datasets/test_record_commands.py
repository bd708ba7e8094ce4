"""`detect` and `inspect`, and the files that they and `analyze` must not replace."""

from pathlib import Path

import edfio
import pytest
from made_up_signals import BEATS, ECG, FS, MASK, TIMES, save, table

from beatbench.datasets import BeatbenchError, BeatbenchWarning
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


def test_detect_refuses_a_rate_that_the_header_contradicts():
    edfio.Edf([edfio.EdfSignal(ECG, FS, label="ECG")]).write("e.edf")
    for record in ("e.edf", "demo/sinus"):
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


def test_inspect_doubts_an_empty_reference_and_labels_synthetic_data(capsys):
    save(Path("study/c.beats.csv"), "sample\n")
    with pytest.warns(BeatbenchWarning, match="has no beats"):
        run("inspect study/c")
    assert "synthetic" not in capsys.readouterr().out
    run("inspect demo/sinus")
    assert capsys.readouterr().out.startswith("demo/sinus (synthetic)")
