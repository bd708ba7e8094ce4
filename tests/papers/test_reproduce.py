"""`beatbench reproduce`, on mirrors that hold little or nothing."""

import shutil
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import FOLDERS
from typer.testing import CliRunner

from beatbench.datasets import BeatbenchError, load_record, load_reference
from beatbench.detectors import get_detector
from beatbench.harness import compare
from beatbench.harness.cli import app
from beatbench.harness.papers import bench
from beatbench.harness.papers.figure_2 import plot_figure_2
from beatbench.harness.papers.findings import findings
from beatbench.harness.papers.reproduce import reproduce


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site").mkdir()
    monkeypatch.setenv("BEATBENCH_MIRROR", str(tmp_path / "site"))
    monkeypatch.setenv("BEATBENCH_DATA", str(tmp_path / "cache"))
    return tmp_path / "site"


def put_on_site(mirror, site, folder, names):
    (site / folder).mkdir(parents=True)
    (site / folder / "RECORDS").write_text("\n".join(names) + "\n")
    for name in names:
        for file in (mirror / folder).glob(f"{name}.*"):
            shutil.copyfile(file, site / folder / file.name)


def comparison(**options):
    reproduce(Path("out"), 1, None, **options)
    return pd.read_csv("out/comparison.csv").set_index(["table", "row", "measure"]).sort_index()


def test_without_data_every_figure_is_marked_and_none_is_ours(site, capsys):
    table = comparison()
    assert capsys.readouterr().out == ""
    assert table.ours.isna().all()
    assert set(table.note) == {"not run", "as published"}
    assert list(table.columns) == ["published", "ours", "difference", "literal", "note", "szilagyi-rbf"]
    assert table.loc["Vollmer 2017, Table 2", "Pangerc, 6 dB", "PPV"].tolist()[::4] == [95.91, "not run"]
    assert table.loc["Vollmer 2017, Table 2", "Hoog Antink, 6 dB", "PPV"].tolist()[::4] == [76.40, "as published"]


def test_what_is_available_is_measured_and_the_rest_is_not_run(mirror, site):
    put_on_site(mirror, site, FOLDERS["mitdb"], ["100", "108", "119", "123", "228"])
    table = comparison()

    record = load_record("mitdb/228")
    counts = compare(load_reference("mitdb/228"), get_detector("szilagyi")(record), record.fs)
    failed = table.loc["Szilágyi 2006, Table II", "228", "failed detections"]
    assert (failed.published, failed.ours, failed.difference) == (8, counts.fn + counts.fp, counts.fn + counts.fp - 8)
    assert failed.literal != failed.ours
    counts = compare(load_reference("mitdb/228"), get_detector("szilagyi-rbf")(record), record.fs)
    assert failed["szilagyi-rbf"] == counts.fn + counts.fp
    assert pd.isna(failed.note)
    assert table.note["Szilágyi 2006, Table II", "108", "failed detections"] == "szilagyi-rbf was trained on it"
    assert table.ours["Chen and Chen 2003, Table 1", "all three", "accuracy"] > 99.4
    assert table.note["Vollmer 2014, Table 1", "mitdb", "Se"] == "5 of 48 records"
    assert table.note["Vollmer 2014, Table 1", "slpdb", "Se"] == "not run"


def test_a_users_detector_joins_the_rivals_in_vollmer_2017(mirror, site, monkeypatch):
    put_on_site(mirror, site, FOLDERS["set-p"], ["100"])
    put_on_site(mirror, site, FOLDERS["nstdb"], ["119e06", "em"])
    monkeypatch.setattr(bench.api, "stress", partial(bench.api.stress, snr=[12, 0]))
    table = comparison(only="vollmer-2017", detectors="my*own=chen")

    assert all(title.startswith("Vollmer 2017") for title in table.index.levels[0])
    record, reference = load_record("nstdb/119e06"), load_reference("nstdb/119e06")
    for row, spec in {"Pangerc": "pangerc", "Johnson": "johnson", "De Cooman": "decooman", "my*own": "chen"}.items():
        counts = compare(reference, get_detector(spec)(record), record.fs)
        assert table.ours["Vollmer 2017, Table 2", f"{row}, 6 dB", "PPV"] == pytest.approx(counts.ppv, abs=1e-4)
        assert table.ours["Vollmer 2017, Table 1", f"{row}, set-p", "Se"] > 99
        assert table.ours["Vollmer 2017, Figure 2", f"{row}, 12 dB", "Se"] > 90
    assert "| my\\*own, set-p |" in Path("out/comparison.md").read_text("utf-8")
    picture = Path("out/vollmer-2017-figure-2.svg").read_text("utf-8")
    assert "my*own" in picture and "decooman" in picture and "literal" not in picture


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": "vollmer"}, "no paper 'vollmer'. Choose from vollmer-2014"),
        ({"only": []}, "no paper"),
        ({"only": ["chen"], "detectors": "chen"}, "Add vollmer-2017 to --only"),
        ({"detectors": "nobody"}, "no detector 'nobody'"),
        ({"detectors": "pangerc=chen"}, "two different detectors"),
        ({"detectors": "chen[m=4]"}, "must be odd"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(site, monkeypatch, options, message):
    monkeypatch.setattr(bench, "open_databases", pytest.fail)
    with pytest.raises(BeatbenchError, match=message):
        comparison(**options)
    assert not Path("out").exists()


ENTRANTS = ["vollmer", "pangerc", "johnson", "decooman"]


def made_up_summary(curves):
    """A stress run's summary that is 100 % throughout, but for the `curves`: straight lines through {SNR: value}."""
    snrs, parts = np.arange(24.0, -7, -1), []
    for name, scope in product(ENTRANTS, ["whole", "noisy"]):
        part = {"detector": name, "scope": scope, "snr": snrs, "records": 1, "trained": 0, "failed": 0}
        for column in ("score", "gross_se", "gross_ppv"):
            points = sorted(curves.get((name, column), {0: 100}).items())
            part[column] = np.interp(snrs, *zip(*points, strict=True))
        parts.append(pd.DataFrame(part))
    return pd.concat(parts)


AS_DESCRIBED = {
    ("pangerc", "gross_se"): {12: 100, -6: 85},
    ("pangerc", "gross_ppv"): {12: 100, 2: 85, -3: 92, -6: 91},
    ("johnson", "gross_ppv"): {18: 100, 5: 76, -6: 90},
    ("vollmer", "gross_se"): {0: 99.5, -2: 96},
    ("vollmer", "gross_ppv"): {0: 99.5, -2: 96},
}


def test_curves_as_the_paper_describes_them_agree_with_all_its_findings():
    assert {line.note.partition(":")[0] for line in findings(made_up_summary(AS_DESCRIBED), ENTRANTS)} == {"agrees"}


@pytest.mark.parametrize(
    ("detector", "column", "points", "refuted"),
    [
        ("pangerc", "gross_se", {0: 100}, ["Pangerc's Se falls", "Pangerc's Se ends"]),
        ("pangerc", "gross_se", {0: 100, -6: 85}, ["Pangerc's Se falls"]),
        ("pangerc", "gross_ppv", {12: 100, -6: 70}, ["Pangerc's PPV dips"]),
        ("pangerc", "gross_ppv", {24: 100, 12: 80, 0: 95}, ["Pangerc's PPV dips"]),
        ("johnson", "gross_ppv", {18: 100, 5: 60, -6: 90}, ["Johnson's PPV is 76"]),
        ("vollmer", "gross_ppv", {0: 100, -6: 90}, ["Vollmer's PPV levels off"]),
        ("vollmer", "gross_se", {12: 100, 0: 90}, ["Vollmer's Se is almost"]),
        ("vollmer", "score", {0: 99}, ["Vollmer is the most"]),
    ],
)
def test_a_curve_of_another_shape_does_not_agree(detector, column, points, refuted):
    lines = findings(made_up_summary(AS_DESCRIBED | {(detector, column): points}), ENTRANTS)
    found = [line.row for line in lines if line.note.partition(":")[0] != "agrees"]
    assert len(found) == len(refuted) and all(map(str.startswith, found, refuted))


def test_the_findings_give_the_literal_setting_beside_ours():
    literal = made_up_summary({("pangerc", "gross_se"): {0: 70}}).query("detector == 'pangerc'")
    summary = pd.concat([made_up_summary(AS_DESCRIBED), literal.assign(detector="pangerc-literal")])
    (line,) = (line for line in findings(summary, ENTRANTS) if line.measure == "Se at -6 dB")
    assert (line.ours, line.literal, line.note) == (85, 70, "agrees")


def test_figure_2_has_the_papers_panels_and_marks_its_values():
    score, se, ppv = plot_figure_2(made_up_summary(AS_DESCRIBED), ENTRANTS).axes
    assert "score" in score.get_ylabel() and score.xaxis_inverted()
    assert len(score.lines) == 4
    assert [[-6, 85]] in [line.get_xydata().tolist() for line in se.lines]
    assert [[5, 76]] in [line.get_xydata().tolist() for line in ppv.lines]
    assert se.lines[1].get_ydata()[[0, -1]].tolist() == [100, 85]


def test_the_command_takes_papers_and_detectors(site):
    arguments = ["reproduce", "--out", "out", "--only", "chen", "--only", "vollmer-2017", "--detectors", "mine=chen"]
    printed = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert "Mav 2020" in printed and "mine, set-p2" in printed
    assert "Vollmer 2014, Table 1" not in printed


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
    assert [(path.name, path.read_text("utf-8")) for path in Path("out").iterdir()] == [(name, "mine")]


def test_an_edited_comparison_is_not_replaced(site):
    comparison()
    Path("out/comparison.md").write_text("with my notes")
    with pytest.raises(BeatbenchError, match=r"comparison\.md"):
        comparison()
    assert Path("out/comparison.md").read_text("utf-8") == "with my notes"


def test_a_comparison_of_release_0_1_is_kept_beside_the_new_one(site):
    Path("out/runs/vollmer-mitdb").mkdir(parents=True)
    for name in ("comparison.csv", "comparison.md", "runs/vollmer-mitdb/run.sqlite"):
        Path("out", name).write_text("earlier")
    assert len(comparison()) > 100
    assert Path("out/earlier-report/comparison.md").read_text("utf-8") == "earlier"
