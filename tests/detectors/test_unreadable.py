"""Our networks say where they cannot read the signal: in Python, in `detect`, and in a stored run."""

import numpy as np
import pytest

from beatbench.datasets import BeatbenchWarning, Record, load_reference
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.datasets.synthetic import artifacts, waves
from beatbench.datasets.synthetic.beat_times import normal_beats
from beatbench.detectors.beatnet import beatnet
from beatbench.detectors.consensus import consensus
from beatbench.harness import leaderboard
from beatbench.harness.cli import app

FS, DURATION = 250.0, 60.0
TIME = np.arange(round(FS * DURATION)) / FS
BEATS = np.arange(0.4, DURATION, 0.8)
BOTH = pytest.mark.parametrize("detect", [beatnet, consensus])


def lead_without_beats(start, end, filling=0.0):
    rhythm = normal_beats(BEATS[(start > BEATS) | (end < BEATS)])
    signal = waves.ecg(rhythm, DURATION, FS) + artifacts.background(len(TIME), FS, np.random.RandomState(2))
    return Record.from_array(signal + np.where((start < TIME) & (end > TIME), filling, 0), FS, name="loose")


@BOTH
@pytest.mark.parametrize(
    ("end", "filling"),
    [(28, np.nan), (28, 3 * np.sin(2 * np.pi * 1.5 * TIME)), (40, 0.0)],
    ids=["invalid", "swings", "long silence"],
)
def test_an_unreadable_stretch_is_marked(detect, end, filling):
    (stretch,) = detect(lead_without_beats(20, end, filling)).unreadable
    assert stretch / FS == pytest.approx([20, end], abs=1.1)


@BOTH
def test_a_quiet_pause_is_not_marked(detect):
    assert len(detect(lead_without_beats(20, 30)).unreadable) == 0


def test_the_beats_are_still_an_array():
    beats = beatnet(lead_without_beats(20, 40))
    assert type(beats / FS) is np.ndarray and type(beats.max()) is np.int64
    assert repr(beats) == repr(np.array(beats.tolist()))


@pytest.fixture
def study(tmp_path):
    write_record(tmp_path / "loose", lead_without_beats(20, 40))
    write_annotations(tmp_path / "loose.atr", normal_beats(BEATS).reference(FS), FS)
    return tmp_path


def test_detect_writes_the_marks_and_leaves_the_stretch_out_of_the_heart_rate(study, capsys):
    app(["detect", str(study / "loose"), "--out", str(study / "loose.found")], standalone_mode=False)
    assert "mean heart rate 75 bpm; no beats could be read in 20.4 s (34 % of the record)" in capsys.readouterr().err
    marks = load_reference(study / "loose", annotator="found")
    assert marks.subtypes[marks.symbols == "~"].tolist() == [-1, 0]


def test_detect_warns_when_it_finds_no_beats(tmp_path):
    write_record(tmp_path / "off", lead_without_beats(0, DURATION))
    with pytest.warns(BeatbenchWarning, match="consensus found no beats"):
        app(["detect", str(tmp_path / "off")], standalone_mode=False)


def test_a_run_stores_the_marks_and_counts_none_as_a_beat(study, tmp_path_factory):
    run = leaderboard(study, "beatnet", jobs=1, out=tmp_path_factory.mktemp("run"))
    assert run.records[["tp", "fn", "fp"]].to_numpy().tolist() == [[50, 25, 0]]
    assert run.records.veb_tp.isna().all()
    marks = run.detections("loose", "beatnet")
    assert len(marks.beats()) == 50
    assert marks.subtypes[marks.symbols == "~"].tolist() == [-1, 0]
