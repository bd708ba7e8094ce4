"""Read a store into the tables from which a report is made."""

import json
import sqlite3
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...datasets import BeatbenchError
from ...datasets.digest import digest
from ...datasets.sources.identity import Identity, has_seen, merged
from ...noise_stress.protocol import noisy_stretches
from ...noise_stress.sources import SYNTHETIC_NOISES, names_of
from ...reports import columns
from ...reports.findings import Findings
from ...reports.statistics import tuning
from ...scoring.challenge import class_counts
from ...scoring.measure import Tally
from ...scoring.measures import MEASURES
from ..store.migrations import FORMAT_VERSION
from ..store.rows import measured, tallies_of, unpacked
from ..store.sqlite import Store
from .misplaced import misplacement_warnings
from .rematching import match_again
from .tuned import with_tuned_detectors, with_tuned_rows, with_tuned_windows

CLASSES = ["N", "S", "V", "F", "Q", "none"]
ROW = ["database", "record", "detector"]
COUNTS = ["tp", "fn", "fp"]
PER_RECORD = [name for name, measure in MEASURES.items() if measure.of]
_PIECE = 20_000  # rows whose matrices are unpacked at once


def read_findings(store: Store) -> Findings:
    """All but the waveforms, in the order in which the command named things, however the workers finished."""
    settings = store.settings()
    rows = _rows(store, settings)
    stressed = columns.is_stress(rows)
    keys = ["database", "detector", *(columns.CONDITION_KEYS if stressed else [])]
    matrices = _matrices(rows.matrix)
    _add_counts(rows, matrices)
    stored = _add_measures(rows, store)
    warnings = _add_identities(rows, store, settings) + misplacement_warnings(rows, store)
    windows = rows[[*ROW, "window", *COUNTS]].iloc[:0] if stressed else _windows(store, settings, rows)
    databases = pd.DataFrame(settings["databases"]).rename(columns={"name": "database"})
    detectors = pd.DataFrame(settings["detectors"]).rename(columns={"name": "detector"})
    rank_by = settings.get("rank_by", "score")
    choices = tuning.choices(rows, MEASURES[rank_by]) if settings.get("tune") else pd.DataFrame()
    if len(choices):
        windows = with_tuned_windows(windows, rows, choices)
        detectors = with_tuned_detectors(detectors, choices, MEASURES[rank_by])
        rows, places = with_tuned_rows(rows, choices)
        matrices = matrices[places]
        stored = [stored[place] for place in places]
    latencies = _add_latencies(rows, keys)
    declared = {name: detectors[name].map(", ".join) for name in ("trained_on", "tuned_on")}
    return Findings(
        records=rows[columns.present(rows, columns.RECORDS + PER_RECORD)],
        keys=rows[["record_key", "detections_key"]],
        windows=windows,
        kinds=store.channel_kinds(),
        classes=_classes(rows, matrices, keys),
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
        tallies={tally.name: _added_up(tally, stored, rows[keys]) for tally in tallies_of(stressed)},
        rank_by=rank_by,
        choices=choices,
        settings=settings,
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
        raise BeatbenchError(
            f"{store.folder}: no record has all its results yet. Repeat the command to resume the run."
        )
    rows = _in_order(rows.astype(dict.fromkeys(["level", "seconds"], float)), settings)
    rows = _with_conditions(rows, settings)
    # The signals behind stored detections are unknown.
    given = ",".join(settings["signals"])
    signals = {item["name"]: "unknown" if item["spec"].startswith("ann:") else given for item in settings["detectors"]}
    return rows.assign(
        synthetic=rows.database.isin([item["name"] for item in settings["databases"] if item["synthetic"]]),
        start=settings["start"],
        window=settings["window"],
        lag=settings["lag"],
        reference_source=settings.get("reference") or "annotations",
        signals=rows.detector.map(signals),
    )


def _with_conditions(rows: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    """The rows with the columns that describe their conditions. A leaderboard has none."""
    if settings["command"] != "stress":
        return rows.drop(columns=["condition", "level", "scope"])
    conditions = pd.json_normalize(settings["databases"], "conditions").drop_duplicates("name").set_index("name")
    conditions["synthetic_noise"] = conditions.is_noise & conditions.spec.isin(SYNTHETIC_NOISES)
    rows = rows.join(
        conditions[["unit", "worse", "channels", "protocol", "is_noise", "synthetic_noise"]], on="condition"
    )
    return rows.assign(noise=rows.condition.where(rows.is_noise), snr=rows.level.where(rows.is_noise))


def _in_order(rows: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    databases = settings["databases"]
    conditions = [condition for database in databases for condition in database["conditions"]]
    levels = [(condition["name"], level) for condition in conditions for level in condition["levels"]]
    records = [(database["name"], record) for database in databases for record in database["records"]]
    keys = [
        _places(zip(rows.database.tolist(), rows.record.tolist(), strict=True), records),
        _places(rows.detector.tolist(), [detector["name"] for detector in settings["detectors"]]),
        _places(zip(rows.condition.tolist(), rows.level.tolist(), strict=True), levels),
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
    for name in columns.CLASS_COUNTS:
        rows[name] = pd.arrays.IntegerArray(counts[name].astype(np.int64), unlabelled.copy())
    rows["se"], rows["ppv"] = 100 * rows.tp / (rows.tp + rows.fn), 100 * rows.tp / (rows.tp + rows.fp)


def _add_measures(rows: pd.DataFrame, store: Store) -> list[dict[str, Any]]:
    """Returns each row's measures and tallies. One that is newer than the store is computed from the stored beats."""
    stored: list[dict[str, Any]] = json.loads(f"[{','.join(rows.measures)}]")
    stressed = columns.is_stress(rows)
    needed = {*PER_RECORD, *(tally.name for tally in tallies_of(stressed))}
    lacking = [place for place, values in enumerate(stored) if not values.keys() >= needed]
    rows["lag_ms"] = np.array([values.get("lag_ms") for values in stored], dtype=float)
    reference_of = lru_cache(maxsize=1)(store.reference)  # a record's rows stand together
    for call in rows.iloc[lacking].itertuples():
        reference = reference_of(call.record_key)
        matched = match_again(reference, store.outcome(call.detections_key), call)
        if getattr(call, "scope", "whole") == "noisy":
            matched = matched.only(noisy_stretches(call.protocol, reference.n_samples, reference.fs))
        stored[call.Index] = measured(matched, stressed) | stored[call.Index]
    for name in PER_RECORD:
        rows[name] = np.array([values[name] for values in stored], dtype=float)
    return stored


def _added_up(tally: Tally, stored: list[dict[str, Any]], keys: pd.DataFrame) -> pd.DataFrame:
    """A tally's sums over the rows that have the same keys."""
    group = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    lines = [
        (number, *line) for number, values in zip(group.tolist(), stored, strict=True) for line in values[tally.name]
    ]
    table = pd.DataFrame(lines, columns=["group", *tally.keys, *tally.sums])
    sums = table.groupby(["group", *tally.keys], as_index=False).sum()
    return keys.assign(group=group).drop_duplicates("group").merge(sums).drop(columns="group")


def _add_identities(rows: pd.DataFrame, store: Store, settings: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Add each row's subject, and whether its detector was trained on it or its noise. Returns the warnings."""
    shown = store.shown_records()
    declared = {item["name"]: (*item["trained_on"], *item["tuned_on"]) for item in settings["detectors"]}
    names = list(zip(*(rows[name].tolist() for name in ROW), strict=True))
    records = list(dict.fromkeys(row[:2] for row in names))
    identities = dict(zip(records, merged([shown[record][0] for record in records]), strict=True))
    by_subject = {identity.subject: identity for identity in identities.values()}
    rows["subject"] = [identities[row[:2]].subject for row in names]
    pairs = list(zip(rows.detector.tolist(), rows.subject.tolist(), strict=True))
    seen = {(detector, subject): has_seen(declared[detector], by_subject[subject]) for detector, subject in set(pairs)}
    rows["trained"] = [seen[pair] for pair in pairs]
    for condition in (item for database in settings["databases"] for item in database["conditions"]):
        known_as = names_of(condition["name"], condition["spec"])
        trained = [detector for detector, data in declared.items() if known_as.intersection(data)]
        rows["trained"] |= (rows.condition == condition["name"]) & rows.detector.isin(trained)
    warnings = []
    for database, record in records:
        own, texts = shown[database, record]
        warnings += [(database, record, text) for text in texts + _same_subject(own, identities[database, record])]
    return warnings


def _same_subject(own: Identity, united: Identity) -> list[str]:
    if own.subject == united.subject:
        return []
    return [
        f"It counts as the same subject as {united.subject}: their records are copies with identical samples, or "
        "subjects.csv spells one name in two ways."
    ]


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
    counted = {name: column.astype(np.int64) for name, column in zip(COUNTS, numbers, strict=True)}
    return rows[ROW].iloc[place.astype(np.int64)].assign(window=window, **counted).reset_index(drop=True)


def _classes(rows: pd.DataFrame, matrices: NDArray[np.int64], keys: list[str]) -> pd.DataFrame:
    pooled = pd.DataFrame(matrices.reshape(-1, 36)).groupby([rows[key] for key in keys], sort=False).sum()
    table = pooled.index.repeat(6).to_frame(index=False).assign(reference=CLASSES * len(pooled))
    return table.join(pd.DataFrame(pooled.to_numpy().reshape(-1, 6), columns=CLASSES))


def _provenance(store: Store, settings: dict[str, Any]) -> dict[str, str]:
    facts = {"command": settings["command"], "date": settings["date"], **settings["versions"]}
    if "repeat" in settings:
        facts["repeat with"] = settings["repeat"]
    if not settings["finished"]:
        facts["state"] = "interrupted: some records are missing"
    facts |= {"platform": settings["platform"], "store format": str(FORMAT_VERSION)}
    facts |= {f"--{key.replace('_', '-')}": str(value) for key, value in settings["reading"].items() if value}
    if any(item["live"] for item in settings["detectors"]):
        facts["--block"] = f"{settings['block']:g}"
    facts |= {f"package of {item['name']}": item["package"] for item in settings["detectors"] if item["package"]}
    for item in settings["detectors"]:
        if item.get("libraries"):
            facts[f"libraries of {item['name']}"] = ", ".join(map(" ".join, sorted(item["libraries"].items())))
    hashes = store.data_hashes()
    for database in settings["databases"]:
        facts[f"hash of {database['name']}"] = digest([row[1:] for row in hashes if row[0] == database["name"]])
        for condition in database["conditions"]:
            if condition["data_hash"]:
                kind = "noise" if condition["is_noise"] else "condition"
                facts[f"hash of {kind} {condition['name']}"] = condition["data_hash"]
    return facts
