"""Figure 2 of Vollmer 2017: the score on the left, and Se and +P in the noisy stretches on the right."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pandas as pd

from ...reports.figures import style
from . import findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HEIGHT = 4.4  # inches
ROOM_FOR_LABELS = 0.33  # under the curves, as a share of their range
STAR: dict[str, Any] = {"marker": "*", "ms": 10, "mfc": "white", "mew": 0.9, "ls": "none"}
DOTTED: dict[str, Any] = {"ls": ":", "lw": 0.9}


class Quote(NamedTuple):
    """Something that the paper's text says of a curve. It may give an SNR alone."""

    detector: str
    column: str
    label: str
    snr: float
    value: float | None = None
    side: Literal["left", "right"] = "left"  # of the line, for the label of an SNR alone


QUOTES = (
    Quote("pangerc", "gross_se", "starts to fall", findings.PANGERC_SE_FALLS_DB),
    Quote("pangerc", "gross_se", "85 %", findings.LAST_DB, findings.PANGERC_LAST_SE),
    Quote("pangerc", "gross_ppv", "lowest", findings.PANGERC_DIP_DB),
    Quote("pangerc", "gross_ppv", "rise ends", findings.PANGERC_RISEN_DB, side="right"),
    Quote("johnson", "gross_ppv", "lowest, 76 %", findings.JOHNSON_DIP_DB, findings.JOHNSON_LOWEST_PPV),
    Quote("vollmer", "gross_se", "almost 100 %", findings.VOLLMER_PERFECT_DB, 100.0),
    Quote("vollmer", "gross_ppv", "almost 100 %", findings.VOLLMER_PERFECT_DB, 100.0),
    Quote("vollmer", "gross_se", "levels off", findings.VOLLMER_LEVEL_DB),
    Quote("vollmer", "gross_ppv", "levels off", findings.VOLLMER_LEVEL_DB),
)


@style.styled()
def plot_figure_2(summary: pd.DataFrame, detectors: Sequence[str]) -> "Figure":
    """Draw these detectors of a stress run. Each has the look of its place in the list."""
    choices = zip(cycle(style.COLOURS), cycle(style.MARKERS), cycle(style.DASHES))
    looks = {name: style.Look(*choice) for name, choice in zip(detectors, choices, strict=False)}
    legend = {_label(summary, name): look.line() for name, look in looks.items()}
    legend["value in the paper's text"] = STAR | {"color": style.FAINT}
    legend["SNR in the paper's text"] = DOTTED | {"color": style.FAINT}
    footnote = (
        f"{summary.records.max()} records of set-p, with electrode-motion noise on all channels. Ours are the methods "
        "of the papers of 2014; the marks are of later entries. * Trained or tuned on these records."
    )
    figure = style.new_figure(HEIGHT, footnote, legend)

    grid = figure.add_gridspec(2, 2)
    panels = (
        (grid[:, 0], "score", "whole", "Overall score, whole records (%)"),
        (grid[0, 1], "gross_se", "noisy", "Gross Se, noisy stretches (%)"),
        (grid[1, 1], "gross_ppv", "noisy", "Gross +P, noisy stretches (%)"),
    )
    for place, column, scope, label in panels:
        axes = style.new_axes(figure, place)
        for name, look in looks.items():
            values = findings.curve(summary, name, column, scope)
            axes.plot(values.index, values, markevery=3, **look.line())
        for quote in QUOTES:
            if quote.column == column:
                _mark(axes, quote, looks[quote.detector].color)
        axes.set(xlabel="SNR (dB)", ylabel=label, xlim=(24.8, -6.8), xticks=range(24, -7, -6))
        if scope == "noisy":
            low, high = axes.get_ylim()
            axes.set_ylim(low - ROOM_FOR_LABELS * (high - low), high + 0.08 * (high - low))
        axes.set_yticks([tick for tick in axes.get_yticks() if axes.get_ylim()[0] <= tick <= 100])
        axes.grid(axis="y")
    return figure


def _label(summary: pd.DataFrame, detector: str) -> str:
    rows = summary[summary.detector == detector]
    label = f"{detector} *" if rows.trained.any() else detector
    return f"{label} (some calls failed)" if rows.failed.any() else label


def _mark(axes: "Axes", quote: Quote, colour: str) -> None:
    text: dict[str, Any] = {"color": colour, "size": "small", "textcoords": "offset points"}
    if quote.value is None:
        axes.axvline(quote.snr, color=colour, **DOTTED)
        place = axes.get_xaxis_transform()
        offset, edge = (-1, "right") if quote.side == "left" else (2, "left")
        axes.annotate(quote.label, (quote.snr, 0), (offset, 3), xycoords=place, rotation=90, ha=edge, **text)
    else:
        axes.plot(quote.snr, quote.value, color=colour, zorder=4, **STAR)
        above = 5 if quote.value == 100 else -2
        backing = {"color": "white", "pad": 0}
        axes.annotate(quote.label, (quote.snr, quote.value), (-7, above), ha="right", bbox=backing, **text)
