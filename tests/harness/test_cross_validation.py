"""A learned detector is scored only on subjects that its model never met."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import counts, write_spikes

from beatbench.datasets import BeatbenchError
from beatbench.detectors import get_detector
from beatbench.harness import cross_validated, leaderboard, stress


def spikes(record):
    return np.flatnonzero(record.ecg > 0.5)


def logged(line):
    with Path("fits.log").open("a") as log:
        print(line, file=log)


def fits():
    return Path("fits.log").read_text().splitlines()


def memorising(examples):
    """Finds nothing in a record that it has met. Here a record's length tells it from the others."""
    met = {record.n_samples for record, _ in examples}
    logged(" ".join(sorted(record.name for record, _ in examples)))
    return lambda record: [] if record.n_samples in met else spikes(record)


def test_no_model_is_trained_on_its_subject_under_any_name_or_in_any_database(here):
    write_spikes(here / "db/d", 50)
    (here / "db/subjects.csv").write_text("record,subject\na,anna\nb,Anna\n")
    write_spikes(here / "other/copy-of-c", 40)
    write_spikes(here / "other/stranger", 25)
    run = leaderboard("db,other", cross_validated(memorising, "db", folds=3, name="mine"), jobs=1)
    assert counts(run) == [[n, 0, 0] for n in (20, 30, 40, 50, 40, 25)]
    assert sorted(fits()) == ["a b c", "a b d", "c d"]
    assert set(run.summary.detector) == {"mine"} and not run.summary.trained.any()


def test_models_are_fitted_once_and_serve_a_stress_run(here):
    learned = cross_validated(memorising, "db", folds=3)
    leaderboard("db", learned, records="a", out="out", debug=True)
    run = stress("db", learned, noise="synthetic", snr=40, protocol="whole", out="out", debug=True)
    assert run.summary[["tp", "fn", "fp"]].to_numpy().tolist() == [[90, 0, 0]] * 2
    assert len(fits()) == 3
    shutil.copyfile(here / "db/a.atr", here / "db/b.atr")  # two of the models have learned from this
    leaderboard("db", learned, out="out", debug=True)
    assert len(fits()) == 5
    leaderboard("db", learned, records="a", force="memorising", out="out", debug=True)
    assert len(fits()) == 6


def test_nothing_learned_passes_from_one_fold_to_the_next(here):
    met = set()

    def fit(examples):
        met.update(record.name for record, _ in examples)
        return lambda record: [] if record.name in met else spikes(record)

    assert leaderboard("db", cross_validated(fit, "db", folds=3), debug=True).summary.fn[0] == 0


@pytest.mark.parametrize(("flaw", "message"), [("1 / 0", "ZeroDivisionError"), ("None", "returned NoneType")])
def test_a_fit_that_fails_names_its_fold_and_keeps_the_others(here, flaw, message):
    def fit(examples):
        logged("fit")
        return eval(flaw) if len(fits()) == 2 else spikes

    learned = cross_validated(fit, "db", folds=3)
    with pytest.raises(BeatbenchError, match=f"fold 2 of 3: .*{message}"):
        leaderboard("db", learned, debug=True)
    assert leaderboard("db", learned, debug=True).summary.tp[0] == 90
    assert len(fits()) == 4


def test_more_folds_than_subjects_are_refused(here):
    with pytest.raises(BeatbenchError, match="5 folds need as many subjects, and there are 3"):
        leaderboard("db", cross_validated(memorising, "db"))
    with pytest.raises(BeatbenchError, match="2 or more"):
        cross_validated(memorising, "db", folds=1)


def test_on_mitdb_a_model_that_fails_on_known_patients_scores_as_its_plain_form(here, mirror):
    def patient(record):
        return "201" if record.name == "202" else record.name

    def fit(examples):
        met = {patient(record) for record, _ in examples}
        return lambda record: np.array([], int) if patient(record) in met else get_detector("chen")(record)

    run = leaderboard("mitdb", [cross_validated(fit, "mitdb"), "chen"], debug=True)
    assert len(counts(run, "fit")) == 48
    assert counts(run, "fit") == counts(run, "chen")
