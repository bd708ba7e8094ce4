"""The live forms of Chen's and Szilágyi's detectors. Records are synthetic unless a test takes `mirror`."""

import gc
import itertools
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatbench.datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from beatbench.detectors.chen import chen, chen_tma, live_chen, live_chen_tma
from beatbench.detectors.signal.filters import first_lead
from beatbench.detectors.signal.live import LiveLead
from beatbench.detectors.szilagyi import live_szilagyi, szilagyi
from beatbench.harness import compare
from beatbench.harness.checks.cases import short_cases
from beatbench.harness.checks.judge import judge
from beatbench.harness.isolation.calling import Outcome

WHOLE = {live_chen: chen, live_chen_tma: chen_tma, live_szilagyi: szilagyi}
every_form = pytest.mark.parametrize("detector", WHOLE)
FS = 250


def reports(detector, signal, sizes=(10,), fs=FS, **parameters):
    """Each beat's sample and symbol, and how many samples the detector had been given when it reported the beat."""
    handed_out = 0

    def blocks():
        nonlocal handed_out
        for size in itertools.cycle(sizes):
            if handed_out == len(signal):
                return
            block = signal[handed_out : handed_out + size]
            handed_out += len(block)
            yield Record.from_array(block, fs)

    return [
        (*(beat if isinstance(beat, tuple) else (beat, "N")), handed_out) for beat in detector(blocks(), **parameters)
    ]


def beats_of(reported):
    return Annotations([beat[0] for beat in reported], [beat[1] for beat in reported])


def at_once(detector, record, **parameters):
    return beats_of([beat if isinstance(beat, tuple) else (beat, "N") for beat in detector([record], **parameters)])


@pytest.fixture(scope="module")
def cases():
    return {case.name: case for case in short_cases()}


@pytest.fixture(scope="module")
def plain(cases):
    return cases["plain ECG"].record.ecg


@pytest.fixture(scope="module")
def rough(plain):
    """Noise, both kinds of gap and a fall in amplitude, so that every branch is taken."""
    signal = plain + 0.1 * np.random.RandomState(0).randn(len(plain))
    signal[:300], signal[2000:2600], signal[4000:5000] = np.nan, np.nan, 3.0
    signal[8000:] /= 5
    return signal


@every_form
def test_beats_do_not_depend_on_the_blocks(detector, rough):
    whole, *others = (
        [beat[:2] for beat in reports(detector, rough, sizes)] for sizes in ([10**6], [3], [10], [1, 0, 700, 37])
    )
    assert len(whole) > 50 and all(other == whole for other in others)


@every_form
@pytest.mark.parametrize("change_at", [1200, 4500, 9100])
def test_what_comes_later_changes_no_report(detector, rough, change_at):
    changed = np.concatenate([rough[:change_at], 50 * np.random.RandomState(1).randn(2000)])
    before, after = (
        [beat for beat in reports(detector, signal) if beat[2] <= change_at] for signal in (rough, changed)
    )
    assert before and before == after


@pytest.mark.parametrize(("detector", "limit"), [(live_chen, 0.3), (live_chen_tma, 0.3), (live_szilagyi, 0.4)])
def test_after_the_start_every_beat_is_reported_soon(detector, limit, plain):
    delays = [(seen - sample) / FS for sample, _, seen in reports(detector, plain) if sample > 3 * FS]
    assert len(delays) > 60 and min(delays) > 0 and max(delays) <= limit


@pytest.mark.parametrize(
    ("detector", "documented_limits"),
    [(live_chen, ["T taller than R"]), (live_chen_tma, ["T taller than R"]), (live_szilagyi, [])],
)
def test_awkward_signals(cases, detector, documented_limits):
    def passes(case):
        try:
            return judge(case, Outcome("ok", at_once(detector, case.record))).passed
        except BeatbenchError as error:
            return judge(case, Outcome("error", message=str(error), refused=True)).passed

    without_a_heart = ["asystole", "mains hum alone", "pause of 15 s"]  # their thresholds follow the signal down
    assert [name for name, case in cases.items() if not passes(case)] == documented_limits + without_a_heart


@every_form
@pytest.mark.parametrize("filling", [np.nan, 0.0, 40.0])
@pytest.mark.parametrize("length", [1, 100, 4000])
def test_a_gap_costs_only_the_beats_near_it(detector, plain, filling, length):
    signal, start = plain.copy(), 5000
    signal[start : start + length] = filling
    usual, gapped = (at_once(detector, Record.from_array(each, FS)).samples for each in (plain, signal))
    reach = FS if np.isnan(filling) else 4 * FS  # a step of 40 mV is a huge artifact
    usual, gapped = (beats[(beats < start - FS) | (beats > start + length + reach)] for beats in (usual, gapped))
    assert len(usual) > 40 and gapped.tolist() == usual.tolist()


@every_form
def test_a_dead_first_lead_gives_way_to_the_second_until_it_comes_to_life(detector, plain):
    first = np.where(np.arange(len(plain)) < 20 * FS, np.nan, plain)
    second = np.where(np.arange(len(plain)) < 30 * FS, plain + 5, 0)
    found, usual = (
        at_once(detector, Record.from_array(each, FS)) for each in (np.column_stack([first, second]), plain)
    )
    counts = compare(usual, found, FS)
    assert counts.fn + counts.fp <= 1


@pytest.mark.parametrize("fs", [50, 128, 200, 257.3, 360, 2000])
def test_the_stream_is_resampled_as_the_whole_record_is(fs):
    signal = np.random.RandomState(0).randn(round(3 * fs))
    signal[60:70] = np.nan
    lead = LiveLead(Record.from_array(part, fs) for part in np.array_split(signal, 17))
    for end in range(1, 700, 3):
        lead.read(0, end)
    np.testing.assert_allclose(lead.signal, first_lead(Record.from_array(signal, fs)), atol=1e-9)


@given(
    runs=st.lists(st.tuples(st.floats(-1e6, 1e6) | st.just(np.nan), st.integers(1, 120)), max_size=40),
    fs=st.sampled_from([50, 128, 257.3, 1000]),
    setting=st.sampled_from(
        [
            *((detector, {}) for detector in WHOLE),
            (live_chen, {"m": 3, "k": 1, "memory": 10}),
            (live_chen_tma, {"m": 101, "k": 1000}),
            (live_szilagyi, {"refractory": 0, "follow": False, "minima": False}),
        ]
    ),
)
def test_any_signal_gives_beats_in_order_that_have_been_seen(runs, fs, setting):
    signal = np.array([value for value, length in runs for _ in range(length)])
    reported = reports(setting[0], signal, [40], fs, **setting[1])
    assert all(0 <= sample < seen for sample, _, seen in reported)
    assert all(a[0] <= b[0] for a, b in itertools.pairwise(reported))


@every_form
def test_memory_does_not_grow(detector, plain, monkeypatch):
    monkeypatch.setattr("beatbench.detectors.signal.live.FLOOR_SPAN_S", 20.0)
    held = []

    def blocks():
        for minute in range(5):
            if minute in (2, 4):
                gc.collect()
                sys._clear_type_cache()  # it keeps names that numpy makes up, to a fixed number
                held.append(tracemalloc.get_traced_memory()[0])
            yield Record.from_array(plain, FS)

    at_once(detector, Record.from_array(plain, FS))  # compiles
    tracemalloc.start()
    assert sum(1 for _ in detector(blocks())) > 300
    tracemalloc.stop()
    assert held[1] - held[0] < 1500  # keeping a Python number for each peak would take more


@pytest.mark.parametrize(
    ("detector", "name"), [(live_chen, "alpha"), (live_chen_tma, "trim"), (live_szilagyi, "threshold")]
)
def test_a_bad_parameter_is_named_before_any_signal_comes(detector, name):
    with pytest.raises(BeatbenchError, match=f"{name} is 9"):
        next(detector([], **{name: 9}))


@every_form
def test_real_beats_and_labels_are_those_of_the_whole_record_form(mirror, detector):
    for name in ("mitdb/119", "mitdb/233"):
        record, reference = load_record(name), load_reference(name)
        live, whole = (
            compare(reference, beats, record.fs) for beats in (at_once(detector, record), WHOLE[detector](record))
        )
        assert live.fn + live.fp <= whole.fn + whole.fp + 3
        if detector is live_chen_tma:
            assert live.veb_tp > 20 and (live.veb_tp, live.veb_fp) == pytest.approx((whole.veb_tp, whole.veb_fp), abs=5)
