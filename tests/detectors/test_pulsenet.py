"""`pulsenet` on synthetic pulses, each with one difficulty, and what it may be trained on."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatbench.datasets import BeatbenchError, Channel, Record
from beatbench.datasets.sources.identity import has_seen, identify_by_name
from beatbench.datasets.synthetic import artifacts, waves
from beatbench.datasets.synthetic.beat_times import fibrillation, normal_beats, sinus
from beatbench.detectors import get_detector
from beatbench.detectors.beatnet.training.corpus import TrainingRecord
from beatbench.detectors.consensus import consensus
from beatbench.detectors.pulsenet import pulsenet
from beatbench.detectors.pulsenet.training.examples import STORED_RATE, examples, other_signals
from beatbench.detectors.pulsenet.training.windows import batches
from beatbench.scoring.matching import compare

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FS, DURATION = 100.0, 120.0
TIME = np.arange(round(FS * DURATION)) / FS
STEADY = sinus(DURATION, 70, np.random.RandomState(1))
STEEPEST_S = waves.PPG_DELAY_S + 0.17 * (1 - 3**-0.5)  # after the R peak, from the formula of the synthetic wave


def random(seed=0):
    return np.random.RandomState(seed)


def ppg(rhythm=STEADY, fs=FS):
    clean = waves.ppg(rhythm, DURATION, fs)
    return clean + 0.005 * random(4).randn(len(clean))


def record(signal, fs=FS):
    return Record("pulse", fs, [Channel("PPG", signal)])


def errors(beats, rhythm=STEADY, fs=FS, window=0.1):
    counts = compare(np.rint((rhythm.times + STEEPEST_S) * fs), beats, fs, start=2, end=DURATION - 2, window=window)
    assert counts.tp > 30
    return counts.fn, counts.fp


@pytest.mark.parametrize("fs", [25, 32, 100, 1000])
def test_beats_lie_on_the_steepest_point(fs):
    assert errors(pulsenet(record(ppg(fs=fs), fs)), fs=fs, window=max(0.025, 1 / fs)) == (0, 0)


def test_raw_light_intensity_gives_the_same_beats():
    assert np.array_equal(pulsenet(record(2e5 - 900 * ppg())), pulsenet(record(ppg())))


@pytest.mark.parametrize(
    "rhythm",
    [sinus(DURATION, 32, random()), sinus(DURATION, 200, random()), fibrillation(DURATION, 90, random())],
    ids=["slow", "fast", "fibrillation"],
)
def test_follows_any_rhythm(rhythm):
    assert sum(errors(pulsenet(record(ppg(rhythm))), rhythm)) <= 0.01 * len(rhythm.times)


@pytest.mark.parametrize("detect", [pulsenet, consensus])
def test_a_tall_second_wave_is_no_beat(detect):
    second = waves.bumps(STEADY.times + 0.78, np.full(len(STEADY.times), 0.5), 0.06, len(TIME), FS)
    assert len(detect(record(ppg() + second))) == pytest.approx(len(STEADY.times), abs=2)


@pytest.mark.parametrize("seconds", [3, 10])
def test_a_pause_stays_empty_and_is_not_called_unreadable(seconds):
    rhythm = normal_beats(STEADY.times[(STEADY.times < 50) | (STEADY.times > 50 + seconds)])
    beats = pulsenet(record(ppg(rhythm)))
    assert errors(beats, rhythm) == (0, 0)
    assert not len(beats.unreadable)


@pytest.mark.parametrize("detect", [pulsenet, consensus])
def test_the_rate_is_followed_through_a_minute_of_motion(detect):
    rhythm = sinus(DURATION, 115, random())
    signal, motion = ppg(rhythm), artifacts.band_noise(len(TIME), FS, 0.5, 4, random())
    signal += 1.5 * signal.std() * motion / motion.std() * (np.abs(TIME - 60) < 30)
    inside = np.abs(detect(record(signal)) / FS - 60) < 30
    assert inside.sum() == pytest.approx(np.sum(np.abs(rhythm.times - 60) < 30), rel=0.1)


NO_PULSE = {
    "hiss": lambda time: random().randn(len(time)),
    "drift": lambda time: np.cumsum(random().randn(len(time))),
    "60 Hz": lambda time: np.sin(2 * np.pi * 60 * time) + 0.01 * random().randn(len(time)),
    "breathing": lambda time: waves.respiration(DURATION, 250),
    "flat": np.ones_like,
}


@pytest.mark.parametrize("kind", NO_PULSE)
def test_no_pulse_gives_no_beats_and_is_unreadable_throughout(kind):
    beats = pulsenet(record(NO_PULSE[kind](np.arange(30000) / 250), 250))
    assert len(beats) == 0
    assert beats.unreadable.tolist() == [[0, 29999]]


@settings(max_examples=30)
@given(
    length=st.integers(0, 200) | st.integers(0, 3000),
    fs=st.sampled_from([20, 29.97, 100, 1000]),
    gap=st.tuples(st.integers(0, 3000), st.integers(0, 3000), st.integers(1, 3)),
    scale=st.sampled_from([1e-30, 1.0, -1e30]),
)
def test_any_scrap_of_a_pulse_gives_rising_positions_inside_it(length, fs, gap, scale):
    signal = scale * ppg()[:length]
    signal[gap[0] : gap[0] + gap[1] : gap[2]] = np.nan
    for detect in (pulsenet, consensus):
        beats = detect(record(signal, fs))
        assert beats.dtype == np.int64
        assert np.all(np.diff(beats, prepend=-1, append=length) > 0)


def test_the_ppg_is_read_unless_the_pressure_is_asked_for():
    pressure = Channel("ABP", waves.pressure(STEADY, DURATION, FS))
    both = Record("both", FS, [pressure, Channel("PPG", ppg())])
    assert np.array_equal(pulsenet(both), pulsenet(record(ppg())))
    assert np.array_equal(pulsenet(both, kind="pressure"), pulsenet(Record("one", FS, [pressure])))


def test_what_it_cannot_read_is_refused():
    with pytest.raises(BeatbenchError, match=r"no PPG or pressure channel among 'II'\. Name one with --ppg"):
        pulsenet(Record("ecg", FS, [Channel("II", ppg())]))
    with pytest.raises(BeatbenchError, match="10 Hz; pulsenet needs 20 Hz or more"):
        pulsenet(record(ppg()[::10], 10))


def test_training_targets_lie_on_the_upstrokes_whatever_the_lag():
    channels = [Channel("II", waves.ecg(STEADY, DURATION, FS)), Channel("PPG", np.roll(ppg(), 60))]
    late = Record("late", FS, [*channels, Channel("Resp", waves.respiration(DURATION, FS))])
    records = [TrainingRecord("wrist", late, STEADY.reference(FS), 0)]
    (example,) = examples(records)
    assert example.upstrokes[:-3] / STORED_RATE == pytest.approx(STEADY.times[:-3] + STEEPEST_S + 0.6, abs=0.03)
    (inputs, targets), (again, _) = (next(batches([example], other_signals(records), 0)) for _ in range(2))
    assert np.array_equal(inputs, again)
    slopes = np.gradient(inputs, axis=1)[:, ::2]
    assert slopes[targets == 1].mean() > 0 > slopes[targets == 0].mean()


@pytest.mark.parametrize("name", ["pulsenet", "consensus"])
def test_its_training_records_are_declared_and_the_test_records_are_not(name):
    declared = get_detector(name).trained_on
    for database, one in ("icu-pulse", "v100s"), ("icu", "v271l"), ("wrist", "s2_walk"), ("set-p", "100"):
        assert has_seen(declared, identify_by_name(database, one))
    assert not has_seen(declared, identify_by_name("bidmc", "bidmc01"))
