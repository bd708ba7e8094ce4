"""Records that are left to the wfdb package, and its objects in place of ours."""

from pathlib import Path

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from beatbench.analysis import analyze
from beatbench.datasets import BeatbenchError, BeatbenchWarning, load_record, load_reference
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.detectors import detector, get_detector
from beatbench.harness import compare
from beatbench.noise_stress import add_noise


def segment(name, signals, length="4"):
    np.arange(4 * len(signals), dtype="<i2").tofile(f"{name}.dat")
    lines = [f"{name}.dat 16 1/mV 16 0 0 0 0 {signal}\n" for signal in signals]
    Path(f"{name}.hea").write_text(f"{name} {len(signals)} 250 {length}\n" + "".join(lines))


@pytest.fixture
def segments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("r.hea").write_text("r/3 2 250 8\nlayout 0\na 4\nb 4\n")
    Path("layout.hea").write_text("layout 2 250 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mV 16 0 0 0 0 V\n")
    segment("a", ["II", "V"])


def test_a_signal_outside_the_layout_is_left_out(segments):
    segment("b", ["ABP", "II"])
    with pytest.warns(BeatbenchWarning, match="b.hea: has a signal that the layout"):
        record = load_record("r")
    assert [channel.name for channel in record.channels] == ["II", "V"]
    assert_array_equal([channel.samples for channel in record.channels], wfdb.rdrecord("r").p_signal.T)
    assert record.ecg.tolist() == [0, 2, 4, 6, 1, 3, 5, 7]


def test_a_segment_without_a_length_has_that_of_the_record(segments):
    segment("b", ["II", "V"], length="")
    assert load_record("r").ecg.tolist() == [0, 2, 4, 6] * 2


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "r"
    write_record(path, load_record("demo/ectopic"))
    write_annotations(f"{path}.atr", load_reference("demo/ectopic"))
    return str(path)


@pytest.mark.parametrize("physical", [True, False])
@pytest.mark.parametrize("smooth_frames", [True, False])
def test_noise_is_added_to_wfdbs_record_as_to_ours(demo, physical, smooth_frames):
    theirs, ours = wfdb.rdrecord(demo, physical=physical, smooth_frames=smooth_frames), load_record(demo)
    noisy = add_noise(theirs, wfdb.rdann(demo, "atr"), 6, noise=theirs)
    assert_array_equal(noisy.ecg, add_noise(ours, load_reference(demo), 6, noise=ours).ecg)
    assert [channel.kind for channel in noisy.channels] == [channel.kind for channel in ours.channels]


def test_wfdbs_annotations_keep_their_labels_and_their_times(demo):
    ours, theirs = load_reference(demo), wfdb.rdann(demo, "atr")
    theirs.sample, theirs.fs = 4 * theirs.sample, 1000
    assert_array_equal(compare(theirs, ours, 250).matrix, compare(ours, ours, 250).matrix)
    assert_array_equal(analyze(wfdb.rdrecord(demo), theirs, reference=True).beats.samples, ours.beats().samples)
    with pytest.raises(BeatbenchError, match="no samples"):
        analyze(wfdb.rdheader(demo))


def test_a_detector_may_be_given_wfdbs_record_and_return_its_annotations(demo):
    @detector("copies")
    def copies(record):
        assert record.ecg.shape == (150000,)
        return wfdb.rdann(demo, "atr")

    found = get_detector(copies)(wfdb.rdrecord(demo))
    assert_array_equal(found.samples, load_reference(demo).samples)
