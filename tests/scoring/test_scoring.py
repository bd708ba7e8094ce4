"""The matcher and the `score` command, against the answers of WFDB 10.7.0's bxb."""

import io
import json
import math

import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from support import CONFORMANCE, FOLDERS, beatbench

from beatbench.datasets import Annotations, BeatbenchError
from beatbench.harness import compare
from beatbench.scoring.matching import ABSENT, match, match_windows

BXB = pd.read_csv(CONFORMANCE / "bxb-records.csv", dtype={"record": str})


def test_every_made_up_case_gives_the_matrix_of_bxb():
    cases = [json.loads(line) for line in (CONFORMANCE / "bxb-cases.jsonl").read_text("utf-8").splitlines()]
    assert len(cases) == 500
    for case in cases:
        end = case["length"] / case["fs"] if case["end"] is None else case["end"]
        found = compare(
            Annotations(**case["reference"]), Annotations(**case["test"]), case["fs"],
            start=case["start"], end=end, window=case["window"],
        )  # fmt: skip
        assert found.matrix.tolist() == case["matrix"], case
        assert (found.tp, found.fn, found.fp) == (case["tp"], case["fn"], case["fp"])


@pytest.mark.parametrize(("database", "annotator", "start"), BXB.groupby(["database", "annotator", "start"]).groups)
def test_every_real_record_gives_the_counts_of_bxb(mirror, database, annotator, start):
    expected = BXB[(BXB.database == database) & (BXB.annotator == annotator) & (BXB.start == start)]
    test = f"{mirror}/detections/{database}/{{record}}.{annotator}"
    done = beatbench("score", "-r", mirror / FOLDERS[database], "-a", "atr", test, "-f", start, "--format", "csv")
    found = pd.read_csv(io.StringIO(done.stdout), dtype={"record": str})
    columns = ["record", "tp", "fn", "fp"]
    assert sorted(found[columns].to_numpy().tolist()) == sorted(expected[columns].to_numpy().tolist())


positions = st.lists(st.integers(100, 5000), max_size=40)


@given(positions, positions)
def test_each_beat_and_each_detection_is_counted_once(reference, detections):
    found = compare(reference, detections, 250)
    assert (found.tp + found.fn, found.tp + found.fp) == (len(reference), len(detections))


def test_an_undefined_rate_is_nan():
    found = compare([100, 400], [], 250)
    assert (found.se, math.isnan(found.ppv)) == (0, True)


def test_ventricular_counts_follow_ec57():
    times = 300 * np.arange(1, 8)
    found = compare(Annotations(times[:6], "VVNSFQ"), Annotations(times, "VNVVVVV"), 250)
    assert (found.veb_tp, found.veb_fn, found.veb_fp) == (1, 1, 3)


@pytest.mark.parametrize(
    ("detections", "options", "message"),
    [([0.5], {}, "seconds"), ([-1], {}, "negative"), ([1], {"window": 150}, "window"), ([1], {"start": -1}, "start")],
)
def test_bad_arguments_are_named(detections, options, message):
    with pytest.raises(BeatbenchError, match=message):
        compare([1], detections, 250, **options)


@pytest.fixture
def annotated(here):
    """Record a lacks its first five beats and has one false one at 10 s; b is perfect; c has no detections."""
    wfdb.wrann("a", "qrs", np.sort([*range(550, 2000, 100), 1000]), ["N"] * 16, write_dir="db")
    wfdb.wrann("b", "qrs", np.arange(60, 3000, 100), ["N"] * 30, write_dir="db")
    for signals in (here / "db").glob("*.dat"):
        signals.unlink()


@pytest.mark.parametrize(
    ("options", "expected"),
    [([], "a,15,5,1"), (["-f", "0:5"], "a,15,0,1"), (["-f", "s300", "-t", "0:0:9"], "a,4,2,0")],
)
def test_score_takes_the_time_spellings_of_bxb(annotated, options, expected):
    done = beatbench("score", "-r", "db/a.hea", "-a", "atr", "qrs", "--format", "csv", *options)
    assert done.stdout.splitlines()[1].startswith(expected + ",")


def test_score_pools_a_folder_and_names_what_is_missing(annotated):
    done = beatbench("score", "-r", "db", "-a", "atr", "qrs", "--format", "json", status=1)
    assert "c.qrs" in done.stderr
    assert json.loads(done.stdout)["summary"]["score"] == pytest.approx(25 * (45 / 50 + 45 / 46 + 0.875 + 31 / 32))
    table = beatbench("score", "-r", "db", "-a", "atr", "qrs", "-w", "0.05", status=1).stdout
    assert ["b", "0", "30", "30", "0.00", "0.00"] in [line.split() for line in table.splitlines()]


def test_score_reads_beat_lists_and_records_that_are_not_wfdb(here):
    (here / "own").mkdir()
    (here / "own/r.csv").write_text("ECG\n" + "0.5\n" * 400)
    (here / "own/r.beats.csv").write_text("seconds\n0.5\n1.5\n2.5\n")
    (here / "r.mine.csv").write_text("sample\n52\n200\n")
    for record in ("own", "own/r.csv"):
        done = beatbench("score", "-r", record, "-a", "beats.csv", "mine.csv", "--fs", 100, "--format", "csv")
        assert done.stdout.splitlines()[1].startswith("r,1,2,1,")


def test_score_takes_a_record_of_the_catalogue(mirror, here):
    (here / "100.qrs").write_bytes((mirror / "detections/mitdb/100.gqrs").read_bytes())
    assert (
        "100,1902,0,0,"
        in beatbench("score", "-r", "mitdb/100", "-a", "atr", "qrs", "-f", "5:0", "--format", "csv").stdout
    )


@given(positions, positions, st.integers(0, 300))
def test_several_windows_at_once_equal_one_at_a_time(reference, detections, start):
    beats, found = Annotations(reference), Annotations(detections, np.resize(["N", "+", "V"], len(detections)))
    for window, events in zip([0, 20, 200], match_windows(beats, found, start, None, [0, 20, 200]), strict=True):
        assert events.time.tolist() == match(beats, found, start, None, window).time.tolist()
        detected = events.where(events.detection_index != ABSENT)
        assert found.samples[detected.detection_index].tolist() == detected.detection_time.tolist()
        assert "+" not in found.symbols[detected.detection_index]
