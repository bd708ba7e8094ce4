"""Tables in text files, as programs and spreadsheets save them.

The first lines settle the encoding, separator, decimal mark and headings. A later line that does not fit is an error.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ...errors import BeatbenchError
from ..files import check_size, guess_encoding, opened
from .cells import (
    is_clock,
    is_comment,
    is_damaged_number,
    is_missing,
    is_number,
    is_unit,
    is_value,
    number,
    split_heading,
)

_HEAD_LINES = 2000
_MAX_LINE = 2**16  # characters
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NO_SEPARATOR = "\n"

Row = tuple[int, list[str]]  # a line's number and its cells


@dataclass(frozen=True)
class Column:
    """`cells` are its first values. A `clock` column holds times such as 1:02.5."""

    index: int
    name: str
    unit: str
    cells: tuple[str, ...]
    numeric: bool
    clock: bool


class TextTable:
    """The layout of a file: its `columns`, and the `titles` above its first line of numbers.

    It is `numbered` if it starts with the row `0` or `0,1`, which may be values or the headings that pandas makes up.
    """

    def __init__(self, path: Path, limit: int) -> None:
        self.path, self._limit = path, limit
        with opened(path, limit=limit) as file:
            start = file.read(2**16)
        self._encoding = guess_encoding(start)
        if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
            raise BeatbenchError(f"{path}: is a workbook or an archive, not text. Save it as CSV.")
        head = list(islice(self._lines(), _HEAD_LINES))
        self.separator = self._find_separator([line for line in head if line.strip()])
        rows = [(n, cells) for n, line in enumerate(head, 1) if any(cells := split(line, self.separator))]
        self.numbered = bool(rows) and _counts_from_zero(rows[0][1])
        if rows and rows[0][1][0] == "" and _counts_from_zero(rows[0][1][1:]):  # the same, beside pandas' index
            rows[0] = (rows[0][0], [""] * len(rows[0][1]))
        data = [(n, cells) for n, cells in rows if not is_comment(cells[0]) and not _is_text(cells)]
        width = Counter(len(cells) for _, cells in data).most_common(1)[0][0] if data else 0
        numeric = [i for i in range(width) if _mostly_values(cells[i] for _, cells in data if i < len(cells))]

        def is_data(cells: Sequence[str]) -> bool:
            return all(i < len(cells) and (is_number(cells[i]) or is_missing(cells[i])) for i in numeric)

        body = [(n, cells) for n, cells in data if is_data(cells)]
        if data and not (body and numeric):
            raise BeatbenchError(f"{path}, line {data[0][0]}: no column of numbers is found. Save it as plain CSV.")
        above = [(n, cells) for n, cells in rows if not body or n < body[0][0]]
        self.titles = [cells for _, cells in above]
        self._first_line = above[-1][0] + 1 if above else 1
        self.columns = self._find_columns(above, body, numeric, width)
        check_size(0, len(self.columns), str(path))
        self.decimal = self._find_decimal()

    def blocks(self, n_lines: int) -> Iterator[tuple[int, list[str]]]:
        """The lines below the headings, some at a time, with the number of the first."""
        lines, first = islice(self._lines(), self._first_line - 1, None), self._first_line
        while block := list(islice(lines, n_lines)):
            yield first, block
            first += len(block)

    def cells(self, line_number: int, line: str) -> list[str]:
        """The cells of a line below the headings; none for a comment."""
        cells = split(line, self.separator)
        if cells and is_comment(cells[0]):
            return []
        if any(cells[len(self.columns) :]):
            raise self.error(line_number, f"{len(cells)} values, but the table has {len(self.columns)} columns")
        return cells

    def value(self, line_number: int, cells: Sequence[str], column: Column) -> float:
        if column.index >= len(cells):
            raise self.error(line_number, f"{len(cells)} values, but the table has {len(self.columns)} columns")
        cell = cells[column.index]
        value = number(cell, self.decimal)
        if value is None or (is_clock(cell) != column.clock and not is_missing(cell)):
            raise self.error(line_number, f"found {cell[:40]!r} where a number like those above it is needed")
        return value

    def error(self, line_number: int, problem: str) -> BeatbenchError:
        return BeatbenchError(f"{self.path}, line {line_number}: {problem}. Mend or delete the line.")

    def _lines(self) -> Iterator[str]:
        with opened(self.path, limit=self._limit) as file:
            text = io.TextIOWrapper(file, self._encoding, errors="replace")
            rest = ""
            while chunk := text.read(2**20):
                *lines, rest = (rest + chunk).split("\n")
                if max(map(len, [rest, *lines])) > _MAX_LINE:
                    raise BeatbenchError(
                        f"{self.path}: has a line of over {_MAX_LINE:,} characters. Use a row a value."
                    )
                yield from lines
            if rest := rest.rstrip("\x1a\0"):
                yield rest

    def _find_separator(self, lines: Sequence[str]) -> str:
        """Of those in most lines, the one that leaves the most numbers whole."""
        if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0])):
            return declared[1]
        last = [line for line in lines if re.match(r"[^#]*(\d|nan)", line, re.IGNORECASE)][-100:] or lines[-1:]

        def score(separator: str) -> int:
            return sum(len(cell) for line in last for cell in split(line, separator) if is_number(cell))

        common = [mark for mark in _SEPARATORS if 2 * sum(len(split(line, mark)) > 1 for line in last) >= len(last)]
        unmistakable = [mark for mark in common if mark not in ", "]
        separator = max(unmistakable or common, key=score, default=_NO_SEPARATOR)
        if separator == " ":  # unless it stands between a date and a time, or groups thousands
            grouped = any(re.fullmatch(r"-?\d{1,3}\s0\d\d", line) for line in last)
            return _NO_SEPARATOR if grouped or score(_NO_SEPARATOR) > score(" ") else separator
        return _NO_SEPARATOR if separator == "," and self._commas_are_decimal(lines) else separator

    def _commas_are_decimal(self, lines: Sequence[str]) -> bool:
        """`12,5` may be one number or two."""
        first = next((i for i, line in enumerate(lines) if not _is_text(split(line, ","))), len(lines))
        body = [line.strip() for line in lines[first:] if not _is_text(split(line, ","))]
        if not body or not all(re.fullmatch(r"[-+−]?[\d:]+(,\d+([eE][-+]?\d+)?)?", line) for line in body):
            return False
        headings = split(lines[first - 1], ",") if first else []
        if any(re.search(r"^-0,|,0\d", line) for line in body) or len(headings) == 1:
            return True
        if not headings and all("," in line for line in body):
            raise BeatbenchError(
                f"{self.path}: {body[0][:40]!r} may be two columns or one decimal number. Add a row of column names."
            )
        return not headings

    def _find_columns(self, above: list[Row], body: list[Row], numeric: list[int], width: int) -> list[Column]:
        """The headings are in the last text row with a cell for the columns, or in the one above a row of units."""
        headings: list[list[str]] = []
        headed = [n for n, cells in above if len(cells) == width and all(cells) and _is_text(cells)]
        for line_number, cells in reversed(above):
            below_headings = bool(headed) and headed[0] < line_number
            if not headings and len(cells) == width and _is_damaged_row(cells, numeric, below_headings):
                raise self.error(line_number, f"{self.separator.join(cells)[:60]!r} is neither headings nor numbers")
            cells = [cells[0].lstrip("#% "), *cells[1:]]
            if self.separator == " ":
                cells = re.findall(r"\S+(?: [(\[]\S*[)\]])?", " ".join(cells))
            units = all(is_unit(cell) or is_missing(cell) for cell in cells)
            names = sum(map(bool, cells)) >= len(numeric) - 1 and (any(cells[1:]) or numeric == [0])
            fits = len(cells) == width if self.separator == " " else len(cells) > max(numeric, default=0)
            if fits and (units or names) and not cells[0].startswith("sep="):
                headings.insert(0, cells)
                if not units or len(headings) == 2:
                    break
        titles, unit_row = [*headings, [], []][:2]
        columns = []
        for i in range(max(width, len(titles))):
            name, unit = split_heading(titles[i]) if i < len(titles) else ("", "")
            if len(headings) == 1 and is_unit(name.strip("()[]")) and name.lower() != "v":  # V is a lead
                name, unit = "", name.strip("()[]")
            if i < len(unit_row) and not is_missing(unit_row[i]):
                unit = unit_row[i].strip("()[] ")
            values = tuple(cells[i] for _, cells in body if i < len(cells) and not is_missing(cells[i]))
            is_numeric = i in numeric or (bool(name) and not values and i < width)
            columns.append(Column(i, name, unit, values, is_numeric, is_numeric and any(map(is_clock, values[:1]))))
        return columns

    def _find_decimal(self) -> str:
        marks: Counter[str] = Counter()
        for column in self.columns:
            cells = [cell for cell in column.cells if column.numeric and not column.clock]
            marked = [cell for cell in cells if "," in cell or "." in cell]
            grouped = all(re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked)
            if marked and grouped and any(re.fullmatch(r"-?\d{3}", cell) for cell in cells):
                raise BeatbenchError(
                    f"{self.path}: {marked[0]!r} may have a decimal mark or a thousands separator. "
                    "Save the file without thousands separators, or with more decimals."
                )
            marks.update("," if "," in cell else "." for cell in marked)
        if not marks:
            clocks = any("," in cell for column in self.columns if column.clock for cell in column.cells)
            return "," if self.separator == ";" or clocks else "."
        return marks.most_common(1)[0][0]


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes and padding."""
    if '"' in line and line.count('"') % 2 == 0 and separator != _NO_SEPARATOR:  # a lone one is WFDB's comment mark
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except (csv.Error, ValueError):
            cells = line.split(separator)
    elif separator == _NO_SEPARATOR:
        cells = [line.strip().strip('"')]
    else:
        cells = line.split() if separator == " " else line.split(separator)
    return [cell.strip().strip("'\ufeff\u200b") for cell in cells]


def _counts_from_zero(cells: Sequence[str]) -> bool:
    return bool(cells) and list(cells) == [str(i) for i in range(len(cells))]


def _is_text(cells: Sequence[str]) -> bool:
    return not any(map(is_value, cells))


def _mostly_values(cells: Iterable[str]) -> bool:
    given = [is_value(cell) for cell in cells if cell.strip("-")]
    return bool(given) and 2 * sum(given) >= len(given)


def _is_damaged_row(cells: Sequence[str], numeric: Sequence[int], below_headings: bool) -> bool:
    """Whether a row that is not all numbers was meant as data, and is no title such as `Rate, 250`."""
    meant = [is_number(cells[i]) or is_damaged_number(cells[i]) for i in numeric]
    return bool(meant) and not is_comment(cells[0]) and (meant[0] or sum(meant) > 1 or (below_headings and any(meant)))
