"""Detectors that go by a plain name: ours, the peers, and those of installed packages."""

from dataclasses import replace

from ..datasets import BeatbenchError
from ..datasets.errors import suggest
from .plugins.definition import Detector
from .plugins.python_code import Function, from_module

ENTRY_POINT_GROUP = "beatbench.detectors"

# Name -> module. A module is imported only when one of its detectors is asked for.
BUILT_IN = {
    "consensus": "consensus",
    "beatnet": "beatnet",
    "pulsenet": "pulsenet",
    "vollmer": "vollmer",
    "chen": "chen",
    "chen-mav": "chen",
    "chen-tma": "chen",
    "szilagyi": "szilagyi",
    "szilagyi-rbf": "szilagyi",
    "pangerc": "pangerc",
    "johnson": "johnson",
    "decooman": "decooman",
}
# What `beatbench list` shows of live:SPEC: the methods with a live form of their own, and the best on a window.
LIVE = ("live:beatnet", "live:chen", "live:chen-tma", "live:szilagyi")
# Name -> the package that does the work.
PEERS = {
    "sleepecg": "sleepecg",
    "neurokit": "neurokit2",
    "xqrs": "wfdb",
    "gqrs": "wfdb",
    "neurokit-ppg": "neurokit2",
    "heartpy": "heartpy",
}


def registered_names() -> list[str]:
    from importlib import metadata

    installed = sorted(metadata.entry_points(group=ENTRY_POINT_GROUP).names)
    return list(dict.fromkeys([*BUILT_IN, *LIVE, *PEERS, *installed]))


def lookup(name: str) -> list[tuple[Detector, Function]]:
    if name in BUILT_IN:
        return from_module(f"{__package__}.{BUILT_IN[name]}", name)
    from importlib import metadata

    if name in PEERS:
        try:
            version = f"{PEERS[name]} {metadata.version(PEERS[name])}"
        except metadata.PackageNotFoundError:
            raise BeatbenchError(
                f'{name} needs the package {PEERS[name]}. Run pip install ".[peers]" in the beatbench folder, '
                f"or pip install {PEERS[name]}."
            ) from None
        return from_module(f"{__package__}.adapters.peers", name, version)
    for point in metadata.entry_points(group=ENTRY_POINT_GROUP, name=name):
        found = from_module(point.module, point.attr, f"{point.dist.name} {point.dist.version}" if point.dist else "")
        return [(replace(plugin, name=name), function) for plugin, function in found] if point.attr else found
    raise BeatbenchError(f"no detector {name!r}. {suggest(name, registered_names())}")
