"""report.html: one file that needs no network. Tables are plain HTML; a script sorts them and draws the waveforms."""

import base64
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from ...datasets import Channel
from .. import wording
from ..figures import heat_map, waveform
from ..findings import Excerpt
from ..tables.definitions import Tables
from ..tables.table import rows_of

MAP_RECORDS = 200  # in a heat map; those with a waveform come on top
LISTED_ROWS = 500  # of failures, warnings and the like
WAVEFORM_BYTES = 5_000_000  # of the whole page
WAVEFORM_POINTS = 1500
WAVEFORM_CHANNELS = 8
INVALID = 255  # samples are stored as one byte each, from 0 for the lowest to 254 for the highest


@cache
def template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def render(tables: Tables, pictures: dict[str, bytes]) -> str:
    """The page, with `pictures` (SVG files by name) inside it."""
    findings = tables.findings
    views = _views(tables)
    maps = list(_heat_maps(tables, views))
    return template().render(
        tables=tables,
        wording=wording,
        heat_map=heat_map,
        pictures={name: base64.b64encode(svg).decode() for name, svg in pictures.items()},
        maps=maps,
        listed_rows=LISTED_ROWS,
        views=list(views.values()),
        views_left_out=len(findings.excerpts) - sum(map(len, views.values())),
        synthetic=list(tables.summary.database[tables.summary.synthetic].unique()),
        databases=_described(findings.databases),
        detectors=_described(findings.detectors),
        provenance=findings.provenance,
        style=Path(__file__).with_name("page.css").read_text("utf-8"),
        script=Path(__file__).with_name("page.js").read_text("utf-8"),
    )


def _described(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [{name: "" if pd.isna(value) else value for name, value in row.items()} for row in rows_of(frame)]


def _heat_maps(tables: Tables, views: dict[tuple[str, str, str], Any]) -> Iterator[dict[str, Any]]:
    """Per database its records, and per detector a cell for each. A cell with waveforms has the number of its view."""
    if tables.summary.empty:
        return
    numbers = {key: number for number, key in enumerate(views)}
    for database, errors in heat_map.record_errors(tables.records).groupby("database", sort=False):
        heading, trained = tables.databases[database], set(errors.detector[errors.trained > 0])
        if errors.record.nunique() > MAP_RECORDS:
            viewed = [record for where, _, record in views if where == database]
            errors = errors[errors.record.isin([*heat_map.hardest(errors, MAP_RECORDS).record, *viewed])]
            heading += f": the {errors.record.nunique()} hardest records"
        cells: dict[str, dict[str, Any]] = {
            name: {} for name in tables.summary.detector[tables.summary.database == database]
        }
        for cell in rows_of(errors):
            cell["view"] = numbers.get((database, cell["detector"], cell["record"]))
            cells[cell["detector"]][cell["record"]] = cell
        rows = []
        for name, own in cells.items():
            label = wording.cell({"detector": name, "trained": name in trained}, "detector")
            worst = sorted((c for c in own.values() if c["view"] is not None), key=lambda c: -c["errors"])
            rows.append({"label": label, "cells": own, "worst": worst})
        yield {"heading": heading, "records": list(errors.record.unique()), "rows": rows}


def _views(tables: Tables) -> dict[tuple[str, str, str], list[dict[str, Any]]]:
    """Excerpts by database, detector and record. If not all fit, each detector keeps its first ones."""
    synthetic = set(tables.summary.database[tables.summary.synthetic])
    seen: Counter[tuple[str, str]] = Counter()
    turns = []
    for excerpt in tables.findings.excerpts:
        seen[excerpt.database, excerpt.detector] += 1
        turns.append((seen[excerpt.database, excerpt.detector], excerpt))
    views: dict[tuple[str, str, str], list[dict[str, Any]]] = {}
    room = WAVEFORM_BYTES
    for _, excerpt in sorted(turns, key=lambda turn: turn[0]):
        packed = _packed(excerpt, excerpt.database in synthetic)
        room -= len(str(packed))
        if room < 0:
            break
        views.setdefault((excerpt.database, excerpt.detector, excerpt.record), []).append(packed)
    return views


def _packed(excerpt: Excerpt, synthetic: bool) -> dict[str, Any]:
    """An excerpt as the page's script takes it. Positions are samples from its start."""
    kept = sorted(excerpt.channels, key=lambda channel: channel.kind == "other")[:WAVEFORM_CHANNELS]
    marks = ("reference", "detections", "missed", "false")
    return {
        "title": waveform.title(excerpt, synthetic),
        "fs": float(excerpt.fs),
        "start": int(excerpt.start),
        "length": waveform.length(excerpt),
        "channels": [_packed_channel(channel) for channel in kept],
        **{name: waveform.inside(excerpt, getattr(excerpt, name)).tolist() for name in marks},
    }


def _packed_channel(channel: Channel) -> dict[str, Any]:
    points, step = waveform.thinned(channel.samples, WAVEFORM_POINTS)
    valid = points[~np.isnan(points)]
    low, high = (valid.min(), valid.max()) if len(valid) else (0, 0)
    scaled = (points - low) / (high - low) if high > low else points - low + 0.5
    levels = np.nan_to_num(np.round((INVALID - 1) * scaled), nan=INVALID).astype(np.uint8)
    extent = f"{low:.4g} to {high:.4g}" if len(valid) else "no valid samples"
    return {
        "label": f"{waveform.channel_label(channel)}: {extent}",
        "step": step,
        "levels": base64.b64encode(levels.tobytes()).decode(),
    }
