"""A column of numbers with its heading, and what a heading says about time."""

import re
from dataclasses import dataclass

from ...kinds import words
from ...record import Samples

TIME_WORDS = {"time", "times", "timestamp", "timestamps", "datetime", "elapsed", "zeit", "temps", "tiempo"}
COUNTER_WORDS = {"sample", "samples", "index", "idx", "n", "no", "nr", "row", "id", "frame", "number"}

_UNIT = re.compile(
    r"[muµμ]?v|(milli|micro)?volts?|mm ?hg|kpa|cmh2o|%|m?l|bpm|a\.?u\.?|adu|nu|counts?|samples?|sample intervals?"
    r"|[muµμn]?s|[mun]?secs?|(milli|micro|nano)?seconds?|min|minutes|h|hours|days|[hms:.]+:[hms:.]+( [dmy/]+)?",
    re.IGNORECASE,
)
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "usecs", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nsecs", "nanos", "nanosec", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hour", "hours"), 3600.0),
    "days": 86400.0,
}


@dataclass(frozen=True, eq=False)
class Column:
    """`index` is its place in the file. A `clock` column held times such as 1:02.5, and `values` are their seconds.

    `description` is what the file says elsewhere about a column whose name is only a number, as in `CH2`.
    """

    index: int
    name: str
    unit: str
    values: Samples
    clock: bool = False
    description: str = ""

    @property
    def label(self) -> str:
        """What to call it in a message."""
        return self.name or self.unit or str(self.index + 1)


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(text.strip("()[] ")) is not None


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in `ECG (mV)`, `ECG [mV]`, `ECG/mV` or `time_ms`. `EEG (C3-O1)` is all name."""
    parts = re.fullmatch(r"(.+?)\s*(?:[(\[]([^(\[]*)[)\]]|[_/, ]\s*([^_/, ]{2,}|s))", heading[:200])
    if parts and is_unit(unit := parts[2] or parts[3] or ""):
        return parts[1], unit.strip()
    return heading, ""


def seconds_per_unit(name: str, unit: str) -> float | None:
    """The length of a column's unit, if its heading names a unit of time: `time_ms`, `Time (ms since start)`."""
    heading = words(unit or name)
    inside = [word for word in heading if len(word) > 1] if TIME_WORDS.intersection(heading) else []
    return next((_SECONDS[word] for word in [*heading[-1:], *inside] if word in _SECONDS), None)


def names_time(name: str, unit: str) -> bool:
    """Whether the heading is that of a column of times."""
    heading = words(name)
    return (
        bool(TIME_WORDS.intersection(heading))
        or (heading in ([], ["t"]) and seconds_per_unit("", unit) is not None)
        or (len(heading) == 1 and not unit and seconds_per_unit(name, "") is not None)
    )
