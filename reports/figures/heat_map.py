"""Errors by record and detector: the numbers behind the page's heat map, and the same map as a figure."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError
from .. import wording
from . import style
from .style import FAINT, LINE, WIDTH, write

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LIMITS = (0, 0.1, 1, 5, 20)  # upper ends of the shades, in errors per 100 reference beats
SHADES = {
    "0": "#f1f3f4",
    "≤ 0.1": "#fee8b6",
    "≤ 1": "#fdbb6c",
    "≤ 5": "#ef7a3c",
    "≤ 20": "#b8321f",
    "> 20": "#54101c",
}
FAILED: dict[str, Any] = {"marker": "X", "color": "white", "mec": style.INK, "mew": 0.5, "ms": 6, "ls": "none"}
MAX_RECORDS = 50  # in a panel of the figure


def record_errors(records: pd.DataFrame) -> pd.DataFrame:
    """Per database, detector and record: `fn`, `fp`, the `failed` calls, `errors` per 100 beats and their `shade`."""
    rows = records[records.scope == "whole"] if "scope" in records else records
    rows = rows.assign(failed=rows.status != "ok", trained=rows.get("trained", False))
    groups = rows.groupby(["database", "detector", "record"], sort=False)
    table = groups[["tp", "fn", "fp", "failed", "trained", "synthetic"]].sum().reset_index()
    errors = (100 * (table.fn + table.fp) / np.maximum(table.tp + table.fn, 1)).to_numpy(dtype=float)
    return table.assign(errors=errors, shade=np.searchsorted(LIMITS, errors))


def legend(records: pd.DataFrame) -> str:
    text = "Misses and false detections per 100 reference beats"
    return f"{text} ({wording.pooling(records)})" if "snr" in records else text


@style.styled()
def plot_records(records: pd.DataFrame) -> "Figure":
    """A heat map of errors by record and detector, with each database's 50 hardest records. Takes `run.records`."""
    from matplotlib.colors import ListedColormap

    if not isinstance(records, pd.DataFrame) or "record" not in records or records.empty:
        raise BeatbenchError("found no records to plot. Pass a run's `records` table, with at least one row.")
    errors = record_errors(records)
    panels = [_panel(rows) for _, rows in errors.groupby("database", sort=False)]
    names = [name for _, shades, _ in panels for name in shades.index]
    left, pitch = style.text_width(names) + 0.2, LINE * style.n_lines(names) + 0.04
    below = [style.text_width(shades.columns, 6) + 0.12 for _, shades, _ in panels]
    heights = [0.42 + pitch * len(shades) + extra for (_, shades, _), extra in zip(panels, below, strict=True)]
    swatches = {name: {"marker": "s", "ms": 8, "color": colour, "ls": "none"} for name, colour in SHADES.items()}
    if errors.failed.any():
        swatches["failed"] = FAILED
    key = style.Key(swatches)
    figure = style.new_figure(sum(heights) + key.height + 0.5)

    top = 0.0
    for (title, shades, failed), height in zip(panels, heights, strict=True):
        write(figure, 0.1, top + 0.24, title, weight="bold")
        n_detectors, n_records = shades.shape
        step = min((WIDTH - left - 0.1) / n_records, 0.35)
        axes = style.add_axes(figure, left, top + 0.42, step * n_records, pitch * n_detectors)
        colours = ListedColormap(list(SHADES.values()))
        axes.pcolormesh(shades.to_numpy(), cmap=colours, vmin=-0.5, vmax=len(SHADES) - 0.5, ec="white", lw=0.5)
        down, across = np.nonzero(failed.to_numpy() > 0)
        axes.plot(across + 0.5, down + 0.5, **FAILED)
        axes.set(xlim=(0, n_records), ylim=(n_detectors, 0))
        axes.set_axis_off()
        for place, name in enumerate(shades.index):
            write(figure, left - 0.08, top + 0.42 + (place + 0.5) * pitch, name, ha="right")
        under = top + 0.46 + n_detectors * pitch
        for place, name in enumerate(shades.columns):
            write(figure, left + (place + 0.5) * step, under, name, rotation=90, ha="center", va="top", size=6)
        top += height
    write(figure, WIDTH / 2, top + 0.12, style.wrapped(legend(records), 120, 2), ha="center")
    key.draw(figure, top + 0.22)
    if errors.trained.any():
        write(figure, 0.1, top + key.height + 0.36, wording.TRAINED_NOTE, color=FAINT, size=7)
    return figure


def _panel(rows: pd.DataFrame) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    """The title, and the shades and failed calls as detectors by records, under the names to print."""
    names = rows.record.unique()
    hardest = set(rows.groupby("record", sort=False).errors.mean().nlargest(MAX_RECORDS).index)
    extent = wording.counted(len(names), "record")
    title = wording.plain(rows.database.iloc[0]) + (" (synthetic)" if rows.synthetic.any() else "")
    title += f", the {MAX_RECORDS} hardest of {extent} scored" if len(names) > MAX_RECORDS else f", {extent} scored"
    detectors = rows.groupby("detector").agg(errors=("errors", "mean"), trained=("trained", "max"))
    detectors = detectors.sort_values("errors", kind="stable").reset_index()
    chosen = [name for name in names if name in hardest]
    shades, failed = (
        rows.pivot(index="detector", columns="record", values=column).loc[detectors.detector, chosen]
        for column in ("shade", "failed")
    )
    shades.index = [style.wrapped(wording.cell(row, "detector")) for row in detectors.to_dict("records")]
    shades.columns = [style.wrapped(wording.plain(name), 24, 1) for name in chosen]
    return style.wrapped(title, 95, 2), shades, failed
