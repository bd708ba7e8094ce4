"""The runner and the run folder: what is computed, what is reused, and what survives."""

import os
import shutil
import signal
import sqlite3
import subprocess

import pandas as pd
import pytest
from support import (
    COMMAND,
    beatbench,
    calls,
    counts,
    is_running,
    logging_body,
    plugin,
    posix_only,
    wait_until,
    write_spikes,
)

from beatbench.datasets import BeatbenchError
from beatbench.harness import leaderboard, open_run

PERFECT = [[20, 0, 0], [30, 0, 0], [40, 0, 0]]


def test_the_command_ranks_detectors_and_fills_the_folder(here):
    late = plugin("late", "return spikes(record)[10:] + 4")
    done = beatbench("leaderboard", "--db", "db", "--detectors", late, "--detectors", "peaks.py")
    assert done.stdout.index("peaks") < done.stdout.index("late")
    folder = here / "results/leaderboard-db"
    assert {"run.sqlite", "records.csv", "summary.md", "report.html", "figures"} <= {p.name for p in folder.iterdir()}
    summary = pd.read_csv(folder / "summary.csv").set_index("detector")
    assert summary.score.late == pytest.approx(25 * (2 + 60 / 90 + (1 / 2 + 2 / 3 + 3 / 4) / 3), abs=1e-3)
    assert summary.bias_ms.to_dict() == {"peaks": 0, "late": 40}
    assert counts(open_run(folder), "peaks") == PERFECT


def test_a_second_run_computes_only_what_is_missing(here):
    one, two = (plugin(name, logging_body(name, "return spikes(record) + 8")) for name in ("one", "two"))
    leaderboard("db", one, records="a", out="out")
    leaderboard("db", [one, two], out="out")
    assert calls("one") == calls("two") == ["a", "b", "c"]

    narrow = leaderboard("db", f"renamed={one}", records=["db/b"], window=0.06, start=10, out="out")
    assert (narrow.records.detector.tolist(), counts(narrow)) == (["renamed"], [[0, 20, 20]])
    assert calls("one") == ["a", "b", "c"]

    plugin("two", logging_body("two"))
    write_spikes(here / "db/c", 41)
    leaderboard("db", [one, two], out="out")
    assert (calls("one"), calls("two")) == (list("abcc"), list("aabbcc"))


def test_new_reference_beats_are_matched_again_and_another_reading_is_detected_again(here):
    spec = plugin("one", logging_body("one"))
    leaderboard("db", spec, records="b", out="out")
    shutil.copy("db/a.atr", "db/b.atr")
    assert counts(leaderboard("db", spec, records="b", out="out")) == [[20, 0, 10]]
    assert calls("one") == ["b"]
    leaderboard("db", spec, records="b", ecg="ABP", out="out")
    assert calls("one") == ["b", "b"]


def test_numbers_do_not_depend_on_jobs(here):
    runs = [leaderboard("demo", "chen,szilagyi", jobs=jobs, out=f"out{jobs}") for jobs in (1, 3)]
    pd.testing.assert_frame_equal(*(run.records.drop(columns="seconds") for run in runs))
    assert runs[0].summary.score.between(80, 100, inclusive="neither").all()


def test_an_unreadable_record_is_named_and_left_out(here):
    (here / "db/b.dat").write_bytes(b"\0" * 100)
    done = beatbench("leaderboard", "--db", "db", "--detectors", "peaks.py", "--out", "out", status=1)
    assert "b.dat" in done.stdout + done.stderr
    run = open_run("out")
    assert (run.records.record.tolist(), run.skipped.record.tolist()) == (["a", "c"], ["b"])


def test_a_record_that_ends_before_the_start_is_left_out_with_a_note(here):
    run = leaderboard("db", "peaks.py", start=25, out="out")
    assert (counts(run), run.skipped.unreadable.tolist()) == ([[5, 0, 0], [15, 0, 0]], [False])
    with pytest.raises(BeatbenchError, match="no record could be scored"):
        leaderboard("db", "peaks.py", start=300, out="out")
    assert counts(open_run("out")) == counts(run)


@pytest.mark.parametrize("stop", [pytest.param("ctrl-c", marks=posix_only("signals")), "kill"])
def test_a_stopped_run_keeps_finished_records_and_leaves_no_process(here, stop, monkeypatch):
    (here / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(here / "temporary"))
    hang = "if record.name == 'c' and not os.path.exists('pid'):\n    open('pid', 'w').write(str(os.getpid()))\n"
    spec = plugin("slow", logging_body("slow", f"{hang}    time.sleep(600)\nreturn spikes(record)"))
    arguments = ["leaderboard", "--db", "db", "--detectors", spec, "--jobs", "2", "--out", "out"]

    def two_are_stored():
        try:
            return (here / "pid").read_text("utf-8") and len(open_run("out").records) == 2
        except (OSError, BeatbenchError):
            return False

    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell has it ignored in all that it starts in the background

    first = heed_ctrl_c if stop == "ctrl-c" else None
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, preexec_fn=first) as process:
        try:
            wait_until(two_are_stored)
            assert "another run is writing" in beatbench(*arguments, status=2).stderr
        finally:
            if stop == "kill":
                process.kill()
            else:
                process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == {"ctrl-c": 130, "kill": -9 if os.name == "posix" else 1}[stop]
    wait_until(lambda: not is_running((here / "pid").read_text("utf-8")), 20)
    if os.name == "posix":  # on Windows, nothing is left to remove the folder
        wait_until(lambda: not list((here / "temporary").iterdir()), 20)
    beatbench("report", "out")
    assert "was interrupted" in (here / "out/report.html").read_text("utf-8")
    beatbench(*arguments)
    assert (calls("slow"), counts(open_run("out"))) == (list("abcc"), PERFECT)


def test_labels_are_scored_and_training_records_flagged(here):
    write_spikes(here / "db/a", 20, symbols="NV")
    (here / "learned.py").write_text(
        "from beatbench.detectors import Annotations, detector\n"
        "@detector('learned', trained_on=['db/b'])\n"
        "def learned(record): return Annotations([50, 150, 250, 350], 'NVVN')\n"
    )
    rows = leaderboard("db", "learned.py,peaks.py", records="a,b", out="out").records.set_index(["detector", "record"])
    assert rows.loc[("learned", "a"), ["veb_tp", "veb_fn", "veb_fp"]].tolist() == [1, 9, 1]
    assert rows.veb_tp.peaks.isna().all()
    assert rows.index[rows.trained].tolist() == [("learned", "b")]


def test_report_needs_the_store_alone_and_plot_needs_the_record(here):
    beatbench("leaderboard", "--db", "db", "--detectors", plugin("late", "return spikes(record)[10:]"), "--out", "out")
    assert beatbench("plot", "out", "db/b", "--from", "0:05", "--to", 15).stdout.strip().endswith(".png")
    assert "Did you mean" in beatbench("plot", "out", "db/b", "--detector", "lat", status=2).stderr
    (here / "bare").mkdir()
    shutil.copy("out/run.sqlite", "bare")
    shutil.rmtree("db")
    (here / "late.py").unlink()
    beatbench("report", "bare")
    for name in ("records.csv", "summary.csv", "summary.md"):
        assert (here / "bare" / name).read_text("utf-8") == (here / "out" / name).read_text("utf-8")
    assert (here / "bare/report.html").stat().st_size < (here / "out/report.html").stat().st_size
    beatbench("plot", "bare", "db/b", status=2)


def test_a_store_that_is_not_ours_or_too_new_is_left_as_it_is(here):
    leaderboard("db", "peaks.py", records="a", out="out")
    with sqlite3.connect("out/run.sqlite") as connection:
        connection.execute("PRAGMA user_version = 99")
    connection.close()
    with pytest.raises(BeatbenchError, match="format 99"):
        open_run("out")
    (here / "out/run.sqlite").write_text("my notes, " * 20)
    with pytest.raises(BeatbenchError, match="not a database"):
        leaderboard("db", "peaks.py", out="out")
    assert (here / "out/run.sqlite").read_text("utf-8") == "my notes, " * 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("leaderboard", "--db"),
        ("leaderboard --db mitbd", "mitdb"),
        ("leaderboard --db db --detectors chenn", "Did you mean chen"),
        ("leaderboard --db db --detectors peaks.py --records z", "no record 'z'"),
        ("leaderboard --db db --detectors peaks.py --window 150", "window"),
        ("leaderboard --db db --detectors peaks.py --jobs 0", "--jobs"),
        ("leaderboard --db db --detectors peaks.py --out peaks.py", "--out"),
        ("leaderboard --db db --detectors peaks.py --out db", "is the database"),
        ("leaderboard --db mitdb/100", "--records 100"),
        ("stress --db db --snr 0:6:0", "empty"),
        ("report db", "run.sqlite"),
        ("score -r db/a -a atr atr -f soon", "not a time"),
        ("detect db/a --out db/a.atr", "not replaced"),
    ],
)
def test_a_bad_call_gets_one_line(here, arguments, message):
    done = beatbench(*arguments.split(), status=2)
    assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)
    assert message in done.stderr


def test_detect_prints_a_table_or_writes_annotations(here):
    import wfdb

    assert beatbench("detect", "db/a", "--detector", "peaks.py").stdout.startswith(
        "sample,seconds,symbol\n50,0.5000,N\n"
    )
    beatbench("detect", "db/a.hea", "--detector", "peaks.py", "--out", "a.qrs")
    assert wfdb.rdann("a", "qrs").sample.tolist() == list(range(50, 2000, 100))


def test_list_and_help_show_what_there_is():
    listing = beatbench("list").stdout
    assert all(word in listing for word in ("set-p2", "consensus", "szilagyi-rbf", "gamma=", "sleepecg"))
    assert "leaderboard" in beatbench("--help").stdout
