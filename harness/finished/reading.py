"""Read a store into the tables from which a report is made."""

import sqlite3
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...datasets import BeatbenchError
from ...datasets.digest import digest
from ...datasets.sources.identity import has_seen
from ...reports.findings import Findings
from ...scoring.challenge import class_counts
from ..store.migrations import FORMAT_VERSION
from ..store.rows import unpacked
from ..store.sqlite import Store
from .misplaced import doubtful_references

CLASSES = ["N", "S", "V", "F", "Q", "none"]
ROW = ["database", "record", "detector"]
COUNTS = ["tp", "fn", "fp"]
CONDITION = ["noise", "snr", "channels", "scope"]
VEB_COUNTS = ["veb_tp", "veb_fn", "veb_fp"]
MORE_CLASS_COUNTS = ["veb_tn", "sveb_tp", "sveb_fn", "sveb_fp"]
LATENCIES = ["latency_ms", "latency_p95_ms"]
# A column keeps its place from release to release, so a stress run's own stand between these two lists.
FIRST_COLUMNS = [
    *ROW, "status", *COUNTS, "se", "ppv", "seconds", "duration", *VEB_COUNTS, "bias_ms", "jitter_ms", "trained",
    "synthetic", "start", "window",
]  # fmt: skip
LAST_COLUMNS = ["message", "subject", "signals", *MORE_CLASS_COUNTS, *LATENCIES]
_PIECE = 20_000  # rows whose matrices are unpacked at once


def read_findings(store: Store) -> Findings:
    """All but the waveforms, in the order in which the command named things, however the workers finished."""
    settings = store.settings()
    stressed = settings["command"] == "stress"
    condition = CONDITION if stressed else []
    rows = _rows(store, settings)
    matrices = _matrices(rows.matrix)
    _add_counts(rows, matrices)
    warnings = _add_identities(rows, store, settings) + doubtful_references(rows)
    latencies = _add_latencies(rows, ["database", "detector", *condition])
    databases = pd.DataFrame(settings["databases"]).rename(columns={"name": "database"})
    detectors = pd.DataFrame(settings["detectors"]).rename(columns={"name": "detector"})
    declared = {name: detectors[name].map(", ".join) for name in ("trained_on", "tuned_on")}
    return Findings(
        records=rows[[*FIRST_COLUMNS, *condition, *LAST_COLUMNS, *(["protocol"] if stressed else [])]],
        windows=rows[[*ROW, "window", *COUNTS]].iloc[:0] if stressed else _windows(store, settings, rows),
        classes=_classes(rows, matrices, ["database", "detector", *condition]),
        databases=databases[["database", "title", "n_records", "synthetic", "citation", "note"]].astype(
            {"n_records": "Int64"}
        ),
        detectors=detectors[["detector", "spec", "description", "parameters", "source"]].assign(**declared),
        skipped=pd.DataFrame(map(vars, store.skipped()), columns=["database", "record", "reason", "unreadable"]).astype(
            {"unreadable": bool}
        ),
        provenance=_provenance(store, settings),
        excerpts=(),
        latencies=latencies,
        warnings=pd.DataFrame(warnings, columns=["database", "record", "message"]),
    )


def _frame(cursor: sqlite3.Cursor, rows: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[column[0] for column in cursor.description])


def _rows(store: Store, settings: dict[str, Any]) -> pd.DataFrame:
    cursor = store.shown_counts(settings["start"], settings["window"])
    rows = _frame(cursor, cursor.fetchall())
    if not settings["finished"]:  # a record counts once every detector has had it
        rows = rows[rows.groupby(["database", "record"]).detector.transform("nunique") == len(settings["detectors"])]
    if rows.empty:
        raise BeatbenchError(f"{store.folder}: no record has all its results yet. Give the run's command again.")
    rows = _in_order(rows.astype(dict.fromkeys(["snr", "seconds", "bias_ms", "jitter_ms"], float)), settings)
    # What the detector behind stored detections was given, nobody here knows.
    given = ",".join(settings["signals"])
    signals = {item["name"]: "unknown" if item["spec"].startswith("ann:") else given for item in settings["detectors"]}
    return rows.assign(
        synthetic=rows.database.isin([item["name"] for item in settings["databases"] if item["synthetic"]]),
        start=settings["start"],
        window=settings["window"],
        channels=settings["databases"][0].get("channels"),
        protocol=settings["protocol"],
        signals=rows.detector.map(signals),
    )


def _in_order(rows: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    databases = settings["databases"]
    records = [(database["name"], record) for database in databases for record in database["records"]]
    keys = [
        _places(zip(rows.database.tolist(), rows.record.tolist(), strict=True), records),
        _places(rows.detector.tolist(), [detector["name"] for detector in settings["detectors"]]),
        _places(rows.noise.tolist(), [noise for database in databases for noise in database.get("noises", ())]),
        -rows.snr.to_numpy(),
        (rows.scope != "whole").to_numpy(),
    ]
    return rows.iloc[np.lexsort(keys[::-1])].reset_index(drop=True)


def _places(values: Iterable[object], order: Iterable[object]) -> NDArray[np.int64]:
    places = {value: place for place, value in enumerate(order)}
    return np.array([places.get(value, 0) for value in values], np.int64)


def _matrices(texts: Iterable[str]) -> NDArray[np.int64]:
    """Short records share few matrices, so each is parsed once."""
    numbers, distinct = pd.factorize(np.array(list(texts), dtype=object))
    return np.asarray(np.fromstring(" ".join(distinct), np.int64, sep=" ").reshape(-1, 6, 6)[numbers])


def _add_counts(rows: pd.DataFrame, matrices: NDArray[np.int64]) -> None:
    counts = class_counts(matrices)
    unlabelled = ~rows.groupby("detector").labelled.transform("any").to_numpy(bool)
    for name in COUNTS:
        rows[name] = counts[name]
    for name in [*VEB_COUNTS, *MORE_CLASS_COUNTS]:
        rows[name] = pd.arrays.IntegerArray(counts[name].astype(np.int64), unlabelled.copy())
    rows["se"], rows["ppv"] = 100 * rows.tp / (rows.tp + rows.fn), 100 * rows.tp / (rows.tp + rows.fp)


def _add_identities(rows: pd.DataFrame, store: Store, settings: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Add each row's subject, and whether its detector has met that patient. Returns the records' warnings."""
    shown = store.shown_records()
    declared = {item["name"]: (*item["trained_on"], *item["tuned_on"]) for item in settings["detectors"]}
    names = list(zip(*(rows[name].tolist() for name in ROW), strict=True))
    seen = {row: has_seen(declared[row[2]], shown[row[:2]][0]) for row in set(names)}
    rows["subject"] = [shown[row[:2]][0].subject for row in names]
    rows["trained"] = [seen[row] for row in names]
    records = dict.fromkeys(row[:2] for row in names)
    return [(database, record, text) for database, record in records for text in shown[database, record][1]]


def _add_latencies(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Add each row's median and 95th percentile. Returns how many beats were how late, by the keys."""
    percentiles, histograms = np.full((len(rows), 2), np.nan), []
    live = rows[rows.latencies.notna()]
    for group, members in live.groupby(keys, sort=False) if len(live) else ():
        each = [unpacked(blob) * (1000 / fs) for blob, fs in zip(members.latencies, members.fs, strict=True)]
        percentiles[members.index] = [np.percentile(ms, [50, 95]) if len(ms) else (np.nan, np.nan) for ms in each]
        values, beats = np.unique(np.concatenate(each), return_counts=True)
        histograms.append(pd.DataFrame({**dict(zip(keys, group, strict=True)), "latency_ms": values, "beats": beats}))
    rows["latency_ms"], rows["latency_p95_ms"] = percentiles.T
    return pd.concat(histograms, ignore_index=True) if histograms else pd.DataFrame()


def _windows(store: Store, settings: dict[str, Any], rows: pd.DataFrame) -> pd.DataFrame:
    """The counts of each of the rows at every window."""
    places = {row: place for place, row in enumerate(zip(*(rows[name].tolist() for name in ROW), strict=True))}
    cursor, pieces = store.shown_windows(settings["start"], settings["windows"]), []
    while piece := cursor.fetchmany(_PIECE):
        counts = class_counts(_matrices(row[4] for row in piece))
        keys = [[places.get(row[:3], -1) for row in piece], [row[3] for row in piece]]
        pieces.append(np.column_stack([*keys, *(counts[name] for name in COUNTS)]))
    table = np.concatenate(pieces)
    table = table[table[:, 0] >= 0]
    place, window, *numbers = table[np.lexsort([table[:, 1], table[:, 0]])].T
    columns = {name: column.astype(np.int64) for name, column in zip(COUNTS, numbers, strict=True)}
    return rows[ROW].iloc[place.astype(np.int64)].assign(window=window, **columns).reset_index(drop=True)


def _classes(rows: pd.DataFrame, matrices: NDArray[np.int64], keys: list[str]) -> pd.DataFrame:
    pooled = pd.DataFrame(matrices.reshape(-1, 36)).groupby([rows[key] for key in keys], sort=False).sum()
    table = pooled.index.repeat(6).to_frame(index=False).assign(reference=CLASSES * len(pooled))
    return table.join(pd.DataFrame(pooled.to_numpy().reshape(-1, 6), columns=CLASSES))


def _provenance(store: Store, settings: dict[str, Any]) -> dict[str, str]:
    facts = {"command": settings["command"], "date": settings["date"], **settings["versions"]}
    if not settings["finished"]:
        facts["state"] = "interrupted: some records are missing"
    facts |= {"platform": settings["platform"], "store format": str(FORMAT_VERSION)}
    facts |= {f"--{key.replace('_', '-')}": str(value) for key, value in settings["reading"].items() if value}
    if any(item["live"] for item in settings["detectors"]):
        facts["--block"] = f"{settings['block']:g}"
    facts |= {f"package of {item['name']}": item["package"] for item in settings["detectors"] if item["package"]}
    hashes = store.data_hashes()
    for database in settings["databases"]:
        facts[f"hash of {database['name']}"] = digest([row[1:] for row in hashes if row[0] == database["name"]])
        facts |= {f"hash of noise {name}": noise["data_hash"] for name, noise in database.get("noises", {}).items()}
    return facts
