"""WFDB annotation files, with the wfdb package as the outside answer."""

import numpy as np
import pytest
import wfdb

from beatbench.datasets import Annotations, BeatbenchError
from beatbench.datasets.formats.wfdb.annotation_file import (
    CODES,
    decode_annotations,
    read_annotations,
    write_annotations,
)

CASES = {
    "empty": Annotations([]),
    "edges of a step": Annotations([0, 0, 1023, 2047, 67583]),
    "gaps of hours": Annotations([5, 360 * 3600 * 9, 2**31 + 7, 2**33]),
    "every symbol": Annotations(np.arange(1, len(CODES) + 1), list(CODES)),
    "notes": Annotations([1, 2, 3, 4], ["+", "N", '"', "+"], ["(AFIB", "", "é" + "x" * 254, "(N"]),
    "custom labels": Annotations([1, 2, 3], ["z", "N", "k"]),
}


def columns(annotations):
    return annotations.samples.tolist(), annotations.symbols.tolist(), annotations.notes.tolist()


def rdann(path):
    theirs = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    return theirs.sample.tolist(), list(theirs.symbol), [note.partition("\0")[0] for note in theirs.aux_note]


@pytest.mark.parametrize("fs", [None, 360, 128.5])
@pytest.mark.parametrize("case", CASES)
def test_round_trip(tmp_path, case, fs):
    write_annotations(tmp_path / "r.qrs", CASES[case], fs)
    assert columns(read_annotations(tmp_path / "r.qrs", fs)) == columns(CASES[case]) == rdann(tmp_path / "r.qrs")
    assert wfdb.rdann(str(tmp_path / "r"), "qrs").fs == fs


@pytest.mark.parametrize("pattern", ["mitdb/*/20*.atr", "qtdb/*/sel30*.q1c", "slpdb/*/slp01a.ecg", "*/*/100.wqrs"])
def test_real_files_equal_the_wfdb_package(mirror, pattern):
    paths = sorted(mirror.glob(pattern))
    assert paths
    for path in paths:
        assert columns(read_annotations(path)) == rdann(path)


def test_marks_and_custom_labels_are_no_beats(tmp_path):
    wfdb.wrann(
        "r", "atr", np.array([1, 2, 3, 4000, 5000, 6000]), ["+", "N", "~", "z", '"', "V"],
        aux_note=["(N", "", "", "", "moved", ""], chan=np.arange(6), num=np.arange(6), subtype=np.arange(6),
        custom_labels=[(42, "z", "made up")], write_dir=str(tmp_path),
    )  # fmt: skip
    annotations = read_annotations(tmp_path / "r.atr")
    assert columns(annotations) == rdann(tmp_path / "r.atr")
    assert annotations.beats().samples.tolist() == [2, 6000]


def test_own_time_resolution_is_converted_rounding_half_up(tmp_path):
    wfdb.wrann("r", "atr", np.array([1, 2, 10, 4001]), ["N"] * 4, fs=1000, write_dir=str(tmp_path))
    assert read_annotations(tmp_path / "r.atr", 250).samples.tolist() == [0, 1, 3, 1000]
    assert read_annotations(tmp_path / "r.atr").samples.tolist() == [1, 2, 10, 4001]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x05\x04\x00\xec\x00\x00", "no end mark"),
        (b"77\n370\n662\n", "no end mark"),
        (b"\n<html>Not found</html>\0\0", "web page"),
    ],
)
def test_damage_is_refused(data, message):
    with pytest.raises(BeatbenchError, match=f"r.atr: .*{message}"):
        decode_annotations(data, "r.atr")


@pytest.mark.parametrize(
    "annotations", [Annotations([1], ["two words"]), Annotations([1], ["+"], ["x" * 256]), Annotations([2**50])]
)
def test_what_the_format_cannot_hold_is_refused(tmp_path, annotations):
    with pytest.raises(BeatbenchError, match=r"r\.qrs"):
        write_annotations(tmp_path / "r.qrs", annotations)
