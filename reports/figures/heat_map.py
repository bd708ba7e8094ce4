"""Errors by record and detector: the numbers behind the page's heat map, and the same map as a figure."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError
from .. import cautions, wording
from ..columns import is_stress, with_defaults
from . import style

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
MIN_COLUMNS = 16  # a panel of fewer records leaves room, so that cells keep their shape


def record_errors(records: pd.DataFrame) -> pd.DataFrame:
    """Per database, detector and record: `fn`, `fp`, the `failed` calls, `errors` per 100 beats and their `shade`."""
    rows = records[records.scope == "whole"] if "scope" in records else records
    rows = rows.assign(failed=rows.status != "ok", **{name: rows.get(name, False) for name in ("trained", "synthetic")})
    groups = rows.groupby(["database", "detector", "record"], sort=False)
    table = groups[["tp", "fn", "fp", "failed", "trained", "synthetic"]].sum().reset_index()
    errors = (100 * (table.fn + table.fp) / np.maximum(table.tp + table.fn, 1)).to_numpy(dtype=float)
    return table.assign(errors=errors, shade=np.searchsorted(LIMITS, errors))


def hardest(errors: pd.DataFrame, number: int) -> pd.DataFrame:
    """Of one database's `record_errors`, the rows of the records with most errors."""
    return errors[errors.record.isin(errors.groupby("record", sort=False).errors.mean().nlargest(number).index)]


def legend(records: pd.DataFrame) -> str:
    text = "Misses and false detections per 100 reference beats"
    return f"{text} ({wording.pooling(records)})" if is_stress(records) else text


@style.styled()
def plot_records(records: pd.DataFrame) -> "Figure":
    """Draw a heat map of errors by record and detector, with each database's 50 hardest records.

    Parameters
    ----------
    records : pandas.DataFrame
        A run's `records`, or some of its rows.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from beatbench.harness import leaderboard
    >>> run = leaderboard("demo", "chen,szilagyi", records="sinus,tall-t", out="results/example")
    >>> [label.get_text() for label in plot_records(run.records).axes[0].get_xticklabels()]
    ['sinus', 'tall-t']
    """
    from matplotlib.colors import ListedColormap

    if not isinstance(records, pd.DataFrame) or "record" not in records or records.empty:
        raise BeatbenchError("found no records to plot. Pass a run's `records` table, with at least one row.")
    records = with_defaults(records)
    errors = record_errors(records)
    panels = [_panel(rows) for _, rows in errors.groupby("database", sort=False)]
    swatches = {name: {"marker": "s", "ms": 8, "color": colour, "ls": "none"} for name, colour in SHADES.items()}
    if errors.failed.any():
        swatches["failed"] = FAILED
    line = style.line_height()
    heights = [line * (style.n_lines(shades.index) + 0.3) * len(shades) for _, shades, _ in panels]
    around = sum(line * (3 + 0.42 * max(map(len, shades.columns))) for _, shades, _ in panels)
    notes = [f"{legend(records)}.", wording.setting(records), *cautions.carried_by(records)]
    notes += [wording.TRAINED_NOTE] if errors.trained.any() else []
    figure = style.new_figure(sum(heights) + around + 2 * line, " ".join(notes).strip(), swatches)

    grid = figure.add_gridspec(len(panels), height_ratios=heights)
    for number, (title, shades, failed) in enumerate(panels):
        axes = style.new_axes(figure, grid[number])
        style.set_title(axes, title)
        n_detectors, n_records = shades.shape
        colours = ListedColormap(list(SHADES.values()))
        axes.pcolormesh(shades.to_numpy(), cmap=colours, vmin=-0.5, vmax=len(SHADES) - 0.5, ec="white", lw=0.5)
        down, across = np.nonzero(failed.to_numpy() > 0)
        axes.plot(across + 0.5, down + 0.5, **FAILED)
        axes.set(xlim=(0, max(n_records, MIN_COLUMNS)), ylim=(n_detectors, 0), frame_on=False)
        axes.set_xticks(np.arange(n_records) + 0.5, shades.columns, rotation=90, size="x-small")
        axes.set_yticks(np.arange(n_detectors) + 0.5, shades.index)
        axes.tick_params(length=0)
        axes.grid(False)
    figure.axes[-1].set_xlabel("Record", loc="left")
    return figure


def _panel(rows: pd.DataFrame) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    """The title, and the shades and failed calls as detectors by records, under the names to print."""
    names = rows.record.unique()
    extent = wording.counted(len(names), "record")
    title = wording.plain(rows.database.iloc[0]) + (" (synthetic)" if rows.synthetic.any() else "")
    title += f", the {MAX_RECORDS} hardest of {extent} scored" if len(names) > MAX_RECORDS else f", {extent} scored"
    detectors = rows.groupby("detector").agg(errors=("errors", "mean"), trained=("trained", "max"))
    detectors = detectors.sort_values("errors", kind="stable").reset_index()
    rows = hardest(rows, MAX_RECORDS)
    chosen = rows.record.unique()
    shades, failed = (
        rows.pivot(index="detector", columns="record", values=column).reindex(index=detectors.detector, columns=chosen)
        for column in ("shade", "failed")
    )
    shades.index = [style.wrapped(wording.cell(row, "detector")) for row in detectors.to_dict("records")]
    shades.columns = [style.wrapped(wording.plain(name), 24, 1) for name in chosen]
    return title, shades, failed
