"""Folders of a user's recordings, EDF files, and how names are looked up."""

import pickle
from pathlib import Path
from unittest.mock import Mock

import edfio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from beatbench.datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from beatbench.datasets.formats.wfdb import header
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.datasets.sources.catalogue import open_databases
from beatbench.datasets.sources.database import ReadOptions
from beatbench.harness import leaderboard

BEATS = np.arange(100, 5000, 200)
ECG = np.exp(-(((np.arange(5000) % 200 - 100) / 3) ** 2))


def write_edf(path, annotations=None):
    signals = [
        edfio.EdfSignal(np.arange(500.0), 25, label="Resp"),
        edfio.EdfSignal(ECG, 250, label="ECG II", physical_dimension="mV"),
    ]
    edfio.Edf(signals, annotations=annotations).write(path)
    return path


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "études, 2 cœurs"
    folder.mkdir()
    write_record(folder / "a.1", Record.from_array(ECG, 250))
    write_annotations(folder / "a.1.atr", Annotations(BEATS))
    write_edf(folder / "b é.EDF")
    np.savetxt(folder / "b é.beats.txt", BEATS / 250)
    np.savetxt(folder / "c.csv", np.c_[np.arange(5000) / 250, ECG], delimiter=",", header="time,ECG", comments="")
    np.savetxt(folder / "c_beats.csv", BEATS, "%d")
    np.savetxt(folder / "c.second.csv", BEATS + 1, "%d")
    for stray in ("README.txt", "patients.csv", "._c.csv"):
        (folder / stray).write_text("not a recording")
    return folder


def test_a_folder_without_a_list_is_a_database(folder):
    (database,) = pickle.loads(pickle.dumps(open_databases(str(folder))))
    assert (database.name, database.record_names()) == (folder.name, ["a.1", "b é", "c"])
    assert open_databases(database.spec) == [database]
    for name in database.record_names():
        labelled = database.read(name, ReadOptions())
        assert (labelled.record.name, labelled.record.fs) == (name, 250)
        assert labelled.reference.samples.tolist() == BEATS.tolist()
        assert_allclose(labelled.record.ecg, ECG, atol=1e-3)


def test_a_header_is_parsed_once_to_list_and_read_its_record(folder, monkeypatch):
    parse = Mock(wraps=header.parse_header)
    monkeypatch.setattr(header, "parse_header", parse)
    write_record(folder / "a", Record.from_array(ECG, 250))
    write_annotations(folder / "a.atr", Annotations(BEATS))
    (database,) = open_databases(str(folder))
    for name in database.record_names():
        database.read(name, ReadOptions())
    assert [call.args[1].name for call in parse.call_args_list] == ["a.hea", "a.1.hea"]


def test_other_records_run_beside_a_damaged_one(folder, tmp_path):
    (folder / "a.1.dat").write_bytes(b"\0\0")
    run = leaderboard(db=folder, detectors="chen", out=tmp_path / "run", jobs=1)
    assert run.records.record.tolist() == ["b é", "c"]
    assert run.records.tp.tolist() == [len(BEATS)] * 2


@pytest.mark.parametrize("name", ["a.1", "a.1.hea", "a.1.dat", "b é", "b é.EDF", "c", "c.csv"])
def test_a_record_is_found_with_or_without_its_extension(folder, name):
    assert load_record(str(folder / name)).n_samples == 5000
    assert len(load_reference(folder / name)) == len(BEATS)


def test_annotator_names_the_reference(folder):
    assert load_reference(folder / "c", annotator="second").samples[0] == 101
    (folder / "a.1.atr").rename(folder / "a.1.ari")
    (folder / "a.1.dat").unlink()
    with pytest.raises(BeatbenchError, match="among ari with --annotator"):
        load_reference(folder / "a.1")
    assert len(load_reference(folder / "a.1", annotator="ari")) == len(BEATS)


def test_segments_are_no_records_of_their_own(folder):
    (folder / "whole.hea").write_text("whole/2 1 250 10000\na.1 5000\na.1 5000\n")
    assert open_databases(folder)[0].record_names() == ["b é", "c", "whole"]


def test_a_table_with_beats_of_its_own_is_a_recording(folder):
    (folder / "c.2.csv").write_bytes((folder / "c.csv").read_bytes())
    write_annotations(folder / "c.2.atr", Annotations(BEATS))
    assert open_databases(folder)[0].record_names() == ["a.1", "b é", "c", "c.2"]


def test_a_list_chooses_the_records(folder):
    (folder / "RECORDS").write_bytes("\ufeffc.csv\r\n\r\na.1\r\n".encode())
    (database,) = open_databases(folder)
    assert [database.read(name, ReadOptions()).record.name for name in database.record_names()] == ["c", "a.1"]


@pytest.mark.parametrize("name", ["../a", "sub/../../a", "..\\a", "C:a", "{absolute}"])
def test_no_name_leads_outside_the_folder(folder, name):
    write_record(folder.parent / "a", Record.from_array(ECG, 250))
    write_annotations(folder.parent / "a.atr", Annotations(BEATS))
    name = name.format(absolute=folder.parent / "a")
    (folder / "RECORDS").write_text(name)
    (database,) = open_databases(folder)
    with pytest.raises(BeatbenchError, match="leads outside"):
        database.record_names()
    with pytest.raises(BeatbenchError, match="leads outside"):
        database.read(name, ReadOptions())


def test_the_catalogue_wins_over_a_folder_of_its_name(folder, monkeypatch):
    monkeypatch.chdir(folder.rename(folder.parent / "demo").parent)
    assert [open_databases(spec)[0].synthetic for spec in ("demo", "./demo", Path("demo"))] == [True, False, False]
    assert load_record("./demo/c").n_samples == 5000
    with pytest.raises(BeatbenchError, match="demo has no record 'c'"):
        load_record("demo/c")
    with pytest.raises(BeatbenchError, match="both be called"):
        open_databases("demo,./demo")


def test_names_of_databases():
    names = [database.name for database in open_databases(["mitdb, all", "mghdb:vollmer"])]
    assert names == ["mitdb", "set-p", "nstdb", "mghdb", "slpdb", "mghdb:vollmer"]
    assert [database.n_records for database in open_databases("mitdb:ds1,mitdb:ds2,mghdb:vollmer")] == [22, 21, 197]
    with pytest.raises(BeatbenchError, match="Did you mean mitdb"):
        open_databases("mitbd")


def test_the_halves_of_mitdb_leave_out_the_paced_records_and_202(mirror):
    whole, first, second = (set(db.record_names()) for db in open_databases("mitdb,mitdb:ds1,mitdb:ds2"))
    assert (first & second, whole - first - second) == (set(), {"102", "104", "107", "217", "202"})


@pytest.mark.parametrize("annotations", [None, [edfio.EdfAnnotation(1, None, "lights off")]], ids=["EDF", "EDF+"])
def test_edf_with_channels_of_different_rates(tmp_path, annotations):
    record = load_record(write_edf(tmp_path / "r.edf", annotations))
    assert (record.fs, [(c.name, c.kind) for c in record.channels]) == (250, [("Resp", "other"), ("ECG II", "ecg")])
    assert_allclose(record.ecg, ECG, atol=1e-4)
    assert_allclose(record.channels[0].samples, np.minimum(np.arange(5000) / 10, 499), atol=0.01)


def test_edf_that_was_never_closed(tmp_path):
    data = write_edf(tmp_path / "r.edf").read_bytes()
    (tmp_path / "r.edf").write_bytes(data[:236] + b"-1      " + data[244:])
    assert load_record(tmp_path / "r.edf").n_samples == 5000


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:1100], "no whole data record"),
        (lambda data: data[:300], "not a valid EDF"),
        (lambda data: b"time,ECG", "does not start like"),
        (
            lambda data: data.replace(b"EDF+C", b"EDF+D").replace(b"+19\x14", b"+09\x14"),
            "starts before the last one ends",
        ),
    ],
)
def test_a_bad_edf_file_is_named(tmp_path, damage, message):
    path = write_edf(tmp_path / "r.edf", annotations=[])
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(BeatbenchError, match=rf"r\.edf: .*{message}"):
        load_record(path)


def test_a_file_over_the_size_limit_is_refused_unread(folder):
    with (folder / "a.1.atr").open("wb") as file:
        file.truncate(300 * 10**6)
    with pytest.raises(BeatbenchError, match="300 MB is over the limit"):
        load_reference(folder / "a.1")


def test_a_data_frame_keeps_its_column_names():
    record = Record.from_array(pd.DataFrame({"time": [0.0, 0.01, 0.02], "ECG": [5.0, 6.0, 7.0]}), fs=100)
    assert record.ecg.tolist() == [5, 6, 7]
