"""Run folders of every released format still open, whole."""

import contextlib
import sqlite3

import pandas as pd
import pytest
from support import ROOT, beatbench, counts

from beatbench.harness import open_run
from beatbench.harness.store.migrations import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("leaderboard", [[2, 18, 1], [0, 20, 1], [2, 328, 1], [0, 330, 1]]),
        ("stress", [[2, 18, 1], [0, 20, 1], [2, 328, 1], [0, 30, 0], [0, 330, 1], [0, 30, 1]]),
    ],
)
def test_a_released_store_opens_and_reports(tmp_path, version, command, expected):
    with contextlib.closing(sqlite3.connect(tmp_path / "run.sqlite")) as connection:
        connection.executescript((ROOT / f"tests/stores/v{version}-{command}.sql").read_text())
    run = open_run(tmp_path)
    assert counts(run) == expected
    assert (run.records.veb_tp[0], run.skipped.record.tolist()) == (1, ["c"])
    assert "no luck" in beatbench("report", tmp_path).stdout
    assert pd.read_csv(tmp_path / "records.csv")[["tp", "fn", "fp"]].to_numpy().tolist() == expected
