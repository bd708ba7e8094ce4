"""Run folders of every released format still open, whole."""

import contextlib
import sqlite3

import pandas as pd
import pytest
from support import ROOT, beatbench, counts

from beatbench.harness import leaderboard, open_run
from beatbench.harness.store.migrations import FORMAT_VERSION


def restore(folder, version, command, renamed=()):
    script = (ROOT / f"tests/stores/v{version}-{command}.sql").read_text("utf-8")
    for old in renamed:
        script = script.replace(old, renamed[old])
    with contextlib.closing(sqlite3.connect(folder / "run.sqlite")) as connection:
        connection.executescript(script)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("leaderboard", [[2, 18, 1], [0, 20, 1], [2, 328, 1], [0, 330, 1]]),
        ("stress", [[2, 18, 1], [0, 20, 1], [2, 328, 1], [0, 30, 0], [0, 330, 1], [0, 30, 1]]),
    ],
)
def test_a_released_store_opens_and_reports(tmp_path, version, command, expected):
    restore(tmp_path, version, command)
    run = open_run(tmp_path)
    assert counts(run) == expected
    assert (run.records.veb_tp[0], run.skipped.record.tolist()) == (1, ["c"])
    assert "no luck" in beatbench("report", tmp_path).stdout
    records = pd.read_csv(tmp_path / "records.csv")
    assert records[["tp", "fn", "fp"]].to_numpy().tolist() == expected
    assert records[["f1", "chance_score", "hr_coverage"]].notna().all(axis=None)
    assert pd.read_csv(tmp_path / "tables/rhythms.csv").fn.sum() == records.fn.sum()


@pytest.mark.parametrize("version", [2, 3])
def test_later_formats_keep_subjects_latencies_and_warnings(tmp_path, version):
    restore(tmp_path, version, "stress")
    rows = open_run(tmp_path).records.query("detector == 'fixed' and scope == 'whole'")
    assert rows[["subject", "trained", "latency_ms"]].to_numpy().tolist() == [["first", True, 100]] * 2
    beatbench("report", tmp_path)
    assert "gets no noise" in (tmp_path / "report.html").read_text("utf-8")


def test_reading_format_1_leaves_the_file_and_running_migrates_all_of_it(here):
    restore(here, 1, "leaderboard")
    before, old = (here / "run.sqlite").read_bytes(), contents(here)
    assert open_run(here).records.subject.tolist() == ["db/a", "db/a", "db/b", "db/b"]
    assert (here / "run.sqlite").read_bytes() == before

    assert counts(leaderboard("db", "peaks.py", records="a", out=here)) == [[20, 0, 0]]
    new = contents(here)
    assert (old.pop("version"), new.pop("version")) == ([(1,)], [(FORMAT_VERSION,)])
    for table, rows in old.items():
        assert set(rows) < {row[: len(rows[0])] for row in new[table]}


@pytest.mark.parametrize("version", [1, 2])
def test_timing_errors_become_measures_unchanged(tmp_path, version):
    restore(tmp_path, version, "stress")
    with contextlib.closing(sqlite3.connect(tmp_path / "run.sqlite")) as connection:
        connection.execute("UPDATE counts SET bias_ms = 1 / 3.0, jitter_ms = NULL")
        connection.commit()
    records = open_run(tmp_path).records
    assert set(records.bias_ms) == {1 / 3} and records.jitter_ms.isna().all()
    assert records.condition.equals(records.noise) and records.level.equals(records.snr)


def test_format_1_learns_the_patients_of_public_records(tmp_path):
    restore(tmp_path, 1, "leaderboard", {'"db"': '"nstdb"', "'db'": "'nstdb'", "'a'": "'118e06'", "'b'": "'118e00'"})
    assert set(open_run(tmp_path).records.subject) == {"mitdb/118"}


def contents(folder):
    queries = {table: f"SELECT * FROM {table}" for table in ("records", "detections")}
    queries["counts"] = 'SELECT detections_key, record_key, start, "window", scope, matrix FROM counts'
    with contextlib.closing(sqlite3.connect(folder / "run.sqlite")) as connection:
        return {k: connection.execute(q).fetchall() for k, q in {**queries, "version": "PRAGMA user_version"}.items()}
