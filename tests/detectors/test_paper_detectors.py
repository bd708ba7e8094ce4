"""Chen's and Szilágyi's detectors and classifiers. Records are synthetic unless a test takes `mirror`."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatbench.datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from beatbench.detectors import get_detector
from beatbench.detectors.chen import chen, chen_mav, chen_tma
from beatbench.detectors.szilagyi import szilagyi, szilagyi_rbf
from beatbench.detectors.szilagyi.network import trained_network
from beatbench.detectors.szilagyi.patients import TEST, TRAINING
from beatbench.harness import compare
from beatbench.harness.checks.cases import short_cases
from beatbench.harness.checks.judge import judge
from beatbench.harness.evaluation import rbf_accuracy, tma_accuracy
from beatbench.harness.isolation.calling import Outcome

ALL = [chen, chen_mav, chen_tma, szilagyi, szilagyi_rbf]


def positions(beats):
    return beats.samples if isinstance(beats, Annotations) else beats


def counts_on(detector, spec, **parameters):
    record = load_record(spec)
    return compare(load_reference(spec), detector(record, **parameters), record.fs, end=record.duration)


@pytest.fixture(scope="module")
def cases():
    return {case.name: case for case in short_cases()}


def passes(detector, case, **parameters):
    try:
        outcome = Outcome("ok", Annotations(positions(detector(case.record, **parameters))))
    except BeatbenchError as error:
        outcome = Outcome("error", message=str(error), refused=True)
    return judge(case, outcome).passed


@pytest.mark.parametrize(
    ("detector", "parameters", "documented_limits"),
    [
        (chen, {}, ["T taller than R"]),
        (chen, {"gamma": 0.2}, []),
        (chen_tma, {}, ["T taller than R"]),
        (szilagyi, {}, []),
        (szilagyi_rbf, {}, []),
    ],
)
def test_awkward_signals(cases, detector, parameters, documented_limits):
    assert [name for name, case in cases.items() if not passes(detector, case, **parameters)] == documented_limits


@pytest.mark.parametrize(("detector", "literal"), [(chen, {"recover": False}), (szilagyi, {"follow": False})])
def test_the_papers_thresholds_do_not_survive_a_fall_in_amplitude(cases, detector, literal):
    assert passes(detector, cases["plain ECG"], **literal)
    assert not passes(detector, cases["amplitude falls to a fifth"], **literal)


@pytest.mark.parametrize("detector", ALL)
def test_gaps_with_steps_at_their_ends_hold_no_beats(cases, detector):
    signal = cases["plain ECG"].record.ecg.copy()
    signal[3000:5000], signal[8000:9000] = 40.0, np.nan
    signal[9000:] -= 25
    beats = positions(detector(Record.from_array(signal, 250)))
    assert len(beats) > 45
    assert not (((beats > 3050) & (beats < 5000)) | ((beats > 8050) & (beats < 9000))).any()


@pytest.mark.parametrize("detector", ALL)
def test_a_dead_first_lead_gives_way_to_the_second(cases, detector):
    record = cases["plain ECG"].record
    both = Record.from_array(np.column_stack([np.full(record.n_samples, 0.3), record.ecg]), record.fs)
    assert np.array_equal(positions(detector(both)), positions(detector(record)))


@given(
    runs=st.lists(st.tuples(st.floats(-1e6, 1e6) | st.just(np.nan), st.integers(1, 120)), max_size=40),
    fs=st.sampled_from([50, 128, 257.3, 1000]),
)
def test_any_signal_gives_distinct_beats_inside_the_record(runs, fs):
    record = Record.from_array([value for value, length in runs for _ in range(length)], fs)
    for detector in ALL:
        beats = positions(detector(record))
        assert (np.diff(beats, prepend=-1, append=record.n_samples) > 0).all()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("chen[m=6]", "must be odd"),
        ("chen[alpha=2]", "alpha is 2"),
        ("chen-mav[block=0]", "block is 0"),
        ("chen-tma[trim=4]", "from 0 to 3"),
        ("szilagyi[frequency=500]", "frequency is 500"),
        ("szilagyi[threshold=40]", "threshold is 40"),
    ],
)
def test_bad_parameters_are_named(cases, spec, message):
    with pytest.raises(BeatbenchError, match=message):
        get_detector(spec)(cases["all zero"].record)


@pytest.mark.parametrize("detector", [chen_tma, szilagyi_rbf])
def test_ventricular_beats_are_labelled_whatever_the_units_and_polarity(detector):
    record = load_record("demo/sinus")
    beats, turned = detector(record), detector(Record.from_array(-1000 * record.ecg, record.fs))
    counts = compare(load_reference("demo/sinus"), beats, record.fs)
    assert counts.veb_tp > 0 and counts.veb_fn == counts.veb_fp == 0
    assert np.array_equal(turned.symbols, beats.symbols)


@pytest.mark.parametrize("detector", [chen, szilagyi, szilagyi_rbf])
def test_real_records(mirror, detector):
    for name in ("100", "105", "119", "233"):
        counts = counts_on(detector, f"mitdb/{name}")
        assert counts.se > 99 and counts.ppv > 96


def test_mav_figures_come_from_beats_that_count_twice(mirror):
    plain, spaced = [], []
    for name in sorted(path.stem for path in mirror.glob("mitdb/*/[12]??.atr")):
        record, reference = load_record(f"mitdb/{name}"), load_reference(f"mitdb/{name}")
        beats = chen_mav(record)
        plain.append(compare(reference, beats, record.fs))
        spaced.append(compare(reference, beats[np.diff(beats, prepend=-999) >= 0.2 * record.fs], record.fs))
    assert np.mean([counts.se for counts in plain]) == pytest.approx(99.79, abs=0.5)
    assert np.mean([counts.ppv for counts in plain]) == pytest.approx(68.48, abs=4)
    assert np.mean([counts.ppv for counts in spaced]) > 97


def test_tma_on_the_papers_records(mirror):
    table = tma_accuracy(["mitdb/100", "mitdb/119", "mitdb/123"])
    assert list(table.beats) == [2273, 1987, 1518, 5778]  # Table 1
    assert table.accuracy.iloc[-1] >= 99.4


def test_rbf_on_patients_it_has_not_seen(mirror):
    assert not set(TEST) & {*TRAINING, "mitdb/202"}
    counts = [counts_on(szilagyi_rbf, spec) for spec in TEST if spec.startswith("mitdb")]
    tp, fn, fp = np.sum([(each.veb_tp, each.veb_fn, each.veb_fp) for each in counts], axis=0)
    assert tp / (tp + fn) > 0.9 and tp / (tp + fp) > 0.9
    table = rbf_accuracy().set_index("true_class")
    assert table.right["all"] > 98 and table.right.min() > 70


def test_training_gives_the_shipped_weights(mirror, tmp_path):
    command = [sys.executable, "-m", "beatbench.detectors.szilagyi.train", tmp_path / "weights.npz"]
    subprocess.run(command, check=True, capture_output=True)
    with np.load(tmp_path / "weights.npz") as trained:
        for name, shipped in vars(trained_network()).items():
            np.testing.assert_allclose(trained[name], shipped, atol=1e-4)
