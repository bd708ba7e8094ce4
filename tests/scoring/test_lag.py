"""The search for a lag, against its rule written out plainly."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from beatbench.datasets import Annotations, BeatbenchError
from beatbench.harness.cli import app
from beatbench.scoring import lag as lags
from beatbench.scoring.lag import Lag, read_lag


def by_the_rule(beats, found, candidates, window):
    def merit(lag):
        distances = np.abs(beats[:, None] + lag - found).min(axis=1)
        return -np.sum(distances <= window), np.minimum(distances, window).sum(), abs(lag)

    best = min(candidates, key=merit)
    return best if merit(best)[0] else None


@pytest.mark.parametrize("most_pairs", [20, 500_000])
def test_the_search_follows_the_rule(monkeypatch, most_pairs):
    monkeypatch.setattr(lags, "_MOST_PAIRS", most_pairs)
    random = np.random.default_rng(0)
    for _ in range(100):
        fs, window = random.choice([25, 125, 360]), random.integers(0, 40)
        beats, found = (np.sort(random.integers(0, 20 * fs, random.integers(1, 40))) for _ in range(2))
        candidates = np.round((-0.5 + 0.01 * np.arange(101)) * fs).astype(int)
        fitted = Lag(-0.5, 0.5).fit(Annotations(beats), Annotations(found), fs, 0, None, window)
        assert fitted == by_the_rule(beats, found, candidates, window)


def test_only_scored_beats_decide_the_lag():
    beats = np.cumsum(np.random.default_rng(1).integers(60, 120, 30))
    found = Annotations(beats + np.repeat([20, 55], [20, 10]))
    masked = Annotations([0, *beats, beats[19] + 1], "[" + "N" * 30 + "]")
    assert lags.AUTO.fit(Annotations(beats), found, 100, 0, None, 15) == 20
    assert lags.AUTO.fit(Annotations(beats), found, 100, beats[20], None, 15) == 55
    assert lags.AUTO.fit(masked, found, 100, 0, None, 15) == 55
    assert lags.AUTO.fit(masked, Annotations([]), 100, 0, None, 15) is None


def test_the_forms_of_the_option():
    specs = ["auto", "-5:5", "0.25", 0.25, (-1, 2)]
    assert [read_lag(spec) for spec in specs] == [Lag(0, 1.5), Lag(-5, 5), Lag(0.25, 0.25), Lag(0.25, 0.25), Lag(-1, 2)]


@pytest.mark.parametrize("spec", ["", "250ms", "1:", "0:1:2", "nan", "2:1", "0:1500", 1e9, True, (0, "1")])
def test_a_bad_lag_is_refused(spec):
    with pytest.raises(BeatbenchError, match="--lag"):
        read_lag(spec)


def test_score_fits_a_lag_for_each_record(tmp_path):
    beats = 500 + np.cumsum(np.random.default_rng(2).integers(150, 300, 40))
    for name, delay in {"a": 100, "b": -300}.items():
        (tmp_path / f"{name}.hea").write_text(f"{name} 0 250 20000\n")
        np.savetxt(tmp_path / f"{name}.ref", beats, "%d", header="sample", comments="")
        np.savetxt(tmp_path / f"{name}.test", beats + delay, "%d", header="sample", comments="")
    words = ["score", "-r", str(tmp_path), "-a", "ref", "test", "--lag", "-5:5"]
    rows = json.loads(CliRunner().invoke(app, [*words, "--format", "json"]).stdout)["records"]
    assert [(row["lag_ms"], row["tp"], row["fp"]) for row in rows] == [(400, 40, 0), (-1200, 40, 0)]
    table = CliRunner().invoke(app, words).stdout
    assert "-1200" in table and "fitted from -5 to 5 s" in table
