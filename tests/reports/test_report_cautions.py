"""Whatever can make a ranking mislead is said beside it, in the files that go into papers too."""

from dataclasses import replace

import pytest
from made_up_findings import findings_of, random_rows, tables_of
from support import write_spikes

from beatbench.harness import stress
from beatbench.reports.tables import formats

RECORDS = [f"r{number}" for number in range(20)]


def rows_with(**changes):
    rows = [row | {"signals": "lead"} for row in random_rows(["a", "b"], RECORDS, ["one", "two"])]
    return [rows[0] | changes, *rows[1:]]


def interrupted(findings):
    return replace(findings, provenance={"state": "interrupted: some records are missing"})


CASES = {
    "Some calls of a failed": lambda: findings_of(rows_with(status="error", tp=0, fp=1)),
    "a found no beats in some records": lambda: findings_of(rows_with(tp=0, fp=0)),
    "trained on or tuned on": lambda: findings_of(rows_with(trained=True)),
    "Left out for every detector: 1 record of three": lambda: findings_of(rows_with(), skipped=[("three", "x", "why")]),
    "The run was interrupted": lambda: interrupted(findings_of(rows_with())),
    "For a fair comparison": lambda: findings_of(row | {"signals": "all"} for row in rows_with()),
    "50 ms window, from 300 s": lambda: findings_of(row | {"window": 0.05, "start": 300.0} for row in rows_with()),
}


@pytest.fixture(scope="module")
def untroubled():
    return tables_of(rows_with())


@pytest.mark.parametrize("caution", CASES)
def test_every_ranking_carries_the_caution_where_it_applies(caution, untroubled):
    tables = tables_of(CASES[caution]())
    for name in ("leaderboard", "overall", "comparisons"):
        assert caution in formats.latex(getattr(tables, name))
        assert caution not in formats.latex(getattr(untroubled, name))


def test_stored_detections_are_not_said_to_have_had_the_runs_signals():
    tables = tables_of(row | {"signals": "unknown"} if row["detector"] == "b" else row for row in rows_with())
    assert list(tables.overall.frame.signals) == ["lead", "unknown"]
    assert set(tables.comparisons.frame.signals) == {"lead / unknown"}
    assert "first ECG lead. The stored detections of b were made from unknown" in formats.markdown(tables.overall)


def test_a_mean_says_that_it_counts_a_missing_score_as_zero():
    rows = [row | {"tp": 0, "fp": 0} if row["detector"] == "b" else row for row in rows_with()]
    assert "Where b had no score" in formats.markdown(tables_of(rows).overall)


def test_records_too_short_for_noise_are_counted():
    rows = [row for row in random_rows(["a"], RECORDS, snrs=[6, 0]) if row["scope"] == "whole" or row["record"] > "r2"]
    tables = tables_of(rows)
    assert tables.resistance.frame.subjects.tolist() == [7]
    assert "Too short to get noise: 13 records" in formats.markdown(tables.resistance)


def test_a_reference_without_labels_is_named_beside_the_ventricular_figures():
    rows = [row | {"veb_tp": 0, "veb_fn": int(row["database"] == "one"), "veb_fp": 5} for row in rows_with()]
    assert "The reference of two has no ventricular beats" in formats.markdown(tables_of(rows).ventricular)


@pytest.mark.parametrize(
    ("channels", "uneven", "clean"), [(["ECG"], False, False), (["I", "II"], True, False), (["II", "ABP"], True, True)]
)
def test_cautions_about_channels_appear_only_where_records_have_such_channels(
    here, monkeypatch, channels, uneven, clean
):
    monkeypatch.setattr("beatbench.reports.build._figures", lambda tables: {})
    write_spikes(here / "own" / "a", seconds=20, names=channels)
    detectors = ["peaks.py", "peaks.py[height=0.6]"]
    stress("own", detectors, noise="white", snr=24, protocol="whole", jobs=1, out="out")
    page = (here / "out/report.html").read_text("utf-8")
    assert ("For a fair comparison" in page, "some of which get no noise" in page) == (uneven, clean)
