"""`beatbench ec57`: the reports of a finished run."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, beatbench, plugin, write_spikes
from wfdb_programs import command

from beatbench.datasets import Annotations, BeatbenchError, BeatbenchWarning
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.harness import leaderboard
from beatbench.harness.finished.ec57 import write_ec57

pytestmark = pytest.mark.filterwarnings("ignore::beatbench.datasets.BeatbenchWarning")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Records a and b have atrial fibrillation, and the device shuts down once in each. Record c is short."""
    folder, random = tmp_path_factory.mktemp("ec57"), np.random.default_rng(0)
    with contextlib.chdir(folder):
        for name, seconds in [("a", 400), ("b", 360), ("c", 20)]:
            beats = write_spikes(Path("db", name), seconds)
            for annotator, symbols, notes, subtypes in [
                ("atr", "++", ["(AFIB", "(N"], [0, 0]),
                ("qrs", "~~", ["", ""], [-1, 0]),
            ]:
                times = [*beats, *(beats[-30:-25:4] + 10 if seconds > 20 else [5, 10])]
                labels, none = random.choice(list("NNAVV"), len(beats)), [0] * len(beats)
                marks = Annotations(times, [*labels, *symbols], [""] * len(beats) + notes, none + subtypes)
                write_annotations(f"db/{name}.{annotator}", marks)
        failing = plugin("failing", "raise ValueError('no')")
        leaderboard("db", detectors=["device=ann:db/{record}.qrs", failing], out="run")
    return folder


@pytest.fixture
def run(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run").mkdir()
    shutil.copy(finished / "run/run.sqlite", "run")
    return Path("run")


def test_the_reports_are_those_of_bxb_and_rxr_on_the_same_files(finished, run, monkeypatch):
    done = beatbench("ec57", run)
    assert "db/c: left out" in done.stderr
    assert "db/a (failing), db/b (failing): the detector failed" in done.stderr
    monkeypatch.setenv("WFDB", str(finished / "db"))
    for name in "ab":
        command(f"bxb -r {name} -a atr qrs -L bxb-beats bxb-shutdown")
        command(f"rxr -r {name} -a atr qrs -L rxr-ve rxr-sve")
    for name in ("bxb-beats", "bxb-shutdown", "rxr-ve", "rxr-sve"):
        assert (run / f"ec57/device/db/{name}.txt").read_text("utf-8") == Path(name).read_text("utf-8")
        assert (run / f"ec57/device/db/{name}.sumstats.txt").read_text("utf-8") == command(f"sumstats {name}").stdout
    assert pd.read_csv(run / "ec57/device/db/bxb-shutdown.csv").shutdown_s.tolist()[:3] == [1, 1, 2]
    assert pd.read_csv(run / "ec57/failing/db/bxb-beats.csv").qrs_se.tolist() == [0, 0, 0, 0]


def test_a_second_command_gives_the_same_files(run):
    first = contents(write_ec57(run))
    assert contents(write_ec57(run)) == first
    assert contents(write_ec57(run, start=0)) != first
    assert contents(write_ec57(run)) == first


@pytest.mark.parametrize("written_before", [False, True])
def test_a_users_file_is_never_replaced(run, written_before):
    if written_before:
        write_ec57(run)
    (mine := run / "ec57/failing/db/rxr-sve.txt").parent.mkdir(parents=True, exist_ok=True)
    mine.write_text("mine")
    before = contents(run)
    with pytest.raises(BeatbenchError, match=r"would replace failing/db/rxr-sve\.txt"):
        write_ec57(run, start=0)
    assert contents(run) == before


def stored_by_0_1(kind):
    Path(kind).mkdir()
    with contextlib.closing(sqlite3.connect(f"{kind}/run.sqlite")) as connection:
        connection.executescript((ROOT / f"tests/stores/v1-{kind}.sql").read_text("utf-8"))
    return kind


def test_the_reports_of_another_run_are_removed_unless_changed(run):
    out = write_ec57(run, "out")
    (out / "device/db/notes.txt").write_text("mine")
    write_ec57(stored_by_0_1("leaderboard"), out, start=0)
    assert list(contents(out / "device")) == [Path("db/notes.txt")]
    assert not (out / "failing").exists()


@pytest.mark.parametrize("kind", ["leaderboard", "stress"])
def test_a_run_of_release_0_1_says_which_marks_it_lacks(run, kind):
    with pytest.warns(BeatbenchWarning, match="0.1, without rhythm and shutdown marks"):
        out = write_ec57(stored_by_0_1(kind), start=0)
    assert "0.1, without" in next(out.rglob("notes.txt")).read_text("utf-8")


def test_a_start_after_every_record_is_refused(run):
    with pytest.raises(BeatbenchError, match="--start 0"):
        write_ec57(run, start=500)


def test_the_list_of_files_of_release_0_2_is_understood(run):
    out = write_ec57(run)
    pairs = [line.split("  ")[::-1] for line in (out / ".ec57-files").read_text("utf-8").splitlines()]
    (out / ".ec57-files").write_text(json.dumps(dict(pairs), indent=0))
    first = contents(out / "device")
    assert contents(write_ec57(run, start=0) / "device") != first


def test_no_record_becomes_a_formula(here):
    write_spikes(here / "odd" / "-1", 5)
    run = leaderboard("odd", "ann:odd/{record}.atr", out="out", debug=True)
    tables = [pd.read_csv(file) for file in write_ec57(run.folder, start=0).rglob("*.csv")]
    assert [table.record[0] for table in tables] == ["'-1"] * 4
