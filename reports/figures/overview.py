"""Every detector against every condition of a stress run, as a table of shaded cells."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import wording
from ..columns import levels_of
from . import parts, style
from .heat_map import SHADES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LIMITS = (99.5, 99, 95, 90, 75)  # the lowest score of each shade but the last
LABELS = [*(f"≥ {limit:g}" for limit in LIMITS), f"< {LIMITS[-1]:g}"]
COLUMN_INCHES = 0.52
MIN_COLUMNS = 6  # a panel of fewer conditions leaves room, so that cells keep their shape
_FIRST_DARK_SHADE = 4


@style.styled()
def plot_conditions(summary: pd.DataFrame) -> "Figure":
    """Each cell is a mean score of the table `resistance`. There is a panel for each database."""
    summary = parts.checked(summary)
    noisy = summary[summary.scope == "noisy"]
    panels, titles = list(noisy.groupby("database", sort=False)), wording.database_labels(summary)
    line = style.line_height()
    pitch = line * (style.n_lines(style.wrapped(f"{name} *") for name in noisy.detector.unique()) + 0.7)
    heights = [pitch * rows.detector.nunique() for _, rows in panels]
    swatches = {
        label: {"marker": "s", "ms": 8, "color": colour, "ls": "none"}
        for label, colour in zip(LABELS, SHADES.values(), strict=True)
    }
    remark = "Mean score over the levels of each condition, in the stretches that it affects."
    remark += f" {wording.chance_level(noisy.chance_score, 'chance_score')}"
    remark += f" {wording.CHANCE_MARK} At or below it." if noisy.at_chance.any() else ""
    figure = style.new_figure(sum(heights) + 8 * line * len(panels), parts.footnote(summary, remark), swatches)
    figure.set_figwidth(max(style.WIDTH, 1.4 + COLUMN_INCHES * noisy.condition.nunique()))
    grid = figure.add_gridspec(len(panels), height_ratios=heights)
    for number, (database, rows) in enumerate(panels):
        axes = style.new_axes(figure, grid[number])
        style.set_title(axes, titles[str(database)])
        _draw_cells(axes, rows)
    return figure


def _draw_cells(axes: "Axes", rows: pd.DataFrame) -> None:
    """The detector with the best mean comes first. An undefined score counts as 0, as in the tables."""
    from matplotlib.colors import ListedColormap

    conditions = rows.condition.unique()
    cells = rows.assign(score=rows.score.fillna(0)).groupby(["detector", "condition"])
    scores = cells.score.mean().unstack()[conditions]
    scores = scores.loc[scores.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    trained, chance = cells.trained.max(), cells.chance_score.mean()
    shades = (scores.to_numpy()[:, :, None] < np.array(LIMITS)).sum(axis=2)
    colours = ListedColormap(list(SHADES.values()))
    axes.pcolormesh(shades, cmap=colours, vmin=-0.5, vmax=len(SHADES) - 0.5, ec="white", lw=1)
    for (down, across), shade in np.ndenumerate(shades):
        cell = (scores.index[down], conditions[across])
        mark = wording.TRAINED_MARK if trained.get(cell) else ""
        mark += wording.CHANCE_MARK if scores.iat[down, across] <= chance.get(cell, np.nan) else ""
        colour = "white" if shade >= _FIRST_DARK_SHADE else style.INK
        text = f"{scores.iat[down, across]:.1f}{mark}"
        axes.text(across + 0.5, down + 0.5, text, color=colour, ha="center", va="center", in_layout=False)
    labels = [_label(rows[rows.condition == name]) for name in conditions]
    axes.set(xlim=(0, max(len(conditions), MIN_COLUMNS)), ylim=(len(scores), 0), frame_on=False)
    axes.set_xticks(np.arange(len(conditions)) + 0.5, labels, size="small")
    axes.set_yticks(np.arange(len(scores)) + 0.5, [style.wrapped(wording.plain(name)) for name in scores.index])
    axes.tick_params(length=0)
    axes.grid(False)


def _label(rows: pd.DataFrame) -> str:
    """A condition's name, the range of its levels and their unit, and whether it is a synthetic noise."""
    first, levels = rows.iloc[0], levels_of(rows)
    span = f"{levels[0]:g} to {levels[-1]:g}" if len(levels) > 1 else f"{levels[0]:g}"
    lines = [first.condition, span, first.unit, "synthetic" if first.get("synthetic_noise") else ""]
    return "\n".join(style.wrapped(wording.plain(text), 10, 2) for text in lines if text)
