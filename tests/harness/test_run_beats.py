"""A run gives back its beats, one by one."""

import pandas as pd
import pytest
from support import plugin

from beatbench.datasets import BeatbenchError, load_reference
from beatbench.harness import leaderboard, stress


def test_beats_add_up_to_the_counts_and_carry_their_labels(here):
    run = leaderboard("demo", "szilagyi", records="ectopic", start=20, out="out", debug=True)
    beats = run.beats("demo/ectopic", "szilagyi")
    assert list(beats) == ["sample", "detected", "outcome", "symbol", "rhythm"]
    assert [(beats.outcome == kind).sum() for kind in ("tp", "fn", "fp")] == run.records.loc[0, "tp":"fp"].tolist()
    reference = load_reference("demo/ectopic").beats()
    labels = dict(zip(reference.samples, reference.symbols, strict=True))
    real = beats[beats.outcome != "fp"]
    assert real.symbol.tolist() == [labels[sample] for sample in real["sample"]]
    assert "V" in set(real.symbol)
    assert set(beats.detected.dropna()) <= set(run.detections("ectopic", "szilagyi").samples)


def test_a_miss_has_no_detection_and_a_false_one_no_label(here):
    spec = plugin("odd", "return [*spikes(record)[1:-1] + 2, spikes(record)[-1] + 40]")
    run = leaderboard("db", spec, records="a", out="out", debug=True)
    leaderboard("db", "peaks.py", records="b", out="out", debug=True)  # a later command leaves the run as it was
    beats = run.beats("a", spec)
    assert beats.outcome.tolist() == ["fn", *["tp"] * 18, "fn", "fp"]
    assert (beats.detected - beats["sample"]).tolist() == [pd.NA, *[2] * 18, pd.NA, 0]
    assert beats.symbol.tolist() == [*"N" * 20, ""]


def test_a_stress_run_needs_the_level(here):
    run = stress("db", "peaks.py", records="a", noise="synthetic", snr=[40, -10], protocol="whole", debug=True)
    false = run.records.query("scope == 'whole'").set_index("level").fp
    assert [(run.beats("a", "peaks", level=snr).outcome == "fp").sum() for snr in false.index] == false.tolist()
    assert len(run.detections("a", "peaks", condition="synthetic", level=40)) == 20
    with pytest.raises(BeatbenchError, match="more than one level"):
        run.beats("a", "peaks")
    with pytest.raises(BeatbenchError, match="no record 'b'"):
        run.detections("b", "peaks", level=40)


def test_beats_have_the_rhythm_of_the_reference(here, mirror):
    beats = leaderboard("mitdb", "chen", records="202", out="out", debug=True).beats("202", "chen")
    assert beats.rhythm.unique().tolist()[:2] == ["N", "AFIB"]
