"""Read a store into the tables from which a report is made."""

from typing import Any

import numpy as np
import pandas as pd

from ...datasets.digest import digest
from ...reports.findings import Findings
from ...reports.statistics.summary import CONDITION, VEB_COUNTS
from ..scoring.matching import Counts
from .results import parent_name
from .sqlite import FORMAT_VERSION, Store

CLASSES = ["N", "S", "V", "F", "Q", "none"]
ROW = ["database", "record", "detector"]
COUNTS = ["tp", "fn", "fp"]
RECORD_COLUMNS = [
    *ROW, "status", *COUNTS, "se", "ppv", "seconds", "duration", *VEB_COUNTS, "bias_ms", "jitter_ms", "trained",
    "synthetic", "start", "window",
]  # fmt: skip


def read_findings(store: Store) -> Findings:
    """All but the waveforms, in the order in which the command named things, however the workers finished."""
    settings = store.settings()
    stressed = settings["command"] == "stress"
    condition = CONDITION if stressed else []
    rows = _rows(store, settings)
    main = rows[rows.window == settings["window"]].reset_index(drop=True)
    databases = pd.DataFrame(settings["databases"]).rename(columns={"name": "database"})
    detectors = pd.DataFrame(settings["detectors"]).rename(columns={"name": "detector"})
    return Findings(
        records=main[[*RECORD_COLUMNS, *condition, "message"]],
        windows=rows[[*ROW, "window", *COUNTS]].iloc[: 0 if stressed else None],
        classes=_classes(main, ["database", "detector", *condition]),
        databases=databases[["database", "title", "n_records", "synthetic", "citation", "note"]].astype(
            {"n_records": "Int64"}
        ),
        detectors=detectors[["detector", "spec", "description", "parameters", "source"]],
        skipped=pd.DataFrame(map(vars, store.skipped()), columns=["database", "record", "reason", "unreadable"]).astype(
            {"unreadable": bool}
        ),
        provenance=_provenance(store, settings),
        excerpts=(),
    )


def _rows(store: Store, settings: dict[str, Any]) -> pd.DataFrame:
    cursor = store.shown_counts(settings["start"], settings["windows"])
    rows = pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])
    rows = _in_order(rows, settings).astype(dict.fromkeys(["snr", "seconds", "bias_ms", "jitter_ms"], float))
    counts = [Counts(np.array(text.split(), dtype=np.int64).reshape(6, 6)) for text in rows.matrix]
    rows["matrix"] = [item.matrix for item in counts]
    for name in [*COUNTS, "se", "ppv", *VEB_COUNTS]:
        rows[name] = [getattr(item, name) for item in counts]
    labels = rows.groupby("detector").labelled.transform("any")
    rows[VEB_COUNTS] = rows[VEB_COUNTS].astype("Int64").where(labels, axis=0)

    training = {detector["name"]: set(detector["trained_on"]) for detector in settings["detectors"]}
    rows["trained"] = [
        not training[detector].isdisjoint([database, parent_name(database), f"{parent_name(database)}/{record}"])
        for database, record, detector in zip(*(rows[name].tolist() for name in ROW), strict=True)
    ]
    rows["synthetic"] = rows.database.isin([item["name"] for item in settings["databases"] if item["synthetic"]])
    return rows.assign(start=settings["start"], channels=settings["databases"][0].get("channels"))


def _in_order(rows: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    databases = settings["databases"]
    orders = {
        "record": [(database["name"], record) for database in databases for record in database["records"]],
        "detector": [detector["name"] for detector in settings["detectors"]],
        "noise": [noise for database in databases for noise in database.get("noises", ())],
    }
    values = {"record": zip(rows.database, rows.record, strict=True), "detector": rows.detector, "noise": rows.noise}
    keys = pd.DataFrame(index=rows.index)
    for name, order in orders.items():
        places = {value: place for place, value in enumerate(order)}
        keys[name] = [places.get(value, 0) for value in values[name]]
    keys = keys.assign(snr=-rows.snr.astype(float), scope=rows.scope != "whole", window=rows.window)
    return rows.loc[keys.sort_values(list(keys)).index].reset_index(drop=True)


def _classes(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    cells = pd.DataFrame(np.stack(rows.matrix).reshape(len(rows), 36))
    pooled = cells.groupby([rows[key] for key in keys], sort=False).sum()
    table = pooled.index.repeat(6).to_frame(index=False).assign(reference=CLASSES * len(pooled))
    return table.join(pd.DataFrame(pooled.to_numpy().reshape(-1, 6), columns=CLASSES))


def _provenance(store: Store, settings: dict[str, Any]) -> dict[str, str]:
    facts = {"command": settings["command"], "date": settings["date"], **settings["versions"]}
    if not settings["finished"]:
        facts["state"] = "interrupted: some records are missing"
    facts |= {"platform": settings["platform"], "store format": str(FORMAT_VERSION)}
    facts |= {f"--{key.replace('_', '-')}": str(value) for key, value in settings["reading"].items() if value}
    facts |= {f"package of {item['name']}": item["package"] for item in settings["detectors"] if item["package"]}
    hashes = store.data_hashes()
    for database in settings["databases"]:
        facts[f"hash of {database['name']}"] = digest([row[1:] for row in hashes if row[0] == database["name"]])
        facts |= {f"hash of noise {name}": noise["data_hash"] for name, noise in database.get("noises", {}).items()}
    return facts
