"""The databases by name, and any other by its place on PhysioNet."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from stand_ins import BEATS, PULSES, N, cached, write_hashes
from support import posix_only, write_spikes

from beatbench.datasets import Annotations, BeatbenchError, BeatbenchWarning, load_record, load_reference
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.sources.catalogue import CATALOGUE, SUBSETS, open_databases
from beatbench.datasets.sources.database import ReadOptions
from beatbench.harness import leaderboard
from beatbench.harness.cli.catalogue import show_list


@pytest.fixture
def project(server, tmp_path):
    """The folder of `physionet:other/2.1`, with the records `a/x` and `b/y`, whose beats are in `.qrs`."""
    server.site = tmp_path / "site"
    folder = server.site / "other/2.1"
    for name in ("a/x", "b/y"):
        write_spikes(folder / name, 20)
        (folder / f"{name}.atr").rename(folder / f"{name}.qrs")
    (folder / "RECORDS").write_text("a/x\nb/y\n")
    write_hashes(folder)
    return folder


def test_all_means_what_it_meant_in_the_first_release():
    assert [database.name for database in open_databases("all")] == ["set-p", "mitdb", "nstdb", "mghdb", "slpdb"]


def test_sizes_and_halves():
    sizes = {"set-p2": 100, "qtdb": 82, "edb": 90, "svdb": 78, "cudb": 35, "ludb": 200, "mghdb:vollmer": 197}
    assert {name: open_databases(name)[0].n_records for name in sizes} == sizes
    assert SUBSETS["svdb:dev"].members[5:9] == ("810", "812", "821", "823")
    assert SUBSETS["ludb:test"].members[:2] == ("data/2", "data/4")
    for name, half in (("svdb", 39), ("ludb", 100)):
        dev, test = (set(SUBSETS[f"{name}:{part}"].members) for part in ("dev", "test"))
        assert (len(dev), len(test), dev & test) == (half, half, set())


def test_a_database_is_opened_again_by_its_spec():
    for database in [*CATALOGUE.values(), *SUBSETS.values(), *open_databases("physionet:afdb/1.0.0/")]:
        assert {pickle.loads(pickle.dumps(database))} == set(open_databases(database.spec))
    assert open_databases("physionet:ludb/1.0.1,ludb") == [CATALOGUE["ludb"]]


@pytest.mark.parametrize("place", ["", "afdb", "afdb/latest", "afdb/1.0.0/../../x", "/afdb/1.0.0", "afdb/1.0.0?x"])
def test_a_place_needs_a_slug_and_a_version(place):
    with pytest.raises(BeatbenchError, match="physionet:SLUG/VERSION"):
        open_databases(f"physionet:{place}")


@posix_only("symbolic links")
def test_databases_that_share_records_are_warned_of(tmp_path, recwarn):
    (tmp_path / "a").mkdir()
    (tmp_path / "b").symlink_to(tmp_path / "a")
    open_databases("svdb:dev,svdb:test,mitdb")
    assert not recwarn
    for spec in ("mitdb,mitdb:ds2", [tmp_path / "a", tmp_path / "b"]):
        with pytest.warns(BeatbenchWarning, match="count twice"):
            open_databases(spec)


def test_a_missing_annotator_is_found_out_before_the_signals_are_fetched(project, cache):
    (database,) = open_databases("physionet:other/2.1")
    with pytest.raises(BeatbenchError, match=r"x.atr: not found.*Choose among qrs with --annotator"):
        database.fetch(database.record_names())
    assert cached(cache) == ["RECORDS", "x.hea", "y.hea"]


def test_records_in_folders(project):
    assert open_databases("physionet:other/2.1/b")[0].record_names() == ["y"]
    (project / "RECORDS").write_text("a/\nb/y\n")
    (project / "a/RECORDS").write_text("x\n")
    assert open_databases("physionet:other/2.1")[0].record_names() == ["a/x", "b/y"]
    with pytest.raises(BeatbenchError, match=r"RECORDS: not found.*Check the name and version"):
        open_databases("physionet:other/2.2")[0].record_names()


def test_segments_and_edf(project):
    import edfio

    write_spikes(project / "a/x2", 10)
    (project / "a/whole.hea").write_text("whole/3 2 100 3500\nx 2000\n~ 500\nx2 1000\n")
    edfio.Edf([edfio.EdfSignal(PULSES, 360, label="ECG")]).write(project / "r01.edf")
    for file in ("a/whole.qrs", "r01.edf.qrs"):
        write_annotations(project / file, Annotations(BEATS[:5]))
    (database,) = open_databases("physionet:other/2.1")
    assert database.fetch(["a/whole", "r01.edf"], "qrs") == {}
    project.rename(project.with_name("gone"))
    found = [database.read(name, ReadOptions(annotator="qrs")) for name in ("a/whole", "r01.edf")]
    assert [(item.record.n_samples, len(item.reference)) for item in found] == [(3500, 5), (N, 5)]


def test_reading_from_the_cache_loads_no_network_library(server):
    load_record("mitdb/100"), load_reference("mitdb/100")
    code = """if True:
        import sys
        from beatbench.datasets.sources import catalogue, identity
        assert catalogue.CATALOGUE["mitdb"].fetch(["100"]) == {}
        assert not {"requests", "filelock", "pandas", "scipy", "numba"} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_list_shows_every_form_and_what_detectors_have_seen(capsys):
    show_list()
    text = " ".join(capsys.readouterr().out.split())
    for part in ("svdb:test", "physionet:SLUG/VERSION[/FOLDER]", "live:SPEC", "Trained on", "records of mitdb"):
        assert part in text


def test_real_databases_come_from_a_site_that_is_busy_and_cuts_every_transfer(mirror, site_and_copy):
    first, copy = site_and_copy
    first.site, first.busy_for, first.retry_after, first.cut_after = mirror, 1, "1", 400_000
    copy.fault = 403
    n_beats = {}
    for name in ("svdb", "cudb", "ludb"):
        database = CATALOGUE[name]
        records = database.record_names()
        assert database.fetch(records) == {}
        n_beats[name] = [len(database.read(record, ReadOptions()).reference.beats()) for record in records]
    assert ([len(counts) for counts in n_beats.values()], sum(n_beats["svdb"])) == ([78, 35, 200], 184_583)
    assert first.asked.count("800.dat") == 2


def test_a_real_database_comes_from_the_copy_and_runs(mirror, site_and_copy, tmp_path, monkeypatch):
    first, copy = site_and_copy
    first.fault, copy.site, copy.cut_after = 503, mirror, 400_000
    assert CATALOGUE["svdb"].fetch(["800"]) == {}
    monkeypatch.setenv("BEATBENCH_MIRROR", str(tmp_path))  # other processes do not see the patched addresses
    run = leaderboard(db="svdb:dev", records="800", detectors="chen", out=tmp_path / "run", debug=True)
    assert (run.records.tp + run.records.fn).tolist() == [len(load_reference("svdb/800").beats())]


def test_the_shipped_lists_are_those_of_the_site(mirror, cache, tmp_path, monkeypatch):
    monkeypatch.setenv("BEATBENCH_MIRROR", str(tmp_path))
    for name, database in CATALOGUE.items():
        if name != "demo" and (file := mirror / database.folder / "RECORDS").exists():
            listed = [record for record in file.read_text().split() if record not in ("bw", "em", "ma")]
            assert [record for record in database.record_names() if record in listed] == listed


def test_every_header_and_annotation_file_of_edb_reads(mirror):
    import wfdb

    names = CATALOGUE["edb"].record_names()
    references = {name: load_reference(f"edb/{name}") for name in names}
    assert (len(names), all(len(marks.beats()) > 4000 for marks in references.values())) == (90, True)
    for name in names[::30]:
        assert np.array_equal(references[name].samples, wfdb.rdann(str(mirror / "edb/1.0.0" / name), "atr").sample)


def test_the_edges_of_ludb_are_not_scored(mirror, tmp_path):
    """At 500 Hz, scoring runs from 75 samples before the first marked beat to 75 after the last."""
    beats = load_reference("ludb/1").beats().samples
    outside, inside = [10, beats[0] - 76, beats[-1] + 76, 4990], [beats[0] - 75, beats[-1] + 75]
    (tmp_path / "data").mkdir()
    write_annotations(Path(tmp_path, "data/1.qrs"), Annotations([*outside, *inside, *beats]))
    run = leaderboard(db="ludb", records="1", detectors=f"ann:{tmp_path}/{{record}}.qrs", out=tmp_path / "run")
    assert run.records[["tp", "fn", "fp"]].to_numpy().tolist() == [[len(beats), 0, len(inside)]]


def test_any_database_runs_by_its_place(project, tmp_path):
    run = leaderboard(db="physionet:other/2.1", detectors="chen", annotator="qrs", out=tmp_path / "run", debug=True)
    assert run.records[["record", "tp", "fn"]].to_numpy().tolist() == [["a/x", 20, 0], ["b/y", 20, 0]]


def test_one_record_is_loaded_by_its_place(project):
    assert load_record("physionet:other/2.1/a/x").duration == 20
    assert len(load_reference("physionet:other/2.1/b/y", annotator="qrs")) == 20


def test_a_run_that_makes_its_own_reference_fetches_no_annotations(project, cache):
    database = open_databases("physionet:other/2.1")[0].without_annotations()
    assert database.fetch(["a/x"]) == {}
    found = database.read("a/x", ReadOptions())
    assert (found.record.duration, len(found.reference), cached(cache)) == (20, 0, ["x.dat", "x.hea"])
