"""Simulations in which the truth is known: bxb's counts on real records serve as the population to draw from."""

import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_findings import findings_of, random_rows, records_table, tables_of

from beatbench.reports.statistics import resampling
from beatbench.reports.statistics.resampling import SubjectTerms
from beatbench.reports.statistics.summary import summarize
from beatbench.reports.tables import terminal
from beatbench.scoring import challenge

COUNTS = pd.read_csv(Path(__file__).parent.parent / "conformance/bxb-records.csv").query("start == 0")
SCORE_SE_PPV = [4, 0, 1]
SAMPLES = 400


def population(database, annotator="gqrs"):
    return resampling.row_terms(COUNTS[(COUNTS.database == database) & (COUNTS.annotator == annotator)])


def draw(rng, values, size=None):
    return values[rng.integers(len(values), size=size or len(values))]


def results(*databases):
    """Databases that share no subject."""
    firsts = np.cumsum([0, *map(len, databases)])
    return [
        SubjectTerms(n + np.arange(len(values)), values[:, None]) for n, values in zip(firsts, databases, strict=False)
    ]


def coverage(name, intervals, truth):
    """Printed too, for the table in docs/statistics.md."""
    intervals = np.asarray(intervals)
    share = np.mean((intervals[..., 0] <= truth) & (truth <= intervals[..., 1]), axis=0)
    print(f"\n{name}: {np.round(100 * share)}")
    return share


@pytest.mark.parametrize(
    ("database", "annotator", "size", "least", "most"),
    [
        *(("mitdb", annotator, 48, 0.92, 0.995) for annotator in ("gqrs", "sqrs", "wqrs")),
        ("set-p2", "gqrs", 50, 0.92, 0.995),
        ("mitdb", "gqrs", 20, 0.92, 0.995),
        ("mitdb", "gqrs", 5, 0.7, 0.95),
    ],
)
def test_all_three_intervals_cover_the_truth_on_real_counts(database, annotator, size, least, most):
    rng, values = np.random.default_rng(1), population(database, annotator)
    intervals = [resampling.rate_intervals(draw(rng, values, size))[SCORE_SE_PPV] for _ in range(SAMPLES)]
    truth = challenge.rates(values.sum(axis=0))[SCORE_SE_PPV]
    shares = coverage(f"{annotator} on {size} of {database}", intervals, truth)
    assert all(least <= share <= most for share in shares)


def patients(rng, n_samples, n_patients, n_records=6):
    """Each patient has rates of misses and of false detections, which vary little between that patient's records."""
    shape = (n_samples, n_patients, n_records)
    odds = np.exp(rng.normal(-5, 1.2, (*shape[:2], 1, 2)) + rng.normal(0, 0.3, (*shape, 2)))
    fn, fp = rng.binomial(600, odds / (1 + odds)).reshape(-1, 2).T
    sample, patient, record = np.indices(shape).reshape(3, -1)
    names = {"database": sample, "subject": patient, "record": patient * n_records + record, "detector": "d"}
    return pd.DataFrame(names | {"tp": 600 - fn, "fn": fn, "fp": fp, "status": "ok", "start": 0.0, "window": 0.15})


@pytest.mark.parametrize("n_patients", [8, 16])
def test_all_three_intervals_cover_the_truth_when_a_patients_records_are_alike(n_patients):
    rng = np.random.default_rng(4)
    truth = challenge.rates(resampling.row_terms(patients(rng, 1, 30_000)).sum(axis=0))[SCORE_SE_PPV]
    samples = patients(rng, SAMPLES, n_patients)
    ends = [f"{rate}_{end}" for rate in ("score", "gross_se", "gross_ppv") for end in ("low", "high")]
    by_subject, by_record = (
        coverage(f"{n_patients} patients by {unit}", summarize(table)[ends].to_numpy().reshape(-1, 3, 2), truth)
        for unit, table in (("subject", samples), ("record", samples.drop(columns="subject")))
    )
    assert by_subject.min() >= 0.92 > by_record.max()
    assert by_subject.max() <= 0.995


def test_intervals_of_a_mean_over_databases_cover_too():
    rng, databases = np.random.default_rng(2), [population(name) for name in ("mitdb", "set-p", "set-p2")]
    samples = (results(*(draw(rng, values) for values in databases)) for _ in range(SAMPLES))
    intervals = list(map(resampling.mean_score_interval, samples))
    assert 0.92 <= coverage("mean of three", intervals, resampling.mean_score(results(*databases))) <= 0.995


def test_many_subjects_get_the_interval_that_theory_gives():
    fn = np.random.default_rng(5).binomial(100, 0.1, 3000)
    low, high = resampling.rate_intervals(challenge.terms(np.column_stack([100 - fn, fn, 0 * fn])))[0]
    assert high - low == pytest.approx(2 * 1.96 * fn.std() / np.sqrt(len(fn)), rel=0.1)


def test_copies_of_a_subjects_records_add_no_certainty_even_in_another_database():
    rows = [row | {"subject": row["record"]} for row in random_rows(["a", "b"], "abcdefg")]
    once = tables_of(rows)
    copied = tables_of([*rows, *(row | {"record": row["record"] * 2} for row in rows)])
    twice = tables_of([*rows, *(row | {"database": "copy"} for row in rows)])
    interval = once.summary[["score_low", "score_high"]].to_numpy()
    np.testing.assert_allclose(copied.summary[["score_low", "score_high"]], interval, atol=0.02)
    np.testing.assert_allclose(twice.overall.frame[["mean_score_low", "mean_score_high"]], interval)
    for tables in (copied, twice):
        assert set(tables.comparisons.frame.p) == {once.comparisons.frame.p[0]}
        assert set(tables.comparisons.frame.subjects) == {7}
    assert "db and copy share 7 subjects" in terminal.summary(twice)


def test_two_patients_show_no_difference_however_many_records_they_give():
    rows = random_rows(["a", "b", "c"], [f"{patient}e{level}" for patient in (118, 119) for level in range(6)])
    tables = tables_of(row | {"subject": row["record"][:3]} for row in rows)
    assert tables.summary.score_low.isna().all()
    assert not tables.comparisons.frame.significant.any()
    assert "too few subjects to tell (2 subjects" in terminal.summary(tables)
    assert "On db, no difference can be significant" in terminal.summary(tables)


def test_a_detector_without_errors_is_not_promised_to_stay_so():
    row = summarize(records_table({"record": name, "detector": "d", "tp": 10, "fn": 0, "fp": 0} for name in "abcde"))
    assert row.score_low[0] < 99 < row.score_high[0] == 100


def test_records_that_are_all_right_or_all_wrong_get_the_clopper_pearson_interval():
    rows = pd.DataFrame([{"tp": 10, "fn": 0, "fp": 0}] * 15 + [{"tp": 0, "fn": 10, "fp": 10}] * 5)
    assert resampling.rate_intervals(resampling.row_terms(rows))[-1] == pytest.approx([50.90, 91.34], abs=1.5)


def test_few_subjects_get_no_interval():
    assert summarize(records_table(random_rows(["d"], "abcd"))).score_low.isna().all()
    row = summarize(records_table(random_rows(["d"], "abcde"))).iloc[0]
    assert row.score_low < row.score < row.score_high


def difference(first, second):
    return resampling.paired_difference(results(first), results(second))


def test_equal_detectors_are_seldom_called_different():
    rng, values = np.random.default_rng(3), population("mitdb")
    called = [difference(draw(rng, values), draw(rng, values)).p <= 0.05 for _ in range(200)]
    print(f"\nequal detectors called different: {sum(called)} of 200")
    assert 0.015 <= np.mean(called) <= 0.08


@pytest.mark.parametrize("other", ["sqrs", "wqrs"])
def test_the_interval_of_a_difference_mostly_covers_the_truth_and_agrees_with_p(other):
    rng, pairs = np.random.default_rng(6), np.stack([population("mitdb"), population("mitdb", other)], axis=1)
    found = [difference(*draw(rng, pairs).swapaxes(0, 1)) for _ in range(200)]
    assert all((p <= 0.05) == (low > 0 or high < 0) for _, low, high, p in found)
    assert coverage(f"gqrs minus {other}", [row[1:3] for row in found], difference(*pairs.swapaxes(0, 1)).value) >= 0.85


def test_pairing_finds_a_small_steady_margin_that_overlapping_intervals_hide():
    rows = COUNTS[(COUNTS.database == "set-p2") & (COUNTS.annotator == "gqrs")]
    better, worse = resampling.row_terms(rows), resampling.row_terms(rows.assign(fp=rows.fp + 1))
    assert resampling.rate_intervals(better)[-1, 0] < resampling.rate_intervals(worse)[-1, 1]
    assert difference(better, worse).low > 0
    assert difference(better, better) == (0, 0, 0, 1)


@pytest.mark.parametrize("n_subjects", [5, 6])
def test_winning_on_every_subject_has_the_chance_of_as_many_like_coins(n_subjects):
    found = difference(*(challenge.terms([[100 - fn, fn, 0]] * n_subjects) for fn in (0, 10)))
    assert found.p == pytest.approx(2 / 2**n_subjects, abs=0.008)
    np.testing.assert_allclose(found[:3], [5, 5, 5] if n_subjects == 6 else [5, np.nan, np.nan])


def test_the_test_of_many_subjects_agrees_with_the_t_test():
    from scipy.stats import ttest_rel

    misses = np.random.default_rng(7).binomial(100, [[0.1], [0.102]], (2, 1000))
    found = difference(*(challenge.terms(np.column_stack([100 - fn, fn, 0 * fn])) for fn in misses))
    expected = ttest_rel(misses[1] / 2, misses[0] / 2)  # a miss lowers two of the four rates
    assert found.p == pytest.approx(expected.pvalue, abs=0.02)
    assert [found.low, found.high] == pytest.approx(list(expected.confidence_interval()), abs=0.01)


def test_the_statistics_of_20_000_subjects_fit_in_little_memory():
    table = patients(np.random.default_rng(8), 2, 20_000, n_records=1)
    findings = replace(
        findings_of(random_rows("ab", "r")), records=table.assign(detector=table.database.astype(str), database="db")
    )
    tracemalloc.start()
    try:
        assert tables_of(findings).comparisons.frame.subjects.tolist() == [20_000]
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_holm():
    assert resampling.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert resampling.holm([0.7, 0.6]) == pytest.approx([1, 1])
