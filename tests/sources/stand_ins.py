"""Stand-ins for PhysioNet: a site of synthetic signals under headers of each database's shape, and a server on
127.0.0.1 that misbehaves on demand."""

import hashlib
import threading
import time
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np

from beatbench.datasets import Annotations, Record
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.datasets.record import Calibration, stored_channel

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
PULSES = np.exp(-(((np.arange(N) % 240 - 120) / 3) ** 2))


def write_site(root):
    for database, (path, annotator, fmt, gain, names, records) in SHAPES.items():
        (folder := root / path).mkdir(parents=True)
        channels = [stored_channel(name, (gain * PULSES).astype(np.int16), Calibration(gain)) for name in names]
        for name, line in records.items():
            write_record(folder / name, Record(name, 1, channels), fmt)
            signal_lines = (folder / f"{name}.hea").read_text().splitlines()[1:]
            (folder / f"{name}.hea").write_text("\r\n".join([f"{name} {len(names)} {line}", *signal_lines, ""]))
            if name != "em":
                write_annotations(folder / f"{name}.{annotator}", Annotations(BEATS))
        (folder / "RECORDS").write_text("\n".join(records))
        if database != "set-p":
            write_hashes(folder)
    return root


def write_hashes(folder):
    files = [file for file in folder.rglob("*") if file.is_file() and file.name != "SHA256SUMS.txt"]
    hashes = {file.relative_to(folder).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
    lines = [f"{value} {name}\n" for name, value in hashes.items()]
    (folder / "SHA256SUMS.txt").write_text("".join(lines))


def cached(cache):
    """The names of the whole files in a cache, but for the lists of hashes."""
    files = [file for file in cache.rglob("*") if file.is_file() and ".partial" not in file.parts]
    return sorted(file.name for file in files if file.name != "SHA256SUMS.txt")


class Server(ThreadingHTTPServer):
    """`faults` lists by file name what happens to the next requests; `fault` happens to all others."""

    block_on_close = False

    def __init__(self, site):
        super().__init__(("127.0.0.1", 0), Handler)
        self.site, self.url = Path(site), f"http://127.0.0.1:{self.server_port}/"
        self.faults, self.fault, self.retry_after, self.busy_for = defaultdict(list), None, None, 0
        self.cut_after, self.ranges, self.lengths, self.name = None, True, True, "stand-in"
        self.versions = None  # "heeded" sends ETags and follows If-Range, "ignored" only sends them
        self.asked, self.times, self.n_connections, self.sent = [], [], 0, []
        self.stalled, self.released = threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.01]).start()

    def __exit__(self, *error):
        self.released.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, address):
        """A client that leaves is no news."""


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def setup(self):
        super().setup()
        self.server.n_connections += 1

    def version_string(self):
        return self.server.name

    def do_GET(self):
        server = self.server
        path = server.site / self.path.removeprefix("/moved").lstrip("/")
        server.asked.append(path.name)
        server.times.append(time.monotonic())
        fault = server.faults[path.name].pop(0) if server.faults[path.name] else server.fault
        if server.times[-1] < server.times[0] + server.busy_for:
            fault = 429
        if fault == "hang up" or server.released.is_set():
            self.close_connection = True
        elif fault == "redirect":
            self.answer(302, {"Location": f"/moved{self.path}"}, b"")
        elif isinstance(fault, int):
            self.answer(fault, {"Retry-After": server.retry_after} if server.retry_after else {}, b"<html>")
        elif not path.is_file():
            self.answer(403 if server.name == "AmazonS3" else 404, {}, b"<html>")
        else:
            self.send_file(path.read_bytes(), fault)

    def send_file(self, data, fault):
        if fault == "old version":  # which breaks off
            data, fault = data[:-1][::-1] + data[-1:], "drop"
        data = {"damage": data[:30] + bytes([data[30 % len(data)] ^ 1]) + data[31:], "page": b"<html>"}.get(fault, data)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) if self.server.ranges else 0
        tag = f'"{hashlib.sha256(data).hexdigest()}"'
        if self.server.versions == "heeded" and self.headers.get("If-Range", tag) != tag:
            start = 0
        if start >= len(data):
            return self.answer(416, {"Content-Range": f"bytes */{len(data)}"}, b"")
        headers = {"Content-Range": f"bytes {start}-{len(data) - 1}/{len(data)}"} if start else {}
        headers |= {"ETag": tag} if self.server.versions else {}
        cut = max(0, len(data) // 2 - start) if fault in ("drop", "stall") else self.server.cut_after
        self.server.sent.append(len(data[start:][:cut]))
        self.answer(206 if start else 200, headers, data[start:], cut)
        if fault == "stall":
            self.server.stalled.set()
            self.server.released.wait(60)

    def answer(self, status, headers, body, cut=None):
        self.send_response(status)
        for name, value in (headers | ({"Content-Length": len(body)} if self.server.lengths else {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:cut])
        self.close_connection = len(body[:cut]) < len(body) or not self.server.lengths

    def log_message(self, *args):
        pass
