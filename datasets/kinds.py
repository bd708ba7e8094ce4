"""Infer a channel's kind from its name."""

import re
from functools import lru_cache
from typing import Literal

Kind = Literal["ecg", "pressure", "ppg", "other"]

_LEAD = r"lead|ableitung|d[eé]riva(tion|ción|zione|ção)|afleiding"
_ECG = re.compile(
    rf"e[ck]g|electrocardio|\blead\b|^({_LEAD})\b|^(ml|d|lead)? ?(i{{1,3}}|[123])$|^av[rlf]$|^ml ?\d$|^v[xyz]$"
    r"|^(mod\.? ?)?(m?v|mcl|cm|cc|cs) ?\d{0,2}r?(-v\d)?$"
)
_PRESSURE = re.compile(
    r"pressure|arterial|(?<![a-z])([aiu]?bp|art|ao|aobp|pap?|cvp|pcwp?|[lr]ap|[lr]vp|uap|fap)(?![a-z])"
)
_PPG = re.compile(r"ppg|pleth|\bbvp\b")
_NOT_CARDIAC = re.compile(r"e[eom]g|resp|airway|cpap|^no\b|\b(off|hr|rate|quality|status)\b")

# The words of a name that stands for a measured signal and nothing else.
_SIGNAL_WORD = re.compile(
    rf"e[ckeom]g|electrocardio\w*|{_LEAD}|(ml|d|lead)?i{{1,3}}|av[rlf]|m?v[xyz]?|ml|mcl|c[mcs]|mod|ppg|pleth|bvp"
    r"|pressure|arterial|[aiu]?bp|art|ao|pap?|cvp|pcwp?|resp\w*|rsp|s[ap]?o|co|sv|temp\w*|no|nothing"
)
_FILLER_WORD = re.compile(r"raw|clean(ed)?|filtered|signal|ch|channel|chest|wrist|finger|blood|imp|[lr][al]|[a-z]")
_GENERIC = re.compile(
    r"(record .*, |\w+ ?\d*: )?((raw|analog|adc|ain?|a|ch|chan|channel|kanal|col|column|signal|sig|data|samples?|val"
    r"|values?|wert|amplitude|voltage|volts?|potential|exg|sensor|reading|waveform|cardiac|input|x|y|arr|var|unnamed:?)"
    r"[ .]?)+\d*"
)


def words(text: str) -> list[str]:
    """`Time_ms`, `timeMs` and `TIME (ms)` all give `time` and `ms`."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())


@lru_cache(maxsize=4096)
def guess_kind(name: str, units: str = "") -> Kind:
    """The name decides, because real headers give pressures in mV; units only settle a name that says nothing."""
    spaced = _spaced(name)
    if _NOT_CARDIAC.search(spaced):
        return "other"
    if _PPG.search(spaced):
        return "ppg"
    if _PRESSURE.search(spaced):
        return "pressure"
    if _ECG.search(spaced):
        return "ecg"
    return "pressure" if units.lower().replace(" ", "") in ("mmhg", "kpa") else "other"


@lru_cache(maxsize=4096)
def is_plain(name: str) -> bool:
    """Whether the name is that of a signal and no more: `ECG 2`, `V5` and `Resp`, but not `ECG_R_Peaks` or `D1`."""
    parts = re.findall(r"[^\W\d_]+", name.lower())
    others = [part for part in parts if not _SIGNAL_WORD.fullmatch(part)]
    if re.fullmatch(r"i+ ?\d+|v", name.lower()):  # perhaps a digital input, or marks of ventricular beats
        return False
    if parts[-1:] == ["r"] and len(parts) > 1 and not re.search(r"\dr$", name.lower()):  # R peaks, unlike lead V4R
        return False
    return len(others) < len(parts) and all(_FILLER_WORD.fullmatch(part) for part in others)


@lru_cache(maxsize=4096)
def is_weak(name: str) -> bool:
    """Whether the name may be that of a limb lead, but also that of an EEG electrode or of any input: `1`, `D2`."""
    return re.fullmatch(r"d? ?[123]", _spaced(name)) is not None


def is_generic(name: str) -> bool:
    """Whether the name could stand over any signal: `value`, `CH1`, `A2`."""
    return len(name) < 60 and (_GENERIC.fullmatch(_spaced(name)) is not None or name.isdigit())


def _spaced(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name.lower()).strip(" ,")  # BIDMC's names end in a comma
