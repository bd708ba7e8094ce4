"""The look that all figures share. They use constrained layout, so a user can resize them."""

import io
import logging
import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from ..ownership import UNSEALED, sealed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure
    from matplotlib.gridspec import SubplotSpec

WIDTH = 7.2  # inches: two columns of a journal
DPI = 200
INK, FAINT, GRID = "#1a1a1a", "#5f6368", "#e3e5e8"

# Okabe and Ito's colours for colour-blind readers, then some of Paul Tol's.
COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933", "#332288",
    "#808080", "#44AA99",
)  # fmt: skip
MARKERS = "os^DvPX<>ph"
DASHES = ((), (4, 1.5), (1.2, 1.2), (), (5, 1.2, 1.2, 1.2), (2.5, 1), (7, 1.5))
# The built-in detectors look the same in every run.
PINNED = ("vollmer", "chen", "szilagyi", "consensus", "chen-mav", "chen-tma", "szilagyi-rbf", "beatnet")

# Each gives way to a user's own setting.
_LOOK = {
    "font.size": 8.0,
    "figure.dpi": DPI,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "figure.titlesize": "medium",
    "figure.titleweight": "bold",
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.handlelength": 3.0,
    "legend.columnspacing": 1.5,
    "lines.linewidth": 1.3,
}
# For data that may touch the frame. Layout leaves it out, since it would take an empty line to lie at (0, 0).
UNCLIPPED: dict[str, Any] = {"clip_on": False, "in_layout": False, "zorder": 3}
_FILES = {"svg.fonttype": "none", "svg.hashsalt": "beatbench", "text.parse_math": False}


class Look(NamedTuple):
    color: str
    marker: str
    dashes: tuple[float, ...]

    def point(self) -> dict[str, Any]:
        return {"color": self.color, "marker": self.marker, "ms": 5.5, "ls": "none"}

    def line(self) -> dict[str, Any]:
        return self.point() | {"ms": 3.6, "ls": (0, self.dashes) if self.dashes else "-"}


def looks(detectors: Iterable[str]) -> dict[str, Look]:
    """A look for each detector that depends on the set of names alone, not on their order or rank."""
    names = set(detectors)
    forms = {slot: names & {name, f"live:{name}"} for slot, name in enumerate(PINNED)}
    slots = {min(found, key=len): slot for slot, found in forms.items() if found}
    first = len(PINNED) if slots else 0  # a built-in's look goes to another only when the spare ones have run out
    order = [*range(first, len(COLOURS)), *range(first), *range(len(COLOURS), len(names))]
    free = [slot for slot in order if slot not in slots.values()]
    slots |= dict(zip(sorted(names - set(slots)), free, strict=False))
    return {
        name: Look(COLOURS[slot % len(COLOURS)], MARKERS[slot % len(MARKERS)], DASHES[slot % len(DASHES)])
        for name, slot in slots.items()
    }


def load_matplotlib() -> None:
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # it announces that it builds its cache
    import matplotlib.backends.backend_agg
    import matplotlib.backends.backend_pdf
    import matplotlib.backends.backend_svg
    import matplotlib.figure  # noqa: F401


@contextmanager
def styled() -> Iterator[None]:
    """Our look, wherever the user has left matplotlib's settings as they come. A `$` in a name stays a `$`."""
    load_matplotlib()
    import matplotlib

    current: Any = matplotlib.rcParams
    defaults: Any = matplotlib.rcParamsDefault
    settings: Any = {key: value for key, value in _LOOK.items() if current[key] == defaults[key]}
    with matplotlib.rc_context(settings | {"text.parse_math": False}):
        yield


@contextmanager
def default_settings() -> Iterator[None]:
    """For files, which must not depend on the user's settings. Letters that the font lacks raise no warning."""
    load_matplotlib()
    import matplotlib

    current: Any = matplotlib.rcParams
    defaults: Any = matplotlib.rcParamsDefault
    keys = (key for key in defaults if "backend" not in key and key != "interactive")
    settings: Any = {key: defaults[key] for key in keys if current[key] != defaults[key]}
    with matplotlib.rc_context(settings | _FILES), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


def line_height() -> float:
    """Inches from one line of text to the next."""
    import matplotlib

    return float(1.22 * matplotlib.rcParams["font.size"] / 72)


def new_figure(height: float, footnote: str = "", legend: Mapping[str, dict[str, Any]] | None = None) -> "Figure":
    """A figure with `height` inches for its panels. `legend` has the labels, each with the properties of its line."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    figure = Figure(layout="constrained")
    FigureCanvasAgg(figure)  # keeps one renderer, and with it the size of every text that was measured
    letters = WIDTH / (0.46 * line_height())  # in a line, roughly
    if footnote:
        figure.supxlabel(**_flowing(footnote), x=0.01, ha="left", color=FAINT, size="small", weight="normal")
        height += line_height() * (math.ceil(0.8 * len(footnote) / letters) + 1)
    if legend:
        labels = [wrapped(label) for label in legend]
        longest = max(len(line) for label in labels for line in label.splitlines())
        n_rows = math.ceil(len(labels) / max(1, min(int(letters / (longest + 12)), 7 if longest < 7 else 4)))
        handles = [Line2D([], [], **line) for line in legend.values()]
        key = figure.legend(
            handles, ["x"] * len(labels), loc="outside upper center", ncols=math.ceil(len(labels) / n_rows)
        )
        for text, label in zip(key.get_texts(), labels, strict=True):
            text.set_text(label)  # some versions of `legend` drop a label that starts with _
        height += line_height() * n_rows * (n_lines(labels) + 0.5)
    figure.set_size_inches(WIDTH, height)
    return figure


def new_axes(parent: "Figure | SubFigure", place: "SubplotSpec") -> "Axes":
    axes = parent.add_subplot(place)
    axes.tick_params(length=2.5, width=0.6, pad=2, color=FAINT)
    axes.set_title("", y=1)  # with a fixed place, matplotlib spares itself a pass over all labels
    return axes


def set_title(axes: "Axes", text: str, letters: int = 64, lines_between: float = 0) -> None:
    """Lines are broken here: matplotlib's own wrapping, before the axes have their place, can collapse the layout."""
    lines = "\n".join(wrapped(line, letters, 2) for line in text.splitlines())
    axes.set_title(lines, x=0, y=1, ha="left", pad=5 + 72 * line_height() * lines_between)


def set_heading(parent: "Figure | SubFigure", text: str) -> None:
    parent.suptitle(**_flowing(text), x=0.01, ha="left")


def _flowing(text: str) -> dict[str, Any]:
    """Arguments for a text that breaks at the figure's edge. matplotlib would measure one with `$` as a formula."""
    return {"t": textwrap.fill(text, 90), "wrap": False} if text.count("$") > 1 else {"t": text, "wrap": True}


def wrapped(text: str, length: int = 30, lines: int = 3) -> str:
    """The text in short lines. If too many, the middle goes: the end of a name tells a grid's members apart."""
    if len(text) > length * lines:
        half = length * lines // 2 - 1
        text = f"{text[:half]}…{text[-half:]}"
    breakable = text.replace(",", ",\v")  # a line may also end after a comma
    parts = textwrap.wrap(breakable, length, replace_whitespace=False)
    return "\n".join(parts).replace("\v", "")


def n_lines(texts: Iterable[str]) -> int:
    return max((text.count("\n") + 1 for text in texts), default=1)


def render(figure: "Figure", kind: str) -> bytes:
    """The figure as a sealed PNG, SVG or PDF file."""
    with default_settings():
        return file_content(figure, kind)


def file_content(figure: "Figure", kind: str) -> bytes:
    """`render`, for use inside `default_settings`. The figure is laid out once, for this file and any further one."""
    if engine := figure.get_layout_engine():
        for text in figure.texts:
            if text.get_wrap():  # by counting letters: measuring is slow, and would differ between PNG and SVG
                letters = int(72 * figure.get_figwidth() / (0.58 * float(text.get_fontsize())))
                text.set(text=textwrap.fill(text.get_text(), letters, break_on_hyphens=False), wrap=False)
        engine.execute(figure)
        figure.set_layout_engine(None)
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind, {})
    figure.savefig(buffer, format=kind, metadata={"Creator": UNSEALED, **undated})
    return sealed(buffer.getvalue())
