"""`run.sqlite`: all that a run has computed, and what its latest command asked for."""

import contextlib
import json
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ...datasets import BeatbenchError
from ...datasets.locks import check_locks
from ...datasets.sources.identity import Identity
from ...scoring.matched import Reference, Scoring
from ..isolation.calling import Outcome
from .migrations import APPLICATION_ID, FORMAT_VERSION, migrate
from .results import RecordResult, Skipped
from .rows import DetectionRow, RecordRow, as_text, count_rows, outcome_of, reference_of, scoring_source

FILE_NAME = "run.sqlite"

_SHOWN_COUNTS = """
SELECT shown."database", shown.record, detector, condition, level, scope, matrix, measures, latencies,
    status, message, seconds, detections.symbols IS NOT NULL AS labelled, n_samples / fs AS duration, fs,
    shown.record_key, shown.detections_key
FROM shown
CROSS JOIN counts ON counts.detections_key = shown.detections_key AND counts.record_key = shown.record_key
CROSS JOIN detections ON detections.key = shown.detections_key
CROSS JOIN records ON records.key = shown.record_key
WHERE start = ? AND "window" = ? AND lag = (SELECT json_extract(settings, '$.lag') FROM command)
"""
_SHOWN_WINDOWS = """
SELECT "database", record, detector, "window", matrix
FROM shown CROSS JOIN counts ON counts.detections_key = shown.detections_key AND counts.record_key = shown.record_key
WHERE start = ? AND "window" IN (SELECT value FROM json_each(?))
    AND lag = (SELECT json_extract(settings, '$.lag') FROM command)
"""
_COUNTED_WINDOWS = """
SELECT "window", measures IS NOT NULL FROM counts
WHERE detections_key = ? AND record_key = ? AND start = ? AND lag = ? AND matcher = ?
"""
_FORGET_COUNTS = "DELETE FROM counts WHERE detections_key = ? AND record_key = ? AND start = ? AND lag = ?"


def store_path(folder: Path) -> Path:
    if not (folder / FILE_NAME).is_file():
        raise BeatbenchError(f"{folder}: holds no {FILE_NAME}. Give the --out folder of a leaderboard or stress run.")
    return folder / FILE_NAME


@contextlib.contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator["Store"]:
    """With `create`, for writing. Only then is an older format migrated on disk; a reader migrates a copy."""
    path = folder / FILE_NAME if create else store_path(folder)
    try:
        with contextlib.ExitStack() as stack:
            connection = stack.enter_context(contextlib.closing(sqlite3.connect(path, timeout=30)))
            is_new = create and not connection.execute("SELECT 1 FROM sqlite_master").fetchone()
            if (found := 0 if is_new else _format(connection, path)) < FORMAT_VERSION:
                if not create:
                    connection.backup(copy := stack.enter_context(contextlib.closing(sqlite3.connect(""))))
                    connection = copy
                migrate(connection, found)
            connection.execute("PRAGMA cache_size = -65536")  # in kB; keys are hashes, so writes go all over the file
            yield Store(connection, folder)
    except (sqlite3.DatabaseError, zlib.error) as error:
        check_locks(folder, "SQLite needs them. Copy the run folder to a local disk.")
        raise BeatbenchError(f"{path}: cannot be used ({error}). Fix that, or choose another folder.") from None


def _format(connection: sqlite3.Connection, path: Path) -> int:
    owner, found = (int(connection.execute(f"PRAGMA {p}").fetchone()[0]) for p in ("application_id", "user_version"))
    if owner != APPLICATION_ID or found < 1:
        raise BeatbenchError(f"{path}: was not made by beatbench. Move it away, or choose another folder.")
    if found > FORMAT_VERSION:
        raise BeatbenchError(f"{path}: has format {found}, and this beatbench reads {FORMAT_VERSION}. Upgrade it.")
    return found


class Store:
    """Only the thread that opened it may use it. What is written inside one `transaction` lands whole or not at all."""

    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self.folder, self.transaction, self._execute = folder, connection, connection.execute
        self._added: set[str] = set()

    def known(self, *, with_failures: bool) -> defaultdict[str, dict[str, float]]:
        """By record name: the keys of the stored detections, each with the longest time limit under which it stands."""
        keys: defaultdict[str, dict[str, float]] = defaultdict(dict)
        query = "SELECT record, key, valid_up_to FROM detections WHERE valid_up_to > 0 AND (? OR status = 'ok')"
        for record, key, valid_up_to in self._execute(query, [with_failures]):
            keys[record][key] = valid_up_to
        return keys

    def expire(self, fingerprints: Iterable[str]) -> None:
        """Have all results of these detectors made again when they are next asked for. Until then they stay."""
        self.transaction.executemany(
            "UPDATE detections SET valid_up_to = 0 WHERE fingerprint = ?", [[item] for item in fingerprints]
        )

    def begin(self, settings: dict[str, Any]) -> None:
        """Start the tables of a new command. Detections and counts stay."""
        for table in ("command", "shown", "shown_records", "skipped"):
            self._execute(f"DELETE FROM {table}")
        self._insert("command", [(json.dumps(settings), False)])

    def finish(self, skipped: Sequence[Skipped]) -> None:
        rows = [(item.database, as_text(item.record), as_text(item.reason), item.unreadable) for item in skipped]
        self._insert("skipped", rows)
        for table in ("shown", "shown_records"):
            query = f'DELETE FROM {table} WHERE "database" = ? AND record = ?'
            self.transaction.executemany(query, [row[:2] for row in rows])
        self._execute("UPDATE command SET finished = 1")

    def add(self, results: Sequence[RecordResult], scoring: Scoring) -> None:
        """Store the calls that were made, and count those again that were reused but counted in another way."""
        made, reused, shown = [], [], []
        for result in results:
            names = (result.database, as_text(result.record))
            for call in result.calls:
                shown.append((*names, call.detector, call.condition, call.level, result.row[0], call.key))
                if call.detection and call.key not in self._added:  # two databases can share a record
                    self._added.add(call.key)
                    made.append(call)
                else:
                    reused.append((call, RecordRow(*result.row)))
        self._insert("records", [result.row for result in results], "IGNORE")
        self._insert("shown_records", [_shown_record(result) for result in results])
        self._insert("shown", shown)
        self.transaction.executemany("DELETE FROM counts WHERE detections_key = ?", [[call.key] for call in made])
        self._insert("detections", [call.detection for call in made if call.detection])
        self._insert("counts", [row for call in made for row in call.counts])
        for call, record in reused:
            place = [call.key, record.key, scoring.start, scoring.lag_text]
            has_measures = dict(self._execute(_COUNTED_WINDOWS, [*place, scoring_source()]))
            if not has_measures.get(scoring.window) or not has_measures.keys() >= set(scoring.windows):
                if scoring.lag:  # it is fitted at the main window, so the counts at other windows depend on that one
                    self._execute(_FORGET_COUNTS, place)
                rows = count_rows(call.key, reference_of(record), self.outcome(call.key), scoring, call.protocol)
                self._insert("counts", list(rows))

    def settings(self) -> dict[str, Any]:
        """What the latest command asked for, and whether it `finished`."""
        if not (row := self._execute("SELECT settings, finished FROM command").fetchone()):
            raise BeatbenchError(f"{self.folder}: the run has no results yet. Repeat its command to resume it.")
        return {**json.loads(row[0]), "finished": bool(row[1])}

    def rank_by(self, measure: str) -> None:
        """Change the measure that the latest command's results are ranked by."""
        settings = self.settings() | {"rank_by": measure}
        del settings["finished"]
        self._execute("UPDATE command SET settings = ?", [json.dumps(settings)])

    def skipped(self) -> list[Skipped]:
        return [Skipped(*row) for row in self._execute("SELECT * FROM skipped ORDER BY rowid")]

    def shown_counts(self, start: float, window: float) -> sqlite3.Cursor:
        return self._execute(_SHOWN_COUNTS, [start, window])

    def shown_windows(self, start: float, windows: Iterable[float]) -> sqlite3.Cursor:
        return self._execute(_SHOWN_WINDOWS, [start, json.dumps(list(windows))])

    def shown_records(self) -> dict[tuple[str, str], tuple[Identity, list[str]]]:
        """By database and record: its identity and its warnings."""
        records = {}
        for database, record, subject, *texts, _ in self._execute("SELECT * FROM shown_records"):
            known_as, warnings, links = map(json.loads, texts)
            records[database, record] = Identity(subject, tuple(known_as), tuple(links)), warnings
        return records

    def channel_kinds(self) -> list[tuple[str, list[str]]]:
        """Each database with each list of kinds that its records' channels have. An older format has an empty list."""
        rows = self._execute('SELECT DISTINCT "database", kinds FROM shown_records')
        return [(database, json.loads(kinds)) for database, kinds in rows]

    def data_hashes(self) -> list[tuple[str, str, str]]:
        """Database, record and a hash of its signals and reference beats."""
        return self._execute('SELECT DISTINCT "database", record, record_key FROM shown ORDER BY 1, 2').fetchall()

    def reference(self, key: str) -> Reference:
        return reference_of(RecordRow(*self._execute("SELECT * FROM records WHERE key = ?", [key]).fetchone()))

    def outcome(self, key: str) -> Outcome:
        return outcome_of(DetectionRow(*self._execute("SELECT * FROM detections WHERE key = ?", [key]).fetchone()))

    def _insert(self, table: str, rows: Sequence[Sequence[object]], on_clash: str = "REPLACE") -> None:
        if rows:
            places = ", ".join("?" * len(rows[0]))
            self.transaction.executemany(f"INSERT OR {on_clash} INTO {table} VALUES ({places})", rows)


def _shown_record(result: RecordResult) -> tuple[str, ...]:
    names = map(as_text, (result.database, result.record, result.identity.subject))
    warnings = [as_text(text) for text in result.warnings]
    return (*names, *map(json.dumps, (result.identity.known_as, warnings, result.identity.links, result.kinds)))
