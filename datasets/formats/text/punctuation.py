"""Detect a table's separator and decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ...errors import BeatbenchError
from .cells import NO_SEPARATOR, is_number, is_text, split

_SEPARATORS = ("\t", ";", "|", ",", " ")
_ONE_NUMBER = re.compile(r"[-+−(]?[\d:]+(,\d+([eE][-+]?\d+)?)?\)?")


def find_separator(lines: Sequence[str], has_preamble: bool, source: str) -> str:
    """Of those in most lines, the one that leaves the most numbers whole. No line is empty."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0])) and declared[1] in lines[-1]:
        return declared[1]
    last = [line for line in lines if re.match(r"[^#]*(\d|nan|true|false)", line, re.IGNORECASE)][-100:] or lines[-1:]

    def score(separator: str) -> int:
        return sum(len(cell) for line in last for cell in split(line, separator) if is_number(cell))

    common = [mark for mark in _SEPARATORS if 2 * sum(len(split(line, mark)) > 1 for line in last) >= len(last)]
    unmistakable = [mark for mark in common if mark not in ", "]
    separator = max(unmistakable or common, key=score, default=NO_SEPARATOR)
    if separator == " ":  # unless it stands between a date and a time, or groups thousands
        grouped = any(re.fullmatch(r"-?\d{1,3}\s0\d\d", line) for line in last)
        return NO_SEPARATOR if grouped or score(NO_SEPARATOR) > score(" ") else separator
    return NO_SEPARATOR if separator == "," and _commas_are_decimal(lines, has_preamble, source) else separator


def _commas_are_decimal(lines: Sequence[str], has_preamble: bool, source: str) -> bool:
    """`12,5` may be one number or two."""
    first = next((i for i, line in enumerate(lines) if _ONE_NUMBER.fullmatch(line.strip())), len(lines))
    body = [line.strip() for line in lines[first:] if not is_text(split(line, ","))]
    n_above = sum(not is_text(split(line, ",")) for line in lines[:first])
    if len(body) <= n_above or not all(map(_ONE_NUMBER.fullmatch, body)):
        return False
    if all(re.match(r"\d{12,},", line) for line in body):  # dates in ms or less need no decimals
        return False
    above = split(lines[first - 1], ",") if first else []
    if above[:1] == [""] and not has_preamble:  # pandas leaves the heading of its index empty
        return False
    headings = above if is_text(above) and not has_preamble else []
    if any(re.search(r"^-0,|,0\d", line) for line in body) or len(headings) == 1:
        return True
    if not headings and all("," in line for line in body):
        if has_preamble and not any(re.search(r"^\d+,-", line) for line in body):
            return True
        raise BeatbenchError(
            f"{source}: {body[0][:40]!r} may be two columns or one decimal number. Add a row of column names."
        )
    return not headings


def find_decimal(columns: Sequence[Sequence[str]], separator: str, source: str) -> str:
    """The decimal mark of the first cells of some columns of numbers."""
    marks: Counter[str] = Counter()
    for cells in columns:
        marked = [cell for cell in cells if "," in cell or "." in cell]
        if marked and _may_be_thousands(cells, marked):
            raise BeatbenchError(
                f"{source}: {marked[0]!r} may have a decimal mark or a thousands separator. "
                "Save the file without thousands separators, or with more decimals."
            )
        marks.update("," if "," in cell else "." for cell in marked)
    return marks.most_common(1)[0][0] if marks else "," if separator == ";" else "."


def _may_be_thousands(cells: Sequence[str], marked: Sequence[str]) -> bool:
    """`1.011` next to `995` may be 1011, but `145.098` next to `145` is what it seems."""
    if not all(re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked):
        return False
    bare = {cell for cell in cells if re.fullmatch(r"-?\d{3}", cell)}
    dotted = set(marked)
    pairs = [(a, b) for pair in pairwise(cells) for a, b in (pair, pair[::-1]) if a in bare and b in dotted]
    ratios = [float(b.replace(",", ".")) / (float(a) or 1) for a, b in pairs]
    return bool(bare) and not (ratios and 0.5 < median(ratios) < 2)
