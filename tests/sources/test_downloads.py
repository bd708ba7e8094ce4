"""Filling the cache from a server on 127.0.0.1 that misbehaves on demand. Its signals are synthetic."""

import re
import shutil
import subprocess
import sys
import warnings

import pytest
from stand_ins import BEATS, SHAPES, N, cached, write_hashes
from support import wait_until
from typer import Exit

from beatbench.datasets import BeatbenchError, BeatbenchWarning, load_record, load_reference
from beatbench.datasets.sources.catalogue import CATALOGUE, open_databases
from beatbench.datasets.sources.database import ReadOptions
from beatbench.harness import leaderboard
from beatbench.harness.cli.catalogue import download

MITDB = CATALOGUE["mitdb"]


def fetching(database, *names):
    code = "import sys, beatbench.datasets.sources.catalogue as c; "
    code += "sys.exit(len(c.CATALOGUE[sys.argv[1]].fetch(sys.argv[2:])))"
    return subprocess.Popen([sys.executable, "-c", code, database, *names])


@pytest.mark.parametrize("name", SHAPES)
def test_each_database_downloads_and_runs_despite_a_bad_server(server, tmp_path, name):
    records = [record for record in SHAPES[name][-1] if record != "em"]
    server.faults |= {"RECORDS": [500], f"{records[0]}.hea": ["redirect"], f"{records[0]}.dat": ["drop", "damage"]}
    run = leaderboard(db=name, detectors="chen", out=tmp_path / "run", debug=True)
    assert not any(server.faults.values())
    assert run.records.record.tolist() == records
    assert run.records[["tp", "fn", "fp"]].to_numpy().tolist() == [[len(BEATS), 0, 0]] * len(records)


def test_only_the_needed_files_are_fetched_and_only_once(server, site, cache, capsys, caplog):
    caplog.set_level("INFO", "beatbench")
    assert len(load_reference("mitdb/100")) == len(BEATS)
    assert cached(cache) == ["100.atr", "100.hea"]
    assert not MITDB.is_local("100")
    assert MITDB.fetch(MITDB.record_names()[:2]) == {}
    assert cached(cache) == ["100.atr", "100.dat", "100.hea", "101.atr", "101.dat", "101.hea", "RECORDS"]
    assert (cache / "mitdb/1.0.0/101.dat").read_bytes() == (site / "mitdb/1.0.0/101.dat").read_bytes()
    assert server.asked.count("100.hea") == 1
    assert capsys.readouterr() == ("", "")
    assert ("about 4 MB" in caplog.text, "2 of 2 records" in caplog.text) == (True, True)

    server.asked.clear()
    assert MITDB.fetch(MITDB.record_names()[:2]) == {}
    assert MITDB.read("101", ReadOptions()).record.n_samples == N
    assert server.asked == []


def test_quirks_of_the_catalogue(server):
    assert load_record("nstdb/em").n_samples == N
    assert CATALOGUE["nstdb"].fetch(["em"]) == {}
    (subset,) = open_databases("mghdb:vollmer")
    assert [(n, subset.read(n, ReadOptions()).has_length) for n in subset.record_names()] == [
        ("mgh025", True),
        ("mgh061", False),
    ]
    with pytest.raises(BeatbenchError, match=r"mitdb has no record '1011'. Did you mean 101"):
        load_record("mitdb/1011")


@pytest.mark.parametrize(
    ("file", "fault", "message"),
    [
        ("101.dat", 404, "not found"),
        ("101.dat", 500, "HTTP 500"),
        ("101.dat", "drop", "broke off"),
        ("101.dat", "hang up", "cannot reach"),
        ("101.dat", "damage", "SHA-256"),
        ("101.atr", "damage", "SHA-256"),
        ("101.hea", "page", "SHA-256"),
    ],
)
def test_a_lasting_fault_costs_one_record_and_nothing_wrong_enters_the_cache(server, cache, file, fault, message):
    server.faults[file] = [fault] * 999
    failures = MITDB.fetch(["100", "101", "102"])
    assert list(failures) == ["101"]
    assert message in failures["101"]
    assert file not in cached(cache)

    server.faults.clear()
    server.asked.clear()
    assert MITDB.fetch(["100", "101", "102"]) == {}
    assert {name[:3] for name in server.asked} == {"101"}


@pytest.mark.parametrize(
    ("file", "fault", "message"), [("100.dat", "damage", "checksum"), ("100.atr", "page", "web page")]
)
def test_without_hashes_the_files_themselves_are_checked(server, cache, file, fault, message):
    server.faults[file] = [fault] * 999
    assert message in CATALOGUE["set-p"].fetch(["100"])["100"]
    assert file not in cached(cache)


def test_an_unusable_list_of_hashes_is_reported(server):
    server.faults["SHA256SUMS.txt"] = ["page"] * 9
    with pytest.warns(BeatbenchWarning, match="SHA256SUMS.txt is unusable"):
        assert MITDB.fetch(["100"]) == {}


@pytest.mark.parametrize("file", ["100.hea", "100.dat", "100.atr", "RECORDS"])
def test_a_file_damaged_in_the_cache_is_replaced(server, site, cache, file):
    MITDB.fetch(MITDB.record_names())
    (cache / "mitdb/1.0.0" / file).write_bytes(b"<html>")
    assert len(MITDB.read(MITDB.record_names()[0], ReadOptions()).reference) == len(BEATS)
    assert (cache / "mitdb/1.0.0" / file).read_bytes() == (site / "mitdb/1.0.0" / file).read_bytes()


def test_an_unreachable_mirror_gets_one_line(server, closed_port, monkeypatch):
    MITDB.fetch(["100"])
    monkeypatch.setenv("BEATBENCH_MIRROR", f"http://me:secret@127.0.0.1:{closed_port}")
    for attempt in (lambda: MITDB.fetch(["101"]), lambda: load_record("mitdb/101")):
        with pytest.raises(BeatbenchError, match=r"^cannot reach http://127[^\n]*local files[^\n]*BEATBENCH_MIRROR"):
            attempt()
    assert list(MITDB.fetch(["100", "101"])) == ["101"]


def test_two_processes_share_the_work(server):
    processes = [fetching("mitdb", "100", "101", "102") for _ in range(2)]
    assert [process.wait(120) for process in processes] == [0, 0]
    assert [server.asked.count(f"{name}.dat") for name in ("100", "101", "102")] == [1, 1, 1]


def test_a_killed_download_goes_on_from_the_bytes_it_has(server, site, cache):
    server.faults["mgh026.dat"] = ["stall"]
    partial = cache / ".partial/mghdb/1.0.0/mgh026.dat"
    with fetching("mghdb", "mgh026") as process:
        assert server.stalled.wait(120)
        wait_until(lambda: partial.exists() and partial.stat().st_size > 30_000)
        process.kill()
    assert cached(cache) == ["mgh026.ari", "mgh026.hea"]
    held = partial.stat().st_size
    assert CATALOGUE["mghdb"].fetch(["mgh026"]) == {}
    assert server.sent[-1] == (site / "mghdb/1.0.0/mgh026.dat").stat().st_size - held
    assert (server.asked.count("mgh026.hea"), partial.exists()) == (1, False)


def test_a_folder_as_the_mirror_and_its_names_stay_inside(site, cache, tmp_path, monkeypatch):
    copy = shutil.copytree(site, tmp_path / "a copy")
    monkeypatch.setenv("BEATBENCH_MIRROR", str(copy))
    assert load_record("slpdb/slp01a").ecg.max() == 1
    (copy / "challenge-2014/1.0.0/set-p/RECORDS").write_text("../../../../escaped\n")
    (copy / "challenge-2014/1.0.0/set-p/100.hea").write_text("100 1 250\n../escaped.dat 16\n")
    for attempt in (CATALOGUE["set-p"].record_names, lambda: load_record("set-p/100"), lambda: load_record("edb/../x")):
        with pytest.raises(BeatbenchError, match="leads outside"):
            attempt()
    assert cached(cache) == ["slp01a.dat", "slp01a.hea"]


def test_a_cache_that_cannot_be_written(server, cache):
    cache.write_text("a file")
    with pytest.raises(BeatbenchError, match="Set BEATBENCH_DATA"):
        MITDB.fetch(["100"])


def test_a_cache_of_the_first_release_is_used_as_it_is(server, site, cache):
    """It has the site's layout, no lists of hashes, and perhaps locks and an unfinished file."""
    shutil.copytree(site, cache, ignore=shutil.ignore_patterns("SHA256SUMS.txt", "102.dat"))
    (left := cache / ".partial/mitdb/1.0.0").mkdir(parents=True)
    for name in ("102.record.lock", "102.dat.lock", "102.dat"):
        (left / name).write_text("rubbish")
    before = {file: file.stat().st_mtime_ns for file in cache.rglob("*") if file.is_file() and left not in file.parents}
    for name in SHAPES:
        database = CATALOGUE[name]
        records = [record for record in database.record_names() if record != "102"]
        assert database.fetch(records) == {}
        assert [len(database.read(record, ReadOptions()).reference) for record in records] == [len(BEATS)] * len(
            records
        )
    assert server.asked == []
    assert load_record("mitdb/102").n_samples == N
    assert (cache / "mitdb/1.0.0/102.dat").read_bytes() == (site / "mitdb/1.0.0/102.dat").read_bytes()
    assert {file: file.stat().st_mtime_ns for file in before} == before


def test_a_damaged_file_stays_until_a_good_copy_replaces_it(server, cache):
    MITDB.fetch(["100"])
    whole = (cache / "mitdb/1.0.0/100.atr").read_bytes()
    for annotator in ("atr", "mine"):
        (cache / f"mitdb/1.0.0/100.{annotator}").write_bytes(whole[:20])
    with pytest.raises(BeatbenchError, match=r"cut short.*could not be fetched again"):
        load_reference("mitdb/100", annotator="mine")
    assert (cache / "mitdb/1.0.0/100.mine").read_bytes() == whole[:20]
    assert len(load_reference("mitdb/100")) == len(BEATS)


@pytest.mark.parametrize(
    ("pattern", "wrong", "message"),
    [(f"360 {N}", f"360 {N + 50}", "7,250 samples where there are 7,200"), (r"\S+ 0 V5", "1 0 V5", "checksum")],
)
def test_a_published_header_may_be_wrong(server, site, tmp_path, pattern, wrong, message):
    server.site = shutil.copytree(site, tmp_path / "site")
    header = server.site / "mitdb/1.0.0/100.hea"
    header.write_text(re.sub(pattern, wrong, header.read_text()))
    write_hashes(header.parent)
    assert MITDB.fetch(["100"]) == {}
    server.asked.clear()
    with pytest.warns(BeatbenchWarning, match=message):
        assert MITDB.read("100", ReadOptions()).record.n_samples == N
    assert server.asked == []
    (header.parent / "SHA256SUMS.txt").unlink()
    with pytest.raises(BeatbenchError, match="Restore"):
        load_record(header)


@pytest.mark.parametrize("fault", [404, 500, "page"])
def test_the_shipped_list_stands_in_for_records(server, cache, fault):
    server.faults["RECORDS"] = [fault] * 999
    names = MITDB.record_names()
    assert (len(names), names[:3], cached(cache)) == (48, ["100", "101", "102"], [])
    assert sorted(MITDB.fetch(names)) == names[3:]


def test_a_whole_database_in_the_cache_needs_no_records_file(server, site, cache):
    (folder := cache / "nstdb/1.0.0").mkdir(parents=True)
    for name in [f"{record}e{level}" for record in (118, 119) for level in ("00", "06", "12", "18", "24", "_6")]:
        for suffix in (".hea", ".atr", ".dat"):
            shutil.copy(site / f"nstdb/1.0.0/118e_6{suffix}", folder / f"{name}{suffix}")
    assert (len(CATALOGUE["nstdb"].record_names()), server.asked) == (12, [])


def test_403_says_that_credentials_are_needed(server):
    server.fault = 403
    (other,) = open_databases("physionet:closed/1.0.0")
    for attempt in (other.record_names, lambda: MITDB.fetch(["100", "101"]), lambda: load_record("mitdb/100")):
        with pytest.raises(BeatbenchError, match="HTTP 403, so this database needs credentials"):
            attempt()
    assert server.asked.count("RECORDS") <= 2


def test_download_goes_on_after_a_database_that_is_not_to_be_had(server, capsys):
    with pytest.raises(Exit) as end:
        download(["cudb", "mitdb"])
    printed = capsys.readouterr()
    assert (end.value.exit_code, printed.err.count("\n")) == (1, 1)
    assert printed.err.startswith("cudb could not be downloaded: cudb/1.0.0/cu01.hea: not found")
    assert printed.out == "mitdb: 3 of 3 records are ready. Its RECORDS file leaves out 45 more.\n"


def test_one_database_that_is_not_to_be_had_leaves_the_others_to_run(server, site, tmp_path):
    server.site = shutil.copytree(site, tmp_path / "site", ignore=shutil.ignore_patterns("mghdb"))
    with warnings.catch_warnings(action="ignore"):
        run = leaderboard(db="all", detectors="chen", out=tmp_path / "run", debug=True)
    assert run.records.database.unique().tolist() == ["set-p", "mitdb", "nstdb", "slpdb"]
    assert "mghdb" in (tmp_path / "run/summary.md").read_text("utf-8")
