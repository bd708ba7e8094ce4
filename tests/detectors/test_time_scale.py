"""Fast hearts: `beatnet` and `consensus` choose a time scale for a small animal, and never for a human."""

import numpy as np
import pytest

from beatbench.datasets import BeatbenchError, Record, load_record, load_reference
from beatbench.datasets.synthetic import artifacts, waves
from beatbench.datasets.synthetic.beat_times import sinus
from beatbench.detectors import get_detector
from beatbench.detectors.beatnet import beatnet
from beatbench.detectors.beatnet.network import load_weights
from beatbench.detectors.beatnet.time_scale import choose_time_scale
from beatbench.detectors.consensus import consensus
from beatbench.scoring.matching import compare

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FS, DURATION = 250.0, 40.0
N = round(FS * DURATION)
BOTH = pytest.mark.parametrize("detect", [beatnet, consensus])


def human(rate):
    rhythm = sinus(DURATION, rate, np.random.RandomState(1))
    return waves.ecg(rhythm, DURATION, FS) + artifacts.background(N, FS, np.random.RandomState(2)), rhythm


@BOTH
@pytest.mark.parametrize("speed", [3, 4.5, 8], ids=["rabbit", "rat", "mouse"])
def test_a_heart_that_is_faster_in_every_way_is_followed(detect, speed):
    signal, rhythm = human(80)
    counts = compare(rhythm.reference(FS), detect(Record.from_array(signal, speed * FS)), speed * FS, window=0.005)
    assert (counts.fn, counts.fp) == (0, 0)


@pytest.mark.parametrize("name", ["beatnet", "consensus"])
def test_the_time_scale_can_be_set(name):
    signal, rhythm = human(80)
    mouse = Record.from_array(signal, 8 * FS)
    assert len(get_detector(f"{name}[time_scale=8]")(mouse)) == len(rhythm.times)
    assert len(get_detector(f"{name}[time_scale=1]")(mouse)) < len(rhythm.times) / 2


@BOTH
@pytest.mark.parametrize("time_scale", [0, -2, 100, "mouse"])
def test_a_time_scale_that_cannot_be_is_refused(detect, time_scale):
    with pytest.raises(BeatbenchError, match=r"time_scale is .*; it must be a number from"):
        detect(Record.from_array(human(80)[0], FS), time_scale=time_scale)


def test_a_time_scale_that_leaves_too_few_samples_is_refused():
    with pytest.raises(BeatbenchError, match="time_scale 6 needs 300 Hz or more"):
        consensus(Record.from_array(human(80)[0], FS), time_scale=6)


def spikes(times, height, width):
    return waves.bumps(times, np.full(len(times), height), width, N, FS)


def paced():
    signal, rhythm = human(100)
    return 0.2 * signal + spikes(rhythm.times - 0.2, 4.0, 0.003) + spikes(rhythm.times - 0.04, 4.0, 0.003)


HUMANS = {
    **{f"{rate} a minute": lambda rate=rate: human(rate)[0] for rate in (180, 220, 260, 300)},
    "two pacing spikes to a beat": paced,
    "atrial flutter": lambda: 0.3 * human(40)[0] + 0.3 * (np.arange(N) / FS * 5 % 1),
    "ventricular flutter": lambda: spikes(np.arange(0.1, DURATION, 0.21), 1.5, 0.04),
    "noise": lambda: np.random.RandomState(0).randn(N),
}


@pytest.mark.filterwarnings("ignore:.*smooth like a pulse")
@pytest.mark.parametrize("name", HUMANS)
def test_a_human_is_not_taken_for_an_animal(name):
    record = Record.from_array(HUMANS[name](), FS)
    assert choose_time_scale(record, record.channels, load_weights()) == 1


@BOTH
@pytest.mark.parametrize("name", ["Dog_01", "Dog_05", "Rabbit_02_part_2", "Mouse_24"])
def test_real_animals(mirror, detect, name):
    path = mirror / "folders" / "animals" / name
    if not path.parent.is_dir():
        pytest.skip("needs folders/animals in the mirror")
    record = load_record(path)
    counts = compare(load_reference(path), detect(record), record.fs, window=0.025)
    assert 200 * counts.tp / (2 * counts.tp + counts.fn + counts.fp) >= 99
