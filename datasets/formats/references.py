"""Find the file that holds a recording's reference beats."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import BeatbenchError
from .files import ARRAY_SUFFIXES, TEXT_SUFFIXES, first_file, record_name

_ANNOTATORS = ("atr", "beats")
_LIST_WORDS = (*_ANNOTATORS, "ann", "annotations", "annotation", "rpeaks", "r_peaks", "peaks")
_JOINTS = (".", "_", "-", " ", "")
_LIST_SUFFIXES = (*TEXT_SUFFIXES, *(f"{suffix}.gz" for suffix in TEXT_SUFFIXES), *ARRAY_SUFFIXES)
_LIST_NAME = re.compile(rf"(.+?)[._\- ]?({'|'.join(_LIST_WORDS)})")


def reference_names(path: Path, annotator: str | None) -> Iterator[str]:
    """Where the reference may be, the likeliest first.

    For `rec.edf` and the annotator `x`: `rec.x`, `rec.edf.x`, or a beat list such as `rec.x.csv` or `rec_x.csv`.
    """
    stem = os.path.join(os.path.dirname(path), record_name(path))  # noqa: PTH118, PTH120 (quicker than Path)
    for name in [annotator] if annotator else _ANNOTATORS:
        yield from (f"{stem}.{name}", f"{path}.{name}")
        yield from (f"{stem}{joint}{name}{suffix}" for joint in _JOINTS[:2] for suffix in TEXT_SUFFIXES)
    for suffix in _LIST_SUFFIXES:
        for name in [annotator] if annotator else _LIST_WORDS:
            yield from (f"{stem}{joint}{name}{suffix}" for joint in _JOINTS)


def find_reference(path: Path, annotator: str | None) -> Path | None:
    """The file of reference beats beside a recording."""
    return first_file(name for name in reference_names(path, annotator) if name != str(path))


def owners_of_list(stem: str) -> list[str]:
    """The names of the recordings whose beat list a file may be, by its name without the extension."""
    return [match[1]] if (match := _LIST_NAME.fullmatch(stem)) else []


def no_reference(path: Path, annotator: str | None, columns: list[str]) -> BeatbenchError:
    """The error for a recording without a reference. `columns` are its own columns of 0 and 1."""
    stem = record_name(path)
    beside = sorted(
        name.removeprefix(f"{stem}.")
        for name in os.listdir(path.parent)  # noqa: PTH208 (quicker than Path)
        if name.startswith(f"{stem}.") and name != path.name and not name.endswith((".dat", ".mat", ".ignore.csv"))
    )
    choices = ", ".join([*beside, *columns][:20])
    wanted = f"{stem}.{annotator}" if annotator else f"{stem}.atr or {stem}.beats.csv"
    remedy = f"Choose among {choices} with --annotator." if choices else "Put the file beside the recording."
    return BeatbenchError(f"{path}: no reference beats in {wanted}. {remedy}")
