"""What to cite for each database and detector. The entries are in bibliography.bib."""

import re
from collections.abc import Iterable
from pathlib import Path

from ..datasets.sources.known.records import PHYSIONET

DATABASES = {
    "set-p": ["silva2015", "moody2014"],
    "set-p2": ["silva2015", "moody2014"],
    "mitdb": ["moody2001"],
    "nstdb": ["moody1984"],
    "mghdb": ["welch1991"],
    "slpdb": ["ichimaru1999"],
    "edb": ["taddei1992"],
    "qtdb": ["laguna1997"],
    "svdb": ["greenwald1990"],
    "cudb": ["nolle1986"],
    "ludb": ["kalyakulina2020"],
}
# The built-in detectors that follow a paper.
PORTS = {
    "vollmer": ["vollmer2014"],
    "chen": ["chen2003"],
    "chen-mav": ["mav2020"],
    "chen-tma": ["chen2003"],
    "szilagyi": ["szilagyi2006"],
    "szilagyi-rbf": ["szilagyi2006"],
    "pangerc": ["pangerc2014"],
    "johnson": ["johnson2014"],
    "decooman": ["decooman2014"],
}
DETECTORS = PORTS | {
    "beatnet": ["beatbench"],
    "consensus": ["beatbench"],
    "pulsenet": ["beatbench"],
    "sleepecg": ["brunner2023"],
    "neurokit": ["makowski2021"],
    "neurokit-ppg": ["makowski2021"],
    "heartpy": ["vangent2019"],
    "xqrs": ["wfdbpython"],
    "gqrs": ["wfdbpython"],
}


def of_database(spec: str) -> list[str]:
    """By its spec, since a user's folder may have the name of a public database."""
    whole = spec.partition(":")[0]
    is_public = whole in DATABASES or spec.startswith(PHYSIONET)
    return [*DATABASES.get(whole, ()), "goldberger2000"] if is_public else []


def method_of(spec: str) -> str:
    """Such as `chen`, from `live:chen[m=5]`."""
    return spec.removeprefix("live:").partition("[")[0]


def bibliography(keys: Iterable[str], version: str) -> str:
    text = Path(__file__).with_name("bibliography.bib").read_text("utf-8").replace("VERSION", version)
    entries = {key: entry for entry, key in re.findall(r"(?ms)(^@\w+\{(\w+),.*?^\})", text)}
    return "\n\n".join(entries[key] for key in dict.fromkeys(keys)) + "\n"
