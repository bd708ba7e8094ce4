"""Figures of the score against what it costs: detector time, or latency."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from ...datasets import BeatbenchError
from .. import wording
from ..columns import LATENCIES, is_stress
from . import parts, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANEL_HEIGHT = 2.7


@style.styled()
def plot_speed(summary: pd.DataFrame) -> "Figure":
    """Draw the score against detector time per hour of recording, with a panel for each database.

    Parameters
    ----------
    summary : pandas.DataFrame
        A run's `summary`, or some of its rows. Of a stress run, whole records are shown, with both figures averaged
        over its noises and SNRs.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from beatbench.harness import leaderboard
    >>> run = leaderboard("demo", "chen,szilagyi", records="sinus,tall-t", out="results/example")
    >>> plot_speed(run.summary).axes[0].get_xlabel()
    'Seconds per hour of recording'
    """
    summary = parts.checked(summary)
    points = speed_points(summary)
    if points.empty:
        raise BeatbenchError("no detector of this summary has both a score and a time, so there is nothing to plot.")
    figure, looks = _new_figure(summary, points, ""), style.looks(summary.detector)
    for axes, rows in _panels(figure, summary, points, "Seconds per hour of recording"):
        for row in rows.itertuples():
            axes.plot(row.seconds_per_hour, row.score, **looks[row.detector].point(), **style.UNCLIPPED)
        _log_axis(axes, points.seconds_per_hour.min() / 2, points.seconds_per_hour.max() * 2)
    return figure


@style.styled()
def plot_latency(summary: pd.DataFrame) -> "Figure":
    """Draw the score of live detectors against their latency, with a panel for each database.

    A marker stands at the median latency, and a line runs from it to the 95th percentile.

    Parameters
    ----------
    summary : pandas.DataFrame
        A run's `summary`, or some of its rows. Detectors that are not live are left out. Of a stress run, whole
        records are shown, with all figures averaged over its noises and SNRs.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from beatbench.harness import leaderboard
    >>> run = leaderboard("demo", "live:chen", records="sinus", out="results/example-live")
    >>> plot_latency(run.summary).axes[0].get_xlabel()
    'Latency (ms)'
    """
    summary = parts.checked(summary)
    points = latency_points(summary)
    if points.empty:
        raise BeatbenchError("no detector of this summary has both a score and a latency. Run one such as live:chen.")
    figure = _new_figure(summary, points, "Markers are medians, and lines end at the 95th percentile.")
    looks = style.looks(summary.detector)
    earliest, latest = points.latency_ms.min(), points[LATENCIES].max().max()
    for axes, rows in _panels(figure, summary, points, "Latency (ms)"):
        for row in rows.itertuples():
            look = looks[row.detector]
            axes.plot(row.latency_ms, row.score, **look.point(), **style.UNCLIPPED)
            span = [row.latency_ms, row.latency_p95_ms]
            axes.plot(span, [row.score] * 2, color=look.color, lw=1, marker="|", markevery=[1])
        if earliest > 0 and latest > 5 * earliest:
            _log_axis(axes, earliest / 1.4, latest * 1.4)
        else:  # a detector may report a beat before its reference mark
            margin = 0.08 * max(abs(earliest), abs(latest), 10)
            axes.set_xlim(min(earliest - margin, 0), max(latest + margin, 0))
    return figure


def speed_points(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows that `plot_speed` can draw."""
    return _means(summary[summary.seconds_per_hour > 0], ["seconds_per_hour"])


def latency_points(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows that `plot_latency` can draw."""
    return _means(summary[summary.latency_ms.notna()], LATENCIES)


def _means(summary: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    rows = summary[summary.scope == "whole"] if "scope" in summary else summary
    groups = rows[rows.score.notna()].groupby(["database", "detector"], sort=False)
    return groups[["score", "trained", *columns]].mean().reset_index()


def _new_figure(summary: pd.DataFrame, points: pd.DataFrame, remark: str) -> "Figure":
    looks = style.looks(summary.detector)
    entries = {label: looks[name].point() for name, label in parts.legend_labels(points).items()}
    pooling = f"Means on {wording.pooling(summary)}." if is_stress(summary) else ""
    footnote = parts.footnote(summary[summary.detector.isin(points.detector)], remark, pooling)
    return style.new_figure(PANEL_HEIGHT * math.ceil(points.database.nunique() / 2), footnote, entries)


def _panels(
    figure: "Figure", summary: pd.DataFrame, points: pd.DataFrame, cost: str
) -> Iterator[tuple["Axes", pd.DataFrame]]:
    labels, n_panels = wording.database_labels(summary), points.database.nunique()
    n_columns = min(n_panels, 2)
    grid = figure.add_gridspec(math.ceil(n_panels / 2), n_columns)
    for number, (database, rows) in enumerate(points.groupby("database", sort=False)):
        axes = style.new_axes(figure, grid[number])
        title = labels[database] if n_columns == 1 else labels[database].replace(", ", "\n", 1)
        style.set_title(axes, title, 72 // n_columns)
        axes.set(xlabel=cost, ylabel="Challenge score (%)", ylim=parts.percent_range(rows.score))
        axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
        axes.grid(True)
        yield axes, rows


def _log_axis(axes: "Axes", lowest: float, highest: float) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

    axes.set(xscale="log", xlim=(lowest, highest))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if highest < 100 * lowest else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
