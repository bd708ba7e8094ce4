"""Pooled scores and rankings, against answers worked out by hand and against bxb's counts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_findings import random_rows, records_table, tables_of

from beatbench.reports.statistics.summary import summarize


def counts(record, tp, fn, fp, detector="d", **more):
    return {"record": record, "detector": detector, "tp": tp, "fn": fn, "fp": fp} | more


def test_gross_pools_counts_and_average_pools_rates():
    row = summarize(records_table([counts("a", 90, 10, 0), counts("b", 10, 10, 30)])).iloc[0]
    assert (row.records, row.tp, row.fn, row.fp) == (2, 100, 20, 30)
    assert [row.gross_se, row.gross_ppv, row.avg_se, row.avg_ppv] == pytest.approx([250 / 3, 1000 / 13, 70, 62.5])
    assert row.score == pytest.approx((250 / 3 + 1000 / 13 + 70 + 62.5) / 4)


def test_a_failed_record_stays_in_both_averages_and_an_empty_one_leaves_ppv():
    rows = [counts("a", 100, 0, 0), counts("b", 0, 100, 1, status="timeout"), counts("c", 0, 100, 0)]
    row = summarize(records_table(rows)).iloc[0]
    assert (row.failed, row["empty"]) == (1, 1)
    assert [row.avg_se, row.avg_ppv] == pytest.approx([100 / 3, 50])


def test_ties_share_a_rank_and_an_undefined_score_has_none():
    rows = [counts("a", 0, 9, 0, "mute"), counts("a", 8, 1, 0, "c"), counts("a", 9, 0, 0, "b"), counts("a", 9, 0, 0)]
    summary = summarize(records_table(rows))
    assert list(summary.detector) == ["b", "d", "c", "mute"]
    assert list(summary["rank"].fillna(0)) == [1, 1, 3, 0]
    assert np.isnan(summary.score.iloc[-1])


def test_bias_and_jitter_are_those_of_all_pairs_together():
    offsets = {"a": np.array([1.0, 5, 9]), "b": np.array([-20.0, -10, 0, 4, 30])}
    rows = [counts(name, len(x), 0, 0, bias_ms=x.mean(), jitter_ms=x.std()) for name, x in offsets.items()]
    row = summarize(records_table([*rows, counts("c", 0, 5, 0, bias_ms=np.nan, jitter_ms=np.nan)])).iloc[0]
    together = np.concatenate(list(offsets.values()))
    assert [row.bias_ms, row.jitter_ms] == pytest.approx([together.mean(), together.std()])


def test_speed_leaves_out_failed_and_untimed_calls():
    rows = [counts("a", 9, 0, 0, seconds=2.0), counts("b", 9, 0, 0, seconds=np.nan)]
    row = summarize(records_table([*rows, counts("c", 0, 9, 1, seconds=60.0, status="timeout")])).iloc[0]
    assert (row.seconds, row.seconds_per_hour) == (2, 4)


def test_only_detectors_that_label_have_ventricular_figures():
    rows = [counts(name, 9, 0, 0, "labels", veb_tp=3, veb_fn=1, veb_fp=3) for name in "ab"] + [counts("a", 9, 0, 0)]
    tables = tables_of(rows)
    summary = tables.summary.set_index("detector")
    assert list(summary.loc["labels", ["veb_tp", "veb_se", "veb_ppv"]]) == [6, 75, 50]
    assert summary.loc["d", ["veb_tp", "veb_se"]].isna().all()
    assert list(tables.confusion.frame.detector) == ["labels"] * 6


def test_supraventricular_rates_and_the_ventricular_false_positive_rate_pool_counts():
    labels = {"veb_tp": 3, "veb_fn": 1, "veb_fp": 2, "sveb_tp": 6, "sveb_fn": 2, "sveb_fp": 18}
    tables = tables_of([counts("a", 9, 0, 0, veb_tn=46, **labels), counts("b", 9, 0, 0, veb_tn=150, **labels)])
    for table in (tables.summary, tables.ventricular.frame):
        assert list(table.loc[0, ["sveb_se", "sveb_ppv", "veb_fpr"]]) == [75, 25, 2]


def test_latency_is_that_of_all_matched_beats_together():
    histogram = [("db", "live", 900.0, 2), ("db", "live", 40.0, 11), ("db", "live", 80.0, 9)]
    rows = [counts("a", 22, 0, 0, "live"), counts("a", 22, 0, 0, "whole")]
    summary = tables_of(rows, latencies=histogram).summary.set_index("detector")[["latency_ms", "latency_p95_ms"]]
    assert list(summary.loc["live"]) == pytest.approx(np.percentile([40] * 11 + [80] * 9 + [900] * 2, [50, 95]))
    assert summary.loc["whole"].isna().all()


def test_gqrs_scores_as_published():
    table = pd.read_csv(Path(__file__).parent.parent / "conformance/bxb-records.csv", dtype={"record": str})
    rows = table[table.start == 0].rename(columns={"annotator": "detector"}).to_dict("records")
    summary = summarize(records_table(rows)).set_index(["database", "detector"])
    mitdb = summary.loc["mitdb", "gqrs"]
    assert mitdb.tp + mitdb.fn == 109_494
    rates = [mitdb.gross_se, mitdb.gross_ppv, mitdb.avg_se, mitdb.avg_ppv, mitdb.score]
    assert [round(rate, 2) for rate in rates] == [99.73, 99.72, 99.73, 99.72, 99.72]
    assert round(summary.score["set-p", "gqrs"], 2) == 99.60


def test_a_row_depends_neither_on_the_order_of_records_nor_on_other_detectors():
    records = records_table(random_rows(["a", "b"], list("0123456789")))
    alone = summarize(records[records.detector == "a"].iloc[::-1])
    pd.testing.assert_frame_equal(alone, summarize(records).iloc[:1], check_exact=True)


def test_overall_weighs_databases_equally_and_ranks_only_who_ran_on_all():
    rows = [counts(name, 100, 0, 0, database="large") for name in "abc"] + [counts("a", 5, 5, 5, database="small")]
    overall = tables_of([*rows, counts("a", 100, 0, 0, "partly", database="large")]).overall.frame
    assert overall[["detector", "mean_score", "on_large", "on_small"]].to_numpy().tolist() == [["d", 75, 100, 50]]


def test_noise_resistance_ends_at_the_first_dip_and_finding_nothing_counts_as_zero():
    found = {"dips": [100, 99, 98, 100], "gives up": [100, 100, 100, 0], "poor": [90, 100, 100, 100]}
    rows = [
        counts("a", tp, 100 - tp, 0, name, noise="em", channels="ecg", snr=snr, scope="noisy")
        for name, series in found.items()
        for snr, tp in zip([12.0, 6.0, 0.0, -6.0], series, strict=True)
    ]
    rows += [row | {"scope": "whole", "tp": 1000} for row in rows]
    ranking = tables_of(rows).resistance.frame
    assert list(ranking.detector) == ["dips", "poor", "gives up"]
    assert list(ranking.mean_score) == pytest.approx([99.625, 98.75, 75])
    np.testing.assert_array_equal(ranking.lowest_snr, [6, np.nan, 0])


def test_windows_and_classes():
    tables = tables_of([counts("a", 100, 0, 0), counts("b", 50, 0, 0), counts("a", 7, 3, 5, "other")])
    assert list(tables.windows.frame.iloc[0][["score_25ms", "score_150ms"]]) == pytest.approx([90, 100])
    assert list(tables.classes.frame.iloc[1][["detector", "n_beats", "n_missed", "v_beats"]]) == ["other", 10, 3, 0]


def test_a_failed_call_of_a_stress_run_is_counted_once_and_like_ones_are_joined():
    failure = {"status": "error", "tp": 0, "fn": 9, "fp": 1}
    rows = [row | failure | {"message": f"{row['record']}: no ECG"} for row in random_rows(["d"], "ab", snrs=[6, 0])]
    assert tables_of(rows).failures.frame[["message", "calls", "which"]].to_numpy().tolist() == [["no ECG", 4, "a, b"]]
