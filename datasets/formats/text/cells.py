"""What the text in one cell means: a number, a time of day, a missing value, a unit or a heading."""

import math
import re
from datetime import UTC, datetime
from unicodedata import normalize

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_CLOCK = re.compile(r"\[?(?:(\d{1,4}):)?(\d{1,6}):(\d\d(?:\.\d*)?)\]?")
_UNIT = re.compile(
    r"[muµμ]?v|(milli|micro)?volts?|mm ?hg|kpa|cmh2o|%|m?l|bpm|a\.?u\.?|adu|nu|counts?|samples?|sample intervals?"
    r"|[muµμn]?s|m?secs?|(milli|micro)?seconds?|min|minutes|h|hours|days|[hms:.]+:[hms:.]+",
    re.IGNORECASE,
)
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microsecond", "microseconds"), 1e-6),
    "ns": 1e-9,
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
    "days": 86400.0,
}


def number(cell: str, decimal: str) -> float | None:
    """The cell's value: NaN if it is missing, seconds if it is a time such as 1:02.5, and None if it is text."""
    if cell.lower() in _MISSING:
        return math.nan
    if "_" in cell or cell.endswith(",") or (decimal == "," and "." in cell and not is_clock(cell)):
        return None
    text = normalize("NFKC", cell).replace(decimal, ".").replace("−", "-")
    try:
        return float(text)
    except ValueError:
        pass
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() if is_clock(text) else None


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
    """Text that was surely meant as a value: `1 000`, `(0.5)`, `about 0.5`, or a spreadsheet's `#DIV/0!`."""
    return re.fullmatch(r"[-(]?\d[\d\s.,')-]*|\S* ?-?\d+[.,]\d+ ?\S*|#[A-Z/0]+[!?]", cell) is not None


def is_comment(cell: str) -> bool:
    """Whether a line that starts with this cell is a comment."""
    return cell.startswith("#") and not is_missing(cell) and not is_damaged_number(cell)


def is_clock(cell: str) -> bool:
    return ":" in cell


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell.strip("()[] ")) is not None


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in `ECG (mV)`, `ECG [mV]`, `ECG/mV` or `time_ms`. `EEG (C3-O1)` is all name."""
    parts = re.fullmatch(r"(.+?)\s*(?:[(\[]([^(\[]*)[)\]]|[_/, ]\s*([^_/, ]{2,}|s))", heading)
    if parts and is_unit(unit := parts[2] or parts[3] or ""):
        return parts[1], unit.strip()
    return heading, ""


def words(text: str) -> list[str]:
    """`Time_ms`, `timeMs` and `TIME (ms)` all give `time` and `ms`."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())


def seconds_per_unit(name: str, unit: str) -> float | None:
    """The length of a column's unit, if its heading names a unit of time."""
    last = words(unit or name)[-1:]
    return _SECONDS.get(last[0]) if last else None
