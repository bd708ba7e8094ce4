"""Downloads from a server on 127.0.0.1 that misbehaves on demand. Its signals are synthetic; its headers have the
shape of each database's."""

import hashlib
import shutil
import socket
import subprocess
import sys
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from beatbench.datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.datasets.record import Calibration, stored_channel
from beatbench.datasets.sources import download
from beatbench.datasets.sources.catalogue import CATALOGUE, open_databases
from beatbench.datasets.sources.database import ReadOptions
from beatbench.harness import leaderboard

N = 7200
BEATS = np.arange(120, N, 240)
MGH = ["Resp. Imp.", "ECG lead II", "ECG lead V", "ART", "PAP", "CVP", "ECG lead I", "CO2"]
# folder, annotator, format, gain, channels, and each record's line after the number of signals
SHAPES = {
    "set-p": ("challenge-2014/1.0.0/set-p", "atr", 16, 500, ["ECG", "BP", "EEG (C3-O1)"], {"100": f"250 {N}"}),
    "mitdb": ("mitdb/1.0.0", "atr", 212, 200, ["MLII", "V5"], dict.fromkeys(["100", "101", "102"], f"360 {N}")),
    "nstdb": ("nstdb/1.0.0", "atr", 212, 200, ["MLII", "V1"], dict.fromkeys(["118e_6", "em"], f"360 {N}")),
    "mghdb": (
        "mghdb/1.0.0", "ari", 212, 1167, MGH,
        {"mgh025": f"360/0.476 {N} 10:00:00 1/1/199?", "mgh026": f"360/0.476 {N}", "mgh061": "360/0.476 0"},
    ),
    "slpdb": (
        "slpdb/1.0.0", "ecg", 212, -200, ["ECG", "BP", "EEG (C4-A1)", "Resp (sum)"],
        {"slp01a": f"250/0.033333333(94) {N} 23:07:00 19/1/89"},
    ),
    "edb": ("edb/1.0.0", "atr", 212, 200, ["D3", "MLIII"], {"e0103": f"250 {N}"}),
}  # fmt: skip
MITDB = CATALOGUE["mitdb"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("site")
    pulses = np.exp(-(((np.arange(N) % 240 - 120) / 3) ** 2))
    for database, (path, annotator, fmt, gain, names, records) in SHAPES.items():
        (folder := root / path).mkdir(parents=True)
        channels = [stored_channel(name, (gain * pulses).astype(np.int16), Calibration(gain)) for name in names]
        for name, line in records.items():
            write_record(folder / name, Record(name, 1, channels), fmt)
            signal_lines = (folder / f"{name}.hea").read_text().splitlines()[1:]
            (folder / f"{name}.hea").write_text("\r\n".join([f"{name} {len(names)} {line}", *signal_lines, ""]))
            if name != "em":
                write_annotations(folder / f"{name}.{annotator}", Annotations(BEATS))
        (folder / "RECORDS").write_text("\n".join(records))
        if database != "set-p":
            sums = [f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.name}\n" for file in folder.iterdir()]
            (folder / "SHA256SUMS.txt").write_text("".join(sums))
    return root


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.server.site / self.path.removeprefix("/moved").lstrip("/")
        self.server.asked.append(path.name)
        faults = self.server.faults[path.name]
        fault = faults.pop(0) if faults else None
        if fault == "hang up":
            return
        if fault in (404, 500) or not path.is_file():
            return self.send_error(500 if fault == 500 else 404)
        data = path.read_bytes()
        data = {"damage": data[:30] + bytes([data[30 % len(data)] ^ 1]) + data[31:], "page": b"<html>"}.get(fault, data)
        self.send_response(302 if fault == "redirect" else 200)
        self.send_header("Location", f"/moved{self.path}")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data[: len(data) // 2] if fault in ("drop", "stall") else data)
        if fault == "stall":
            self.server.stalled.set()
            self.server.released.wait(60)

    def log_message(self, *args):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BEATBENCH_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSES_S", (0, 0))
    return tmp_path / "cache"


@pytest.fixture
def server(site, cache, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.site, server.asked, server.faults = site, [], defaultdict(list)
        server.stalled, server.released = threading.Event(), threading.Event()
        monkeypatch.setenv("BEATBENCH_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def cached(cache):
    return sorted(file.name for file in cache.rglob("*") if file.is_file() and file.suffix != ".lock")


def fetching(*names):
    code = "import sys, beatbench.datasets.sources.catalogue as c; "
    code += "sys.exit(len(c.CATALOGUE['mitdb'].fetch(sys.argv[1:])))"
    return subprocess.Popen([sys.executable, "-c", code, *names])


@pytest.mark.parametrize("name", SHAPES)
def test_each_database_downloads_and_runs_despite_a_bad_server(server, tmp_path, name):
    records = [record for record in SHAPES[name][-1] if record != "em"]
    server.faults |= {"RECORDS": [500], f"{records[0]}.hea": ["redirect"], f"{records[0]}.dat": ["drop", "damage"]}
    run = leaderboard(db=name, detectors="chen", out=tmp_path / "run", jobs=1)
    assert not any(server.faults.values())
    assert run.records.record.tolist() == records
    assert run.records[["tp", "fn", "fp"]].to_numpy().tolist() == [[len(BEATS), 0, 0]] * len(records)


def test_only_the_needed_files_are_fetched_and_only_once(server, site, cache, capsys):
    assert len(load_reference("mitdb/100")) == len(BEATS)
    assert cached(cache) == ["100.atr", "100.hea"]
    assert not MITDB.is_local("100")
    assert MITDB.fetch(MITDB.record_names()[:2]) == {}
    assert cached(cache) == ["100.atr", "100.dat", "100.hea", "101.atr", "101.dat", "101.hea", "RECORDS"]
    assert (cache / "mitdb/1.0.0/101.dat").read_bytes() == (site / "mitdb/1.0.0/101.dat").read_bytes()
    assert server.asked.count("100.hea") == 1
    printed = capsys.readouterr()
    assert (printed.out, "about 4 MB" in printed.err, "2 of 2 records" in printed.err) == ("", True, True)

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
def test_a_lasting_fault_costs_one_record_and_leaves_nothing_behind(server, cache, file, fault, message):
    server.faults[file] = [fault] * 9
    failures = MITDB.fetch(["100", "101", "102"])
    assert list(failures) == ["101"]
    assert message in failures["101"]
    assert file not in cached(cache)

    server.faults.clear()
    server.asked.clear()
    assert MITDB.fetch(["100", "101", "102"]) == {}
    assert {name[:3] for name in server.asked} == {"SHA", "101"}


@pytest.mark.parametrize(
    ("file", "fault", "message"), [("100.dat", "damage", "checksum"), ("100.atr", "page", "web page")]
)
def test_without_hashes_the_files_themselves_are_checked(server, cache, file, fault, message):
    server.faults[file] = [fault] * 9
    assert message in CATALOGUE["set-p"].fetch(["100"])["100"]
    assert file not in cached(cache)


def test_an_unusable_list_of_hashes_is_reported(server, capsys):
    server.faults["SHA256SUMS.txt"] = ["page"] * 9
    assert MITDB.fetch(["100"]) == {}
    assert "SHA256SUMS.txt is unusable" in capsys.readouterr().err


@pytest.mark.parametrize("file", ["100.hea", "100.dat", "100.atr", "RECORDS"])
def test_a_file_damaged_in_the_cache_is_replaced(server, site, cache, file):
    MITDB.fetch(MITDB.record_names())
    (cache / "mitdb/1.0.0" / file).write_bytes(b"<html>")
    assert len(MITDB.read(MITDB.record_names()[0], ReadOptions()).reference) == len(BEATS)
    assert (cache / "mitdb/1.0.0" / file).read_bytes() == (site / "mitdb/1.0.0" / file).read_bytes()


def test_an_unreachable_mirror_gets_one_line(server, closed_port, monkeypatch):
    MITDB.fetch(["100"])
    monkeypatch.setenv("BEATBENCH_MIRROR", f"http://me:secret@127.0.0.1:{closed_port}")
    for attempt in (MITDB.record_names, lambda: MITDB.fetch(["101"]), lambda: load_record("mitdb/101")):
        with pytest.raises(BeatbenchError, match=r"^cannot reach http://127[^\n]*local files[^\n]*BEATBENCH_MIRROR"):
            attempt()
    assert list(MITDB.fetch(["100", "101"])) == ["101"]


def test_two_processes_share_the_work(server):
    processes = [fetching("100", "101", "102") for _ in range(2)]
    assert [process.wait(120) for process in processes] == [0, 0]
    assert [server.asked.count(f"{name}.dat") for name in ("100", "101", "102")] == [1, 1, 1]


def test_a_killed_download_goes_on_from_the_files_it_has(server, cache):
    server.faults["100.dat"] = ["stall"]
    with fetching("100") as process:
        assert server.stalled.wait(120)
        process.kill()
    assert not (cache / "mitdb/1.0.0/100.dat").exists()
    assert MITDB.fetch(["100"]) == {}
    assert (server.asked.count("100.hea"), cached(cache)) == (1, ["100.atr", "100.dat", "100.hea"])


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
