"""A stretch of a record with its reference beats, detections and errors."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...datasets import Channel
from ...datasets.record import Positions, Samples
from .. import wording
from ..findings import Excerpt
from . import style
from .style import FAINT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MISSED, FALSE = "#D55E00", "#0072B2"
DRAWN_POINTS = 6000
MARKS_HEIGHT, CHANNEL_HEIGHT = 0.35, 0.95


def plot_excerpt(excerpt: Excerpt, *, synthetic: bool, footnote: str = "") -> "Figure":
    """Every channel against time, under rows of marks for the reference beats and the detections."""
    with style.styled():
        return _plot(excerpt, synthetic, footnote)


def title(excerpt: Excerpt, synthetic: bool) -> str:
    text = f"{excerpt.detector} on {excerpt.database}/{excerpt.record}{' (synthetic)' if synthetic else ''}"
    return wording.plain(f"{text}, {excerpt.condition}" if excerpt.condition else text)


def channel_label(channel: Channel) -> str:
    return wording.plain(f"{channel.name} ({channel.units})" if channel.units else channel.name)


def length(excerpt: Excerpt) -> int:
    return max((len(channel.samples) for channel in excerpt.channels), default=0)


def inside(excerpt: Excerpt, positions: Positions) -> Positions:
    """The positions within the stretch, counted from its start."""
    relative = np.asarray(positions, dtype=np.int64) - excerpt.start
    return relative[(relative >= 0) & (relative < length(excerpt))]


def thinned(samples: Samples, most: int) -> tuple[Samples, float]:
    """At most `most` points that keep every peak, and the samples from one to the next.

    Each bucket of samples gives its lowest and its highest, in their order.
    """
    if len(samples) <= most:
        return samples, 1.0
    size = -(-len(samples) // (most // 2))
    buckets = np.pad(samples, (0, -len(samples) % size), constant_values=np.nan).reshape(-1, size)
    invalid = np.isnan(buckets)
    lowest, highest = np.where(invalid, np.inf, buckets).argmin(1), np.where(invalid, -np.inf, buckets).argmax(1)
    return np.take_along_axis(buckets, np.sort(np.column_stack([lowest, highest])), axis=1).ravel(), size / 2


def _plot(excerpt: Excerpt, synthetic: bool, footnote: str) -> "Figure":
    def seconds(positions: Any) -> Samples:
        return np.asarray((excerpt.start + positions) / excerpt.fs)

    reference, detections, missed, false = (
        seconds(inside(excerpt, positions))
        for positions in (excerpt.reference, excerpt.detections, excerpt.missed, excerpt.false)
    )
    marks: list[tuple[str, Samples, int, dict[str, Any]]] = [
        (f"reference beats ({len(reference)})", reference, 1, {"marker": "o", "color": FAINT, "ms": 3}),
        (f"detections ({len(detections)})", detections, 0, {"marker": "^", "color": FAINT, "ms": 3.5}),
        (f"missed ({len(missed)})", missed, 1, {"marker": "o", "color": MISSED, "mfc": "white", "mew": 1.4, "ms": 6}),
        (f"false ({len(false)})", false, 0, {"marker": "X", "color": FALSE, "mew": 0, "ms": 7}),
    ]
    legend = {label: look | {"ls": "none"} for label, _, _, look in marks}
    heights = [MARKS_HEIGHT, *[CHANNEL_HEIGHT] * len(excerpt.channels)]
    figure = style.new_figure(sum(heights) + 0.8, footnote, legend)
    grid = figure.add_gridspec(len(heights), height_ratios=heights)

    strip = style.new_axes(figure, grid[0])
    style.set_title(strip, title(excerpt, synthetic))
    for _, times, row, look in marks:
        strip.plot(times, np.full(len(times), row), ls="none", **style.UNCLIPPED, **look)
    strip.set(xlim=seconds(np.array([0, max(length(excerpt), 1)])), ylim=(-0.5, 1.5), frame_on=False)
    strip.set_yticks([0, 1], ["detected", "reference"])
    strip.tick_params(length=0, labelbottom=False)

    for number, channel in enumerate(excerpt.channels):
        axes = style.new_axes(figure, grid[1 + number])
        axes.sharex(strip)
        for times, colour, dashes in ((missed, MISSED, "solid"), (false, FALSE, "dashed")):
            axes.vlines(times, 0, 1, colour, dashes, lw=1, alpha=0.6, transform=axes.get_xaxis_transform())  # type: ignore[arg-type]
        points, step = thinned(channel.samples, DRAWN_POINTS)
        axes.plot(seconds(step * np.arange(len(points))), points, color=style.INK, lw=0.6)
        if np.isnan(points).all():
            axes.text(0.5, 0.5, "no valid samples", transform=axes.transAxes, ha="center", color=FAINT)
            axes.set_yticks([])
        else:
            axes.locator_params(axis="y", nbins=3)
        axes.tick_params(labelbottom=number == len(excerpt.channels) - 1)
        axes.set_ylabel(style.wrapped(channel_label(channel), 14))
    figure.axes[-1].set_xlabel("Time (s)")
    return figure
