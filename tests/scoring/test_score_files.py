"""`score` gives bxb's meaning to an end or a window of 0, and reads the files that bxb reads."""

import subprocess
import sys

import numpy as np
import pytest
import wfdb
from support import beatbench

from beatbench.datasets import BeatbenchError, load_reference


@pytest.fixture
def test_file(tmp_path, monkeypatch):
    """Ten beats. The first six are detected, two of those one sample late."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.hea").write_text("r 0 100 1100\n")
    wfdb.wrann("r", "atr", np.arange(100, 1001, 100), ["N"] * 10)
    wfdb.wrann("r", "qrs", np.array([100, 201, 300, 401, 500, 600]), ["N"] * 6)
    return tmp_path / "r.qrs"


def score(*options, test="qrs"):
    done = beatbench("score", "-r", "r", "-a", "atr", test, "--format", "csv", *options)
    return [int(count) for count in done.stdout.splitlines()[1].split(",")[1:4]], done.stderr


def test_an_end_of_0_stops_when_either_file_is_used_up(test_file):
    assert score("-t", "0") == ([6, 0, 0], "")
    assert score("-f", "2.5", "-t", "0") == ([4, 0, 0], "")


def test_a_window_of_0_pairs_equal_samples_only(test_file):
    assert score("-w", "0") == ([4, 6, 2], "")


@pytest.mark.parametrize(("ending", "warning"), [(b"", "no end mark"), (b"\0\0\x64\x04more", "after its end mark")])
def test_a_file_with_an_irregular_ending_is_read_with_a_warning(test_file, ending, warning):
    test_file.write_bytes(test_file.read_bytes()[:-2] + ending)
    counts, said = score()
    assert counts == [6, 4, 0]
    assert "r.qrs" in said
    assert warning in said


@pytest.mark.parametrize(
    "content",
    [
        b"<html><body>Not found</body></html>",
        b"Service unavailable. Try again later.",
        b"\x64\x04\x05\xfc(A",  # cut inside a note
        b"\x64\x04\x64",  # cut inside a word
        np.array([3, 12, -7, 1100, 0, 25, 40], "<i2").tobytes(),  # a signal
        np.array([0, 12, 30], "<i2").tobytes(),
    ],
)
def test_what_is_no_whole_annotation_file_is_refused(test_file, content):
    test_file.write_bytes(content)
    with pytest.raises(BeatbenchError, match=r"r\.qrs"):
        load_reference("r", annotator="qrs")


def test_a_file_of_no_bytes_brings_a_warning(test_file):
    test_file.write_bytes(b"")
    counts, said = score()
    assert counts == [0, 10, 0]
    assert "r.qrs: is empty" in said


def test_detections_after_the_records_end_bring_a_warning(test_file):
    wfdb.wrann("r", "qrs", np.arange(200, 2001, 200), ["N"] * 10)
    assert "4 beats lie after the record's end" in score()[1]


def test_a_beat_list_counts_at_the_full_rate_of_a_record_with_two_samples_per_frame(test_file):
    test_file.with_suffix(".hea").write_text("r 1 100 1100\nr.dat 16x2 200 16 0 0 0 0 ECG\n")
    rows = "".join(f"{sample},{sample / 200},N\n" for sample in range(200, 2001, 200))
    test_file.with_suffix(".found.csv").write_text("sample,seconds,symbol\n" + rows)
    assert score("-w", "0", test="found.csv") == ([10, 0, 0], "")


@pytest.mark.parametrize("times", [[], ["-f", "2", "-t", "8", "-w", "0"]])
def test_short_and_long_flags_give_the_same(test_file, times):
    long = [{"-f": "--from", "-t": "--to", "-w": "--window"}.get(word, word) for word in times]
    spelt_out = beatbench("score", "--record", "r", "--annotators", "atr", "qrs", *long).stdout
    assert beatbench("score", *times, "-a", "atr", "qrs", "-r", "r").stdout == spelt_out
    assert "Challenge score" in spelt_out


WITHOUT_TYPER = pytest.param(
    "score",
    {"numpy"},
    marks=pytest.mark.xfail(strict=True, reason="score's one parser is typer's, which slows its start"),
)


@pytest.mark.parametrize(("command", "needed"), [("score", {"numpy", "typer"}), WITHOUT_TYPER, ("bxb", {"numpy"})])
def test_a_command_for_loops_loads_no_heavy_package(test_file, command, needed):
    program = [sys.executable, "-X", "importtime", "-c", "from beatbench.harness.cli import main; main()"]
    words = [*program, command, "-r", "r", "-a", "atr", "qrs", "-f", "0"]
    loaded = {
        line.split()[-1]
        for line in subprocess.run(words, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert loaded & {"numpy", "typer", "pandas", "scipy", "numba", "requests", "wfdb"} == needed
