"""Guess what a channel measures from its name and units."""

import re
from typing import Literal

Kind = Literal["ecg", "pressure", "ppg", "other"]

_ECG = re.compile(
    r"e[ck]g|electrocardio|\blead\b|^(ml|d|lead)? ?(i{1,3}|[123])$|^av[rlf]$|^ml ?\d$|^v[xyz]$"
    r"|^(mod\.? ?)?(m?v|mcl|cm|cc|cs) ?\d{0,2}r?(-v\d)?$"
)
_PRESSURE = re.compile(
    r"pressure|arterial|(?<![a-z])([aiu]?bp|art|ao|aobp|pap?|cvp|pcwp?|[lr]ap|[lr]vp|uap|fap)(?![a-z])"
)
_PPG = re.compile(r"ppg|pleth|\bbvp\b")
_NOT_CARDIAC = re.compile(r"e[eom]g|resp|airway|cpap|^no\b|\b(off|hr|rate|quality|status)\b")


def guess_kind(name: str, units: str = "") -> Kind:
    """The name decides, because real headers give pressures in mV; units only settle a name that says nothing."""
    words = re.sub(r"[\s_]+", " ", name.lower()).strip()
    if _NOT_CARDIAC.search(words):
        return "other"
    if _PPG.search(words):
        return "ppg"
    if _PRESSURE.search(words):
        return "pressure"
    if _ECG.search(words):
        return "ecg"
    return "pressure" if units.lower().replace(" ", "") in ("mmhg", "kpa") else "other"
