"""The Bland-Altman plot of heart rate: the detector's error against the mean of its rate and the reference's."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ...scoring.measures.heart_rate import LENGTH_S
from .. import wording
from ..tables.table import rows_of
from . import parts, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = 3
MAX_DETECTORS = 6  # of each database, from the top of its ranking
PANEL_HEIGHT = 2.2
LIMIT_SDS = 1.96
LEAST_RANGE_BPM = 10


class Limits(NamedTuple):
    """The mean error, and the 95 % limits of agreement, in bpm."""

    bias: float
    low: float
    high: float


def limits(cells: pd.DataFrame) -> Limits:
    n = cells.windows.sum()
    bias = cells.error_sum.sum() / n
    variance = (cells.error_squares.sum() - n * bias**2) / (n - 1) if n > 1 else math.nan
    reach = LIMIT_SDS * math.sqrt(max(variance, 0))
    return Limits(bias, bias - reach, bias + reach)


@style.styled()
def plot_agreement(summary: pd.DataFrame, cells: pd.DataFrame) -> "Figure":
    """A panel for each row of a leaderboard's summary that has a heart rate. `cells` is the tally `agreement`."""
    cells_of = dict(list(cells.groupby(["database", "detector"])))
    rated = summary[[key in cells_of for key in zip(summary.database, summary.detector, strict=True)]]
    shown = rated.groupby("database", sort=False).head(MAX_DETECTORS)
    labels = wording.database_labels(summary)
    remarks = [
        "; ".join(labels[name] for name in shown.database.unique()) + ".",
        f"Each dot stands for the windows of {LENGTH_S:g} s in a cell of 1 bpm: the more, the darker. Lines are "
        f"the mean error and ±{LIMIT_SDS} SD over all windows.",
        f"Only the first {MAX_DETECTORS} detectors of each ranking are shown." if len(shown) < len(rated) else "",
    ]
    n_columns = min(len(shown), COLUMNS)
    n_rows = math.ceil(len(shown) / n_columns)
    figure = style.new_figure(PANEL_HEIGHT * n_rows + 0.3, parts.footnote(shown, *remarks))
    grid = figure.add_gridspec(n_rows, n_columns)
    for number, row in enumerate(rows_of(shown)):
        axes = style.new_axes(figure, grid[number])
        name = wording.cell(row | {"at_chance": False}, "detector")
        style.set_title(axes, f"{name} on {wording.plain(row['database'])}", 84 // n_columns)
        _draw_cells(axes, cells_of[row["database"], row["detector"]])
        axes.set_ylim(_error_range(cells[cells.database == row["database"]]))
        axes.set_xlabel("Mean of both rates (bpm)")
        if number % n_columns == 0:
            axes.set_ylabel("Detector − reference (bpm)")
    return figure


def _error_range(cells: pd.DataFrame) -> tuple[float, float]:
    """A database's panels share one scale, with room at the top for the numbers."""
    low = min(cells.error_bpm.min(), -LEAST_RANGE_BPM)
    high = max(cells.error_bpm.max(), LEAST_RANGE_BPM)
    return low - 0.04 * (high - low), high + 0.15 * (high - low)


def _draw_cells(axes: "Axes", cells: pd.DataFrame) -> None:
    cells = cells.sort_values("windows", kind="stable")
    shade = np.log(cells.windows.to_numpy(dtype=float))
    scale = max(shade.max(), 1)
    axes.scatter(cells.mean_bpm, cells.error_bpm, 5, shade, cmap="Blues", vmin=-0.7 * scale, vmax=scale, lw=0)
    axes.collections[-1].set_rasterized(len(cells) > 2000)  # which keeps the SVG file small
    found = limits(cells)
    for height, dashes in zip(found, ("-", "--", "--"), strict=True):
        axes.axhline(height, color=style.INK, lw=0.6, ls=dashes)
    text = f"bias {found.bias:z.2f}"
    if not math.isnan(found.low):
        text += f", limits {found.low:z.1f} to {found.high:z.1f}"
    axes.text(0.02, 0.99, text, transform=axes.transAxes, va="top", size="small", in_layout=False)
    axes.locator_params(nbins=5)
