"""Tables as CSV, Markdown and LaTeX. In each, a user's text stays text."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from csv import writer
from typing import Any

import pandas as pd

from ...datasets.formats.outputs import spreadsheet_text
from .. import wording
from .table import ReportTable, Row, rows_of

CSV_PIECE = 10_000  # rows that are held as text at a time
LONG_TABLE_ROWS = 45  # more than fit a page

_MARKDOWN = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*`'"}  # as options of \\, or in ligatures
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "†": r"\dag{}",
        "|": r"\textbar{}",
    }
)


def csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    lines = writer(text, lineterminator="\r\n")
    lines.writerow(frame.columns)
    for start in range(0, len(frame), CSV_PIECE):
        columns = frame.iloc[start : start + CSV_PIECE].to_numpy(dtype=object).T.tolist()
        lines.writerows(zip(*map(_csv_cells, columns), strict=True))
    return text.getvalue()


def markdown(table: ReportTable) -> str:
    blocks = [f"# {table.title}"]
    for heading, rows in table.sections:
        blocks += [f"## {markdown_text(heading)}"] if heading else []
        blocks.append(_markdown_grid([wording.label(name) for name in table.shown], table.shown, rows))
    return "\n\n".join([*blocks, "\n".join(map(markdown_text, table.notes))]) + "\n"


def flat_markdown(table: ReportTable, columns: Sequence[str]) -> str:
    """All rows in one grid, under the CSV file's column names."""
    databases = "; ".join(table.databases[name] for name in table.frame.database.unique())
    notes = [f"{databases or 'No records'}.", *table.notes]
    grid = _markdown_grid(columns, columns, rows_of(table.frame))
    return "\n\n".join([grid, "\n".join(map(markdown_text, notes))]) + "\n"


def latex(table: ReportTable) -> str:
    """A tabular to \\input into a table environment; a longtable, which takes none, if it outgrows a page."""
    long = len(table.rows) + len(table.sections) > LONG_TABLE_ROWS
    environment = "longtable" if long else "tabular"
    wrapped = {"message": r"p{0.35\linewidth}", "reason": r"p{0.6\linewidth}", "which": r"p{0.2\linewidth}"}
    layout = "".join(wrapped.get(name, "l" if name in wording.TEXT_COLUMNS else "r") for name in table.shown)
    lines = [
        rf"% {table.title.rstrip('?')}. Needs \usepackage{{booktabs{',longtable' if long else ''}}}.",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\begin{{{environment}}}{{{layout}}}",
        r"\toprule",
        " & ".join(latex_text(wording.label(name)) for name in table.shown) + r" \\",
        *([r"\endhead"] if long else []),
    ]
    for heading, rows in table.sections:
        lines.append(r"\midrule")
        if heading:
            lines.append(rf"\multicolumn{{{len(table.shown)}}}{{l}}{{\emph{{{latex_text(heading)}}}}} \\")
        lines += [" & ".join(_latex_cell(row, name) for name in table.shown) + r" \\" for row in rows]
    lines += [r"\bottomrule", rf"\end{{{environment}}}"]
    lines += [r"\par\smallskip\noindent", *map(latex_text, table.notes)]
    return "\n".join([*lines, r"\par\endgroup"]) + "\n"


def _csv_cells(column: list[Any]) -> Iterable[str]:
    """Most columns hold few distinct values, so each is put into words once."""
    texts = {value: _csv_cell(value) for value in set(column)}
    return map(texts.__getitem__, column)


def _csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.10g}"
    return "" if value is None or value is pd.NA else str(value)


def _markdown_grid(labels: Sequence[str], columns: Sequence[str], rows: Iterable[Row]) -> str:
    lines = [
        [markdown_text(label) for label in labels],
        [":--" if name in wording.TEXT_COLUMNS else "--:" for name in columns],
        *([markdown_text(wording.cell(row, name)) for name in columns] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _latex_cell(row: Row, column: str) -> str:
    text = wording.cell(row, column)
    return latex_text(text) if column in wording.TEXT_COLUMNS else text.replace("-", "$-$").replace("–", "--")


def latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_LATEX)).replace("–", "--")
