"""Pangerc's, Johnson's and De Cooman's detectors: what their papers say that they do, and their scores on set-p."""

import numpy as np
import pytest

from beatbench.datasets import BeatbenchError, Channel, Record, load_record, load_reference
from beatbench.datasets.synthetic import artifacts, waves
from beatbench.datasets.synthetic.beat_times import normal_beats, sinus
from beatbench.detectors import get_detector
from beatbench.detectors.decooman import decooman
from beatbench.detectors.decooman.combination import fill_gaps, vote
from beatbench.detectors.johnson import johnson
from beatbench.detectors.pangerc import pangerc
from beatbench.detectors.pangerc.functions import morphological_smoothing, noise_function
from beatbench.scoring.matching import compare

ALL = [pangerc, johnson, decooman]
FS, DURATION = 250, 180
TIME = np.arange(FS * DURATION) / FS
RHYTHM = sinus(DURATION, 70, np.random.RandomState(0))
ECG = waves.ecg(RHYTHM, DURATION, FS, waves.LEAD_II) + artifacts.background(len(TIME), FS, np.random.RandomState(1))
PRESSURE = waves.pressure(RHYTHM, DURATION, FS)
SPOILT = (TIME >= 120) & (TIME < 140)
LOST = np.where(SPOILT, np.nan, ECG)
NOISY = ECG + SPOILT * np.random.RandomState(2).randn(len(TIME))
N_SPOILT = np.count_nonzero((RHYTHM.times >= 120) & (RHYTHM.times < 140))


def record(**signals):
    return Record("made up", FS, [Channel(name, signal) for name, signal in signals.items()])


def errors(beats, start=2, end=DURATION - 2):
    counts = compare(RHYTHM.reference(FS), beats, FS, start=start, end=end)
    return counts.fn, counts.fp


@pytest.mark.parametrize("detector", [pangerc, decooman])
def test_the_pressure_stands_in_for_a_lost_ecg(detector):
    assert errors(detector(record(II=LOST))) == (N_SPOILT, 0)
    assert errors(detector(record(II=LOST, ABP=PRESSURE))) == (0, 0)


@pytest.mark.parametrize("detector", ALL)
def test_the_pressure_stands_in_for_a_noisy_ecg(detector):
    assert sum(errors(detector(record(II=NOISY)))) > 15
    assert sum(errors(detector(record(II=NOISY, ABP=PRESSURE)))) <= 2


@pytest.mark.parametrize("detector", ALL)
@pytest.mark.parametrize("value", [np.nan, 0.0, 80.0])
def test_dead_channels_change_nothing(detector, value):
    dead = np.full(len(TIME), value)
    alone = detector(record(II=NOISY))
    assert detector(record(I=dead, II=NOISY, ABP=dead, PLETH=dead)).tolist() == alone.tolist()
    assert detector(record(II=dead, ABP=dead)).tolist() == []


@pytest.mark.parametrize("detector", [*ALL, get_detector("decooman[use_names=true]")])
@pytest.mark.parametrize("seconds", [0, 0.1, 0.5, 1.5, 3, 6])
def test_a_very_short_record_with_a_pressure_gives_only_true_beats(detector, seconds):
    n = round(seconds * FS)
    beats = np.asarray(detector(record(II=ECG[:n], ABP=PRESSURE[:n])))
    if seconds >= 1.5:
        counts = compare(RHYTHM.reference(FS), beats, FS, end=seconds - 0.2)
        assert counts.tp > 0 and counts.fp == counts.fn == 0
    assert (beats < n).all()


def test_pangerc_rejects_beats_in_noise_and_keeps_those_of_a_clean_lead():
    missed, false = errors(pangerc(record(II=NOISY)))
    assert missed >= N_SPOILT - 2 and false == 0
    # The second lead is out for longer, so the noisy one stays the main lead.
    missed, false = errors(pangerc(record(II=NOISY, V1=np.where(TIME < 60, np.nan, ECG))))
    assert missed <= 3 and false == 0


def test_pangerc_ignores_a_pulse_of_another_rhythm():
    stranger = waves.pressure(normal_beats(np.arange(0.3, DURATION, 1.13)), DURATION, FS)
    assert errors(pangerc(record(II=ECG, ABP=stranger))) == (0, 0)
    assert errors(pangerc(record(II=ECG, ABP=stranger), min_matching=0))[1] > 50


def test_pangerc_gives_what_figure_1_of_its_paper_shows(mirror):
    """Record 133 from 5:49 to 5:58 has 13 beats, and one noise interval from about 5:51.9 to 5:53.1."""
    shown = load_record("set-p/133")
    beats = pangerc(shown)
    counts = compare(load_reference("set-p/133"), beats, FS, start=349, end=358)
    assert (counts.tp, counts.fn, counts.fp) == (13, 0, 0)
    noise = noise_function(shown.ecg, FS)[349 * FS : 358 * FS]
    noisy = 349 + np.flatnonzero(morphological_smoothing(noise, FS, True) > 2 * noise[-4 * FS :].mean()) / FS
    assert 351.8 < noisy[0] < 352.3 and 352.8 < noisy[-1] < 353.2


@pytest.mark.parametrize("implausible", [PRESSURE + 250, 80 + PRESSURE / 10, PRESSURE - 90])
def test_johnson_keeps_the_ecg_if_the_pressure_is_bad_too(implausible):
    pressure = np.where((TIME > 110) & (TIME < 150), implausible, PRESSURE)
    assert errors(johnson(record(II=LOST, ABP=pressure))) == (N_SPOILT, 0)


def test_johnson_switches_only_when_its_whole_window_has_lost_the_ecg():
    """Two detectors that both find nothing do not disagree."""
    beats = johnson(record(II=LOST, ABP=PRESSURE))
    assert errors(beats, 125, 135) == (0, 0)
    assert errors(beats, 120, 124)[0] >= 4


def test_johnson_measures_the_delay_and_skips_a_venous_pressure():
    late = np.roll(PRESSURE, round(0.3 * FS))
    assert errors(johnson(record(II=LOST, CVP=PRESSURE / 10, ABP=late)), 125, 135) == (0, 0)


def test_johnson_falls_back_on_the_default_delay():
    dead = np.zeros(len(TIME))
    assert errors(johnson(record(II=dead, ABP=PRESSURE))) == (0, 0)
    assert errors(johnson(record(II=dead, ABP=PRESSURE), default_delay=0.5))[0] > 190


def test_decooman_finds_a_pulse_by_its_rhythm_or_by_its_name():
    breath = waves.respiration(DURATION, FS)
    assert errors(decooman(record(II=LOST, Resp=PRESSURE, ABP=breath))) == (0, 0)
    assert errors(decooman(record(II=LOST, Resp=PRESSURE, ABP=breath), use_names=True)) == (N_SPOILT, 0)
    assert errors(decooman(record(II=LOST, V1=-ECG), use_names=True)) == (0, 0)


def test_decooman_needs_a_strict_majority():
    ecg, first, second = np.array([1.0, 2, 3, 4]), np.array([1.03, 2.2, 5]), np.array([3.0, 5.02])
    assert vote([ecg, first]) == pytest.approx([1], abs=0.01)
    assert vote([ecg, first, second]) == pytest.approx([1, 3, 5.01], abs=0.01)


def test_decooman_counts_a_beat_once_if_its_windows_overlap_in_two_places():
    assert len(vote([np.array([1.0]), np.array([1.03]), np.array([1.11])])) == 1


@pytest.mark.parametrize(
    ("end", "first", "second", "added"),
    [
        (5.5, [4.7], [], []),  # 1.5 times the recent intervals is no gap
        (7, [5.3, 6.3], [5.1, 6.1], [5.1, 6.1]),  # the nearer to the estimated beats
        (7, [5.0], [5.3, 6.3], [5.3, 6.3]),  # the right number comes first
        (7, [5.0], [4.5, 5, 5.5, 6], [5.0]),  # and then one more or fewer
    ],
)
def test_decooman_fills_a_gap_by_algorithm_1(end, first, second, added):
    voted = np.array([1, 2, 3, 4, end], float)
    assert fill_gaps(voted, [np.array(first), np.array(second)], end, 1.0).tolist() == [1, 2, 3, 4, *added, end]


@pytest.mark.parametrize(
    "spec", ["pangerc[noise_factor=0]", "pangerc[min_matching=75]", "johnson[window=0]", "decooman[neighbourhood=300]"]
)
def test_a_parameter_out_of_range_is_refused(spec):
    with pytest.raises(BeatbenchError, match="must be a number from"):
        get_detector(spec)(record(II=ECG))


@pytest.mark.parametrize("detector", ALL)
def test_a_tenth_of_set_p_is_nearly_free_of_errors(mirror, detector):
    names = [f"set-p/{number}" for number in range(100, 200, 10)]
    counts = [compare(load_reference(name), detector(load_record(name)), FS) for name in names]
    assert sum(one.fn + one.fp for one in counts) < 0.004 * sum(one.tp for one in counts)
