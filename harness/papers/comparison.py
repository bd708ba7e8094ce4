"""Published figures beside ours, as text, Markdown and CSV."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field

import pandas as pd

from ...reports.tables.formats import csv, markdown_text

TABLES = ("comparison.csv", "comparison.md")
NOT_RUN = "not run"
AS_PUBLISHED = "as published"
HEADINGS = ("", "Measure", "Published", "Ours", "Difference", "Literal")
LEGEND = (
    "Ours is a detector with its defaults, and Literal the same with the paper's literal setting. Rates are percent, "
    f"scored from 0 s with a 150 ms window. '{NOT_RUN}' means that the database is missing, and '{AS_PUBLISHED}' "
    "that we do not have that detector or those records."
)


@dataclass(frozen=True)
class Line:
    """Counts are ints and rates floats. What is not known is NaN. `others` has further columns, by heading."""

    row: str
    measure: str
    published: float
    ours: float = math.nan
    literal: float = math.nan
    note: str = ""
    others: Mapping[str, float] = field(default_factory=dict)

    @property
    def difference(self) -> float:
        return self.ours - self.published

    @property
    def remark(self) -> str:
        return self.note or (NOT_RUN if math.isnan(self.ours) else "")


@dataclass(frozen=True)
class Section:
    title: str
    explanation: str
    lines: Sequence[Line]


def comparison_files(sections: Sequence[Section]) -> dict[str, bytes]:
    """The content of each of `TABLES`."""
    rows = [
        {"table": section.title, **asdict(line), "difference": line.difference, "note": line.remark, **line.others}
        for section in sections
        for line in section.lines
    ]
    columns = ["table", "row", "measure", "published", "ours", "difference", "literal", "note"]
    columns += _other_headings([line for section in sections for line in section.lines])
    blocks = ["# The papers beside beatbench", LEGEND]
    for section in sections:
        head, *body = _cells(section)
        rule = [":--" if side == "<" else "--:" for side in _sides(head)]
        grid = [head, rule, *([markdown_text(cell) for cell in row] for row in body)]
        table = "\n".join(f"| {' | '.join(row)} |" for row in grid)
        blocks += [f"## {section.title}", section.explanation, table]
    texts = csv(pd.DataFrame(rows)[columns].round(4)), "\n\n".join(blocks) + "\n"
    return {name: text.encode() for name, text in zip(TABLES, texts, strict=True)}


def as_text(sections: Sequence[Section]) -> Iterator[str]:
    for section in sections:
        grid = _cells(section)
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        yield f"{section.title}\n{textwrap.fill(section.explanation, 100)}"
        for row in grid:
            cells = (f"{cell:{side}{width}}" for cell, side, width in zip(row, _sides(row), widths, strict=True))
            yield "  ".join(cells).rstrip()
        yield ""
    yield textwrap.fill(LEGEND, 100)


def _cells(section: Section) -> list[Sequence[str]]:
    others = _other_headings(section.lines)
    rows: list[Sequence[str]] = [(*HEADINGS, *others, "Note")]
    for line in section.lines:
        numbers = (_number(line.published), _number(line.ours), _number(line.difference, "+"), _number(line.literal))
        further = (_number(line.others.get(heading, math.nan)) for heading in others)
        rows.append((line.row, line.measure, *numbers, *further, line.remark))
    return rows


def _other_headings(lines: Sequence[Line]) -> list[str]:
    return list(dict.fromkeys(heading for line in lines for heading in line.others))


def _sides(row: Sequence[str]) -> str:
    """How each cell is aligned: the first two and the note to the left, and the numbers to the right."""
    return "<<" + ">" * (len(row) - 3) + "<"


def _number(value: float, sign: str = "") -> str:
    if math.isnan(value):
        return ""
    return f"{value:{sign}.2f}" if isinstance(value, float) else f"{value:{sign}}"
