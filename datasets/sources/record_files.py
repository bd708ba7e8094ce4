"""The files that make up a record on PhysioNet, named from their database's folder."""

import posixpath
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import BeatbenchError
from ..formats.files import is_file
from ..formats.wfdb.header import NOTHING, Header, read_header


def is_edf(name: str) -> bool:
    """RECORDS names an EDF recording with its extension."""
    return name.lower().endswith(".edf")


def main_file(name: str) -> str:
    return name if is_edf(name) else f"{name}.hea"


def headers(
    root: Path, name: str, signals: bool, before: Callable[[str], None] = lambda file: None
) -> Iterator[tuple[str, Header]]:
    """A WFDB record's header and those of its segments, each with its folder. `before` can fetch a file in time.

    Without `signals` only the first segment is needed, which gives the rate.
    """
    place = posixpath.dirname(name)
    before(main_file(name))
    yield place, (header := read_header(root / main_file(name)))
    segments = list(dict.fromkeys(segment for segment, _ in header.segments if segment != NOTHING))
    for segment in segments if signals else segments[:1]:
        before(file := posixpath.join(place, f"{segment}.hea"))
        yield place, read_header(root / file)


def has_files(root: Path, name: str, annotator: str | None, signals: bool) -> bool:
    files = [main_file(name), *([f"{name}.{annotator}"] if annotator else [])]
    try:
        for place, header in () if is_edf(name) else headers(root, name, signals):
            files += [posixpath.join(place, file) for file in header.files if signals]
    except BeatbenchError:
        return False
    return all(is_file(root / file) for file in files)
