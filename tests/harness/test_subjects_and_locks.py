"""Copies and spellings do not add subjects, and a file system without locks is named."""

import errno
import shutil

import numpy as np
import pytest
from support import FS, posix_only, write_spikes

from beatbench.datasets import BeatbenchError, list_records
from beatbench.harness import leaderboard


def subjects(db):
    run = leaderboard(db, "peaks.py", fs=FS, debug=True)
    assert run.records.subject.tolist() == list_records(db, fs=FS).subject.tolist()
    return run.records.subject.tolist()


def test_a_copy_is_the_same_subject_at_any_gain_and_in_any_folder(here):
    (here / "noisy").mkdir()
    for name, seed, gain in (("x", 0, 1), ("y", 0, 1000), ("z", 1, 1)):
        samples = gain * np.random.default_rng(seed).normal(size=20 * FS)
        np.savetxt(here / f"noisy/{name}.csv", samples, header="ECG", comments="")
        (here / f"noisy/{name}.beats.csv").write_text("sample\n100\n200\n")
    shutil.copytree(here / "db", here / "backup")
    with pytest.warns(match="y: .*same subject as noisy/x"):
        found = subjects("noisy,db,backup")
    assert found == ["noisy/x", "noisy/x", "noisy/z", *["db/a", "db/b", "db/c"] * 2]


def test_subjects_are_read_in_subfolders_and_in_any_spelling(here):
    for number in range(4):
        write_spikes(here / f"study/site/r{number}", 10 + number)
    lines = "record,subject\nr0,anna\nr1,Anna\nr2,Zo\u00eb\nr3,Zoe\u0308\n"
    (here / "study/site/subjects.csv").write_text(lines, "utf-8")
    with pytest.warns(match="same subject as"):
        assert subjects("study") == ["anna", "anna", "Zo\u00eb", "Zo\u00eb"]


@posix_only("fcntl")
@pytest.mark.parametrize("kind", ["flock", "lockf"])
def test_a_file_system_without_locks_is_named(here, monkeypatch, kind):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(f"fcntl.{kind}", refuse)
    with pytest.raises(BeatbenchError, match=r"no file locks.*--out a folder on a local disk"):
        leaderboard("db", "peaks.py")
