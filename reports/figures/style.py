"""The look that all figures share. They are laid out by hand in inches, which costs a fraction of a layout engine."""

import io
import logging
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 7.2  # inches: two columns of a journal
FONT_SIZE = 8.0
LINE = 0.135  # inches from one line of text to the next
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
PINNED = ("vollmer", "chen", "szilagyi", "consensus", "chen-mav", "chen-tma", "szilagyi-rbf")

_SETTINGS = {
    "font.size": FONT_SIZE,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "beatbench",
}


class Look(NamedTuple):
    color: str
    marker: str
    dashes: tuple[float, ...]


def looks(detectors: Iterable[str]) -> dict[str, Look]:
    """A look for each detector that depends on the set of names alone, not on their order or rank."""
    names = set(detectors)
    slots = {name: slot for slot, name in enumerate(PINNED) if name in names}
    first = len(PINNED) if slots else 0  # a built-in's look goes to another only when the spare ones have run out
    order = [*range(first, len(COLOURS)), *range(first), *range(len(COLOURS), len(names))]
    free = [slot for slot in order if slot not in slots.values()]
    slots |= dict(zip(sorted(names - set(slots)), free, strict=False))
    return {
        name: Look(COLOURS[slot % len(COLOURS)], MARKERS[slot % len(MARKERS)], DASHES[slot % len(DASHES)])
        for name, slot in slots.items()
    }


@contextmanager
def styled() -> Iterator[None]:
    """Our settings over matplotlib's own, whatever the user's are. Letters that the font lacks raise no warning."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    import matplotlib

    defaults: Any = matplotlib.rcParamsDefault
    settings: Any = {key: defaults[key] for key in defaults if "backend" not in key and key != "interactive"}
    with matplotlib.rc_context(settings | _SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(height: float, width: float = WIDTH) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=DPI)


def add_axes(figure: "Figure", left: float, top: float, width: float, height: float) -> "Axes":
    """Axes placed in inches from the figure's top left corner."""
    across, down = figure.get_size_inches()
    axes = figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))
    axes.tick_params(length=2.5, width=0.6, pad=2, color=FAINT, labelsize=FONT_SIZE - 0.5)
    axes.set_title("", y=1)  # with a fixed place, matplotlib spares itself a pass over all labels
    return axes


def write(figure: "Figure", left: float, top: float, text: str, va: str = "center", **style: Any) -> None:
    """Text placed in inches from the figure's top left corner, by default by its left end and its middle."""
    across, down = figure.get_size_inches()
    figure.text(left / across, 1 - top / down, text, va=va, **style)


def wrapped(text: str, length: int = 30, lines: int = 3) -> str:
    """The text in short lines. If too many, the middle goes: the end of a name tells a grid's members apart."""
    if len(text) > length * lines:
        half = length * lines // 2 - 1
        text = f"{text[:half]}…{text[-half:]}"
    breakable = text.replace(",", ",\v")  # a line may also end after a comma
    parts = textwrap.wrap(breakable, length, replace_whitespace=False)
    return "\n".join(parts).replace("\v", "")


def text_width(texts: Iterable[str], size: float = FONT_SIZE) -> float:
    """Inches that the widest line takes."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=size)
    lines = {line for text in texts for line in text.splitlines()}
    return max((text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines), default=0) / 72


def n_lines(texts: Iterable[str]) -> int:
    return max((text.count("\n") + 1 for text in texts), default=1)


class Key:
    """A legend across the figure, whose `height` is known before it is drawn."""

    def __init__(self, entries: dict[str, dict[str, Any]], width: float = WIDTH) -> None:
        """`entries` are labels, each with the properties of its line."""
        self.labels, self.lines = [wrapped(label) for label in entries], list(entries.values())
        self.pitch = text_width(self.labels) + 0.6
        most = max(1, int((width - 0.2) // self.pitch))
        rows = -(-len(entries) // most)
        self.columns = -(-len(entries) // rows)
        starts = range(0, len(entries), self.columns)
        self.heights = [LINE * n_lines(self.labels[start : start + self.columns]) + 0.05 for start in starts]
        self.height = sum(self.heights)

    def draw(self, figure: "Figure", top: float) -> None:
        from matplotlib.lines import Line2D

        across, down = figure.get_size_inches()
        for number, (label, line) in enumerate(zip(self.labels, self.lines, strict=True)):
            row, column = divmod(number, self.columns)
            left = (across - self.columns * self.pitch) / 2 + 0.1 + column * self.pitch
            middle = top + sum(self.heights[:row]) + self.heights[row] / 2
            x, y = [(left + step) / across for step in (0, 0.17, 0.34)], [1 - middle / down] * 3
            figure.add_artist(Line2D(x, y, markevery=[1], **line))
            write(figure, left + 0.4, middle, label)


def render(figure: "Figure", kind: str) -> bytes:
    """The figure as a PNG or SVG file, the same bytes every time."""
    buffer = io.BytesIO()
    with styled():
        figure.savefig(buffer, format=kind, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()
