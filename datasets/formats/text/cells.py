"""What the text in one cell means: a number, a time, a missing value or a comment. Also splits lines into cells."""

import csv
import math
import re
from datetime import UTC, datetime
from unicodedata import normalize

NO_SEPARATOR = "\n"

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_TRUTH = {"true": 1.0, "false": 0.0}
_ELAPSED = re.compile(r"\[?(?:(\d{1,4}):)?(\d{1,6}):(\d\d(?:\.\d*)?)\]?")
_MONTH = r"(?:[^\W\d_]{3,9}\.?)"
_DATE = (
    rf"(?:(?:{_MONTH},? )?(?:\d{{1,4}}[-/. ] ?(?:\d\d?|{_MONTH})[-/. ] ?\d{{1,4}}\.?|{_MONTH} \d\d?,? \d{{4}})|\d{{8}}"
    r"|\d+ days?)"
)
_TIME_OF_DAY = re.compile(
    rf"\[?(?:{_DATE}(?:,? +|[t_:-]| at ))?(\d\d?):(\d\d):(\d\d)(?:[.,:](\d+))? ?(?:([ap])\.?m\.?)?"
    rf" ?(?:z|utc|gmt|[a-z]{{1,3}}[sd]?t)? ?(?:[-+]\d\d:?\d\d)?(?: {_DATE})?\]?",
    re.IGNORECASE,
)


def number(cell: str, decimal: str) -> float | None:
    """The cell's value: NaN if it is missing, seconds if it is a time such as 1:02.5, and None if it is text."""
    if cell.lower() in _MISSING:
        return math.nan
    if is_clock(cell):
        return seconds(cell)
    if "_" in cell or cell.endswith(",") or (decimal == "," and "." in cell):
        return None
    text = normalize("NFKC", cell).replace(decimal, ".").replace("−", "-")
    try:
        return float(text)
    except ValueError:
        if re.fullmatch(r"\(\d+(\.\d*)?\)", text):  # a negative number, as accountants write it
            return -float(text[1:-1])
        return _TRUTH.get(text.lower())


def seconds(cell: str) -> float | None:
    """An elapsed time, or a moment. Only ISO 8601 keeps its date: 01/02/2024 can be read in two ways."""
    text = normalize("NFKC", cell.strip("'\" "))
    if elapsed := _ELAPSED.fullmatch(text.replace(",", ".")):
        return 3600 * int(elapsed[1] or 0) + 60 * int(elapsed[2]) + float(elapsed[3])
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        pass
    if not (time := _TIME_OF_DAY.fullmatch(text)):
        return None
    hours = int(time[1]) % 12 + 12 * (time[5].lower() == "p") if time[5] else int(time[1])
    return 3600 * hours + 60 * int(time[2]) + float(f"{time[3]}.{time[4] or 0}")


def is_number(cell: str) -> bool:
    """Whether the cell holds a value, with either decimal mark."""
    value = number(cell, "," if "," in cell else ".")
    return value is not None and not math.isnan(value)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_value(cell: str) -> bool:
    """A number, or a word such as NaN in place of one. A blank or a dash may as well stand among headings."""
    return is_number(cell) or (is_missing(cell) and bool(cell.strip("-")))


def is_damaged_number(cell: str) -> bool:
    """Text that was surely meant as a value: `1 000`, `0.5 mV`, `about 0.5`, or a spreadsheet's `#DIV/0!`."""
    return re.fullmatch(r"[-(]?\d[\d\s.,'’)%-]*|\S* ?-?\d+[.,]\d+ ?\S*|#[A-Z/0]+[!?]", cell[:60]) is not None


def is_misspelt(cell: str) -> bool:
    """Whether a number has thousands separators, or its sign after it."""
    return re.fullmatch(r"-?\d{1,3}(([\s'’]\d{3})+([.,]\d+)?|([.,]\d{3})+[.,]\d+)|[\d.,]+[-%]", cell[:60]) is not None


def is_comment(cell: str) -> bool:
    """Whether a line that starts with this cell is a comment."""
    return cell.startswith("#") and not is_missing(cell) and not is_damaged_number(cell)


def is_clock(cell: str) -> bool:
    return ":" in cell


def is_text(cells: list[str]) -> bool:
    """Whether a row has no value."""
    return not any(map(is_value, cells))


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes and padding."""
    if '"' in line and line.count('"') % 2 == 0 and separator != NO_SEPARATOR:  # a lone one is WFDB's comment mark
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except (csv.Error, ValueError):
            cells = line.split(separator)
    elif separator == NO_SEPARATOR:
        cells = [line.strip().strip('"') if line.strip(",; \t") else ""]
    else:
        cells = line.split() if separator == " " else line.split(separator)
    return [cell.strip().strip("'\ufeff\u200b") for cell in cells]
