"""Ranking by any measure, and the chance level beside each ranking."""

import numpy as np
import pandas as pd
import pytest
from made_up_findings import findings_of, random_rows, tables_of
from scipy import stats
from support import CONFORMANCE, beatbench, plugin

from beatbench import reports
from beatbench.datasets import BeatbenchError
from beatbench.harness import leaderboard, open_run
from beatbench.reports.statistics.any_measure import MeasureResults
from beatbench.reports.statistics.summary import summarize
from beatbench.reports.tables import formats, terminal
from beatbench.reports.tables.definitions import Tables
from beatbench.scoring.measures import MEASURES

RECORDS = "abcdefgh"
SECONDS = 1600  # with 2,000 beats, the chance score is 68.75


def ranked_by(measure, rows, **options):
    findings = findings_of(rows, **options)
    return Tables(findings, summarize(findings.records, rank_by=measure))


def rated_rows(**options):
    """The detector with the best score has the worst heart rate, and c has none."""
    rng = np.random.default_rng(0)
    error = {"a": 30, "b": 10, "c": np.nan}
    for row in random_rows("abc", RECORDS, **options):
        yield row | {
            "hr_mae_bpm": error[row["detector"]] + rng.random(),
            "hr_coverage": 90.0,
            "scored_seconds": SECONDS,
        }


def test_a_measure_in_which_less_is_better_gives_ranks_intervals_tests_and_the_figure():
    tables = ranked_by("hr_mae_bpm", rated_rows(databases=["x", "y"]))
    summary = tables.summary.query("database == 'x'")
    assert summary.detector.tolist() == ["b", "a", "c"]
    assert summary["rank"].tolist() == [1, 2, pd.NA]
    assert 10 < summary.hr_mae_bpm_low[0] < summary.hr_mae_bpm[0] < summary.hr_mae_bpm_high[0] < 11

    overall = tables.overall.frame
    assert overall.mean_hr_mae_bpm.tolist() == pytest.approx(((overall.on_x + overall.on_y) / 2).tolist(), nan_ok=True)
    tests = tables.comparisons.frame
    assert tests[["detector", "next", "significant"]].to_numpy().tolist() == [["b", "a", True]] * 3
    assert tests.lead.tolist() == pytest.approx([20] * 3, abs=0.5)
    assert "b is ahead of a by" in terminal.differences(tables.differences("a", "b"))
    assert "cannot be compared" in terminal.differences(tables.differences("a", "c"))
    assert all(text in terminal.summary(tables) for text in ("HR coverage", "undefined for c", "score 68.8"))

    axes = reports.plot_leaderboard(summary).axes[0]
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[1]) == ("HR error (bpm)", summary.hr_mae_bpm[0])


def test_the_noise_figure_draws_what_the_table_ranks():
    tables = ranked_by("hr_mae_bpm", rated_rows(snrs=[6, 0]))
    means = [np.mean(line.get_ydata()) for line in reports.plot_noise_curves(tables.summary).axes[0].lines]
    assert means == pytest.approx(tables.resistance.frame.sort_values("detector").mean_hr_mae_bpm.tolist(), nan_ok=True)


def test_a_result_at_or_below_chance_is_marked():
    rows = [row | {"scored_seconds": SECONDS} for row in random_rows("ab", RECORDS, snrs=[12, 0])]
    lost = {"tp": 1000, "fn": 1000, "fp": 1000}
    tables = tables_of(row | lost if (row["detector"], row["snr"]) == ("b", 0) else row for row in rows)
    marked = tables.summary[tables.summary.at_chance]
    assert marked[["detector", "snr", "chance_score"]].drop_duplicates().to_numpy().tolist() == [["b", 0, 68.75]]
    assert not tables.resistance.frame.at_chance.any()
    assert all(text in terminal.summary(tables) for text in ("†50.00", "Chance level: score 68.8.", "† The score is"))
    assert "| b † | 50.00 |" in formats.markdown(tables.leaderboard)
    assert r"b \dag{}" in formats.latex(tables.leaderboard)
    ring, level = reports.plot_noise_curves(tables.summary).axes[0].lines[-2:]
    assert (ring.get_xydata().tolist(), level.get_ydata()[0]) == ([[0, 50]], 68.75)


def test_figures_say_which_records_and_databases_were_left_out():
    skipped = [("db", "z", "unreadable"), ("gone", "(all records)", "no network")]
    tables = tables_of(random_rows("ab", RECORDS), skipped=skipped)
    some = tables.summary.query("detector == 'a'")
    for figure in (reports.plot_leaderboard(some), reports.plot_speed(some), reports.plot_records(tables.records)):
        assert "1 record of db." in figure.get_supxlabel() and "as a whole: gone." in figure.get_supxlabel()


def results(measure, **columns):
    subjects = np.arange(len(next(iter(columns.values()))))
    return MeasureResults(MEASURES[measure], [columns | {"subject": subjects}])


def test_the_interval_and_the_test_of_a_mean_agree_with_the_t_test():
    rng = np.random.default_rng(1)
    first = rng.normal(10, 2, 1000)
    second = first + rng.normal(0.04, 1, 1000)
    ours, theirs = (results("hr_mae_bpm", hr_mae_bpm=values) for values in (first, second))
    assert ours.interval() == pytest.approx(stats.ttest_1samp(first, 0).confidence_interval(), abs=0.04)
    found, expected = ours.minus(theirs), stats.ttest_rel(first, second)
    assert found.p == pytest.approx(expected.pvalue, abs=0.03)
    assert found[1:3] == pytest.approx(expected.confidence_interval(), abs=0.01)


def test_an_interval_needs_five_subjects_on_whom_the_measure_is_defined():
    values = np.array([1, 2, 3, 4, np.nan, np.nan, 5])
    assert np.isnan(results("hr_mape", hr_mape=values[:-1]).interval()).all()
    low, high = results("hr_mape", hr_mape=values).interval()
    assert 1 <= low < 3 < high <= 5


def f1_coverage(annotator, size):
    table = pd.read_csv(CONFORMANCE / "bxb-records.csv").query("start == 0 and database == 'mitdb'")
    counts = table[table.annotator == annotator][["tp", "fn", "fp"]].to_numpy()
    truth = results("f1", tp=counts[:, 0], fn=counts[:, 1], fp=counts[:, 2]).mean()
    samples = np.random.default_rng(1).choice(counts, (100, size)).swapaxes(1, 2)
    ends = [results("f1", tp=tp, fn=fn, fp=fp).interval() for tp, fn, fp in samples]
    covered = sum(low <= truth <= high for low, high in ends)
    print(f"\nF1 of {annotator} on {size} of mitdb: {covered}")
    return covered


def test_the_interval_of_f1_covers_the_truth_on_real_counts():
    assert 92 <= (f1_coverage("gqrs", 48) + f1_coverage("wqrs", 20)) / 2 <= 99


def test_the_run_folder_remembers_the_choice(here, monkeypatch):
    monkeypatch.setattr("beatbench.reports.build._figures", lambda tables: {})
    late = plugin("late", "return spikes(record) + 30")  # misses every beat, and has the true rate
    gappy = plugin("gappy", "return np.delete(spikes(record), 5)")
    run = leaderboard("db", [late, gappy], rank_by="hr_mae_bpm", jobs=1, out="out")
    assert run.summary.detector.tolist() == open_run("out").summary.detector.tolist() == ["late", "gappy"]
    assert open_run("out", rank_by="f1").summary.detector.tolist() == ["gappy", "late"]
    assert run.compare("gappy", "late", rank_by="f1").difference[0] == run.summary.f1[1]
    assert "in F1" in beatbench("compare", "out", "late", "gappy", "--rank-by", "f1").stdout
    assert set(open_run("out").summary.rank_by) == {"hr_mae_bpm"}

    beatbench("report", "out", "--rank-by", "f1")
    assert set(open_run("out").summary.rank_by) == set(pd.read_csv("out/summary.csv").rank_by) == {"f1"}
    assert (here / "out/figures/bland-altman.svg").is_file()


@pytest.mark.parametrize("name", ["F2", "chance_score", "bias_ms"])
def test_a_measure_that_cannot_rank_is_refused_before_any_work(here, name):
    with pytest.raises(BeatbenchError, match=r"one of score, .*hr_mae_bpm"):
        leaderboard("db", "peaks.py", rank_by=name, out="out")
    assert not (here / "out").exists()
