"""Write the files of a run folder. The same findings always give the same bytes."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..datasets import BeatbenchError
from ..scoring.challenge import RATES
from . import methods
from .columns import CONDITION_FIRST, COUNTS, VEB_COUNTS, present
from .figures import agreement, grids, heat_map, overview, plots, style, trade_offs
from .ownership import MAIN_FILES, METHODS_FILES, PAGE, TABLES, ReportFolder, files_of
from .page import render as page
from .tables import formats
from .tables.definitions import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def warm_up() -> None:
    """Load what writing a report needs, so that a caller can get that done while it waits for something else."""
    style.load_matplotlib()
    page.template()


def write_report(tables: Tables, folder: Path, *, with_figures: bool = True) -> None:
    """Write tables, figures and report.html. The numbers go first, so that they are there whatever happens next."""
    names = [name for name in TABLES if getattr(tables, name)]
    figures = _figures(tables) if with_figures else None
    main = [name for name in MAIN_FILES if with_figures or name != PAGE]
    files = (
        (name, content if isinstance(content, bytes) else content.encode("utf-8", "replace"))
        for name, content in _files(tables, names, figures)
    )
    try:
        ReportFolder(folder).write([*main, *METHODS_FILES, *files_of([*names, *(figures or ())])], files)
    except OSError as error:
        raise BeatbenchError(
            f"cannot write {error.filename or folder}: {error.strerror}. Correct that and repeat the command."
        ) from None


def served_page(tables: Tables) -> str:
    """The page for `beatbench view`. It needs no file of the report, and writes none."""
    pictures = {}
    for name, draw in _figures(tables).items():
        with style.default_settings():
            pictures[name] = style.file_content(draw(), "svg")
    names = [name for name in TABLES if getattr(tables, name)]
    return page.render(tables, pictures, dict(_texts(tables, names)), served=True)


def _files(
    tables: Tables, names: list[str], figures: dict[str, Callable[[], "Figure"]] | None
) -> Iterator[tuple[str, str | bytes]]:
    yield "records.csv", formats.csv(tables.findings.records)
    texts = dict(_texts(tables, names))
    yield from texts.items()
    if figures is None:
        return
    pictures = {}
    for name, draw in figures.items():
        with style.default_settings():
            figure = draw()
            contents = {kind: style.file_content(figure, kind) for kind in ("png", "svg", "pdf")}
        pictures[name] = contents["svg"]
        for kind, content in contents.items():
            yield f"figures/{name}.{kind}", content
    yield PAGE, page.render(tables, pictures, texts)


def _texts(tables: Tables, names: list[str]) -> Iterator[tuple[str, str]]:
    yield "summary.csv", formats.csv(tables.leaderboard.frame)
    yield "summary.md", formats.flat_markdown(tables.leaderboard, _markdown_columns(tables))
    yield "summary.tex", formats.latex(tables.leaderboard)
    for name in names:
        table = getattr(tables, name)
        yield f"tables/{name}.csv", formats.csv(table.frame)
        yield f"tables/{name}.md", formats.markdown(table)
        yield f"tables/{name}.tex", formats.latex(table)
    yield from methods.files(tables).items()


def _markdown_columns(tables: Tables) -> list[str]:
    labels, summary, main = bool(tables.ventricular), tables.summary, tables.measure.column
    columns = [
        "database", "detector", *COUNTS, *RATES, "rank", "score_low", "score_high", *(VEB_COUNTS if labels else []),
        "start", "window", *CONDITION_FIRST, "subjects", "signals", "protocol",
        *(["veb_fpr", "sveb_se", "sveb_ppv"] if labels else []), *tables.latency_columns, "condition", "level",
        "unit", "synthetic_noise", "f1", "chance_score", tables.chance, main, f"{main}_low", f"{main}_high",
        *tables.measure.beside, "rank_by",
    ]  # fmt: skip
    return present(summary, columns)


def _figures(tables: Tables) -> dict[str, Callable[[], "Figure"]]:
    """The figures that compare are left out for a single detector, since drawing is most of a report's cost."""
    summary = tables.summary
    if summary.empty:
        return {}
    figures: dict[str, Callable[[], Figure]] = {}
    if tables.is_stress:
        figures["noise-curves"] = partial(plots.plot_noise_curves, summary)
        figures["measure-curves"] = partial(plots.plot_measure_curves, summary)
        if summary.condition[summary.scope == "noisy"].nunique() > 1:
            figures["conditions"] = partial(overview.plot_conditions, summary)
    else:
        figures["leaderboard"] = partial(plots.plot_leaderboard, summary)
        cells = tables.findings.tallies.get("agreement")
        is_wanted = summary.detector.nunique() > 1 or tables.measure.column.startswith("hr_")
        if is_wanted and cells is not None and len(cells):
            figures["bland-altman"] = partial(agreement.plot_agreement, summary, cells)
    if summary.detector.nunique() > 1:
        figures["records"] = partial(heat_map.plot_records, tables.records)
        if len(trade_offs.speed_points(summary)):
            figures["speed"] = partial(trade_offs.plot_speed, summary)
        if len(grids.grid_points(summary)):
            figures["grids"] = partial(grids.plot_grids, summary)
    if tables.latency_columns and len(trade_offs.latency_points(summary)):
        figures["latency"] = partial(trade_offs.plot_latency, summary)
    return figures
