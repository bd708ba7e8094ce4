"""The layout of a table in a text file, as programs, devices and spreadsheets save it.

The first lines settle the separator, the decimal mark and the headings. A later line that does not fit is an error.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ...errors import BeatbenchError, warn
from ...record import Samples
from ..files import MAX_CHANNELS, check_size
from ..tables.column import Column
from .cells import (
    is_clock,
    is_comment,
    is_damaged_number,
    is_missing,
    is_misspelt,
    is_number,
    is_text,
    is_value,
    number,
    split,
)
from .headings import Heading, find_heading_rows, is_surely_headings, read_headings, with_preamble
from .lines import TextFile
from .preamble import is_statement, read_preamble
from .punctuation import find_decimal, find_separator

_HEAD_LINES = 2000
_HEAD_CHARACTERS = 500_000
_PREAMBLE_LINES = 200
_FOOTER_LINES = 20

Row = tuple[int, list[str]]  # a line's number and its cells


@dataclass(frozen=True)
class TextColumn:
    """`cells` are its first values. A `clock` column holds times such as 1:02.5."""

    index: int
    heading: Heading
    cells: tuple[str, ...]
    numeric: bool
    clock: bool

    def filled(self, values: Samples) -> Column:
        return Column(self.index, self.heading.name, self.heading.unit, values, self.clock, self.heading.description)


class TextTable:
    """The layout of a file: its `columns`, the `titles` above its first line of numbers, and their `preamble`.

    It is `numbered` if it starts with the row `0` or `0,1`, which may be values or the headings that pandas makes up.
    """

    def __init__(self, file: TextFile) -> None:
        self._file, self.source = file, file.source
        head = _head(file)
        stated = _statements(head)
        lines = [(n, line) for n, line in enumerate(head, 1) if line.strip() and n not in stated]
        self.separator = find_separator([line for _, line in lines], _ends_in_statement(head, stated), self.source)
        rows = [(n, cells) for n, line in lines if any(cells := split(line, self.separator))]
        self.numbered = bool(rows) and _counts_from_zero(rows[0][1])
        if rows and rows[0][1][0] == "" and _counts_from_zero(rows[0][1][1:]):  # the same, beside pandas' index
            rows[0] = (rows[0][0], [""] * len(rows[0][1]))
        body, numeric, width = self._find_body(rows, max(stated, default=0))
        start = body[0][0] if body else len(head) + 1
        above = [(n, cells) for n, cells in rows if n < start]
        self.titles = [cells for _, cells in above]
        self._first_line = max([0, *(n for n, _ in above), *(n for n in stated if n < start)]) + 1
        self.preamble = read_preamble(head[: min(self._first_line - 1, _PREAMBLE_LINES)])

        headings = self._find_headings(above, stated, numeric, width)
        check_size(0, len(headings), self.source)
        self.columns = [_column(i, heading, body, i in numeric, i < width) for i, heading in enumerate(headings)]
        numbers = [column.cells for column in self.columns if column.numeric and not column.clock]
        self.decimal = find_decimal(numbers, self.separator, self.source)

    def blocks(self, n_lines: int) -> Iterator[tuple[int, list[str]]]:
        """The lines below the headings, some at a time, with the number of the first."""
        lines, first = islice(self._file.lines(), self._first_line - 1, None), self._first_line
        block = list(islice(lines, n_lines + _FOOTER_LINES))
        while following := list(islice(lines, n_lines)):
            yield first, block[:n_lines]
            first, block = first + n_lines, block[n_lines:] + following
        if block := self._without_footer(first, block):
            yield first, block

    def _without_footer(self, first: int, lines: list[str]) -> list[str]:
        """Words below the last numbers, such as `End of recording`, belong to no row."""
        end = len(lines)
        while end > max(1, len(lines) - _FOOTER_LINES) and self._is_words(lines[end - 1]):
            end -= 1
        texts = [(n, line.strip()) for n, line in enumerate(lines[end:], first + end) if line.strip(',;| \t"')]
        if not (texts := [(n, text) for n, text in texts if not is_comment(text)]):
            return lines
        warn(f"{self.source}, line {texts[0][0]}: {texts[0][1][:40]!r} is taken for the end of the table.")
        return lines[:end]

    def _is_words(self, line: str) -> bool:
        cells = [cell for cell in split(line, self.separator) if cell]
        return not any(is_missing(cell) or is_value(cell) or is_damaged_number(cell) for cell in cells)

    def cells(self, line_number: int, line: str) -> list[str]:
        """The cells of a line below the headings; none for a comment."""
        cells = split(line, self.separator)
        if cells and is_comment(cells[0]):
            return []
        extra = [cell for cell in cells[len(self.columns) :] if cell]
        if extra and not is_comment(extra[0]):
            raise self.error(line_number, f"{len(cells)} values, but the table has {len(self.columns)} columns")
        return cells

    def value(self, line_number: int, cells: Sequence[str], column: TextColumn) -> float:
        if column.index >= len(cells):
            raise self.error(line_number, f"{len(cells)} values, but the table has {len(self.columns)} columns")
        cell = cells[column.index]
        value = number(cell, self.decimal)
        if value is None or (is_clock(cell) != column.clock and not is_missing(cell)):
            raise self._bad_cell(line_number, cell)
        return value

    def _bad_cell(self, line_number: int, cell: str) -> BeatbenchError:
        if is_misspelt(cell):
            return self.misspelling(cell, line_number)
        return BeatbenchError(
            f"{self.source}, line {line_number}: found {cell[:40]!r} where a number like those above it is needed. "
            "Save the file with NaN in place of each missing value, and without other marks among the numbers."
        )

    def error(self, line_number: int, problem: str) -> BeatbenchError:
        return BeatbenchError(f"{self.source}, line {line_number}: {problem}. Correct or delete the line.")

    def misspelt(self) -> list[tuple[TextColumn, str]]:
        """The columns that surely hold numbers, but with a unit, say, or a thousands separator; and a cell of each."""
        return [
            (column, next((cell for cell in column.cells if not is_number(cell)), column.cells[0]))
            for column in self.columns
            if not column.numeric and len(set(column.cells)) > 2 and _mostly(map(is_damaged_number, column.cells))
        ]

    def misspelling(self, cell: str, line_number: int | None = None) -> BeatbenchError:
        where = f"{self.source}, line {line_number}" if line_number else self.source
        return BeatbenchError(
            f"{where}: found {cell[:40]!r} where a number is needed. "
            "Save plain numbers, without units, signs after them or thousands separators."
        )

    def _find_body(self, rows: list[Row], last_stated: int) -> tuple[list[Row], list[int], int]:
        """The first rows of numbers, which of their cells are numbers, and how many cells they have."""
        headed = [i for i, (_, cells) in enumerate(rows[:_PREAMBLE_LINES]) if is_surely_headings(cells)]
        for i in reversed(headed):  # a preamble is mostly text, unlike a table whose headings come again
            if 2 * sum(all(map(is_value, filter(None, cells))) for _, cells in rows[:i]) <= i and not any(
                rows[i][1] == cells for _, cells in rows[:i]
            ):
                rows = rows[i:]
                break
        data = [(n, cells) for n, cells in rows if not is_comment(cells[0]) and not is_text(cells)]
        if not data and (meant := [cell for _, cells in rows[1:][-1:] for cell in cells if is_damaged_number(cell)]):
            raise self.misspelling(meant[-1])
        typical = [cells for n, cells in data if n > last_stated] or [cells for _, cells in data]
        width = Counter(map(len, typical)).most_common(1)[0][0] if typical else 0
        if width > MAX_CHANNELS and len(typical) < 50:
            raise BeatbenchError(f"{self.source}: has {width:,} values in a row. Save it with a row for each sample.")
        check_size(0, width, self.source)
        numeric = [
            i for i in range(width) if _mostly(is_value(c[i]) for c in typical if i < len(c) and c[i].strip("-"))
        ]
        body = [
            (n, cells)
            for n, cells in data
            if all(i < len(cells) and (is_number(cells[i]) or is_missing(cells[i])) for i in numeric)
        ]
        if data and not (body and numeric):
            raise BeatbenchError(
                f"{self.source}, line {data[0][0]}: no column of numbers is found. Save it as plain CSV."
            )
        return body, numeric, width

    def _find_headings(self, above: list[Row], stated: set[int], numeric: list[int], width: int) -> list[Heading]:
        """A row among keys and values counts as headings only if it clearly is."""
        last_stated = max((n for n in stated if n < self._first_line), default=0)
        in_preamble = last_stated if len(numeric) == 1 or self.preamble.names else 0
        above = [(n, cells) for n, cells in above if n > in_preamble or is_surely_headings(cells)]
        headed = [n for n, cells in above if len(cells) == width and all(cells) and is_text(cells)]
        for n, cells in reversed(above):
            if len(cells) == width and _is_damaged_row(cells, numeric, bool(headed) and headed[0] < n):
                if damaged := [cells[i] for i in numeric if is_damaged_number(cells[i]) and not is_number(cells[i])]:
                    raise self._bad_cell(n, damaged[0])
                raise self.error(n, f"{self.separator.join(cells)[:60]!r} is neither headings nor numbers")
            if find_heading_rows([cells], numeric, width, self.separator):
                break
        rows = find_heading_rows([cells for _, cells in above], numeric, width, self.separator)
        if self.preamble.names and not any(map(is_surely_headings, rows)) and len(numeric) == 1:
            rows = []
        return with_preamble(read_headings(rows, width), numeric, self.preamble)


def _head(file: TextFile) -> list[str]:
    head, size = [], 0
    for line in islice(file.lines(), _HEAD_LINES):
        head.append(line)
        if (size := size + len(line)) > _HEAD_CHARACTERS and len(head) > _PREAMBLE_LINES:
            break
    return head


def _statements(head: Sequence[str]) -> set[int]:
    """The numbers of the lines that state something about the table."""
    return {i + 1 for i in range(min(len(head), _PREAMBLE_LINES)) if is_statement(head, i)}


def _ends_in_statement(head: Sequence[str], stated: set[int]) -> bool:
    """Whether numbers follow right on a preamble that names one lead or unit, and so one column."""
    if not stated:
        return False
    preamble = read_preamble(head[: max(stated)])
    below = next((line for line in head[max(stated) :] if line.strip()), "")
    return 1 in (len(preamble.names), len(preamble.units)) and not is_text(split(below, ","))


def _column(i: int, heading: Heading, body: Sequence[Row], numeric: bool, in_rows: bool) -> TextColumn:
    values = tuple(cells[i] for _, cells in body if i < len(cells) and not is_missing(cells[i]))
    numeric = numeric or (bool(heading.name) and not values and in_rows)
    return TextColumn(i, heading, values, numeric, numeric and any(map(is_clock, values[:1])))


def _counts_from_zero(cells: Sequence[str]) -> bool:
    return bool(cells) and list(cells) == [str(i) for i in range(len(cells))]


def _mostly(truths: Iterable[bool]) -> bool:
    counts = Counter(truths)
    return counts[True] >= max(1, counts[False])


def _is_damaged_row(cells: Sequence[str], numeric: Sequence[int], below_headings: bool) -> bool:
    """Whether a row that is not all numbers was meant as data, and is not a title such as `Age, 57`."""
    meant = [is_number(cells[i]) or is_damaged_number(cells[i]) for i in numeric]
    return bool(meant) and not is_comment(cells[0]) and (meant[0] or sum(meant) > 1 or (below_headings and any(meant)))
