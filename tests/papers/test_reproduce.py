"""`beatbench reproduce`, on mirrors that hold little or nothing."""

from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from beatbench.datasets import BeatbenchError, load_record, load_reference
from beatbench.detectors import get_detector
from beatbench.harness import compare
from beatbench.harness.cli import app
from beatbench.harness.papers.reproduce import reproduce


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site").mkdir()
    monkeypatch.setenv("BEATBENCH_MIRROR", str(tmp_path / "site"))
    monkeypatch.setenv("BEATBENCH_DATA", str(tmp_path / "cache"))
    return tmp_path / "site"


def comparison():
    reproduce(Path("out"), 1, None)
    return pd.read_csv("out/comparison.csv").set_index(["table", "row", "measure"]).sort_index()


def test_without_data_every_figure_is_marked_and_none_is_ours(site, capsys):
    table = comparison()
    assert capsys.readouterr().out == ""
    assert table.ours.isna().all()
    assert set(table.note) == {"not run", "as published"}
    assert table.loc["Vollmer 2017, Table 2", "Pangerc, 6 dB", "PPV"].tolist()[::4] == [95.91, "as published"]


def test_what_is_at_hand_is_measured_and_the_rest_is_not_run(mirror, site):
    (folder := site / "mitdb/1.0.0").mkdir(parents=True)
    (folder / "RECORDS").write_text("100\n119\n123\n228\n")
    for name in (folder / "RECORDS").read_text().split():
        for file in (mirror / "mitdb/1.0.0").glob(f"{name}.*"):
            (folder / file.name).symlink_to(file)
    table = comparison()

    record = load_record("mitdb/228")
    counts = compare(load_reference("mitdb/228"), get_detector("szilagyi")(record), record.fs)
    failed = table.loc["Szilágyi 2006, Table II", "228", "failed detections"]
    assert (failed.published, failed.ours, failed.difference) == (8, counts.fn + counts.fp, counts.fn + counts.fp - 8)
    assert failed.literal != failed.ours
    assert table.ours["Chen and Chen 2003, Table 1", "all three", "accuracy"] > 99.4
    assert table.note["Vollmer 2014, Table 1", "mitdb", "Se"] == "4 of 48 records"
    assert table.note["Vollmer 2014, Table 1", "slpdb", "Se"] == "not run"


def test_the_command_prints_the_tables_and_may_be_run_again(site):
    for _ in range(2):
        printed = CliRunner().invoke(app, ["reproduce", "--out", "out"], catch_exceptions=False).stdout
        assert "Vollmer 2014, Table 1" in printed
    assert {path.name for path in Path("out").glob("[!.]*")} == {"comparison.csv", "comparison.md"}


@pytest.mark.parametrize("name", ["comparison.md", "vollmer-2017-figure-2.png", "run.sqlite"])
def test_a_users_file_is_refused_before_any_work(site, monkeypatch, name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    monkeypatch.setattr("beatbench.harness.papers.bench.open_databases", pytest.fail)
    with pytest.raises(BeatbenchError, match=f"{name}|holds a run"):
        comparison()
    assert [(path.name, path.read_text()) for path in Path("out").iterdir()] == [(name, "mine")]


def test_an_edited_comparison_is_not_replaced(site):
    comparison()
    Path("out/comparison.md").write_text("with my notes")
    with pytest.raises(BeatbenchError, match=r"comparison\.md"):
        comparison()
    assert Path("out/comparison.md").read_text() == "with my notes"


def test_a_comparison_of_release_0_1_is_kept_beside_the_new_one(site):
    Path("out/runs/vollmer-mitdb").mkdir(parents=True)
    for name in ("comparison.csv", "comparison.md", "runs/vollmer-mitdb/run.sqlite"):
        Path("out", name).write_text("earlier")
    assert len(comparison()) > 100
    assert Path("out/earlier-report/comparison.md").read_text() == "earlier"
