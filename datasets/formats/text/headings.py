"""The name and the unit of each column, from the rows above the numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...kinds import guess_kind, is_generic
from ..tables.column import is_unit, names_time, split_heading
from .cells import is_missing, is_text
from .preamble import Preamble


@dataclass(frozen=True)
class Heading:
    name: str = ""
    unit: str = ""
    description: str = ""


def find_heading_rows(above: Sequence[list[str]], numeric: list[int], width: int, separator: str) -> list[list[str]]:
    """The last row of text with a cell for the columns. If that holds units, the row of names above it too."""
    rows: list[list[str]] = []
    for cells in reversed(above):
        cells = [cells[0].lstrip("#% "), *cells[1:]]
        if separator == " ":
            cells = re.findall(r"\S+(?: [(\[]\S*[)\]])?", " ".join(cells))
        if width == 1 and _is_key_and_value(cells):
            break
        units = _are_units(cells)
        names = sum(map(bool, cells)) >= len(numeric) - 1 and (any(cells[1:]) or numeric == [0])
        fits = len(cells) == width if separator == " " else len(cells) > max(numeric, default=0)
        if fits and (units or names) and not cells[0].startswith("sep=") and not ends_preamble(cells):
            rows.insert(0, cells)
            if not units or len(rows) == 2:
                break
    return rows


def _is_key_and_value(cells: list[str]) -> bool:
    """`Heart rate: 75` above a single column ends a preamble, and is not the column's name."""
    is_pair = re.match(r"[^(\[]+(: \S|[,;=\t] *\d)", cells[0]) is not None
    name = split_heading(cells[0])[0]
    return is_pair and guess_kind(name) == "other" and not (is_surely_headings(cells) or is_generic(name))


def _are_units(cells: Sequence[str]) -> bool:
    """Units come in too many spellings to know them all, so half will do if no other cell is a name."""
    others = [cell for cell in cells if not (is_unit(cell) or is_missing(cell))]
    named = (guess_kind(cell) != "other" or names_time(cell, "") or is_generic(cell) for cell in others)
    return not others or (len(cells) > 2 and sum(map(is_unit, cells)) >= 2 and not any(named))


def ends_preamble(cells: Sequence[str]) -> bool:
    """Whether a row is a mark such as `[Data]` or `# EndOfHeader`."""
    return re.fullmatch(r"\[data\]|\W*end[ _]?of[ _]?header\W*|[-=*]{3,}", "".join(cells), re.IGNORECASE) is not None


def is_surely_headings(cells: list[str]) -> bool:
    """Whether a row names a signal or the time, so that any numbers above it belong to a preamble."""
    parts = [split_heading(cell) for cell in cells if cell]
    known = any(guess_kind(name) != "other" or names_time(name, unit) for name, unit in parts)
    holds_value = len(parts) == 1 and re.match(r"[^(\[]+[,;:=\t] *\d", "".join(cells))  # `Start time: 10:00`
    return ends_preamble(cells) or (known and is_text(cells) and not holds_value)


def read_headings(rows: Sequence[list[str]], width: int) -> list[Heading]:
    """A heading for each column, from a row of names, a row of units, both or none."""
    titles, unit_row = [*rows, [], []][:2]
    headings = []
    for i in range(max(width, len(titles))):
        name, unit = split_heading(titles[i]) if i < len(titles) else ("", "")
        if len(rows) == 1 and is_unit(name.strip("()[]")) and name.lower() != "v":  # V is a lead
            name, unit = "", name.strip("()[]")
        if i < len(unit_row) and not is_missing(unit_row[i]):
            unit = unit_row[i].strip("()[] ")
        headings.append(Heading(name, unit))
    return headings


def with_preamble(headings: Sequence[Heading], numeric: list[int], preamble: Preamble) -> list[Heading]:
    """Fill in what the rows of headings leave open. A list that is one short leaves out the first column, the time."""
    result = list(headings)

    def places(items: Sequence[object]) -> list[int]:
        return numeric[len(numeric) - len(items) :] if len(numeric) - len(items) in (0, 1) else []

    if not any(heading.name for heading in headings):
        for i, title in zip(places(preamble.names), preamble.names, strict=False):
            name, unit = split_heading(title)
            result[i] = Heading(name, result[i].unit or unit)
    for i, unit in zip(places(preamble.units), preamble.units, strict=False):
        if not names_time(result[i].name, ""):
            result[i] = replace(result[i], unit=result[i].unit or unit)
    for i, (description, unit) in zip(places(preamble.channels), preamble.channels, strict=False):
        if is_generic(result[i].name) or not result[i].name:
            result[i] = Heading(result[i].name, unit, description)
    return [replace(heading, description=preamble.sensors.get(heading.name, heading.description)) for heading in result]
