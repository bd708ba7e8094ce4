"""Runs with `--lag` and `--reference ecg`."""

import numpy as np
import pandas as pd
import pytest
from support import calls, counts, logging_body, plugin

from beatbench.datasets import BeatbenchError, BeatbenchWarning, load_record, load_reference
from beatbench.datasets.annotations import episodes
from beatbench.detectors import live_detector
from beatbench.harness import leaderboard, open_run, stress, write_ec57
from beatbench.harness.finished.excerpts import Waveforms
from beatbench.harness.running.ecg_reference import agreed
from beatbench.harness.store.sqlite import open_store
from beatbench.scoring.lag import Lag

FS = 100
BEATS = 200 + np.cumsum(np.random.default_rng(0).integers(60, 120, 50))


@pytest.fixture
def spiky(tmp_path, monkeypatch):
    """A working folder with `db`: one record of spikes in an irregular rhythm, with room at both ends."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "db").mkdir()
    signal = np.zeros(BEATS[-1] + 4 * FS)
    signal[BEATS] = 1
    signal[BEATS + 1] = 0.3
    pd.DataFrame({"time": np.arange(len(signal)) / FS, "ECG": signal}).to_csv("db/a.csv", index=False)
    pd.DataFrame({"sample": BEATS}).to_csv("db/a.beats.csv", index=False)
    return tmp_path


def late(samples):
    """It misses the first beat and marks one between two others."""

    def detector(record):
        beats = np.flatnonzero(record.ecg > 0.6)
        return np.sort([*beats[1:], beats[9] + 30]) + samples

    return detector


def run(detector, **options):
    return leaderboard("db", detector, **{"debug": True, "out": "out", **options})


@pytest.mark.parametrize(("delay", "lag"), [(37, "auto"), (130, "auto"), (-180, "-5:5"), (37, 0.37)])
def test_a_late_detector_gets_its_lag_and_the_score_without_the_delay(spiky, delay, lag):
    prompt, moved = run(late(0)).summary.iloc[0], run(late(delay), lag=lag).summary.iloc[0]
    assert (moved.tp, moved.fn, moved.fp, moved.lag_ms) == (49, 1, 1, 10 * delay)
    same = ["score", "f1", "hr_mae_bpm", "bias_ms"]
    assert moved[same].tolist() == pytest.approx(prompt[same].tolist())
    assert np.isnan(prompt.lag_ms)


def test_a_run_names_the_option_and_then_reuses_its_detections(spiky):
    spec = plugin("late", logging_body("late", "return spikes(record) + 40"))
    with pytest.warns(BeatbenchWarning, match=r"late lie at a steady distance.* 400 ms after.*--lag auto\."):
        plain = run(spec, debug=False, jobs=1)
    assert "unit" not in (spiky / "out/tables/warnings.csv").read_text("utf-8")
    assert counts(run(spec, debug=False, lag="auto")) == [[50, 0, 0]]
    with pytest.warns(BeatbenchWarning, match="steady"):
        assert counts(run(spec, debug=False)) == counts(plain)
    assert calls("late") == ["a"]


def test_early_detections_need_a_range_and_scattered_ones_no_lag(spiky):
    with pytest.warns(BeatbenchWarning, match="1800 ms before.*--lag -5:5"):
        run(late(-180))
    with pytest.warns(BeatbenchWarning, match="lies far"):
        run(lambda record: BEATS + np.resize([-25, 25], len(BEATS)))


def test_all_that_is_read_from_a_run_uses_its_lag(spiky):
    run(late(40), lag="auto")
    finished = open_run("out")
    name = finished.summary.detector[0]
    pairs = finished.beats("a", name).query("outcome == 'tp'")
    assert pairs.detected.tolist() == pairs["sample"].tolist() == BEATS[1:].tolist()
    assert finished.detections("a", name).samples[0] == BEATS[1] + 40

    reports = write_ec57("out", start=0) / name / "db"
    assert "98.00" in (reports / "bxb-beats.txt").read_text("utf-8")
    assert "lag fitted" in (reports / "notes.txt").read_text("utf-8")
    tables = list((spiky / "out/tables").glob("*.md"))
    assert tables
    assert [file.name for file in tables if "lag fitted from 0 to 1.5 s" not in file.read_text("utf-8")] == []

    with open_store(spiky / "out") as store:
        waveforms, call = Waveforms(store, offline=True), finished._findings.calls.iloc[0]
        view = waveforms.view(call)
        assert (view.missed.tolist(), view.false.tolist()) == ([BEATS[0] + 40], [BEATS[9] + 70])
        assert len(waveforms.view(call, Lag(0, 0)).missed) > 40


def test_each_level_has_a_lag_of_its_own(spiky):
    def shifty(record):
        return np.flatnonzero(record.ecg > 0.6) + (30 if record.ecg[:100].std() < 1e-3 else 50)

    options = {"noise": "white", "snr": [90, 30], "protocol": "whole", "lag": "auto", "debug": True, "out": "out"}
    rows = stress("db", shifty, **options).records.query("scope == 'noisy'")
    assert rows[["lag_ms", "tp"]].to_numpy().tolist() == [[300, 50], [500, 50]]


def test_latency_runs_from_the_reference_beat(spiky):
    @live_detector("slow")
    def slow(blocks):
        for sample, _ in enumerate(blocks):
            if sample - 45 in BEATS:
                yield sample - 5

    row = run(slow, lag="auto", block=1 / FS).records.iloc[0]
    assert (row.lag_ms, row.latency_ms) == (400, 460)


def test_only_runs_of_agreed_beats_are_kept():
    beats = np.arange(50, 3000, 100)
    first = np.setdiff1d(beats, [2050, 2150, 2250])  # a gap of 4 s in both
    second = np.sort([*np.setdiff1d(first, [750]) + 10, 1100])  # it misses one beat, and adds one three beats later
    marks = agreed(first, second, FS, 3000)
    assert episodes(marks) == [(651, 1149), (1951, 2349)]
    assert marks.beats().samples.tolist() == np.setdiff1d(first, [750, 850, 950, 1050]).tolist()
    assert episodes(agreed(beats[:0], beats, FS, 3000)) == [(0, 2999)]


@pytest.fixture
def unlabelled(tmp_path, monkeypatch):
    """`db` has two minutes of ECG and PPG, with the ECG lost for 12 s, and a file whose ECG is flat. No beats."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "db").mkdir()
    record = load_record("demo/sinus")
    table = pd.DataFrame({"time": np.arange(30000) / 250, "ECG": record.ecg[:30000], "PLETH": record.ppg[:30000]})
    table.loc[10000:13000, "ECG"] = np.nan
    table.to_csv("db/a.csv", index=False)
    table[:3000].assign(ECG=0.0).to_csv("db/flat.csv", index=False)
    return tmp_path


def test_a_folder_without_beats_is_ranked_against_its_ecg(unlabelled):
    with pytest.warns(BeatbenchWarning, match="flat is left out"):
        result = leaderboard("db", signals="ppg", lag="auto", reference="ecg", debug=True, out="out")
    assert set(result.summary.detector) == {"pulsenet", "vollmer", "consensus"}
    assert result.summary.f1.min() > 95
    assert result.summary.reference_kept.between(87, 90).all()
    made = result.beats("a", "pulsenet").query("outcome != 'fp'")["sample"].to_numpy()
    assert np.abs(made[:, None] - load_reference("demo/sinus").samples).min(axis=1).max() <= 10
    text = (unlabelled / "out/summary.md").read_text("utf-8")
    assert "model-labelled" in text and f"{result.summary.reference_kept[0]:.1f} %" in text
    with open_store(unlabelled / "out") as store:
        assert Waveforms(store, offline=True).view(result._findings.calls.iloc[0]).record.duration == 120


@pytest.mark.parametrize("signals", [None, "lead", "ecg,ppg", "ECG,PLETH"])
def test_detectors_may_not_see_the_ecg_of_the_reference(unlabelled, signals):
    with pytest.raises(BeatbenchError, match=r"detectors can see.*--signals ppg"):
        run("chen", signals=signals, reference="ecg", records="a")


def test_files_in_subfolders_need_no_beats_either_and_keep_their_ignore_file(unlabelled):
    (unlabelled / "db/flat.csv").unlink()
    (unlabelled / "db/one").mkdir()
    (unlabelled / "db/a.csv").rename("db/one/a.csv")
    (unlabelled / "db/one/a.ignore.csv").write_text("start_s,end_s\n60,120\n")
    row = run("pulsenet", signals="ppg", lag="auto", reference="ecg").records.iloc[0]
    assert row.record == "one/a"
    assert 37 < row.reference_kept < 40


def test_named_detectors_are_never_replaced(unlabelled):
    names = ["vollmer", "chen", "szilagyi", "consensus"]
    result = run(",".join(names), signals="PLETH", reference="ecg", lag="auto", records="a")
    assert set(result.summary.detector) == set(names)
