"""The numbers from which the page's scripts make the table of records and the curves."""

import math
from typing import Any

import pandas as pd

from ...scoring.measures import MEASURES
from .. import wording
from ..columns import levels_of, present
from ..figures import parts, style
from ..tables.definitions import Tables
from ..wording import CHANCE_MARK

MAX_RECORD_ROWS = 200_000
NOISES = {"em": "electrode motion", "ma": "muscle artefact", "bw": "baseline wander"}

_NAMES = ["database", "record", "detector", "condition"]
_LABELS = {"errors": "Errors per 100 beats", "se": "Se", "ppv": "+P"}


def page_data(tables: Tables) -> dict[str, Any]:
    summary = tables.summary
    data = {
        "synthetic": list(summary.database[summary.synthetic].unique()),
        "records": _records(tables.records),
        "conditions": [],
        "setting": tables.setting,
    }
    if tables.is_stress and len(summary):
        data["conditions"] = [_condition(rows) for _, rows in summary.groupby("condition", sort=False)]
        data["curves"] = _curves(tables)
    return data


def _records(records: pd.DataFrame) -> dict[str, Any]:
    """A row for each call, counted over the whole record."""
    rows = records[records.scope == "whole"] if "scope" in records else records
    rows = rows.assign(errors=100 * (rows.fn + rows.fp) / (rows.tp + rows.fn).clip(lower=1))
    n_calls = len(rows)
    if n_calls > MAX_RECORD_ROWS:
        rows = rows.nlargest(MAX_RECORD_ROWS, "errors").sort_index()
    further = [
        name for name in present(rows, [*MEASURES, "lag_ms", "latency_ms"]) if _tells_detectors_apart(rows, name)
    ]
    names = present(rows, [*_NAMES, "level", "errors", "fn", "fp", "tp", "se", "ppv", *further, "status", "trained"])
    return {"columns": [_column(rows, name) for name in names], "leftOut": n_calls - len(rows)}


def _tells_detectors_apart(rows: pd.DataFrame, measure: str) -> bool:
    is_of_the_reference = measure.startswith("chance_") or (measure in MEASURES and MEASURES[measure].table is None)
    return not is_of_the_reference and bool(rows[measure].notna().any())


def _column(rows: pd.DataFrame, name: str) -> dict[str, Any]:
    """A column of text has each distinct one once, and its number for every row."""
    column: dict[str, Any] = {"name": name, "label": _LABELS.get(name) or wording.label(name)}
    values = rows[name]
    if name in wording.TEXT_COLUMNS:
        numbers, texts = pd.factorize(values)
        return column | {"values": numbers.tolist(), "texts": texts.tolist()}
    if name == "level":
        return column | {"values": values.tolist()}
    if values.dtype.kind in "biu":
        return column | {"values": values.astype(int).tolist()}
    decimals = _decimals(name)
    rounded = [round(value, decimals) if math.isfinite(value) else None for value in values.astype(float).tolist()]
    return column | {"values": rounded, "decimals": decimals}


def _decimals(column: str) -> int:
    measure = column.removesuffix("_low").removesuffix("_high")
    if measure in MEASURES:
        return MEASURES[measure].decimals
    return 0 if measure.endswith("_ms") else 2


def _condition(rows: pd.DataFrame) -> dict[str, Any]:
    first = rows.iloc[0]
    return {
        "name": first.condition,
        "label": wording.condition(first),
        "unit": wording.plain(first.unit),
        "axis": wording.level_axis(first),
        "levels": [float(level) for level in levels_of(rows)],
    }


def _curves(tables: Tables) -> dict[str, Any]:
    summary = tables.summary
    measures = [name for name in present(summary, [*MEASURES, "latency_ms"]) if _tells_detectors_apart(summary, name)]
    chances = {name: item.chance for name, item in MEASURES.items() if item.chance and item.chance in summary}
    companions = [*chances.values(), *(f"{name}_{end}" for name in measures for end in ("low", "high"))]
    names = present(summary, ["database", "detector", "condition", "level", "scope", *measures, *companions])
    keys = ["database", "condition", "channels"]
    panels = []
    for (database, condition, _), rows in summary.groupby(keys, sort=False):
        first = rows.iloc[0]
        heading = wording.heading(first, keys, tables.databases)
        if condition in NOISES and not pd.isna(first.noise):
            heading += f" ({NOISES[condition]})"
        scopes = {scope: wording.SCOPES[scope] for scope in ("noisy", "whole") if (rows.scope == scope).any()}
        if wording.is_all_noisy(rows):
            scopes = {"whole": wording.SCOPES["whole"]}
        panels.append({"heading": heading, "database": database, "condition": condition, "scopes": scopes})
    labels, looks = parts.legend_labels(summary), style.looks(summary.detector)
    best_first = list(dict.fromkeys([*(row["detector"] for row in tables.resistance.rows), *labels]))
    return {
        "columns": [_column(summary, name) for name in names],
        "measures": measures,
        "ranked": tables.measure.column,
        "chances": chances,
        "panels": panels,
        "note": " ".join(note for note in tables.leaderboard.notes[1:] if not note.startswith(CHANCE_MARK)),
        "detectors": [{"name": name, "label": labels[name], **looks[name]._asdict()} for name in best_first],
    }
