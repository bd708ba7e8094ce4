"""Figures of a summary: the ranking, the noise curves, and accuracy against speed."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError
from .. import wording
from . import style
from .style import FAINT, LINE, WIDTH, write

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CURVES = (("whole", "score", "Score"), ("noisy", "gross_se", "Gross Se"), ("noisy", "gross_ppv", "Gross +P"))
MAX_BANDS = 8  # more intervals than this hide the curves
MAX_PANELS = 12


@style.styled()
def plot_leaderboard(summary: pd.DataFrame) -> "Figure":
    """Each detector's Challenge score with its 95 % interval, a panel per database. Takes `run.summary`."""
    panels = _panels(summary, ["database", "noise", "channels", "snr", "scope"])
    if "snr" in summary and len(panels) > MAX_PANELS:
        raise BeatbenchError(f"the summary holds {len(panels)} rankings. Select some rows, or use plot_noise_curves.")
    looks = style.looks(summary.detector)
    names = [style.wrapped(wording.cell(row, "detector")) for row in summary.to_dict("records")]
    left, right = style.text_width(names) + 0.25, WIDTH - 2.6
    pitch = LINE * style.n_lines(names) + 0.09
    columns = {"score": 0.55, "score_interval": 1.5, "gross_se": 2.0, "gross_ppv": 2.5}
    footnote = _footnote(summary, "Se and +P are gross")
    heights = [LINE * style.n_lines([title]) + 0.55 + pitch * len(rows) for title, rows in panels]
    figure = style.new_figure(sum(heights) + 0.2 + LINE * style.n_lines([footnote]) + 0.1)

    top = 0.0
    for (title, rows), height in zip(panels, heights, strict=True):
        write(figure, 0.1, top + 0.1, title, weight="bold", va="top")
        first = top + height - 0.25 - pitch * len(rows)
        axes = style.add_axes(figure, left, first, right - left, pitch * len(rows))
        for column, offset in columns.items():
            write(figure, right + offset, first - 0.07, wording.label(column), ha="right", color=FAINT)
        for place, row in enumerate(rows.to_dict("records")):
            look, middle = looks[row["detector"]], first + (place + 0.5) * pitch
            x = [row["score_low"], row["score"], row["score_high"]]
            axes.plot(x, [place] * 3, color=look.color, marker=look.marker, markevery=[1], ms=5, clip_on=False)
            write(figure, left - 0.12, middle, style.wrapped(wording.cell(row, "detector")), ha="right")
            for column, offset in columns.items():
                weight = "bold" if column == "score" else "normal"
                write(figure, right + offset, middle, wording.cell(row, column) or "–", ha="right", weight=weight)
        axes.set(xlim=_percent_range(rows[["score", "score_low"]]), ylim=(len(rows) - 0.5, -0.5), yticks=[])
        axes.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x")
        top += height
    write(figure, (left + right) / 2, top + 0.04, "Challenge score (%)", ha="center")
    write(figure, 0.1, top + 0.2, footnote, color=FAINT, size=7, va="top")
    return figure


@style.styled()
def plot_noise_curves(summary: pd.DataFrame) -> "Figure":
    """The score of whole records, and gross Se and +P in their noisy stretches, against SNR. Takes `run.summary`.

    There is a row of panels for each database and noise. Bands are 95 % intervals.
    """
    panels = _panels(summary, ["database", "noise", "channels"])
    if "snr" not in summary:
        raise BeatbenchError("the summary has no SNRs. Noise curves need the summary of a stress run.")
    looks = style.looks(summary.detector)
    key = _key(summary, looks)
    bands = len(looks) <= MAX_BANDS and summary.score_low.notna().any()
    footnote = _footnote(summary, "bands are 95 % intervals" if bands else "")
    heights = [LINE * style.n_lines([title]) + 2.75 for title, _ in panels]
    figure = style.new_figure(sum(heights) + key.height + LINE * style.n_lines([footnote]) + 0.15)

    top, pitch = 0.0, WIDTH / len(CURVES)
    for (title, rows), height in zip(panels, heights, strict=True):
        write(figure, 0.1, top + 0.1, title, weight="bold", va="top")
        top += height
        for number, (scope, rate, name) in enumerate(CURVES):
            left, width = number * pitch + 0.42, pitch - 0.54
            axes = style.add_axes(figure, left, top - 2.4, width, 1.95)
            write(figure, left + width / 2, top - 2.51, f"{name}, {wording.SCOPES[scope]} (%)", ha="center")
            write(figure, left + width / 2, top - 0.17, "SNR (dB)", ha="center")
            _draw_curves(axes, rows[rows.scope == scope], rate, looks, bands)
            _snr_axis(axes, np.unique(rows.snr))
    key.draw(figure, top)
    write(figure, 0.1, top + key.height + 0.07, footnote, color=FAINT, size=7, va="top")
    return figure


@style.styled()
def plot_speed(summary: pd.DataFrame) -> "Figure":
    """Score against detector time per hour of recording, a panel per database. Takes `run.summary`.

    Of a stress run it shows whole records, with both figures averaged over its noises and SNRs.
    """
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

    _require(summary)
    timed = speed_points(summary)
    if timed.empty:
        raise BeatbenchError("no detector of this summary has both a score and a time, so there is nothing to plot.")
    labels, looks = wording.database_labels(summary), style.looks(summary.detector)
    key = _key(timed, looks, linestyle="none", markersize=6)
    footnote = _footnote(summary, f"means on {wording.pooling(summary)}" if "snr" in summary else "")
    panels = list(timed.groupby("database", sort=False))
    columns = 1 if len(panels) == 1 else 2
    pitch, height = WIDTH / columns, 2.7
    bottom = height * -(-len(panels) // columns)
    figure = style.new_figure(bottom + key.height + LINE * style.n_lines([footnote]) + 0.15)

    fastest, slowest = timed.seconds_per_hour.min() / 2, timed.seconds_per_hour.max() * 2
    for number, (database, rows) in enumerate(panels):
        left, top = number % columns * pitch + 0.65, number // columns * height
        axes = style.add_axes(figure, left, top + 0.4, pitch - 0.85, height - 0.9)
        write(figure, left - 0.55, top + 0.2, style.wrapped(labels[database], 88 // columns, 2), weight="bold")
        write(figure, left - 0.5, top + height / 2, "Challenge score (%)", rotation=90, ha="center")
        write(figure, left + (pitch - 0.85) / 2, top + height - 0.2, "Seconds per hour of recording", ha="center")
        for row in rows.itertuples():
            look = looks[row.detector]
            axes.plot(row.seconds_per_hour, row.score, color=look.color, marker=look.marker, ms=6, clip_on=False)
        axes.set(xscale="log", xlim=(fastest, slowest), ylim=_percent_range(rows[["score"]]))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if slowest < 100 * fastest else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
        axes.grid()
    key.draw(figure, bottom)
    write(figure, 0.1, bottom + key.height + 0.07, footnote, color=FAINT, size=7, va="top")
    return figure


def speed_points(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows that `plot_speed` can draw."""
    rows = summary[summary.scope == "whole"] if "scope" in summary else summary
    rows = rows[(rows.seconds_per_hour > 0) & rows.score.notna()]
    means = rows.groupby(["database", "detector"], sort=False)[["score", "seconds_per_hour", "trained"]].mean()
    return means.reset_index()


def _require(summary: pd.DataFrame) -> None:
    if not isinstance(summary, pd.DataFrame) or "score" not in summary or summary.empty:
        raise BeatbenchError("found no scores to plot. Pass a run's `summary` table, with at least one row.")


def _panels(summary: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each panel, under its title."""
    _require(summary)
    keys, labels = [key for key in keys if key in summary], wording.database_labels(summary)
    return [
        (style.wrapped(wording.heading(dict(zip(keys, values, strict=True)), labels), 95), rows)
        for values, rows in summary.groupby(keys, sort=False)
    ]


def _draw_curves(axes: "Axes", rows: pd.DataFrame, rate: str, looks: dict[str, style.Look], bands: bool) -> None:
    if rows.empty:
        axes.text(0.5, 0.5, "no record has a\nnoisy stretch", transform=axes.transAxes, ha="center", color=FAINT)
    for number, (name, curve) in enumerate(rows.sort_values("snr").groupby("detector")):
        every = -(-len(curve) // 7)  # markers are staggered, so that curves on top of each other all show
        line = _line(looks[name])
        axes.plot(
            curve.snr.to_numpy(),
            curve[rate].to_numpy(),
            **line,
            markevery=(number % every, every),
            clip_on=False,
            zorder=3,
        )
        if bands:
            ends = curve[f"{rate}_low"], curve[f"{rate}_high"]
            wide = 4 if len(curve) == 1 else 0  # at a single SNR the band is a bar
            axes.fill_between(curve.snr, *ends, color=looks[name].color, alpha=0.13, linewidth=wide)
    axes.set_ylim(_percent_range(rows[[rate, f"{rate}_low"] if bands else [rate]]))
    axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    axes.grid()


def _snr_axis(axes: "Axes", levels: Any) -> None:
    """Noise grows to the right."""
    span = float(np.ptp(levels))
    margin = 0.03 * span or 1
    axes.set_xlim(levels[-1] + margin, levels[0] - margin)
    if len(levels) == 1 or (len(levels) <= 7 and np.diff(levels).min() >= span / 8):
        axes.set_xticks(levels)
    else:
        axes.locator_params(axis="x", nbins=6, steps=[1, 2, 3, 6, 10])


def _percent_range(values: pd.DataFrame) -> tuple[float, float]:
    """From a little under the lowest value to just over 100."""
    lowest = values.min().min()
    span = 100 if pd.isna(lowest) else max(100 - lowest, 0.1)
    return max(100 - 1.06 * span, -2), 100 + 0.025 * span


def _line(look: style.Look) -> dict[str, Any]:
    dashes = (0, look.dashes) if look.dashes else "-"
    return {"color": look.color, "marker": look.marker, "linestyle": dashes, "linewidth": 1.3, "markersize": 3.6}


def _key(rows: pd.DataFrame, looks: dict[str, style.Look], **changes: Any) -> style.Key:
    named = rows.groupby("detector", sort=False).trained.max().reset_index().to_dict("records")
    return style.Key({wording.cell(row, "detector"): _line(looks[row["detector"]]) | changes for row in named})


def _footnote(summary: pd.DataFrame, remark: str) -> str:
    text = "; ".join(filter(None, [wording.scoring(summary), remark])) + "."
    return style.wrapped(f"{text} {wording.TRAINED_NOTE}" if summary.trained.any() else text, 135)
