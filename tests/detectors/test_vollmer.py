"""Vollmer's detector: each step by what it does for the result, and its accuracy on real records."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatbench.datasets import BeatbenchError, Channel, Record, load_record, load_reference
from beatbench.datasets.record import Calibration, stored_channel
from beatbench.datasets.sources.catalogue import CATALOGUE
from beatbench.datasets.synthetic import artifacts, waves
from beatbench.datasets.synthetic.beat_times import fibrillation, normal_beats, sinus
from beatbench.detectors import get_detector
from beatbench.detectors.vollmer import vollmer
from beatbench.harness.papers.vollmer import LITERAL
from beatbench.noise_stress import add_noise
from beatbench.scoring.matching import compare

FS, DURATION = 250, 240
TIME = np.arange(FS * DURATION) / FS
STEADY = sinus(DURATION, 70, np.random.RandomState(0))


def ecg(rhythm=STEADY, lead=waves.LEAD_II):
    return waves.ecg(rhythm, DURATION, FS, lead) + artifacts.background(len(TIME), FS, np.random.RandomState(1))


def pressure(times=STEADY.times):
    return waves.pressure(normal_beats(times), DURATION, FS)


def motion(start, end):
    noise = artifacts.electrode_motion(len(TIME), FS, np.random.RandomState(2))
    return noise * artifacts.during([(start, end)], len(TIME), FS)


def flat(signal, start, end):
    return np.where((start <= TIME) & (end > TIME), 0, signal)


def errors(channels, rhythm=STEADY, window=0.15, **parameters):
    """Missed and false beats, away from the record's ends."""
    record = Record.from_array(np.column_stack(list(channels.values())), FS, names=list(channels))
    counts = compare(rhythm.reference(FS), vollmer(record, **parameters), FS, start=2, end=DURATION - 2, window=window)
    return counts.fn, counts.fp


def test_beats_stand_at_the_r_peak():
    assert errors({"II": ecg()}, window=0.02) == (0, 0)


def test_the_papers_own_setting_runs():
    record = Record.from_array(np.column_stack([ecg(), pressure()]), FS, names=["II", "ABP"])
    counts = compare(STEADY.reference(FS), get_detector(LITERAL)(record), FS, start=2, end=DURATION - 2)
    assert counts.tp > 270 and counts.fn == counts.fp == 0


def test_channels_are_chosen_by_rhythm_and_not_by_name():
    noise = np.random.RandomState(3).randn(len(TIME))
    channels = {"ABP": noise, "x": waves.respiration(DURATION, FS), "EMG": ecg()}
    assert errors(channels, window=0.03) == (0, 0)


def test_an_unnamed_pulse_gets_the_pulse_delay():
    assert errors({"x": pressure()}, window=0.06) == (0, 0)


def test_a_channel_that_is_dead_in_one_subset_is_found_in_another():
    channels = {"II": flat(ecg(), 10, 70), "ABP": flat(pressure() - 90, 100, 140)}
    assert sum(errors(channels)) <= 2
    assert errors(channels, probes=1)[0] > 60


@pytest.mark.parametrize("all_leads", [True, False])
def test_without_a_steady_channel_the_ecg_is_used(all_leads):
    rhythm = fibrillation(DURATION, 90, np.random.RandomState(4))
    channels = {"ABP": waves.pressure(rhythm, DURATION, FS), "II": ecg(rhythm)}
    assert errors(channels, rhythm, all_leads=all_leads) == (0, 0)


def test_the_delay_follows_a_drifting_pulse():
    drifting = pressure(STEADY.times + 0.16 * STEADY.times / DURATION)
    assert errors({"II": flat(ecg(), 170, 215), "ABP": drifting}, window=0.04) == (0, 0)
    assert errors({"ABP": drifting}, window=0.04)[0] > 100


def test_a_pressure_is_not_timed_by_pacing_spikes():
    spikes = flat(waves.bumps(STEADY.times - 0.3, np.ones(len(STEADY.times)), 0.005, len(TIME), FS), 60, 180)
    record = Record.from_array(np.column_stack([spikes, pressure()]), FS, names=["II", "ABP"])
    limited, unlimited = (
        compare(STEADY.reference(FS), vollmer(record, max_delay=limit), FS, start=65, end=175) for limit in (0.45, 2)
    )
    assert limited.tp > 120 and limited.fn == 0 and unlimited.tp == 0


def test_beats_that_one_channel_lacks_are_kept_and_those_it_adds_are_not():
    times = STEADY.times
    first = normal_beats(np.sort(np.concatenate([np.delete(times, np.s_[5::20]), times[10::20] + 0.45])))
    second = normal_beats(np.sort(np.concatenate([np.delete(times, np.s_[15::20]), times[2::20] + 0.45])))
    channels = {"II": ecg(first), "V1": ecg(second, waves.LEAD_V1)}
    assert min(errors({"II": channels["II"]})) > 10
    assert errors(channels, refill=False) == (0, 0)


def test_the_clean_channel_dominates_in_each_minute():
    channels = {"II": ecg() + motion(0, 115), "V1": ecg(lead=waves.LEAD_V1) + motion(125, 240)}
    assert sum(errors({"II": channels["II"]})) > 50
    assert sum(errors(channels)) <= 2


def test_a_pause_in_all_channels_stays_a_pause():
    rhythm = normal_beats(np.delete(STEADY.times, np.s_[100:106]))
    assert errors({"II": ecg(rhythm), "ABP": pressure(rhythm.times)}, rhythm) == (0, 0)


def test_one_huge_artifact_does_not_make_the_rest_noise():
    channels = {"II": ecg() + waves.bumps(np.array([100.3]), np.array([5000.0]), 0.02, len(TIME), FS)}
    assert sum(errors(channels)) <= 5
    assert errors(channels, outliers=0)[0] > 250


def test_rounding_on_a_straight_line_is_no_beat():
    assert errors({"II": 0.1 * TIME + 0.3})[1] == 0


def test_unused_channels_take_no_memory():
    n_samples = 3600 * FS
    signals = {"II": ecg(), "ABP": pressure()} | {f"Resp {i}": waves.respiration(DURATION, FS) for i in range(5)}
    stored = {name: np.resize(np.rint(100 * signal).astype(np.int16), n_samples) for name, signal in signals.items()}
    record = Record("hour", FS, [stored_channel(name, values, Calibration(100)) for name, values in stored.items()])
    vollmer(record)  # compiles
    tracemalloc.start()
    vollmer(record)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * 8 * n_samples


@pytest.mark.parametrize("setting", [{"probes": 0}, {"threshold": 2}, {"gap": float("nan")}, {"constancy": "long"}])
def test_a_bad_parameter_is_named(setting):
    with pytest.raises(BeatbenchError, match=f"{next(iter(setting))} is .* it must be a number from"):
        vollmer(Record.from_array(ecg(), FS), **setting)


@given(st.integers(0, 2**32 - 1), st.floats(50, 700), st.floats(0, 100), st.integers(1, 4))
def test_any_signals_give_sorted_beats_inside_the_record(seed, fs, duration, n_channels):
    random, n = np.random.RandomState(seed), int(duration * fs)
    channels = []
    for kind in ["ecg", *random.choice(["ecg", "pressure", "ppg", "other"], n_channels - 1)]:
        spikes = np.arange(n) % int(fs * random.uniform(0.2, 3)) < fs / 30
        signal = [spikes * 1.0, random.randn(n), random.randn(n).cumsum(), np.zeros(n)][random.randint(4)]
        signal[slice(*np.sort(random.randint(0, n + 1, 2)))] = random.choice([np.nan, 0, 1e9])
        channels.append(Channel("x", signal, kind=str(kind)))
    beats = vollmer(Record("any", fs, channels))
    assert (np.diff(beats) > 0).all() and ((beats >= 0) & (beats < n)).all()


@pytest.mark.parametrize("name", ["100", "110", "150"])
def test_two_flat_minutes_of_ecg_are_bridged_by_the_pressure(mirror, name):
    record, reference = load_record(f"set-p/{name}"), load_reference(f"set-p/{name}")
    lead = record.ecg.copy()
    lead[200 * 250 : 320 * 250] = 0
    channels = [Channel("ECG", lead), *(channel for channel in record.channels if channel.kind == "pressure")]
    counts = compare(reference, vollmer(replace(record, channels=channels)), record.fs, start=200, end=320)
    assert counts.tp > 100 and min(counts.se, counts.ppv) >= 98


def test_noise_on_the_ecg_is_outvoted(mirror):
    rows = []
    for name in CATALOGUE["set-p"].record_names()[::4]:
        record, reference = load_record(f"set-p/{name}"), load_reference(f"set-p/{name}")
        if record.duration >= 420:
            counts = compare(reference, vollmer(add_noise(record, reference, 0)), record.fs, start=300, end=420)
            rows.append((counts.tp, counts.fn, counts.fp))
    tp, fn, fp = np.sum(rows, axis=0)
    assert tp / (tp + max(fn, fp)) >= 0.99


@pytest.mark.parametrize(("lead", "first_beat"), [("II", 1.0), ("V1", 1.3)])
def test_of_two_leads_that_are_no_steadier_than_each_other_the_chosen_one_is_used(tmp_path, lead, first_beat):
    leads = [waves.ecg(normal_beats(np.arange(4) + start), 5, FS) for start in (1.0, 1.3)]
    np.savetxt(tmp_path / "two.csv", np.column_stack(leads), delimiter=",", header="II,V1", comments="")
    beats = vollmer(load_record(tmp_path / "two.csv", fs=FS, ecg=lead), all_leads=False)
    np.testing.assert_allclose(beats / FS, first_beat + np.arange(4), atol=0.03)


def test_the_borders_of_pieces_leave_no_trace(monkeypatch):
    record = Record.from_array(np.column_stack([ecg() + motion(50, 150), pressure()]), FS, names=["II", "ABP"])
    usual = vollmer(record)
    monkeypatch.setattr("beatbench.detectors.vollmer.extraction.PIECE", 97)
    assert np.array_equal(vollmer(record), usual)


@pytest.mark.parametrize("breaths_hz", [0.2, 0.25, 0.4])
def test_a_ventilator_is_not_taken_for_the_heart(breaths_hz):
    rhythm = sinus(120, 72, np.random.RandomState(1))
    coarse = np.arange(1200) / 10
    breathing = np.interp(np.arange(120 * 250) / 250, coarse, np.sin(2 * np.pi * breaths_hz * coarse))
    lead = waves.ecg(rhythm, 120, 250)
    both = Record.from_array(np.column_stack([breathing, lead]), 250, names=["Resp", "ECG"])
    assert vollmer(both).tolist() == vollmer(Record.from_array(lead, 250)).tolist()
