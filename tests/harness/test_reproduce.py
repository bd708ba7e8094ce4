"""`beatbench reproduce`, on mirrors that hold little or nothing."""

import pandas as pd
import pytest
from support import beatbench

from beatbench.datasets import load_record, load_reference
from beatbench.detectors import get_detector
from beatbench.harness import compare


@pytest.fixture
def site(here, monkeypatch):
    (here / "site").mkdir()
    monkeypatch.setenv("BEATBENCH_MIRROR", str(here / "site"))
    monkeypatch.setenv("BEATBENCH_DATA", str(here / "cache"))
    return here / "site"


def comparison():
    beatbench("reproduce", "--out", "out")
    return pd.read_csv("out/comparison.csv").set_index(["table", "row", "measure"]).sort_index()


def test_without_data_every_figure_is_marked_and_none_is_ours(site):
    table = comparison()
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
