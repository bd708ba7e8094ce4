"""The store's format, as the steps that lead to it. A new store takes them all. docs/store.md describes it."""

import json
import sqlite3

from ...datasets.sources.identity import identify_by_name

APPLICATION_ID = 0x42454154  # "BEAT"

_FORMAT_1 = """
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
)
"""

_FORMAT_2 = """
ALTER TABLE records ADD details TEXT;
ALTER TABLE detections ADD details TEXT;
ALTER TABLE detections ADD reported_at BLOB;
ALTER TABLE detections ADD fingerprint TEXT NOT NULL DEFAULT '';
ALTER TABLE detections ADD valid_up_to REAL NOT NULL DEFAULT 0;
ALTER TABLE counts ADD latencies BLOB;
ALTER TABLE counts ADD matcher TEXT NOT NULL DEFAULT '';
CREATE TABLE shown_records (
    "database" TEXT NOT NULL, record TEXT NOT NULL, subject TEXT NOT NULL, known_as TEXT NOT NULL,
    warnings TEXT NOT NULL, PRIMARY KEY ("database", record)
) WITHOUT ROWID;
CREATE INDEX shown_by_record ON shown ("database", record)
"""

_FORMAT_3 = """
ALTER TABLE shown RENAME noise TO condition;
ALTER TABLE shown RENAME snr TO level;
ALTER TABLE shown_records ADD links TEXT NOT NULL DEFAULT '[]';
ALTER TABLE shown_records ADD kinds TEXT NOT NULL DEFAULT '[]';
ALTER TABLE counts RENAME TO old_counts;
CREATE TABLE counts (
    detections_key TEXT NOT NULL, record_key TEXT NOT NULL, start REAL NOT NULL, "window" REAL NOT NULL,
    scope TEXT NOT NULL, matrix TEXT NOT NULL, latencies BLOB, matcher TEXT NOT NULL, measures TEXT, lag TEXT NOT NULL,
    PRIMARY KEY (detections_key, record_key, start, lag, "window", scope)
) WITHOUT ROWID;
INSERT INTO counts
SELECT detections_key, record_key, start, "window", scope, matrix, latencies, matcher, timing(bias_ms, jitter_ms),
    'none'
FROM old_counts;
DROP TABLE old_counts
"""


def _to_format_1(connection: sqlite3.Connection) -> None:
    _run(connection, _FORMAT_1)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")


def _to_format_2(connection: sqlite3.Connection) -> None:
    """Subjects are told from the records' names, which is all that format 1 has."""
    _run(connection, _FORMAT_2)
    for database, record in connection.execute('SELECT DISTINCT "database", record FROM shown').fetchall():
        identity = identify_by_name(database, record)
        row = [database, record, identity.subject, json.dumps(identity.known_as), "[]"]
        connection.execute("INSERT INTO shown_records VALUES (?, ?, ?, ?, ?)", row)
    for (text,) in connection.execute("SELECT settings FROM command").fetchall():
        settings = json.loads(text)
        settings |= {"signals": ["all"], "protocol": "nst" if settings["command"] == "stress" else None}
        for detector in settings["detectors"]:
            detector |= {"tuned_on": [], "live": False}
        connection.execute("UPDATE command SET settings = ?", [json.dumps(settings)])


def _to_format_3(connection: sqlite3.Connection) -> None:
    """Each noise becomes a condition, and the two columns of timing errors become measures."""
    # Not SQLite's json_object, which rounds.
    connection.create_function("timing", 2, lambda bias, jitter: json.dumps({"bias_ms": bias, "jitter_ms": jitter}))
    _run(connection, _FORMAT_3)
    for (text,) in connection.execute("SELECT settings FROM command").fetchall():
        settings = json.loads(text) | {"lag": "none", "reference": None}
        common = {"unit": "dB", "worse": "lower", "protocol": settings.pop("protocol"), "is_noise": True}
        for database in settings["databases"]:
            own = {"channels": database.pop("channels", None), "levels": database.pop("snrs", None)}
            noises = database.pop("noises", {})
            database["conditions"] = [{"name": name} | noise | common | own for name, noise in noises.items()]
        connection.execute("UPDATE command SET settings = ?", [json.dumps(settings)])


_STEPS = (_to_format_1, _to_format_2, _to_format_3)
FORMAT_VERSION = len(_STEPS)


def migrate(connection: sqlite3.Connection, found: int) -> None:
    """Bring a store of format `found`, or an empty one with 0, to today's. It happens wholly or not at all."""
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for step in _STEPS[found:]:
            step(connection)
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _run(connection: sqlite3.Connection, script: str) -> None:
    """Not `executescript`, which would commit."""
    for statement in script.split(";"):
        connection.execute(statement)
