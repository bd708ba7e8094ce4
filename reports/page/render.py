"""The page: one file that needs no network. Its tables are plain HTML, and the scripts add all that moves."""

import base64
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from .. import wording
from ..figures import heat_map
from ..ownership import TABLES
from ..tables.definitions import Tables
from ..tables.table import ReportTable, Row, rows_of
from .data import NOISES, page_data
from .waveforms import as_json

FOLDER = Path(__file__).parent
MAP_RECORDS = 200  # in a heat map
WORST_RECORDS = 3  # named under it, for each detector
LISTED_ROWS = 500  # of failures, warnings and the like
OPEN_PARTS = 8  # a table of more parts shows one at a time
FILE_BYTES = 1_000_000  # a larger table is left to the run folder

# The order of the page. A table that is not named here follows the `DETAILS`, and a figure follows all those tables.
RANKINGS = ("resistance", "overall", "leaderboard", "comparisons")
DETAILS = ("measures", "rhythms", "symbols")
REMARKS = ("failures", "notes", "skipped", "warnings")
DRAWN_BY_SCRIPT = ("noise-curves", "measure-curves", "records")
FIGURES = {  # the table under which each stands, and its title
    "leaderboard": ("leaderboard", "The ranking with its 95 % intervals"),
    "conditions": ("resistance", "Each detector under each condition"),
    "grids": ("leaderboard", "Se against +P along each grid"),
    "bland-altman": ("measures", "Agreement of heart rates (Bland-Altman)"),
    "speed": ("timing", "Against detector time"),
    "latency": ("timing", "Against latency"),
}


class Part(NamedTuple):
    """A section of a table. `choices` tell it from the others, and `html` is its rows."""

    heading: str
    choices: list[str]
    is_default: bool
    html: str
    left_out: int


@cache
def template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def render(tables: Tables, pictures: Mapping[str, bytes], texts: Mapping[str, str], *, served: bool = False) -> str:
    """The page, with `pictures` (SVG files by name) inside it, and `texts` (the text files by path) to download.

    If it is `served`, its viewer asks the server for waveforms.
    """
    findings = tables.findings
    files = _downloads(texts)
    further = [*DETAILS, *(name for name in TABLES if name not in RANKINGS + DETAILS + REMARKS)]
    conditions = tables.summary.noise.dropna().unique() if tables.is_stress else []
    return template().render(
        tables=tables,
        rankings=_blocks(tables, RANKINGS),
        further=_blocks(tables, further),
        remarks=_blocks(tables, REMARKS),
        pictures={name: base64.b64encode(svg).decode() for name, svg in pictures.items()},
        figures=[_figure(tables, name) for name in pictures if name not in DRAWN_BY_SCRIPT],
        maps=list(_heat_maps(tables)),
        noises={name: NOISES[name] for name in conditions if name in NOISES},
        synthetic=list(tables.summary.database[tables.summary.synthetic].unique()),
        databases=_described(findings.databases),
        detectors=_described(findings.detectors),
        provenance=findings.provenance,
        served=served,
        files=files,
        data=as_json(page_data(tables) | {"files": files, "served": served}),
        excerpts=findings.excerpts,
        wording=wording,
        heat_map=heat_map,
        style=_joined("styles"),
        script=_joined("scripts"),
    )


def _joined(folder: str) -> str:
    paths = sorted(path for path in (FOLDER / folder).iterdir() if path.suffix in (".css", ".js"))
    return "\n".join(path.read_text("utf-8") for path in paths)


def _figure(tables: Tables, name: str) -> dict[str, str]:
    table, title = FIGURES.get(name, ("", name.replace("-", " ").capitalize()))
    return {"name": name, "title": title, "under": table if table and getattr(tables, table) else ""}


def _downloads(texts: Mapping[str, str]) -> dict[str, str]:
    """The files that the page offers, by their names. The leaderboard's are called summary."""
    files = {path.removeprefix("tables/"): text for path, text in texts.items() if len(text) <= FILE_BYTES}
    return {name: text for name, text in files.items() if name.endswith((".csv", ".tex", ".bib", "methods.md"))}


def _described(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [{name: "" if pd.isna(value) else value for name, value in row.items()} for row in rows_of(frame)]


def _blocks(tables: Tables, names: Iterable[str]) -> list[dict[str, Any]]:
    blocks = []
    for name in names:
        table = getattr(tables, name)
        if table:
            has_choice = len(table.sections) > (1 if "level" in table.by else OPEN_PARTS)
            block = {"id": name, "file": "summary" if name == "leaderboard" else name, "table": table}
            blocks.append(block | {"has_choice": has_choice, "parts": list(_parts(table, name in REMARKS))})
    return blocks


def _parts(table: ReportTable, is_list: bool) -> Iterator[Part]:
    for heading, rows in table.sections:
        shown = rows[:LISTED_ROWS] if is_list else rows
        is_default = rows[0].get("scope") != "whole"  # the noisy stretches are what a stress run ranks
        yield Part(heading, _choices(table, rows[0]), is_default, _rows_html(table, shown), len(rows) - len(shown))


def _choices(table: ReportTable, row: Row) -> list[str]:
    choices = []
    for key in table.by:
        if key == "condition":
            choices.append(wording.condition(row))
        elif key == "level":
            choices.append(wording.with_unit(row["level"], row["unit"]))
        elif key == "scope":
            choices.append(wording.SCOPES[row["scope"]])
        else:
            choices.append(wording.cell(row, key))
    return choices


def _rows_html(table: ReportTable, rows: list[Row]) -> str:
    """Made here and not in the template, which takes several times as long over a sweep's many cells."""
    tags = [f"<td{_cell_class(table, name)}>" for name in table.shown]
    lines = []
    for row in rows:
        cells = [tag + escape(wording.cell(row, name)) for tag, name in zip(tags, table.shown, strict=True)]
        lines.append(f"<tr>{''.join(cells)}")
    return "\n".join(lines)


def _cell_class(table: ReportTable, column: str) -> str:
    if column in ("message", "reason"):
        return ' class="text prose"'
    if column in wording.TEXT_COLUMNS:
        return ' class="text"'
    is_ranked = table.shown[0] == "rank" and column == table.shown[2]
    return ' class="main"' if is_ranked else ""


def _heat_maps(tables: Tables) -> Iterator[dict[str, Any]]:
    """Per database its records, and per detector a cell for each, with the address of its view."""
    if tables.summary.empty:
        return
    for database, errors in heat_map.record_errors(tables.records).groupby("database", sort=False):
        heading, trained = tables.databases[database], set(errors.detector[errors.trained > 0])
        worst = errors[errors.errors > 0].sort_values("errors", ascending=False, kind="stable")
        worst_cells = _linked(worst.groupby("detector").head(WORST_RECORDS))
        if errors.record.nunique() > MAP_RECORDS:
            errors = heat_map.hardest(errors, MAP_RECORDS)
            heading += f": the {MAP_RECORDS} hardest records"
        rows: dict[str, dict[str, Any]] = {}
        for name in tables.summary.detector[tables.summary.database == database].unique():
            label = wording.cell({"detector": name, "trained": name in trained}, "detector")
            rows[name] = {"label": label, "cells": {}, "worst": []}
        for cell in _linked(errors):
            rows[cell["detector"]]["cells"][cell["record"]] = cell
        for cell in worst_cells:
            rows[cell["detector"]]["worst"].append(cell)
        yield {"heading": heading, "records": list(errors.record.unique()), "rows": list(rows.values())}


def _linked(errors: pd.DataFrame) -> list[Row]:
    cells = rows_of(errors)
    for cell in cells:
        names = [f"{key}={quote(cell[key], safe='', errors='replace')}" for key in ("database", "record", "detector")]
        cell["address"] = f"#view?{'&'.join(names)}"
    return cells
