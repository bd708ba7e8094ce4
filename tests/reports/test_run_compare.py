"""`Run.compare`: any detector against any other."""

from pathlib import Path

import pytest
from made_up_findings import findings_of, random_rows

from beatbench.datasets import BeatbenchError
from beatbench.harness import Run
from beatbench.harness.finished.run import comparison


def run_of(rows):
    return Run(Path(), findings_of(rows))


@pytest.fixture(scope="module")
def run():
    return run_of(random_rows(["a", "b", "c"], "rstuvwxy", ["one", "two"]))


def test_detectors_that_are_no_neighbours_are_compared_on_each_database_and_overall(run):
    found, scores = run.compare("c", "a"), run.summary.pivot(index="database", columns="detector", values="score")
    gaps = list(scores.c - scores.a)
    assert (list(found.database), list(found.subjects)) == (["one", "two", "(overall)"], [8, 8, 16])
    assert list(found.difference) == pytest.approx([*gaps, sum(gaps) / 2])
    assert ((found.difference_low < found.difference) & (found.difference < found.difference_high)).all()
    assert found.significant.all()
    assert f"a is ahead of c by {-gaps[0]:.2f}: significant" in comparison(run, "c", "a").text()


def test_the_order_of_the_two_changes_the_sign_alone(run):
    forth, back = run.compare("a", "b"), run.compare("b", "a")
    assert list(forth.p) == list(back.p)
    assert list(forth.difference_low) == pytest.approx(list(-back.difference_high))


def test_a_stress_run_compares_the_mean_score_in_noise():
    run = run_of(random_rows(["a", "b"], "rstuvwxy", snrs=[6, 0]))
    means = run.summary[run.summary.scope == "noisy"].groupby("detector").score.mean()
    found = run.compare("a", "b")
    assert (list(found.noise), list(found.records)) == (["em"], [8])
    assert found.difference[0] == pytest.approx(means.a - means.b)


@pytest.mark.parametrize(("names", "message"), [(("a", "cc"), "no detector 'cc'. Did you mean c"), ("aa", "twice")])
def test_wrong_names_are_refused(run, names, message):
    with pytest.raises(BeatbenchError, match=message):
        run.compare(*names)


def test_a_stress_run_without_noisy_stretches_has_nothing_to_compare():
    run = run_of(row for row in random_rows(["a", "b"], "r", snrs=[0]) if row["scope"] == "whole")
    with pytest.raises(BeatbenchError, match="--protocol whole"):
        run.compare("a", "b")
