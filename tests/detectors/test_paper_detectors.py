"""Chen's and Szilágyi's detectors and classifiers. Records are synthetic unless a test takes `mirror`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatbench.datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from beatbench.datasets.sources.identity import has_seen, identify_by_name
from beatbench.detectors import get_detector
from beatbench.detectors.chen import chen, chen_mav, chen_tma
from beatbench.detectors.szilagyi import szilagyi, szilagyi_rbf
from beatbench.detectors.szilagyi.network import trained_network
from beatbench.detectors.szilagyi.patients import TEST, TRAINING
from beatbench.detectors.szilagyi.train import examples, fit, main
from beatbench.harness import compare
from beatbench.harness.checks.cases import short_cases
from beatbench.harness.checks.judge import judge
from beatbench.harness.evaluation import rbf_accuracy, tma_accuracy
from beatbench.harness.isolation.calling import Outcome

ALL = [chen, chen_mav, chen_tma, szilagyi, szilagyi_rbf]


def positions(beats):
    return beats.samples if isinstance(beats, Annotations) else beats


@pytest.fixture(scope="module")
def cases():
    return {case.name: case for case in short_cases()}


def passes(detector, case, **parameters):
    try:
        outcome = Outcome("ok", Annotations(positions(detector(case.record, **parameters))))
    except BeatbenchError as error:
        outcome = Outcome("error", message=str(error), refused=True)
    return judge(case, outcome).passed


def test_a_higher_gamma_keeps_chen_from_tall_t_waves_and_costs_no_other_case(cases):
    usual, higher = ({name for name in cases if passes(chen, cases[name], **more)} for more in ({}, {"gamma": 0.2}))
    assert higher == usual | {"T taller than R"} != usual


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


def test_mav_figures_come_from_beats_that_count_twice(mirror):
    plain, spaced = [], []
    for name in ("100", "119", "201", "233"):
        record, reference = load_record(f"mitdb/{name}"), load_reference(f"mitdb/{name}")
        beats = chen_mav(record)
        plain.append(compare(reference, beats, record.fs).ppv)
        spaced.append(compare(reference, beats[np.diff(beats, prepend=-999) >= 0.2 * record.fs], record.fs).ppv)
    assert max(plain) < 80 and min(spaced) > 97


def test_tma_on_the_papers_records(mirror):
    table = tma_accuracy(["mitdb/100", "mitdb/119", "mitdb/123"])
    assert list(table.beats) == [2273, 1987, 1518, 5778]  # Table 1
    assert table.accuracy.iloc[-1] >= 99.4


def test_rbf_on_patients_it_has_not_seen(mirror):
    assert not set(TEST) & {*TRAINING, "mitdb/202"}
    table = rbf_accuracy().set_index("true_class")
    assert table.right["all"] > 98 and table.right.min() > 70
    assert table.right["ventricular"] > 90 and table.ventricular["ventricular"] > 0.9 * table.ventricular["all"]


def test_training_gives_the_shipped_weights(mirror):
    trained = fit([examples(spec) for spec in TRAINING])
    for name, shipped in vars(trained_network()).items():
        np.testing.assert_allclose(getattr(trained, name), shipped, atol=1e-4)


def test_the_training_script_replaces_no_file(tmp_path, capsys):
    (tmp_path / "mine.npz").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main([str(tmp_path / "mine.npz")])
    assert "exists" in capsys.readouterr().err and (tmp_path / "mine.npz").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "seen", "unseen"),
    [
        ("chen", ["mitdb/100", "nstdb/118e06"], ["set-p/100", "svdb/820"]),
        ("chen-mav", ["mitdb/100"], ["set-p/100"]),
        ("chen-tma", ["mitdb/100", "nstdb/118e06"], ["set-p/100"]),
        ("szilagyi", ["mitdb/100", "nstdb/118e06"], ["set-p/100", "svdb/820"]),
        ("szilagyi-rbf", ["mitdb/100", "qtdb/sel820", "svdb/820", "svdb/840", "svdb/872"], ["svdb/801"]),
        ("vollmer", ["mitdb/100", "nstdb/118e06", "set-p/100", "set-p2/1003"], ["svdb/820"]),
    ],
)
def test_each_declares_the_records_that_it_was_developed_on(name, seen, unseen):
    detector = get_detector(name)
    declared = (*detector.trained_on, *detector.tuned_on)
    assert [spec for spec in seen + unseen if has_seen(declared, identify_by_name(*spec.split("/")))] == seen
