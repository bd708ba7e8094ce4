"""`consensus` on synthetic signals, each with one difficulty, and on a few real records."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from beatbench.datasets import Channel, Record, load_record, load_reference
from beatbench.datasets.synthetic import artifacts, waves
from beatbench.datasets.synthetic.beat_times import fibrillation, normal_beats, sinus, with_ectopy
from beatbench.detectors.beatnet import beatnet
from beatbench.detectors.consensus import consensus
from beatbench.noise_stress import add_noise
from beatbench.scoring.matching import compare

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FS, DURATION = 250.0, 120.0
N = round(FS * DURATION)
TIME = np.arange(N) / FS
STEADY = sinus(DURATION, 70, np.random.RandomState(1))


def random(seed=0):
    return np.random.RandomState(seed)


def ecg(rhythm=STEADY, lead=waves.LEAD_II, seed=2):
    return waves.ecg(rhythm, DURATION, FS, lead) + artifacts.background(N, FS, random(seed))


def pressure(rhythm=STEADY):
    return waves.pressure(rhythm, DURATION, FS) + 0.2 * random(3).randn(N)


def ppg(rhythm=STEADY):
    clean = waves.ppg(rhythm, DURATION, FS)
    return clean + 0.01 * clean.std() * random(4).randn(N)


def during(start, end):
    return (start <= TIME) & (end > TIME)


def detect(**signals):
    return consensus(Record.from_array(np.column_stack(list(signals.values())), FS, names=list(signals)))


def errors(beats, rhythm=STEADY, window=0.15):
    """Misses and false beats, the first and last second aside."""
    counts = compare(rhythm.reference(FS), beats, FS, start=1, end=DURATION - 1, window=window)
    assert counts.tp > 50
    return counts.fn, counts.fp


@pytest.mark.parametrize(
    "rhythm",
    [
        STEADY,
        fibrillation(DURATION, 110, random()),
        with_ectopy(STEADY, 0.1, random(), bigeminy=(30, 90)),
        normal_beats(np.concatenate([np.arange(0.5, 50, 0.9), np.arange(50.3, 60, 0.32), np.arange(61.5, 120, 0.9)])),
    ],
    ids=["sinus", "fibrillation", "bigeminy", "sudden tachycardia"],
)
def test_follows_any_rhythm_on_one_lead(rhythm):
    assert errors(detect(II=ecg(rhythm)), rhythm) == (0, 0)


def test_beats_lie_on_the_qrs_though_pulses_come_later():
    assert errors(detect(ABP=pressure(), PLETH=ppg(), II=ecg()), window=0.012) == (0, 0)


@pytest.mark.parametrize(("name", "signal"), [("ABP", pressure), ("PLETH", ppg)])
def test_a_pulse_alone_is_enough(name, signal):
    assert errors(detect(**{name: signal()})) == (0, 0)


@pytest.mark.parametrize("fs", [25, 250])
def test_raw_light_intensity_gives_the_beats_of_the_upright_pulse(fs):
    upright = ppg()[:: round(FS / fs)]
    beats, raw = (consensus(Record.from_array(x, fs, names=["PPG"])) for x in (upright, 2e5 - 900 * upright))
    assert errors(beats * round(FS / fs)) == (0, 0)
    assert raw == pytest.approx(beats, abs=1)


def in_loud_noise(rhythm, level):
    noise = artifacts.electrode_motion(N, FS, random())
    return ecg(rhythm) + level * during(50, 100) * noise / noise.std()


def test_loud_noise_costs_far_fewer_beats_than_with_the_network_alone():
    noise = 0.4 * during(50, 100) * artifacts.band_noise(N, FS, 3, 20, random())
    record = Record.from_array(ecg() + noise, FS)
    assert sum(errors(beatnet(record))) > 3 * max(sum(errors(consensus(record))), 4)


def test_noise_fills_no_pause():
    rhythm = normal_beats(STEADY.times[(STEADY.times < 70) | (STEADY.times > 80)])
    seconds = detect(II=in_loud_noise(rhythm, 0.25)) / FS
    assert not np.any((seconds > 70.2) & (seconds < 79.8))
    assert len(seconds) == pytest.approx(len(rhythm.times), abs=2)


def test_noise_hides_few_ventricular_beats():
    rhythm = with_ectopy(STEADY, 0.15, random())
    counts = compare(rhythm.times[rhythm.ventricular] * FS // 1, detect(II=in_loud_noise(rhythm, 0.25)), FS, start=50)
    assert counts.tp >= 8 and counts.fn <= 1


@pytest.mark.parametrize("pulse", [pressure, ppg])
@pytest.mark.parametrize("fault", ["invalid", "flat", "hiss", "motion"])
def test_a_pulse_stands_in_for_the_ecg_at_the_delay_it_had(pulse, fault):
    spoilt = {
        "invalid": np.nan,
        "flat": 0.0,
        "hiss": 0.01 * random().randn(N),
        "motion": ecg() + artifacts.electrode_motion(N, FS, random()),
    }[fault]
    late = np.concatenate([np.full(25, pulse()[0]), pulse()[:-25]])  # 0.1 s later than is usual
    assert errors(detect(II=np.where(during(40, 80), spoilt, ecg()), X=late), window=0.11) == (0, 0)


def test_leads_that_are_never_on_together_are_both_used():
    first = np.where(during(0, 60), ecg(), np.nan)
    second = np.where(during(60, 120), ecg(lead=waves.LEAD_V1), np.nan)
    assert errors(detect(II=first, V1=second)) == (0, 0)


def known_miss(*values, reason):
    return pytest.param(*values, marks=pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason))


@pytest.mark.parametrize(("level", "one_lead_fails"), [known_miss(0.6, False, reason="4 beats missed"), (0.9, True)])
def test_noise_that_the_leads_share_is_cancelled(level, one_lead_fails):
    noise = level * during(60, 120) * artifacts.band_noise(N, FS, 3, 20, random())
    first, second = ecg() + noise, ecg(lead=waves.LEAD_V1, seed=5) + noise
    assert (sum(errors(detect(II=first))) > 20) == one_lead_fails
    assert sum(errors(detect(II=first, V1=second))) <= 2


@pytest.mark.parametrize("names", [("ABP", "ECG", "II"), ("Resp", "EEG", "PLETH"), ("a", "b", "c")])
def test_names_do_not_mislead(names):
    lead = np.where(during(40, 60), np.nan, ecg())
    signals = lead, pressure(), waves.respiration(DURATION, FS)
    assert errors(detect(**dict(zip(names, signals, strict=True))), window=0.075) == (0, 0)


@pytest.mark.parametrize("seconds", [2, 6, 30])
@pytest.mark.parametrize("channels", ["II", "ABP", "II ABP"])
def test_no_beat_is_invented_in_a_pause(seconds, channels):
    rhythm = normal_beats(STEADY.times[(STEADY.times < 50) | (STEADY.times > 50 + seconds)])
    signals = {"II": ecg(rhythm), "ABP": pressure(rhythm)}
    missed, false = errors(detect(**{name: signals[name] for name in channels.split()}), rhythm)
    assert false == 0
    assert missed <= (channels == "ABP")  # the synthetic wave before a long pause is drawn out, and like no other


def test_p_waves_that_go_on_alone_are_not_beats():
    blocked = (STEADY.times > 50) & (STEADY.times < 75)
    rhythm = normal_beats(STEADY.times[~blocked])
    p_waves = waves.bumps(STEADY.times[blocked] - 0.16, np.full(blocked.sum(), 0.15), 0.025, N, FS)
    assert errors(detect(II=ecg(rhythm) + p_waves), rhythm) == (0, 0)


@pytest.mark.parametrize(
    "signal",
    [
        random().randn(N),
        np.cumsum(random().randn(N)),
        np.sin(2 * np.pi * 50 * TIME) + 0.01 * random().randn(N),
        waves.respiration(DURATION, FS),
    ],
    ids=["white noise", "drift", "hum", "breathing"],
)
@pytest.mark.parametrize("name", ["ECG", "ABP"])
def test_no_beats_without_a_heart(signal, name):
    assert len(detect(**{name: signal})) == 0


def test_no_beats_while_the_only_lead_gives_loud_noise():
    beats = detect(II=np.where(during(40, 80), 0.5 * random().randn(N), ecg())) / FS
    assert not np.any((beats > 45) & (beats < 75))
    assert np.sum(beats < 38) == np.sum(STEADY.times < 38)


@pytest.mark.parametrize("with_pressure", [False, True])
def test_pacing_spikes_ahead_of_the_qrs_are_passed_over(with_pressure):
    paced = ecg() + waves.bumps(STEADY.times - 0.24, np.full(len(STEADY.times), 8.0), 0.003, N, FS)
    assert errors(detect(II=paced, **({"ABP": pressure()} if with_pressure else {})), window=0.05) == (0, 0)


def test_t_waves_twice_as_tall_as_r_are_not_beats():
    assert errors(detect(II=ecg(lead=waves.Lead(r=0.8, t=1.6)))) == (0, 0)


def test_a_t_wave_before_a_late_pulse_does_not_make_the_qrs_a_spike():
    late = np.roll(ppg(), round(0.15 * FS))
    assert errors(detect(II=ecg(lead=waves.Lead(r=0.8, t=1.0)), PLETH=late), window=0.05) == (0, 0)


def misleading_pulses(times, fs, n_samples, delay, step):
    """A finger's pulse at a delay, a wrist's that shows steps, and a pressure with a balloon pump."""
    duration, rhythm = n_samples / fs, normal_beats(times)
    finger = waves.ppg(normal_beats(times + delay - waves.PPG_DELAY_S), duration, fs)
    steps = waves.ppg(normal_beats(np.arange(0.1, duration, step)), duration, fs)
    pump = waves.bumps(times + 0.18 + 0.5 * rhythm.intervals, np.full(len(times), 45.0), 0.06, n_samples, fs)
    pumped = waves.pressure(rhythm, duration, fs) + pump
    return Channel("PLETH", finger), Channel("PPG", steps + 0.1 * finger), Channel("ABP", pumped)


def assert_no_pulse_changes_a_beat(lead, fs, times, delay, step):
    """A pulse may take away a false beat of which the ECG was not sure, and do nothing else."""
    alone = consensus(Record("alone", fs, [lead]))
    assert len(alone) == pytest.approx(len(times), abs=1)
    right = alone[np.abs(alone[:, None] / fs - times).min(axis=1) < 0.15]
    pulses = misleading_pulses(times, fs, len(lead.samples), delay, step)
    for added in (*zip(pulses), pulses):
        beats = consensus(Record("more", fs, [*added, lead]))
        assert beats == pytest.approx(alone if len(beats) == len(alone) else right, abs=1)


DELAYS, STEPS = st.floats(0.1, 0.7), st.floats(0.3, 0.7)
PACED = known_miss("set-p2/1354", reason="where a spike falls on a QRS, a misleading pulse changes a beat")


@settings(max_examples=12)
@given(rate=st.integers(40, 170), t_wave=st.floats(-0.5, 1.2), ectopic=st.booleans(), delay=DELAYS, step=STEPS)
def test_no_pulse_overrules_a_readable_synthetic_ecg(rate, t_wave, ectopic, delay, step):
    rhythm = with_ectopy(sinus(DURATION, rate, random()), 0.1 * (ectopic and rate < 110), random())
    assert_no_pulse_changes_a_beat(Channel("II", ecg(rhythm, waves.Lead(t=t_wave))), FS, rhythm.times, delay, step)


@pytest.mark.parametrize("spec", ["mitdb/102", "mitdb/119", "mitdb/201", "mitdb/232", "set-p/100", PACED])
@settings(max_examples=3)
@given(delay=DELAYS, step=STEPS)
@example(delay=0.625, step=0.5)
def test_no_pulse_overrules_a_readable_real_ecg(mirror, spec, delay, step):
    record, reference = real(spec)
    times = reference.beats().samples / record.fs
    lead = Channel("II", record.ecg[: round(DURATION * record.fs)])
    assert_no_pulse_changes_a_beat(lead, record.fs, times[times < DURATION], delay, step)


@pytest.mark.parametrize("delay", [0.1, 0.35, 0.625])
def test_a_pulse_changes_a_paced_ecg_only_where_a_spike_falls_on_a_qrs(mirror, delay):
    """The network is in doubt about that beat and the one before it, so there a misleading pulse can do harm."""
    (record, reference), doubtful = real("set-p2/1354"), range(18700, 19100)
    times = reference.beats().samples / record.fs
    lead = Channel("II", record.ecg[: round(DURATION * record.fs)])
    pulses = misleading_pulses(times[times < DURATION], record.fs, len(lead.samples), delay, 0.5)
    alone = consensus(Record("alone", record.fs, [lead]))
    for added in (*zip(pulses), pulses):
        beats = consensus(Record("more", record.fs, [*added, lead]))
        assert np.setdiff1d(beats, doubtful) == pytest.approx(np.setdiff1d(alone, doubtful), abs=1)


@pytest.mark.parametrize("name", ["v271l", "v368s", "v644s", "v818s"])
def test_a_real_finger_pulse_leaves_a_readable_ecg_alone(mirror, name):
    if not (mirror / "folders" / "icu").is_dir():
        pytest.skip("needs folders/icu in the mirror")
    record = load_record(mirror / "folders" / "icu" / name)
    counts = compare(beatnet(record), consensus(record), record.fs, end=285)
    assert counts.fn + counts.fp <= 0.02 * counts.tp


def test_steps_do_not_fill_a_pause():
    rhythm = normal_beats(STEADY.times[(STEADY.times < 50) | (STEADY.times > 58)])
    steps = ppg(normal_beats(np.arange(0.1, DURATION, 0.4)))
    assert errors(detect(II=ecg(rhythm), PLETH=steps), rhythm) == (0, 0)


def test_a_pulse_that_turns_to_steps_does_not_stand_in_for_the_ecg():
    pulse = np.where(during(0, 60), ppg(), ppg(normal_beats(np.arange(0.1, DURATION, 0.4))))
    assert errors(detect(II=np.where(during(90, 100), np.nan, ecg()), PLETH=pulse))[1] == 0


@pytest.mark.parametrize(("name", "hz"), [("ABP", 7), ("ABP", 11), ("ABP", 16), ("unknown", 11), ("unknown", 16)])
def test_a_ringing_arterial_trace_alone_is_a_pulse(name, hz):
    ringing = np.exp(-TIME[:250] / 0.07) * np.cos(2 * np.pi * hz * TIME[:250])
    smooth = waves.pressure(STEADY, DURATION, FS)
    sharp = smooth + 4 * np.convolve(np.diff(smooth, prepend=smooth[0]).clip(0) ** 2, ringing)[:N]
    assert errors(detect(**{name: sharp}), window=0.1) == (0, 0)


SIGNALS = np.column_stack([ecg(), pressure(), random().randn(N), np.sign(ecg() - 0.5), TIME])


@given(
    length=st.integers(0, 400) | st.integers(0, 5000),
    fs=st.sampled_from([50, 119.9, 250, 1000]),
    columns=st.lists(st.integers(0, 4), min_size=1, max_size=4),
    gaps=st.lists(st.tuples(st.integers(0, 5000), st.integers(1, 5000), st.integers(1, 3)), max_size=3),
    scale=st.sampled_from([1e-30, 1.0, -1e30]),
)
def test_any_scrap_of_signal_gives_rising_positions_inside_it(length, fs, columns, gaps, scale):
    table = scale * SIGNALS[:length, columns]
    for i, (start, size, step) in enumerate(gaps):
        table[start : start + size : step, i % len(columns)] = np.nan
    beats = consensus(Record.from_array(table, fs, names=["x"] * len(columns)))
    assert beats.dtype == np.int64
    assert np.all(np.diff(beats, prepend=-1, append=length) > 0)


@cache
def real(spec):
    return load_record(spec), load_reference(spec)


@pytest.mark.parametrize(
    ("spec", "se", "ppv"),
    [
        ("mitdb/108", 99.5, 99.5),  # tall P waves
        ("mitdb/208", 99.5, 99.5),  # the second lead shows little but the ventricular beats
        ("mitdb/232", 99.5, 99.5),  # pauses
        ("nstdb/118e00", 99, 98),
        ("set-p2/1354", 99, 99),  # atrial pacing
        ("set-p2/1242", 95, 95),  # two spikes, and a small broad QRS
        ("set-p2/2469", 99, 95),  # two pressure waves a beat
    ],
)
def test_hard_real_records(mirror, spec, se, ppv):
    record, reference = real(spec)
    counts = compare(reference, consensus(record), record.fs)
    assert counts.se >= se
    assert counts.ppv >= ppv


def test_real_pressure_carries_a_record_through_heavy_ecg_noise(mirror):
    record, reference = real("set-p/165")
    noisy = add_noise(record, reference, -6)
    both, alone = (compare(reference, consensus(x), x.fs) for x in (noisy, replace(noisy, channels=noisy.channels[:1])))
    assert 10 * (both.fn + both.fp) < alone.fn + alone.fp


@pytest.mark.parametrize("name", ["II", "ABP"])
def test_a_short_good_stretch_is_found_in_a_channel_that_is_mostly_off(name):
    good = {"II": ecg, "ABP": pressure}[name]()[: N // 3]
    signal = np.concatenate([good, good[-1] + 0.02 * good.std() * random().randn(6 * N)])
    counts = compare(STEADY.times[STEADY.times < DURATION / 3] * FS // 1, detect(**{name: signal}), FS)
    assert counts.fn + counts.fp <= 2


def test_a_spike_known_from_one_lead_is_passed_over_in_all():
    spikes = waves.bumps(STEADY.times - 0.24, np.ones(len(STEADY.times)), 0.003, N, FS)
    assert errors(detect(II=ecg() + 4 * spikes, V1=0.2 * ecg(seed=5) + 8 * spikes), window=0.05) == (0, 0)
