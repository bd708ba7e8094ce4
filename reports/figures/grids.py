"""Se against +P along a grid over one number."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from .. import wording
from ..columns import is_stress
from ..statistics.tuning import grids, varied_number
from . import parts, style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PANEL_HEIGHT = 3.2


def grid_points(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of such grids, with the `curve` that each lies on and its `value` of the number."""
    points = []
    for stem, names in grids(summary.detector).items():
        varied = varied_number(names)
        if varied:
            curve = f"{wording.plain(stem)}, by {varied[0]}"
            points += [(name, curve, value) for name, value in zip(names, varied[1], strict=True)]
    rows = summary[summary.scope == "whole"] if is_stress(summary) else summary
    return rows.merge(pd.DataFrame(points, columns=["detector", "curve", "value"])).dropna(subset="gross_ppv")


@style.styled()
def plot_grids(summary: pd.DataFrame) -> "Figure":
    """A panel for each database. Of a stress run, the means over its levels."""
    points = grid_points(summary)
    looks, labels = style.looks(points.curve), wording.database_labels(summary)
    pooling = f"Means on {wording.pooling(summary)}." if is_stress(summary) else ""
    footnote = parts.footnote(points, "The number beside a point is the parameter's value.", pooling)
    n_panels = points.database.nunique()
    n_rows = math.ceil(n_panels / 2)
    figure = style.new_figure(PANEL_HEIGHT * n_rows, footnote, {name: look.line() for name, look in looks.items()})
    grid = figure.add_gridspec(n_rows, min(n_panels, 2))
    for number, (database, rows) in enumerate(points.groupby("database", sort=False)):
        axes = style.new_axes(figure, grid[number])
        style.set_title(axes, labels[database], 72 // min(n_panels, 2))
        for name, own in rows.groupby("curve"):
            curve = own.groupby("value")[["gross_ppv", "gross_se"]].mean()
            axes.plot(curve.gross_ppv, curve.gross_se, **looks[name].line())
            for value, ppv, se in curve.itertuples():
                axes.annotate(f"{value:g}", (ppv, se), (4, 3), textcoords="offset points", color=looks[name].color)
        axes.set(xlabel="Gross +P (%)", ylabel="Gross Se (%)")
        axes.margins(0.08)
        axes.grid(True)
    return figure
