"""The main figures of a summary: the ranking, and the noise curves."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError
from ...scoring.measure import Measure
from ...scoring.measures import MEASURES
from .. import wording
from ..columns import CONDITION_KEYS, is_stress, levels_of, present
from ..statistics.summary import ranking_measure, with_chance
from ..tables.table import Row, rows_of
from . import parts, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CURVES_IN_A_ROW = 3
CURVES_HEIGHT = 2.9
MAX_BANDS = 5  # more intervals than this hide the curves
MAX_PANELS = 12
CHANCE: dict[str, Any] = {"color": style.FAINT, "lw": 0.9, "linestyle": (0, (1, 1.5))}
AT_CHANCE: dict[str, Any] = {"marker": "o", "ms": 7.5, "mfc": "none", "mec": style.FAINT, "mew": 0.6, "ls": "none"}


@style.styled()
def plot_leaderboard(summary: pd.DataFrame) -> "Figure":
    """Draw each detector's result with its 95 % interval and the chance level, with a panel for each database.

    The result is the measure that the summary is ranked by: the Challenge score, unless `rank_by` chose another.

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
    pitch = style.line_height() * (style.n_lines(style.wrapped(f"{name} * †") for name in looks) + 0.6)
    height = pitch * len(summary) + style.line_height() * (5 * len(panels) + 3)
    measure = ranking_measure(summary)
    remarks = ["Se and +P are gross.", wording.chance_note(measure) if summary.at_chance.any() else ""]
    figure = style.new_figure(height, parts.footnote(summary, *remarks))
    grid = figure.add_gridspec(len(panels), height_ratios=[len(rows) for _, rows in panels])
    for number, (title, rows) in enumerate(panels):
        axes = style.new_axes(figure, grid[number])
        style.set_title(axes, title, lines_between=1)
        _draw_ranking(axes, rows_of(rows), measure, looks)
        _add_chance_beside(axes, rows, measure)
    figure.axes[-1].set_xlabel(wording.axis_label(measure).replace("Score", "Challenge score"))
    return figure


@style.styled()
def plot_noise_curves(summary: pd.DataFrame) -> "Figure":
    """Draw the ranking measure, gross Se and gross +P against SNR, all in the noisy stretches.

    The first panel shows the chance level. There is a row of panels for each database and noise. Up to five
    detectors get bands for their 95 % intervals.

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
    ['Score, noisy stretches (%)', 'Gross Se, noisy stretches (%)', 'Gross +P, noisy stretches (%)']
    """
    summary = parts.checked(summary)
    if not is_stress(summary):
        raise BeatbenchError("the summary has no SNRs. Noise curves need the summary of a stress run.")
    measures = [ranking_measure(summary), MEASURES["gross_se"], MEASURES["gross_ppv"]]
    if measures[0] in measures[1:]:
        measures[measures.index(measures[0], 1)] = MEASURES["score"]
    return _curves(summary, measures, shows_chance=True)


@style.styled()
def plot_measure_curves(summary: pd.DataFrame) -> "Figure":
    """The noise curves of the further measures, such as the error of the heart rate."""
    further = [measure for measure in MEASURES.values() if measure.table == "measures" and measure.better]
    return _curves(parts.checked(summary), [measure for measure in further if measure.has_curve], shows_chance=False)


def _curves(summary: pd.DataFrame, measures: list[Measure], *, shows_chance: bool) -> "Figure":
    """A strip of panels for each database and condition. The chance level goes into the first panel."""
    panels, looks = _panels(summary, ["database", "condition", "channels"]), style.looks(summary.detector)
    panels = [(title, _ranked_scope(rows)) for title, rows in panels]
    shown = pd.concat([rows for _, rows in panels])
    labels = parts.legend_labels(summary)
    entries = {labels[name]: looks[name].line() for name in _best_first(shown)}
    lows = present(summary, [f"{measure.column}_low" for measure in measures])
    bands = len(looks) <= MAX_BANDS and bool(summary[lows].notna().any(axis=None))
    remarks = ["Bands are 95 % intervals." if bands else ""]
    judged, chance = with_chance(measures[0])
    if shows_chance and judged == measures[0].column and shown[chance].notna().any():
        entries["chance level"] = CHANCE
    elif shows_chance:
        remarks.append(wording.chance_level(shown[chance], chance))
    if shows_chance and shown.at_chance.any():
        entries[f"{MEASURES[judged].label} at or below chance"] = AT_CHANCE
    n_rows = math.ceil(len(measures) / CURVES_IN_A_ROW)
    figure = style.new_figure(CURVES_HEIGHT * n_rows * len(panels), parts.footnote(summary, *remarks), entries)
    for strip, (title, rows) in zip(figure.subfigures(len(panels), squeeze=False).flat, panels, strict=True):
        style.set_heading(strip, title)
        grid = strip.add_gridspec(n_rows, CURVES_IN_A_ROW)
        scope = "" if wording.is_all_noisy(rows) else wording.SCOPES[rows.scope.iloc[0]]
        for number, measure in enumerate(measures):
            axes = style.new_axes(strip, grid[number])
            axes.set_ylabel(wording.axis_label(measure, scope))
            _draw_curves(axes, rows, measure, looks, bands)
            _level_axis(axes, rows)
            if shows_chance and number == 0:
                _draw_chance(axes, rows, measure)
    return figure


def _ranked_scope(rows: pd.DataFrame) -> pd.DataFrame:
    """The noisy stretches, which the tables rank. Where there are none, the whole records."""
    is_noisy = rows.scope == "noisy"
    return rows[is_noisy] if is_noisy.any() else rows


def _best_first(rows: pd.DataFrame) -> list[str]:
    measure = ranking_measure(rows)
    values = rows.score.fillna(0) if measure.column == "score" else rows[measure.column]
    means = values.groupby(rows.detector).mean()
    return list(means.sort_values(ascending=measure.better == "lower", kind="stable").index)


def _panels(summary: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each panel, under its title."""
    keys, labels = present(summary, keys), wording.database_labels(summary)
    return [(wording.heading(rows.iloc[0], keys, labels), rows) for _, rows in summary.groupby(keys, sort=False)]


def _draw_ranking(axes: "Axes", rows: list[Row], measure: Measure, looks: dict[str, style.Look]) -> None:
    """A line for each detector, with its numbers to the right of the axes."""
    main = measure.column
    intervals = [[row[f"{main}_low"], row[main], row[f"{main}_high"]] for row in rows]
    others = [*measure.beside, "score"] if measure.beside else ["gross_se", "gross_ppv"]
    beside: dict[str, Any] = {"textcoords": "offset fontsize", "ha": "right", "annotation_clip": False}
    edges, edge = {}, 0.0  # each column's right edge, in ems
    for column in dict.fromkeys([main, f"{main}_interval", *others]):
        edge += max(4.5, 1 + 0.56 * len(wording.label(column)))
        edges[column] = edge
        axes.annotate(wording.label(column), (1, 1), (edge, 0.3), "axes fraction", color=style.FAINT, **beside)
    for place, (row, interval) in enumerate(zip(rows, intervals, strict=True)):
        look: dict[str, Any] = looks[row["detector"]].point() | {"ls": "-", "markevery": [1]}
        axes.plot(interval, [place] * 3, **look, **style.UNCLIPPED)
        for column, edge in edges.items():
            text, weight = wording.cell(row, column) or "–", "bold" if column == main else "normal"
            number = axes.annotate(text, (1, place), (edge, 0), ("axes fraction", "data"), va="center", **beside)
            number.set(fontweight=weight, in_layout=False)  # the column's label keeps the room
    axes.set_yticks(range(len(rows)), [style.wrapped(wording.cell(row, "detector")) for row in rows])
    axes.set(xlim=parts.value_range(intervals, measure), ylim=(len(rows) - 0.5, -0.5))
    axes.tick_params(axis="y", length=0, pad=6)
    axes.locator_params(axis="x", nbins="auto", steps=[1, 2, 5, 10])
    axes.spines["left"].set_visible(False)
    axes.grid(True, axis="x")


def _add_chance_beside(axes: "Axes", rows: pd.DataFrame, measure: Measure) -> None:
    """In words, and as a line if it is on the scale. A scale that always reached it would hide the intervals."""
    judged, chance = with_chance(measure)
    text = wording.chance_level(rows[chance], chance).removesuffix(".")
    axes.annotate(text, (0, 1), (0, 0.3), "axes fraction", "offset fontsize", color=style.FAINT, in_layout=False)
    level, left = rows[chance].max(), axes.get_xlim()[0]
    if judged == measure.column and level > left:
        axes.vlines(level, -0.5, len(rows) - 0.5, **CHANCE)
        axes.axvspan(left, level, color=style.GRID, alpha=0.5, lw=0)


def _draw_curves(axes: "Axes", rows: pd.DataFrame, measure: Measure, looks: dict[str, style.Look], bands: bool) -> None:
    main = measure.column
    ends = present(rows, [f"{main}_low", f"{main}_high"]) if bands else []
    if rows[main].isna().all():
        axes.text(0.5, 0.5, "undefined on\nthese records", transform=axes.transAxes, ha="center", color=style.FAINT)
    for number, (name, curve) in enumerate(rows.sort_values("level").groupby("detector")):
        levels, every = curve.level.to_numpy(), -(-len(curve) // 7)
        staggered = (number % every, every)  # so that the markers of curves on top of each other all show
        axes.plot(levels, curve[main].to_numpy(), **looks[name].line(), markevery=staggered, **style.UNCLIPPED)
        if ends:
            wide = 4 if len(curve) == 1 else 0  # at a single level the band is a bar
            axes.fill_between(levels, *curve[ends].to_numpy().T, color=looks[name].color, alpha=0.12, lw=wide)
    axes.set_ylim(parts.value_range(rows[[main, *ends]], measure))
    axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    axes.grid(True)


def _draw_chance(axes: "Axes", rows: pd.DataFrame, measure: Measure) -> None:
    """The chance level, if the measure has one, and a ring around each result that does not beat chance."""
    marked = rows[rows.at_chance]
    if len(marked):
        axes.plot(marked.level.to_numpy(), marked[measure.column].to_numpy(), **AT_CHANCE, **style.UNCLIPPED)
    if measure.chance and rows[measure.chance].notna().any():
        level = rows[measure.chance].max()
        axes.set_ylim(min(axes.get_ylim(), parts.percent_range([level])))
        axes.axhline(level, **CHANCE)
        axes.axhspan(axes.get_ylim()[0], level, color=style.GRID, alpha=0.5, lw=0)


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
