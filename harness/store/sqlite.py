"""`run.sqlite`: all that a run has computed, and what its latest command asked for. docs/runs.md gives the format."""

import contextlib
import json
import math
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...datasets import Annotations, BeatbenchError
from ...datasets.record import Positions
from ..isolation.calling import Outcome
from ..scoring.scopes import Reference, Score
from .results import Call, RecordResult, Skipped, version

FILE_NAME = "run.sqlite"
FORMAT_VERSION = 1
APPLICATION_ID = 0x42454154  # "BEAT"

_SCHEMA = f"""
BEGIN;
CREATE TABLE records (
    key TEXT PRIMARY KEY, data_hash TEXT NOT NULL, fs REAL NOT NULL, n_samples INTEGER NOT NULL,
    has_length INTEGER NOT NULL, samples BLOB NOT NULL, symbols TEXT NOT NULL
);
CREATE TABLE detections (
    key TEXT PRIMARY KEY, record TEXT NOT NULL, status TEXT NOT NULL, message TEXT NOT NULL, seconds REAL,
    samples BLOB NOT NULL, symbols TEXT, version TEXT NOT NULL
);
CREATE TABLE counts (
    detections_key TEXT NOT NULL, record_key TEXT NOT NULL, start REAL NOT NULL, "window" REAL NOT NULL,
    scope TEXT NOT NULL, matrix TEXT NOT NULL, bias_ms REAL, jitter_ms REAL,
    PRIMARY KEY (detections_key, record_key, start, "window", scope)
) WITHOUT ROWID;
CREATE TABLE command (settings TEXT NOT NULL, finished INTEGER NOT NULL);
CREATE TABLE shown (
    "database" TEXT NOT NULL, record TEXT NOT NULL, detector TEXT NOT NULL, noise TEXT, snr REAL,
    record_key TEXT NOT NULL, detections_key TEXT NOT NULL
);
CREATE TABLE skipped (
    "database" TEXT NOT NULL, record TEXT NOT NULL, reason TEXT NOT NULL, unreadable INTEGER NOT NULL
);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""

_SHOWN_COUNTS = """
SELECT shown."database", shown.record, detector, noise, snr, scope, "window", matrix, bias_ms, jitter_ms,
    status, message, seconds, detections.symbols IS NOT NULL AS labelled, n_samples / fs AS duration
FROM shown
CROSS JOIN counts ON counts.detections_key = shown.detections_key AND counts.record_key = shown.record_key
CROSS JOIN detections ON detections.key = shown.detections_key
CROSS JOIN records ON records.key = shown.record_key
WHERE start = ? AND "window" IN (SELECT value FROM json_each(?))
"""


def store_path(folder: Path) -> Path:
    if not (folder / FILE_NAME).is_file():
        raise BeatbenchError(f"{folder}: holds no {FILE_NAME}. Give the --out folder of a leaderboard or stress run.")
    return folder / FILE_NAME


@contextlib.contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator["Store"]:
    path = folder / FILE_NAME if create else store_path(folder)
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=30)) as connection:
            if create and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                connection.executescript(_SCHEMA)
            owner, found = (connection.execute(f"PRAGMA {p}").fetchone()[0] for p in ("application_id", "user_version"))
            if owner != APPLICATION_ID:
                raise BeatbenchError(f"{path}: was not made by beatbench. Move it away, or choose another folder.")
            if found != FORMAT_VERSION:
                raise BeatbenchError(
                    f"{path}: has format {found}, and this beatbench reads {FORMAT_VERSION}. Upgrade it."
                )
            yield Store(connection, folder)
    except (sqlite3.DatabaseError, zlib.error) as error:
        raise BeatbenchError(f"{path}: cannot be used ({error}). Mend that, or choose another folder.") from None


class Store:
    """Only the thread that opened it may use it. What is written inside one `transaction` lands whole or not at all."""

    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self.folder, self.transaction, self._execute = folder, connection, connection.execute
        self._added: set[str] = set()

    def known(self, *, with_failures: bool) -> defaultdict[str, set[str]]:
        """The keys of the stored detections, by record name."""
        keys = defaultdict(set)
        for record, key in self._execute(
            "SELECT record, key FROM detections WHERE ? OR status = 'ok'", [with_failures]
        ):
            keys[record].add(key)
        return keys

    def begin(self, settings: dict[str, Any]) -> None:
        """Start the tables of a new command. Detections and counts stay."""
        for table in ("command", "shown", "skipped"):
            self._execute(f"DELETE FROM {table}")
        self._insert("command", json.dumps(settings), False)

    def finish(self, skipped: Iterable[Skipped]) -> None:
        for item in skipped:
            self._insert("skipped", item.database, _text(item.record), _text(item.reason), item.unreadable)
        self._execute("UPDATE command SET finished = 1")

    def add(self, done: RecordResult, record_key: str) -> None:
        reference, beats = done.reference, done.reference.marks
        layout = (reference.data_hash, reference.fs, reference.n_samples, reference.has_length)
        self._insert("records", record_key, *layout, _packed(beats.samples), "".join(beats.symbols.tolist()))
        for call in done.calls:
            self._insert("shown", done.database, done.record, call.detector, call.noise, call.snr, record_key, call.key)
            if (outcome := call.outcome) and call.key not in self._added:  # two databases can share a record
                self._added.add(call.key)
                symbols = _text("".join(outcome.beats.symbols.tolist())) if outcome.labelled else None
                ending = (outcome.status, _text(outcome.message), outcome.seconds)
                self._insert(
                    "detections", call.key, done.record, *ending, _packed(outcome.beats.samples), symbols, version()
                )
                self._execute("DELETE FROM counts WHERE detections_key = ?", [call.key])  # those of a failed try

    def counted_windows(self, call: Call, record_key: str, start: float) -> set[float]:
        query = 'SELECT "window" FROM counts WHERE detections_key = ? AND record_key = ? AND start = ?'
        return {window for (window,) in self._execute(query, [call.key, record_key, start])}

    def add_score(self, call: Call, record_key: str, start: float, window: float, score: Score) -> None:
        matrix = " ".join(map(str, score.counts.matrix.ravel().tolist()))
        self._insert("counts", call.key, record_key, start, window, score.scope, matrix, score.bias_ms, score.jitter_ms)

    def settings(self) -> dict[str, Any]:
        """What the latest command asked for, and whether it `finished`."""
        if not (row := self._execute("SELECT settings, finished FROM command").fetchone()):
            raise BeatbenchError(f"{self.folder}: the run has no results yet. Give its command again.")
        return {**json.loads(row[0]), "finished": bool(row[1])}

    def skipped(self) -> list[Skipped]:
        return [Skipped(*row) for row in self._execute("SELECT * FROM skipped ORDER BY rowid")]

    def shown_counts(self, start: float, windows: Iterable[float]) -> sqlite3.Cursor:
        return self._execute(_SHOWN_COUNTS, [start, json.dumps(list(windows))])

    def data_hashes(self) -> list[tuple[str, str, str]]:
        """Database, record and a hash of its signals and reference beats."""
        return self._execute('SELECT DISTINCT "database", record, record_key FROM shown ORDER BY 1, 2').fetchall()

    def shown(
        self, database: str, record: str, detector: str, noise: str | None, snr: float | None
    ) -> tuple[Reference, Outcome]:
        """The reference and the detections behind a row of the tables."""
        record_key, key = self._execute(
            """SELECT record_key, detections_key FROM shown
            WHERE "database" = ? AND record = ? AND detector = ? AND noise IS ? AND snr IS ?""",
            [database, record, detector, noise, snr],
        ).fetchone()
        row = self._execute("SELECT * FROM records WHERE key = ?", [record_key]).fetchone()
        _, data_hash, fs, n_samples, has_length, samples, symbols = row
        reference = Reference(data_hash, fs, n_samples, bool(has_length), Annotations(_unpacked(samples), symbols))
        return reference, self.outcome(key)

    def outcome(self, key: str) -> Outcome:
        query = "SELECT status, message, seconds, samples, symbols FROM detections WHERE key = ?"
        status, message, seconds, samples, symbols = self._execute(query, [key]).fetchone()
        beats = Annotations(_unpacked(samples), symbols)
        return Outcome(status, beats, symbols is not None, math.nan if seconds is None else seconds, message)

    def _insert(self, table: str, *values: object) -> None:
        self._execute(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(values))})", values)


def _packed(samples: Positions) -> bytes:
    return zlib.compress(np.diff(samples, prepend=0).astype("<i8").tobytes(), 1)


def _unpacked(blob: bytes) -> Positions:
    return np.cumsum(np.frombuffer(zlib.decompress(blob), "<i8"))


def _text(text: str) -> str:
    """A message can quote a file name that is not valid Unicode."""
    return text.encode(errors="replace").decode()
