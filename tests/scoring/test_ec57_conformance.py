"""`bxb`, `rxr` and `sumstats` against the outputs of WFDB 10.7.0, byte for byte."""

import json
import lzma
from pathlib import Path

import numpy as np
import pytest
from support import CONFORMANCE
from wfdb_programs import command, write_record

from beatbench.datasets import Annotations
from beatbench.datasets.annotations import BEAT_CLASSES, BEAT_SYMBOLS
from beatbench.datasets.formats.wfdb.annotation_file import read_annotations, write_annotations

LINES = lzma.decompress((CONFORMANCE / "ec57-cases.jsonl.xz").read_bytes()).splitlines()
CASES = {case["name"]: case for case in map(json.loads, LINES)}
GROUPS = [case["group"] for case in CASES.values() if "group" in case]


def annotations(stored):
    places = [str(place) for place in range(len(stored["samples"]))]
    notes, subtypes = [stored["notes"].get(at, "") for at in places], [stored["subtypes"].get(at, 0) for at in places]
    return Annotations(stored["samples"], stored["symbols"], notes, subtypes)


def columns(marks):
    return [column.tolist() for column in (marks.samples, marks.symbols, marks.notes, marks.subtypes)]


def run_on(case, words):
    program, _, flags = words.partition(" ")
    return command(f"{program} -r {case['name']} -a atr qrs {' '.join(case['options'])} {flags}")


def taken_files():
    found = {name: Path(name).read_text("utf-8") for name in "ab" if Path(name).exists()}
    for name in found:
        Path(name).unlink()
    return found


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WFDB", raising=False)


def test_all_cases_are_in_a_group():
    assert len(CASES) == 200
    assert sorted(name for group in GROUPS for name in group["names"]) == sorted(CASES)


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group["names"][-1])
def test_every_output_is_that_of_the_originals(group):
    cases = [CASES[name] for name in group["names"]]
    for case in cases:
        write_record(
            case["name"], annotations(case["reference"]), annotations(case["test"]), case["fs"], case["length"]
        )
        for words, expected in case["outputs"].items():
            done, where = run_on(case, words), (case["name"], words)
            assert done.stdout == expected["stdout"], where
            assert taken_files() == expected.get("files", {}), where
            listed = [line for line in done.stderr.splitlines(keepends=True) if "(warning)" not in line]
            assert "".join(listed) == expected.get("listing", ""), where
            assert ("(warning)" in done.stderr) == bool(case["options"]), where
            if "annotations" in expected:
                written = read_annotations(f"{case['name']}.bxb")
                assert columns(written) == columns(annotations(expected["annotations"])), where

    for words, expected in group["outputs"].items():
        for case in cases:
            run_on(case, words)
        summaries = {name: command(f"sumstats {name}").stdout for name in expected}
        assert {name: {"file": text, "sumstats": summaries[name]} for name, text in taken_files().items()} == expected


def spoilt(marks):
    """Of the beats k = 1, 2..., every 97th is dropped and every 13th relabelled, and each is k mod 56 samples late."""
    is_beat = np.isin(marks.symbols, list(BEAT_SYMBOLS))
    k, symbols = np.cumsum(is_beat) * is_beat, marks.symbols.copy()
    for members, label in zip(BEAT_CLASSES.values(), "VFAQN", strict=True):
        symbols[np.isin(marks.symbols, list(members)) & (k % 13 == 0)] = label
    keep = ~is_beat | (k % 97 != 0)
    return Annotations((marks.samples + k % 56)[keep], symbols[keep], marks.notes[keep], marks.subtypes[keep])


def test_the_reports_on_mitdb_are_those_of_the_originals(mirror, monkeypatch):
    folder = mirror / "mitdb/1.0.0"
    monkeypatch.setenv("WFDB", f". {folder}")
    for reference in sorted(folder.glob("???.atr")):
        write_annotations(f"{reference.stem}.qrs", spoilt(read_annotations(reference)))
        command(f"bxb -r {reference.stem} -a atr qrs -L bxb-beats.txt bxb-shutdown.txt")
        command(f"rxr -r {reference.stem} -a atr qrs -L rxr-ve.txt rxr-sve.txt")
    for name in ("bxb-beats", "bxb-shutdown", "rxr-ve", "rxr-sve"):
        assert Path(f"{name}.txt").read_text("utf-8") == (CONFORMANCE / f"ec57-mitdb/{name}.txt").read_text("utf-8")
        assert command(f"sumstats {name}.txt").stdout == (CONFORMANCE / f"ec57-mitdb/{name}.sumstats.txt").read_text(
            "utf-8"
        )
