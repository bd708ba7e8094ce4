"""The main figures of a summary: the ranking, and the noise curves."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError
from .. import wording
from ..columns import CONDITION_KEYS, is_stress, levels_of, present
from ..tables.table import Row, rows_of
from . import parts, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CURVES = (("whole", "score", "Score"), ("noisy", "gross_se", "Gross Se"), ("noisy", "gross_ppv", "Gross +P"))
CURVES_HEIGHT = 2.9
MAX_BANDS = 5  # more intervals than this hide the curves
MAX_PANELS = 12
NUMBER_COLUMNS = {"score": 4.6, "score_interval": 12.8, "gross_se": 17.2, "gross_ppv": 21.6}  # right edges, in ems


@style.styled()
def plot_leaderboard(summary: pd.DataFrame) -> "Figure":
    """Draw each detector's Challenge score with its 95 % interval, with a panel for each database.

    Parameters
    ----------
    summary : pandas.DataFrame
        A run's `summary`, or some of its rows. Of a stress run, choose at most 12 rankings.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from beatbench.harness import leaderboard
    >>> run = leaderboard("demo", "chen,szilagyi", records="sinus,tall-t", out="results/example")
    >>> figure = plot_leaderboard(run.summary)
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
    ['szilagyi', 'chen']
    >>> figure.savefig("leaderboard.svg")
    """
    summary = parts.checked(summary)
    panels = _panels(summary, ["database", *CONDITION_KEYS])
    if is_stress(summary) and len(panels) > MAX_PANELS:
        raise BeatbenchError(f"the summary holds {len(panels)} rankings. Select some rows, or use plot_noise_curves.")
    looks = style.looks(summary.detector)
    pitch = style.line_height() * (style.n_lines(style.wrapped(f"{name} *") for name in looks) + 0.6)
    height = pitch * len(summary) + style.line_height() * (5 * len(panels) + 3)
    figure = style.new_figure(height, parts.footnote(summary, "Se and +P are gross."))
    grid = figure.add_gridspec(len(panels), height_ratios=[len(rows) for _, rows in panels])
    for number, (title, rows) in enumerate(panels):
        axes = style.new_axes(figure, grid[number])
        style.set_title(axes, title, lines_between=1)
        _draw_ranking(axes, rows_of(rows), looks)
    figure.axes[-1].set_xlabel("Challenge score (%)")
    return figure


@style.styled()
def plot_noise_curves(summary: pd.DataFrame) -> "Figure":
    """Draw the score of whole records, and gross Se and +P in their noisy stretches, against SNR.

    There is a row of panels for each database and noise. Up to five detectors get bands for their 95 % intervals.

    Parameters
    ----------
    summary : pandas.DataFrame
        A stress run's `summary`, or some of its rows.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from beatbench.harness import stress
    >>> run = stress("demo", "chen", records="sinus", snr=[12, 0], out="results/example-noise")
    >>> [axes.get_ylabel() for axes in plot_noise_curves(run.summary).axes]
    ['Score, whole records (%)', 'Gross Se, noisy stretches (%)', 'Gross +P, noisy stretches (%)']
    """
    summary = parts.checked(summary)
    if not is_stress(summary):
        raise BeatbenchError("the summary has no SNRs. Noise curves need the summary of a stress run.")
    panels, looks = _panels(summary, ["database", "condition", "channels"]), style.looks(summary.detector)
    best_first = summary.score.fillna(0).groupby(summary.detector).mean().sort_values(ascending=False, kind="stable")
    labels = parts.legend_labels(summary)
    entries = {labels[name]: looks[name].line() for name in best_first.index}
    bands = len(looks) <= MAX_BANDS and summary.score_low.notna().any()
    footnote = parts.footnote(summary, "Bands are 95 % intervals." if bands else "")
    figure = style.new_figure(CURVES_HEIGHT * len(panels), footnote, entries)
    for strip, (title, rows) in zip(figure.subfigures(len(panels), squeeze=False).flat, panels, strict=True):
        style.set_heading(strip, title)
        grid, all_noisy = strip.add_gridspec(1, len(CURVES)), wording.is_all_noisy(rows)
        for number, (scope, rate, name) in enumerate(CURVES):
            axes = style.new_axes(strip, grid[number])
            axes.set_ylabel(f"{name} (%)" if all_noisy else f"{name}, {wording.SCOPES[scope]} (%)")
            shown = rows.drop_duplicates(["detector", "level"]) if all_noisy else rows[rows.scope == scope]
            _draw_curves(axes, shown, rate, looks, bands)
            _level_axis(axes, rows)
    return figure


def _panels(summary: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each panel, under its title."""
    keys, labels = present(summary, keys), wording.database_labels(summary)
    return [(wording.heading(rows.iloc[0], keys, labels), rows) for _, rows in summary.groupby(keys, sort=False)]


def _draw_ranking(axes: "Axes", rows: list[Row], looks: dict[str, style.Look]) -> None:
    """A line for each detector, with its numbers to the right of the axes."""
    intervals = [[row["score_low"], row["score"], row["score_high"]] for row in rows]
    beside: dict[str, Any] = {"textcoords": "offset fontsize", "ha": "right", "annotation_clip": False}
    for column, edge in NUMBER_COLUMNS.items():
        axes.annotate(wording.label(column), (1, 1), (edge, 0.3), "axes fraction", color=style.FAINT, **beside)
    for place, (row, interval) in enumerate(zip(rows, intervals, strict=True)):
        look: dict[str, Any] = looks[row["detector"]].point() | {"ls": "-", "markevery": [1]}
        axes.plot(interval, [place] * 3, **look, **style.UNCLIPPED)
        for column, edge in NUMBER_COLUMNS.items():
            text, weight = wording.cell(row, column) or "–", "bold" if column == "score" else "normal"
            number = axes.annotate(text, (1, place), (edge, 0), ("axes fraction", "data"), va="center", **beside)
            number.set(fontweight=weight, in_layout=False)  # the column's label keeps the room
    axes.set_yticks(range(len(rows)), [style.wrapped(wording.cell(row, "detector")) for row in rows])
    axes.set(xlim=parts.percent_range(intervals), ylim=(len(rows) - 0.5, -0.5))
    axes.tick_params(axis="y", length=0, pad=6)
    axes.locator_params(axis="x", nbins="auto", steps=[1, 2, 5, 10])
    axes.spines["left"].set_visible(False)
    axes.grid(True, axis="x")


def _draw_curves(axes: "Axes", rows: pd.DataFrame, rate: str, looks: dict[str, style.Look], bands: bool) -> None:
    if rows.empty:
        axes.text(0.5, 0.5, "no record has a\nnoisy stretch", transform=axes.transAxes, ha="center", color=style.FAINT)
    for number, (name, curve) in enumerate(rows.sort_values("level").groupby("detector")):
        levels, every = curve.level.to_numpy(), -(-len(curve) // 7)
        staggered = (number % every, every)  # so that the markers of curves on top of each other all show
        axes.plot(levels, curve[rate].to_numpy(), **looks[name].line(), markevery=staggered, **style.UNCLIPPED)
        if bands:
            ends = curve[f"{rate}_low"].to_numpy(), curve[f"{rate}_high"].to_numpy()
            wide = 4 if len(curve) == 1 else 0  # at a single level the band is a bar
            axes.fill_between(levels, *ends, color=looks[name].color, alpha=0.12, lw=wide)
    axes.set_ylim(parts.percent_range(rows[[rate, f"{rate}_low"] if bands else [rate]]))
    axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    axes.grid(True)


def _level_axis(axes: "Axes", rows: pd.DataFrame) -> None:
    """The condition gets worse to the right."""
    levels = levels_of(rows)
    span = levels[-1] - levels[0]
    margin = 0.03 * span or -1
    axes.set(xlabel=wording.level_axis(rows.iloc[0]), xlim=(levels[0] - margin, levels[-1] + margin))
    if len(levels) == 1 or (len(levels) <= 7 and np.abs(np.diff(levels)).min() >= abs(span) / 8):
        axes.set_xticks(levels)
    else:
        axes.locator_params(axis="x", nbins=6, steps=[1, 2, 3, 6, 10])
