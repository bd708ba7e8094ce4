"""What a file states in keys and values, such as `Sample Rate,512 hertz` above a table or `fs` beside an array."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...kinds import guess_kind, words
from .column import seconds_per_unit

_SAMPLING = r"(sampl|abtast|mess|meet|[eé]chantillon|muestreo|campion|amostra|acquisition|scan|e[ck]g)"
_RATE_KEY = re.compile(
    rf"(?=.*{_SAMPLING})(?=.*(rate|fr[eé][qck]|taxa|\bhz\b|per sec))|.*\b(fs|sfreq|srate|fsamp)\b"
    r"|(rate|sr|frequency|freq|hz|sps|sampling)( k?hz)?$"
)
_PERIOD_KEY = re.compile(rf"(?=.*{_SAMPLING})(?=.*(interval|period))|(interval|period|dt|isi|time step)( \w+)?$")
_OTHER_RATE = re.compile(r"heart|puls|resp|filt|notch|pass|cut|band|mains|line|power|netz|baud|bit|[hl]pf|limit")
_QUANTITY = re.compile(r"(\d+(?:[.,]\d*)?(?:e[-+]?\d+)?)\s*(.*)")
_HERTZ = re.compile(r"(k?)(hz|hertz|hercios|herz|гц|赫兹|ヘルツ|sps|(samples?|sa?) ?(/|per) ?s(ec(ond)?)?)\b")
_PER_SAMPLE = re.compile(r"(\w+) ?(/|per) ?sample\b")


@dataclass(frozen=True)
class StatedRate:
    """A rate and the `text` that gives it. It is not `sure` if only its unit, Hz, suggests it."""

    fs: float
    text: str
    sure: bool


def stated_rate(pairs: Iterable[tuple[str, str]]) -> StatedRate | None:
    """The sampling rate among keys and values. Of several, that of the ECG; none if that leaves a choice."""
    found = [(key, rate) for key, value in pairs if (rate := rate_in(key, value))]
    sure = [(key, rate) for key, rate in found if rate.sure]
    for choice in ([pair for pair in sure if guess_kind(pair[0].lower().replace("rate", "")) == "ecg"], sure, found):
        if choice:
            return choice[0][1] if len({rate.fs for _, rate in choice}) == 1 else None
    return None


def rate_in_headings(names: Iterable[str]) -> StatedRate | None:
    """The rate in a heading such as `ECG (250 Hz)`. It is not sure, as it may be a filter's."""
    found = (re.search(r"[(\[@] ?(\d{3,5}(?:\.\d+)?) ?hz\b", name, re.IGNORECASE) for name in names)
    rates = {float(match[1]): match.string for match in found if match and float(match[1]) >= 100}
    return StatedRate(*rates.popitem(), sure=False) if len(rates) == 1 else None


def rate_in(key: str, value: str) -> StatedRate | None:
    """The rate that one key and its value give, if they give one."""
    name, text = " ".join(words(key[:200])), f"{key} {value}".strip()[:60]
    if not (quantity := _QUANTITY.fullmatch(value[:200].lower())) or _OTHER_RATE.search(name):
        return None
    number, unit = float(quantity[1].replace(",", ".")), quantity[2].strip(" ,;\t()[]")
    hertz, per_sample = _HERTZ.match(unit), _PER_SAMPLE.match(unit)
    if per_sample or _PERIOD_KEY.match(name):
        seconds = seconds_per_unit(per_sample[1] if per_sample else unit or name, "")
        period = number * (seconds or (1.0 if number < 0.05 and not unit else 0.0))
        return StatedRate(round(1 / period, 6), text, True) if 1e-6 < period < 0.1 else None
    if (hertz and hertz[1]) or "khz" in name:
        number *= 1000
    elif number < 20 and re.fullmatch(r"\d+[.,]\d{3}", quantity[1]):  # 1,000 Hz
        number = round(number * 1000)
    repeated = all(float(cell.replace(",", ".")) == number for cell in re.findall(r"\d+(?:[.,]\d+)?", unit))
    plain = hertz or (repeated and not re.search(r"[^\W\d]", unit))
    named = _RATE_KEY.match(name) or (hertz and (not name or "/" in hertz[2] or re.search(_SAMPLING, name)))
    if named and plain and 1 <= number <= 1e6:
        return StatedRate(float(number), text, True)
    return StatedRate(float(number), text, False) if hertz and 100 <= number <= 1e6 else None
