"""Every way to name a detector, and the examples."""

import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from support import PEAKS, ROOT, beatbench, counts, plugin, posix_only, python_program

from beatbench.datasets import BeatbenchError, load_record
from beatbench.detectors import detector, get_detector
from beatbench.harness import leaderboard, open_run

EXAMPLES = ROOT / "examples"


def test_files_modules_grids_and_names(here):
    (here / "two.py").write_text(PEAKS + "@detector('none')\ndef none(record): return []\n")
    (here / "kit").mkdir()
    (here / "kit/inner.py").write_text(PEAKS)
    specs = ["two.py", "x=two.py:none,peaks.py[height=0.2|2]", "<b>&'=kit.inner:peaks"]
    run = leaderboard("db", specs, records="a", out="out")
    found = dict(zip(run.records.detector, run.records.tp, strict=True))
    assert found == {"peaks": 20, "none": 0, "x": 0, "peaks[height=0.2]": 20, "peaks[height=2]": 0, "<b>&'": 20}


def test_a_function_from_a_notebook_runs_with_the_globals_that_it_has_now(here):
    notebook = {"__name__": "__main__", "np": np, "detector": detector, "HEIGHT": 0.5}
    exec("@detector('mine')\ndef mine(record): return np.flatnonzero(record.ecg > HEIGHT)", notebook)
    assert len(notebook["mine"](load_record("db/a"))) == 20
    assert counts(leaderboard("db", notebook["mine"], records="a", out="out")) == [[20, 0, 0]]
    notebook["HEIGHT"] = 2
    assert counts(leaderboard("db", notebook["mine"], records="a", out="out")) == [[0, 20, 0]]


def test_editing_a_file_that_a_plugin_imports_recomputes_it(here):
    spec = plugin("main", "from tuning import SKIP; return spikes(record)[SKIP:]")
    for skip in (1, 10):
        (here / "tuning.py").write_text(f"SKIP = {skip}")
        assert counts(leaderboard("db", spec, records="a", out="out")) == [[20 - skip, skip, 0]]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("volmer", "Did you mean vollmer"),
        ("chen[gama=1]", "Did you mean gamma"),
        ("chen[gamma=high]", "must be a number"),
        ("chen[gamma]", "have the form"),
        ("chen[gamma=0.1|0.2]", "names 2 detectors"),
        ("neurokit[method=elgendi]", "elgendi2010|pip install"),
        ("peaks.py:peak", "Did you mean peaks"),
        ("absent.py", "no such file"),
        ("typo.py", "SyntaxError.*line 1"),
        ("absent.module:name", "No module named"),
        ("cmd:no-such-program {record}", "no program"),
        ("entry:db", "has no next.sh"),
        ("ann:out.qrs", "needs {record}"),
        ("ann:typo/{record}.qrs", "no folder typo"),
        ("x=chen,x=szilagyi", "two different detectors"),
    ],
)
def test_a_bad_spec_is_explained(here, spec, message):
    (here / "typo.py").write_text("def (")
    with pytest.raises(BeatbenchError, match=message):
        get_detector(spec)


def test_a_missing_peer_gets_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules["beatbench.detectors.registry"].PEERS, "sleepecg", "not-installed")
    with pytest.raises(BeatbenchError, match=r'pip install "\.\[peers\]"'):
        get_detector("sleepecg")


def test_the_examples_run_and_a_broken_installed_plugin_stops_no_other(here, monkeypatch):
    shutil.copytree(EXAMPLES / "plugin_package", "package")
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation", "--target", "site"]
    subprocess.run([*install, "./package"], check=True)
    (broken := here / "site/broken-1.dist-info").mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (broken / "entry_points.txt").write_text("[beatbench.detectors]\nbroken = not_there:detector\n")
    monkeypatch.setenv("PYTHONPATH", str(here / "site"), prepend=os.pathsep)
    listing = beatbench("list").stdout
    assert ("slope energy" in listing, "not_there" in listing) == (True, True)

    specs = f"energy,{EXAMPLES / 'slope.py'}"
    beatbench("leaderboard", "--db", "demo", "--records", "sinus", "--detectors", specs, "--out", "out")
    summary = open_run("out").summary.set_index("detector")
    assert (len(summary), summary.score.min() > 95, summary.veb_tp.energy > 0) == (2, True, True)


@posix_only("bash")
def test_the_example_entry_runs(here):
    assert leaderboard("demo", f"entry:{EXAMPLES / 'entry'}", records="sinus", out="out").summary.score[0] > 95


@posix_only("bash")
def test_an_entry_is_set_up_once_and_never_sees_the_reference(here):
    with zipfile.ZipFile("entry.zip", "w") as archive:
        archive.write(EXAMPLES / "entry/detect.py", "mine/detect.py")
        archive.writestr("mine/setup.sh", f"echo once >> {here}/setups; touch built")
        archive.writestr(
            "mine/next.sh", f"ls > {here}/$1.seen; python3 detect.py $1; [ $1 != c ] || {{ echo sorry; exit 7; }}"
        )
    run = leaderboard("db", "entry:entry.zip", jobs=2, out="out")
    assert counts(run) == [[20, 0, 0], [30, 0, 0], [40, 0, 0]]
    assert run.records.message[2] == "next.sh exited with status 7"
    assert (here / "setups").read_text() == "once\n"
    assert (here / "a.seen").read_text().split() == ["a.dat", "a.hea", "built", "detect.py", "next.sh", "setup.sh"]


def test_a_name_in_an_archive_cannot_lead_outside(here):
    with zipfile.ZipFile("entry.zip", "w") as archive:
        archive.writestr("../next.sh", "")
    with pytest.raises(BeatbenchError, match="leads outside"):
        get_detector("entry:entry.zip")


def test_a_command_takes_the_rest_of_the_value_and_gets_no_shell(here):
    run = leaderboard(
        "db", f"peaks.py,x=cmd:{python_program('print(sys.argv)')} a,b > {here}/made", records="a", out="out"
    )
    assert run.records.detector.tolist() == ["peaks", "x"]
    assert "without writing a.qrs" in run.records.message[1]
    assert not (here / "made").exists()


def test_stored_detections_are_read_again_when_they_change(here):
    (here / "found/db").mkdir(parents=True)
    for source, expected in (("a", [20, 10, 0]), ("b", [30, 0, 0])):
        shutil.copy(f"db/{source}.atr", "found/db/b.qrs")
        run = leaderboard("db", "ann:found/{db}/{record}.qrs", records="a,b", out="out")
        assert counts(run) == [[0, 20, 1], expected]
    assert "a.qrs: no such file" in run.records.message[0]


def test_stored_detections_count_in_frames_as_the_reference_does(here):
    (here / "db/a.hea").write_text("a 1 100 2000\na.dat 16x2 200/mV 16 0 0 0 0 ECG\n")
    assert counts(leaderboard("db", "ann:db/{record}.atr,peaks.py", records="a", out="out")) == [[20, 0, 0]] * 2


def test_the_c_gqrs_files_give_the_published_scores(mirror, here):
    run = leaderboard("mitdb,set-p", f"ann:{mirror}/detections/{{db}}/{{record}}.gqrs", out="out")
    assert run.summary.score.round(2).tolist() == [99.72, 99.60]
