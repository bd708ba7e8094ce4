"""The keys and values that devices write above a table: the rate, the unit, and what the columns hold."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...kinds import guess_kind, words
from ..tables.column import is_unit, names_time
from ..tables.statements import StatedRate, rate_in, stated_rate

_PAIR = re.compile(r"([^\d\s,;:=|][^,;:=|\t]*?)\"?\s*(?::=|[,;:=|\t])[\s,;]*(.*)")
_UNIT_KEY = re.compile(r"(unit|einheit|unité|unidad|unità|unidade|eenheid)(s|en|es)?( ?name)?")
_LEAD_KEY = re.compile(r"leads?|ableitung|d[eé]riva(tion|ción|zione|ção)|afleiding")
_NAMES_KEY = re.compile(r"columns?|labels|signals?|channels|(column|channel|signal) ?(name|label|title)s?")
_VOLTAGE = re.compile(r"[muµμ]v", re.IGNORECASE)


@dataclass(frozen=True)
class Preamble:
    """`names` and `units` are for the columns, or for the last ones if there are fewer.

    A device that calls its columns by number describes them: by name in `sensors`, or in order in `channels`.
    """

    rate: StatedRate | None
    names: list[str]
    units: list[str]
    sensors: dict[str, str]
    channels: list[tuple[str, str]]


def key_and_value(line: str) -> tuple[str, str]:
    """The two parts of `Unit,µV`, `# fs = 250` or `Sampling rate 250 Hz`. A line such as `2 msec/sample` has no key."""
    text = line[:1000].strip().lstrip("#%/* ").strip("\"' ,;\t|")
    if pair := _PAIR.fullmatch(text) or re.fullmatch(r"(\D+?) +(\d.*)", text):
        return pair[1].strip(), pair[2].strip("\"' ")
    return "", text


def is_statement(lines: Sequence[str], i: int) -> bool:
    """Whether a line states something about the table, and so is neither headings nor numbers."""
    key, value = key_and_value(lines[i])
    name = " ".join(words(key))
    if rate_in(key, value) or (_UNIT_KEY.fullmatch(name) and value):
        return True
    if name != "sep" and re.match(r"[#% ]*[^\W\d][\w ]*:?=", lines[i]):
        return True
    if _LEAD_KEY.fullmatch(name):
        return guess_kind(value) == "ecg" and not re.search(r"[,;\t|]", value) and not re.match(r"\W*\w+ \d", lines[i])
    if _NAMES_KEY.fullmatch(name):
        return re.match(rf"\W*{re.escape(key)}\s*[:=]", lines[i]) is not None
    # In any language, a unit that ends a block of keys and values is one of them.
    in_block = i > 0 and all(key_and_value(lines[i - 1])) and not "".join(lines[i + 1 : i + 2]).strip(" ,;\t")
    return bool(in_block and _VOLTAGE.fullmatch(value) and guess_kind(key) == "other" and not names_time(key, ""))


def read_preamble(lines: Sequence[str]) -> Preamble:
    """What the lines above a table's numbers state."""
    pairs = list(_pairs(lines))
    lists: dict[str, list[str]] = {"names": [], "units": [], "sensor": [], "label": []}
    for key, value in pairs:
        name = " ".join(words(key))
        items = [item.strip("\"' ") for item in re.split(r"[,;\t|]", re.sub(r"^\[(.*)\]$", r"\1", value))]
        if name in ("columns", "signals", "channels") and value[:1].isdigit():  # how many there are, or their numbers
            continue
        if _NAMES_KEY.fullmatch(name) or (_LEAD_KEY.fullmatch(name) and guess_kind(value) == "ecg"):
            lists["names"] += items
        elif _UNIT_KEY.fullmatch(name):
            lists["units"] += items
        elif name in ("sensor", "label"):
            lists[name] += items
    voltages = [value for key, value in pairs if key and _VOLTAGE.fullmatch(value)]
    sensors = dict(zip(lists["label"], lists["sensor"], strict=False))
    return Preamble(stated_rate(pairs), lists["names"], lists["units"] or voltages[-1:], sensors, _channels(lines))


def _pairs(lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    for line, below in zip(lines, [*lines[1:], ""], strict=False):
        if (content := _json(line)) is not None:
            yield from _flattened("", content)
        elif len(several := re.findall(r"([^\W\d][\w ()]{0,40}?) *[:=] *([^,;\t=:]+?)(?=[,;\t]| \w+=|$)", line)) > 1:
            yield from several
        else:
            yield key_and_value(line)
            keys, values = (re.split(r"[,;\t]", text) for text in (line, below))
            if len(keys) == len(values) and not re.search(r"\d", line):  # a row of keys, and one of their values
                pairs = zip(keys, (value.strip('" ') for value in values), strict=True)
                yield from ((key, value) for key, value in pairs if rate_in(key, value) and not rate_in("", value))


def _json(line: str) -> Any:
    try:
        return json.loads(line[line.index("{") : line.rindex("}") + 1])
    except (ValueError, RecursionError):
        return None


def _flattened(key: str, content: Any) -> Iterator[tuple[str, str]]:
    if isinstance(content, dict):
        for inner, value in content.items():
            yield from _flattened(inner, value)
    else:
        yield key, "\t".join(map(str, content)) if isinstance(content, list) else str(content)


def _channels(lines: Sequence[str]) -> list[tuple[str, str]]:
    """`2 channels`, and then a line for the name and one for the unit of each."""
    texts = [line.strip("\"' ,;\t") for line in lines]
    for i, text in enumerate(texts):
        if count := re.fullmatch(r"(\d{1,4}) channels?", text):
            listed = texts[i + 1 : i + 1 + 2 * int(count[1])]
            if len(listed) == 2 * int(count[1]) and any(map(is_unit, listed[1::2])):
                return list(zip(listed[::2], listed[1::2], strict=True))
    return []
