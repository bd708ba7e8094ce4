"""Each measure against a plain computation in loops, on irregular beats with all that makes scoring awkward."""

import contextlib
import math
import shutil
import sqlite3
import statistics
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import wfdb
from support import FS, plugin_text, write_spikes

from beatbench.datasets import BeatbenchWarning
from beatbench.harness import leaderboard, open_run, stress
from beatbench.reports.figures.agreement import limits
from beatbench.scoring.matching import compare

SECONDS = {"long": 700, "paused": 450, "short": 7, "broken": 380, "blank": 30}
UNSCORED = {"paused": (9_050, 33_333)}
START_S = 3
MEASURES = ["f1", "chance_score", "chance_f1", "hr_mae_bpm", "hr_mape", "hr_coverage", "rmssd_error_ms"]


def true_beats(name):
    rng = np.random.default_rng(len(name))
    intervals = rng.integers(70, 90, 1000) + rng.choice([0, -30, 60, 900], 1000, p=[0.9, 0.05, 0.045, 0.005])
    beats = np.cumsum(intervals)
    return beats[beats < SECONDS[name] * FS - 20]


def found_beats(name):
    """Jitter, misses, false detections, and a gap of 20 s."""
    if name in ("broken", "blank"):
        return []
    rng, beats = np.random.default_rng(1), true_beats(name)
    beats = beats[rng.random(len(beats)) > 0.05]
    beats = np.union1d(beats + rng.integers(-3, 4, len(beats)), rng.integers(SECONDS[name] * FS, size=len(beats) // 20))
    return [int(beat) for beat in beats if not 35_000 < beat < 37_000]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("measures")
    for name, seconds in SECONDS.items():
        write_spikes(folder / "db" / name, seconds)
        marks = [(beat, "NNNLV"[beat % 5], "") for beat in true_beats(name)]
        marks += [(time, symbol, "") for time, symbol in zip(UNSCORED.get(name, ()), "[]", strict=False)]
        marks += [(1000, "+", "(N"), (32_000, "+", "(AFIB"), (56_000, "+", "(N")] if name == "long" else []
        samples, symbols, notes = map(list, zip(*sorted(marks), strict=True))
        wfdb.wrann(name, "atr", np.array(samples), symbols, aux_note=notes, write_dir=str(folder / "db"))
    answers = {name: found_beats(name) for name in SECONDS if name != "broken"}
    (folder / "given.py").write_text(plugin_text("given", f"return {answers}[record.name]"))
    (folder / "blind.py").write_text(plugin_text("blind", "return np.arange(15, record.n_samples, 30)"))
    given = (folder / "db", [folder / "given.py", folder / "blind.py"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("beatbench.reports.build._figures", lambda tables: {})
        plain = leaderboard(*given, start=START_S, jobs=1, out=folder / "plain")
        with pytest.warns(BeatbenchWarning, match="gets no noise"):
            noisy = stress(*given, noise="synthetic", snr=6, start=START_S, jobs=1, out=folder / "noisy")
    return {"leaderboard": plain, "whole": noisy, "noisy": noisy}


def rows_in(table, scope, detector="given"):
    rows = table[table.detector == detector]
    return rows if scope == "leaderboard" else rows[rows.scope == scope]


def scored_samples(name, scope):
    first, last = UNSCORED.get(name, (-1, -1))
    samples = {n for n in range(START_S * FS, SECONDS[name] * FS) if not first <= n <= last}
    return (
        {n for n in samples if n >= 300 * FS and (n - 300 * FS) // (120 * FS) % 2 == 0} if scope == "noisy" else samples
    )


def scored_windows(name, scope, length, step):
    scored = scored_samples(name, scope)
    windows = (range(second * FS, (second + length) * FS) for second in range(START_S, SECONDS[name], step))
    return [window for window in windows if scored.issuperset(window)]


def rate(beats, window):
    inside = [beat for beat in beats if window.start <= beat < window.stop]
    return 60 * FS * (len(inside) - 1) / (inside[-1] - inside[0]) if len(inside) > 1 else None


def rate_pairs(name, scope):
    true, found = true_beats(name).tolist(), found_beats(name)
    pairs = [(rate(true, window), rate(found, window)) for window in scored_windows(name, scope, 8, 2)]
    return [pair for pair in pairs if pair[0]]


def usable_intervals(beats):
    """By its first and last beat, each interval in ms that the 20 % rule keeps."""
    spans = list(pairwise(beats))
    plausible = {span: 10 * (span[1] - span[0]) for span in spans if 25 <= span[1] - span[0] <= 250}
    values = list(plausible.values())
    padded = (values[::-1] * 5)[-5:] + values + (values[::-1] * 5)[:5]
    usable = dict(plausible)
    for place, (span, value) in enumerate(plausible.items()):
        change = value / statistics.median(padded[place : place + 11]) - 1
        if abs(change) > 0.2:
            usable.pop(span, None)
        if change < -0.2:
            usable = {other: ms for other, ms in usable.items() if other[0] != span[1]}
    return usable


def rmssd(intervals, window):
    inside = [(span, ms) for span, ms in intervals.items() if span[0] in window and span[1] in window]
    steps = [later - earlier for (a, earlier), (b, later) in pairwise(inside) if a[1] == b[0]]
    return math.sqrt(statistics.fmean(step**2 for step in steps)) if len(steps) > 1 else math.nan


def average(function, values):
    defined = [value for value in values if not math.isnan(value)]
    return function(defined) if defined else math.nan


def expected_row(row, scope):
    name, beats = row.record, row.tp + row.fn
    seconds = len(scored_samples(name, scope)) / FS
    ppv = min(100 * beats * 0.3 / seconds, 100)
    pairs = rate_pairs(name, scope)
    both = [(true, found) for true, found in pairs if found]
    scored = scored_samples(name, "whole")
    true, found = (usable_intervals([b for b in each(name) if b in scored]) for each in (true_beats, found_beats))
    errors = [abs(rmssd(found, window) - rmssd(true, window)) for window in scored_windows(name, scope, 60, 60)]
    return {
        "f1": 200 * row.tp / (2 * row.tp + row.fn + row.fp),
        "chance_score": (100 + ppv) / 2,
        "chance_f1": 2 * 100 * ppv / (100 + ppv),
        "hr_mae_bpm": average(statistics.mean, [abs(found - true) for true, found in both]),
        "hr_mape": average(statistics.mean, [100 * abs(found - true) / true for true, found in both]),
        "hr_coverage": 100 * len(both) / len(pairs) if pairs else math.nan,
        "rmssd_error_ms": average(statistics.median, errors),
        "scored_seconds": seconds,
    }


@pytest.mark.parametrize("scope", ["leaderboard", "whole", "noisy"])
def test_each_measure_equals_a_plain_computation(runs, scope):
    rows = rows_in(runs[scope].records, scope)
    expected = pd.DataFrame([expected_row(row, scope) for row in rows.itertuples()], rows.index)
    pd.testing.assert_frame_equal(rows[expected.columns], expected, check_dtype=False)

    tp, fn, fp = rows[["tp", "fn", "fp"]].sum()
    gross_ppv = 100 * (tp + fn) * 0.3 / expected.scored_seconds.sum()
    pooled = {
        "f1": 200 * tp / (2 * tp + fn + fp),
        "chance_score": (200 + gross_ppv + (2 * expected.chance_score - 100).mean()) / 4,
        "chance_f1": 2 * 100 * gross_ppv / (100 + gross_ppv),
        **expected[["hr_mae_bpm", "hr_mape", "hr_coverage"]].mean(),
        "rmssd_error_ms": expected.rmssd_error_ms.median(),
    }
    assert rows_in(runs[scope].summary, scope).iloc[0][MEASURES].to_dict() == pytest.approx(pooled)


def test_what_is_undefined_is_empty(runs):
    rows = rows_in(pd.read_csv(runs["leaderboard"].folder / "records.csv"), "leaderboard").set_index("record")
    assert rows.loc["long", MEASURES].notna().all()
    assert rows.loc["short", MEASURES[3:]].isna().all()
    assert rows.loc["broken", ["status", "f1", "hr_coverage"]].tolist() == ["error", 0, 0]
    assert rows.loc[["broken", "blank"], ["hr_mae_bpm", "hr_mape", "rmssd_error_ms"]].isna().all(axis=None)


@pytest.mark.parametrize("scope", ["leaderboard", "whole", "noisy"])
def test_the_chance_level_is_what_a_blind_detector_gets(runs, scope):
    row = rows_in(runs[scope].summary, scope, "blind").iloc[0]
    assert [row.score, row.f1] == pytest.approx([row.chance_score, row.chance_f1], abs=0.5)


def table_of(run, name, scope):
    return rows_in(pd.read_csv(run.folder / f"tables/{name}.csv"), scope)


@pytest.mark.parametrize("scope", ["leaderboard", "whole", "noisy"])
def test_rhythms_and_symbols_add_up_to_the_summary(runs, scope):
    total = rows_in(runs[scope].summary, scope).iloc[0]
    rhythms, symbols = (table_of(runs[scope], name, scope) for name in ("rhythms", "symbols"))
    assert rhythms[["tp", "fn", "fp"]].sum().tolist() == [total.tp, total.fn, total.fp]
    assert symbols[["tp", "fn"]].sum().tolist() == [total.tp, total.fn]

    scored = {name: scored_samples(name, scope) for name in SECONDS}
    labels = Counter("NNNLV"[beat % 5] for name in SECONDS for beat in true_beats(name) if beat in scored[name])
    assert dict(zip(symbols.symbol, symbols.beats, strict=True)) == labels


def test_the_counts_of_a_rhythm_are_those_of_its_stretch(runs):
    row = table_of(runs["leaderboard"], "rhythms", "leaderboard").set_index("rhythm").loc["AFIB"]
    counts = compare(true_beats("long"), found_beats("long"), FS, start=320, end=559.99)
    assert row[["tp", "fn", "fp", "se", "ppv"]].tolist() == pytest.approx(
        [counts.tp, counts.fn, counts.fp, counts.se, counts.ppv]
    )


def test_the_limits_of_agreement_are_those_of_all_windows(runs):
    errors = [found - true for name in SECONDS for true, found in rate_pairs(name, "whole") if found]
    cells = runs["leaderboard"]._findings.tallies["agreement"].query("detector == 'given'")
    bias, reach = statistics.fmean(errors), 1.96 * statistics.stdev(errors)
    assert cells.windows.sum() == len(errors)
    assert limits(cells) == pytest.approx((bias, bias - reach, bias + reach), abs=1e-4)


@pytest.mark.parametrize("scope", ["leaderboard", "noisy"])
def test_a_store_without_the_measures_gives_the_same_tables(runs, scope, tmp_path):
    shutil.copy(runs[scope].folder / "run.sqlite", tmp_path)
    with contextlib.closing(sqlite3.connect(tmp_path / "run.sqlite")) as connection, connection:
        connection.execute("UPDATE counts SET measures = '{}' WHERE measures IS NOT NULL")
    again = open_run(tmp_path)
    pd.testing.assert_frame_equal(again.records, runs[scope].records)
    for name, tally in runs[scope]._findings.tallies.items():
        pd.testing.assert_frame_equal(again._findings.tallies[name], tally)
