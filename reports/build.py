"""Write the files of a run folder. The same findings always give the same bytes."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..datasets import BeatbenchError
from ..harness.scoring.challenge import RATES
from .figures import heat_map, plots, style
from .findings import Findings
from .page.render import render as render_page
from .statistics.summary import COUNTS, VEB_COUNTS, condition_of
from .tables import formats
from .tables.definitions import NAMES, Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES = ("leaderboard", "noise-curves", "records", "speed")
# Files that only some runs make. Those that this one does not are removed, lest they pass for its results.
OPTIONAL_FILES = (
    *(f"tables/{name}.{kind}" for name in NAMES for kind in ("csv", "md", "tex")),
    *(f"figures/{name}.{kind}" for name in FIGURES for kind in ("png", "svg")),
)


def warm_up() -> None:
    """Import what writing a report needs, so that a caller can get that done while it waits for something else."""
    import matplotlib.backends.backend_agg
    import matplotlib.backends.backend_svg
    import matplotlib.figure  # noqa: F401


def write_report(findings: Findings, summary: pd.DataFrame, folder: Path) -> None:
    """Write tables, figures and report.html. The numbers go first, so that they are there whatever happens next."""
    tables, folder, written = Tables(findings, summary), Path(folder), set()
    try:
        for name, content in _files(tables):
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8", "replace"))
            written.add(name)
        for name in set(OPTIONAL_FILES) - written:
            if (folder / name).is_file():
                (folder / name).unlink()
    except OSError as error:
        raise BeatbenchError(
            f"cannot write {error.filename or folder}: {error.strerror}. Mend that and repeat the command."
        ) from None


def _files(tables: Tables) -> Iterator[tuple[str, str | bytes]]:
    yield "records.csv", formats.csv(tables.findings.records)
    yield "summary.csv", formats.csv(tables.leaderboard.frame)
    yield "summary.md", formats.flat_markdown(tables.leaderboard, _markdown_columns(tables))
    yield "summary.tex", formats.latex(tables.leaderboard)
    for name in NAMES:
        if table := getattr(tables, name):
            yield f"tables/{name}.csv", formats.csv(table.frame)
            yield f"tables/{name}.md", formats.markdown(table)
            yield f"tables/{name}.tex", formats.latex(table)
    pictures = {}
    for name, figure in _figures(tables):
        pictures[name] = style.render(figure, "svg")
        yield f"figures/{name}.svg", pictures[name]
        yield f"figures/{name}.png", style.render(figure, "png")
    yield "report.html", render_page(tables, pictures)


def _markdown_columns(tables: Tables) -> list[str]:
    ventricular = VEB_COUNTS if tables.ventricular else []
    ranking = ["rank", "score_low", "score_high", *ventricular, "start", "window"]
    return ["database", "detector", *COUNTS, *RATES, *ranking, *condition_of(tables.summary)]


def _figures(tables: Tables) -> Iterator[tuple[str, "Figure"]]:
    """A run of one detector gets only the main figure: the others compare, and drawing is most of a report's cost."""
    summary = tables.summary
    if summary.empty:
        return
    if tables.is_stress:
        yield "noise-curves", plots.plot_noise_curves(summary)
    else:
        yield "leaderboard", plots.plot_leaderboard(summary)
    if summary.detector.nunique() > 1:
        yield "records", heat_map.plot_records(tables.findings.records)
        if len(plots.speed_points(summary)):
            yield "speed", plots.plot_speed(summary)
