"""Records that are left to the wfdb package, and its objects in place of ours."""

from pathlib import Path

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from beatbench.datasets import BeatbenchWarning, load_record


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
