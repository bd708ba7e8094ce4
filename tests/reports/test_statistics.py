"""Simulations in which the truth is known: bxb's counts on real records serve as the population to draw from."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_findings import random_rows, records_table

from beatbench.harness.scoring import challenge
from beatbench.reports.statistics import rankings, resampling
from beatbench.reports.statistics.summary import summarize

COUNTS = pd.read_csv(Path(__file__).parent.parent / "conformance/bxb-records.csv").query("start == 0")


def population(database, annotator="gqrs"):
    return resampling.row_terms(COUNTS[(COUNTS.database == database) & (COUNTS.annotator == annotator)])


def draw(rng, values):
    return values[rng.integers(len(values), size=len(values))]


@pytest.mark.parametrize("database", ["mitdb", "set-p", "set-p2", "nstdb"])
def test_intervals_cover_the_true_score_about_95_times_in_100(database):
    rng, values = np.random.default_rng(1), population(database)
    truth = challenge.rates(values.sum(axis=0))[-1]
    low, high = np.array([resampling.rate_intervals(draw(rng, values))[-1] for _ in range(400)]).T
    assert 0.92 <= np.mean((low <= truth) & (truth <= high)) <= 0.985


def test_intervals_of_a_mean_over_databases_cover_too():
    rng = np.random.default_rng(2)
    results = [population(name)[:, None] for name in ("mitdb", "set-p2", "nstdb")]
    truth = resampling.mean_score(results)
    low, high = np.array([resampling.mean_score_interval([draw(rng, x) for x in results]) for _ in range(400)]).T
    assert 0.92 <= np.mean((low <= truth) & (truth <= high)) <= 0.985


def test_records_that_are_all_right_or_all_wrong_get_the_clopper_pearson_interval():
    rows = pd.DataFrame([{"tp": 10, "fn": 0, "fp": 0}] * 15 + [{"tp": 0, "fn": 10, "fp": 10}] * 5)
    assert resampling.rate_intervals(resampling.row_terms(rows))[-1] == pytest.approx([50.90, 91.34], abs=1.5)


def test_few_records_get_no_interval():
    assert summarize(records_table(random_rows(["d"], "abcd"))).score_low.isna().all()
    row = summarize(records_table(random_rows(["d"], "abcde"))).iloc[0]
    assert row.score_low < row.score < row.score_high


def called_different(detectors):
    results = {str(number): [values[:, None]] for number, values in enumerate(detectors)}
    flags = pd.DataFrame({"database": "db", "detector": list(results), "trained": 0, "synthetic": False})
    return rankings.comparisons([rankings.Contest({}, results, flags)]).significant.any()


@pytest.mark.parametrize(("n_detectors", "fewest"), [(2, 0.015), (4, 0)])
def test_equal_detectors_are_seldom_called_different(n_detectors, fewest):
    rng, values = np.random.default_rng(3), population("mitdb")
    verdicts = [called_different([draw(rng, values) for _ in range(n_detectors)]) for _ in range(400 // n_detectors)]
    assert fewest <= np.mean(verdicts) <= 0.08


def test_pairing_finds_a_small_steady_lead_that_overlapping_intervals_hide():
    rows = COUNTS[(COUNTS.database == "set-p2") & (COUNTS.annotator == "gqrs")]
    better, worse = resampling.row_terms(rows), resampling.row_terms(rows.assign(fp=rows.fp + 1))
    assert resampling.rate_intervals(better)[-1, 0] < resampling.rate_intervals(worse)[-1, 1]
    assert called_different([better, worse])
    assert not called_different([better, better])


def test_winning_all_of_five_records_has_the_chance_of_five_like_coins():
    first, second = (resampling.row_terms(pd.DataFrame([{"tp": 90, "fn": fn, "fp": 0}] * 5))[:, None] for fn in (0, 10))
    assert resampling.paired_p([first], [second]) == pytest.approx(2 / 32, abs=0.008)


def test_holm():
    assert resampling.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert resampling.holm([0.7, 0.6]) == pytest.approx([1, 1])
