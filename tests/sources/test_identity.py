"""Subjects, and what a detector has seen, by a record's name and by its content."""

import json
import shutil
from collections import Counter

import numpy as np
import pytest

from beatbench.datasets import BeatbenchWarning, Channel, Record, load_record
from beatbench.datasets.formats.wfdb.header import read_header
from beatbench.datasets.record import Calibration, stored_channel, stored_samples
from beatbench.datasets.sources.catalogue import open_databases
from beatbench.datasets.sources.identity import has_seen, identify, identify_by_name
from beatbench.datasets.sources.known import __main__ as remake
from beatbench.datasets.sources.known.fingerprints import FILE
from beatbench.datasets.sources.known.records import RECORDS
from beatbench.harness import leaderboard

NOISE = Record.from_array(np.random.RandomState(0).randn(5000), 250)


def in_folder(path, name, record):
    path.mkdir(parents=True, exist_ok=True)
    return identify(open_databases(path)[0], name, record)


def subjects(database):
    return {identify_by_name(database, name).subject for name in RECORDS[database]}


def test_the_numbers_of_patients_are_the_published_ones():
    published = {"mitdb": 47, "nstdb": 2, "slpdb": 16, "set-p": 16, "edb": 79, "svdb": 78, "cudb": 35, "ludb": 200}
    assert {database: len(subjects(database)) for database in published} == published
    assert subjects("set-p") == subjects("slpdb")
    assert subjects("nstdb") == {"mitdb/118", "mitdb/119"}
    assert [len(subjects("qtdb") & subjects(source)) for source in ("mitdb", "svdb")] == [15, 13]


@pytest.mark.parametrize(
    ("declared", "database", "record", "seen"),
    [
        ("mitdb", "mitdb:ds2", "100", True),
        ("mitdb", "set-p", "100", False),
        ("mitdb/10", "mitdb", "100", False),
        ("mitdb/201", "mitdb", "202", True),
        ("mitdb:ds1", "mitdb", "202", True),
        ("mitdb:ds1", "mitdb", "100", False),
        ("mitdb:ds1", "nstdb", "119e_6", True),
        ("nstdb", "mitdb", "118", True),
        ("nstdb", "mitdb", "117", False),
        ("set-p", "slpdb", "slp67x", True),
        ("set-p/126", "set-p2", "1023", True),
        ("set-p", "set-p2", "1003", False),
        ("svdb:dev", "svdb", "800", True),
        ("svdb:dev", "svdb:test", "801", False),
        ("svdb:dev", "qtdb", "sel808", True),
        ("qtdb/sel820", "svdb:test", "820", True),
        ("qtdb/sele0121", "edb", "e0118", True),
        ("ludb:dev", "ludb", "data/7", True),
        ("ludb:dev", "ludb", "data/8", False),
        ("ludb/8", "ludb:test", "data/8", True),
        ("telehealth:dev", "telehealth", "t125", True),
        ("telehealth:dev", "telehealth", "t126", False),
        ("wrist/s3_run", "physionet:wrist/1.0.0", "s3_walk", True),
        ("physionet:afdb/1.0.0", "physionet:afdb/1.0.1", "04015", True),
        ("cpsc2021/data_8_2", "physionet:cpsc2021/1.0.0/Training_set_I", "data_8_1", True),
        ("cpsc2021/data_8_2", "cpsc2021", "data_84_1", False),
        ("icu", "physionet:challenge-2015/1.0.0/training", "a103l", True),
        ("study", "study", "a", True),
        ("study", "study2", "a", False),
    ],
)
def test_a_detector_has_seen_the_patients_of_what_it_declares(declared, database, record, seen):
    assert has_seen([declared], identify_by_name(database, record)) is seen


def test_subjects_csv_joins_a_users_records(tmp_path):
    (study := tmp_path / "study").mkdir()
    (study / "RECORDS").write_text("a\nb\nc\nd\n")
    (study / "subjects.csv").write_text("record,subject\na,Ann\nb,Ann\nc,Bo\n")
    found = [in_folder(study, name, NOISE) for name in "abcd"]
    assert [identity.subject for identity in found] == ["Ann", "Ann", "Bo", "study/d"]
    assert [has_seen(["study/a"], identity) for identity in found] == [True, True, False, False]


def test_a_folder_laid_out_like_the_site_is_known_by_its_place(tmp_path):
    assert in_folder(tmp_path / "files/slpdb/1.0.0", "slp02b", NOISE).subject == "slpdb/slp02"


def test_plain_signals_are_nobodys(tmp_path):
    time = np.arange(150_000)
    plain = [0 * time, time, time % 2, time % 100 == 50, np.nan * time]
    plain += [np.rint(500 * np.sin(2 * np.pi * 50 * time / fs + 1)) for fs in (250, 360, 500)]
    for record in [Record("a", 250, [Channel("ECG", samples) for samples in plain]), NOISE, Record.from_array([], 250)]:
        assert in_folder(tmp_path / "study", "a", record).known_as == ("study/a",)


@pytest.mark.filterwarnings("ignore:.*ludb")
def test_every_real_record_is_known_by_its_content_and_the_fingerprints_can_be_remade(mirror, tmp_path):
    folders = [mirror, *sorted(mirror.glob("folders/*"))]
    shipped, made = json.loads(FILE.read_text()), remake.fingerprints(folders)
    assert all(shipped.values())
    by_samples = [name for name in made if name in shipped and ":" not in shipped[name] + made[name]]
    assert [made[name] for name in by_samples] == [shipped[name] for name in by_samples]
    counted = Counter()
    for name, path in (pair for folder in folders for pair in remake.headers(folder)):
        if name in shipped and all((path.parent / file).exists() for file in read_header(path).files):
            identity = in_folder(tmp_path / "study", "renamed", load_record(path))
            assert identity.subject == identify_by_name(*name.split("/", 1)).subject
            assert has_seen([name], identity)
            counted[name.partition("/")[0]] += 1
    assert counted["mitdb"] == 48


def test_a_converted_record_is_known(mirror, tmp_path):
    import edfio

    record = load_record("mitdb/202")
    first, second = (channel.samples[:36_000] for channel in record.channels)
    np.savetxt(tmp_path / "millivolts.csv", np.c_[second, first], "%.3f", ",", header="V1,II", comments="")
    np.savetxt(tmp_path / "counts.csv", stored_samples(record.channels[1])[:36_000], "%d", header="ECG", comments="")
    edfio.Edf([edfio.EdfSignal(-1000 * first, 360, label="ECG", physical_dimension="uV")]).write(tmp_path / "x.edf")
    for file in ("millivolts.csv", "counts.csv", "x.edf"):
        identity = in_folder(tmp_path, "x", load_record(tmp_path / file, fs=360))
        assert (identity.subject, has_seen(["mitdb/201"], identity)) == ("mitdb/201", True), file


def test_content_counts_for_more_than_a_folders_name_and_less_than_subjects_csv(mirror, tmp_path):
    (tmp_path / "mitdb").mkdir()
    identity = in_folder(tmp_path / "mitdb", "100", load_record("set-p/100"))
    assert (identity.subject, has_seen(["mitdb"], identity)) == ("slpdb/slp59", False)
    (tmp_path / "RECORDS").write_text("a\n")
    (tmp_path / "subjects.csv").write_text("record,subject\na,Ann\n")
    identity = in_folder(tmp_path, "a", load_record("mitdb/101", ecg="V1"))
    assert (identity.subject, has_seen(["mitdb:ds1"], identity)) == ("Ann", True)


def test_a_record_of_which_only_the_header_was_available_is_known_by_its_checksums(mirror, tmp_path):
    """The signals are synthetic, with the real header's length and checksums."""
    header = read_header(mirror / "edb/1.0.0/e0119")
    channels = []
    for signal in header.signals:
        stored = np.zeros(header.n_samples, np.int16)
        stored[: signal.checksum % 2**16] = 1
        channels.append(stored_channel(signal.name, stored, Calibration(200)))
    assert in_folder(tmp_path / "study", "a", Record("a", 250, channels)).subject == "edb/e0118"
    channels[0] = stored_channel("V4", 1 - stored, Calibration(200))
    assert in_folder(tmp_path / "study", "a", Record("a", 250, channels)).subject == "study/a"


def test_ludb_as_a_folder_warns_of_its_unmarked_edges(mirror, tmp_path):
    with pytest.warns(BeatbenchWarning, match="first and last beats are not marked"):
        in_folder(tmp_path, "1", load_record("ludb/data/1"))


@pytest.mark.parametrize("name", ["101", "holter"])
def test_the_training_flag_survives_reading_mitdb_as_a_folder(mirror, tmp_path, name):
    (folder := tmp_path / "study").mkdir()
    for source, copy in (("101", name), ("100", "unseen")):
        for suffix in (".dat", ".atr"):
            shutil.copy(mirror / f"mitdb/1.0.0/{source}{suffix}", folder / f"{copy}{suffix}")
        (folder / f"{copy}.hea").write_text((mirror / f"mitdb/1.0.0/{source}.hea").read_text().replace(source, copy, 3))
    (tmp_path / "learner.py").write_text(
        "from beatbench.detectors import detector\n"
        "@detector('learner', trained_on=['mitdb/101'])\n"
        "def learner(record): return [100]\n"
    )
    run = leaderboard(db=folder, detectors=str(tmp_path / "learner.py"), out=tmp_path / "run", debug=True)
    assert dict(zip(run.records.record, run.records.trained, strict=True)) == {name: True, "unseen": False}
