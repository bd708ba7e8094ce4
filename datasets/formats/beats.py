"""The one place that chooses a reader for a file of beats: a reference, or detections made elsewhere."""

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path

from ..annotations import Annotations, with_ignored
from .files import ARRAY_SUFFIXES, MAX_BEAT_FILE_BYTES, TEXT_SUFFIXES, format_suffix, read_bytes, unpacked
from .reading import Origin, Timebase, check_beat_unit
from .wfdb.annotation_file import decode_annotations

_PLAIN_TEXT = re.compile(rb"[\t\r\n\x20-\x7e]*\d[\t\r\n\x20-\x7e]*")


def read_beats(
    name: str,
    content: bytes,
    fs: float,
    *,
    frame_fs: float | None = None,
    n_samples: int | None = None,
    beat_unit: str | None = None,
    origins: Sequence[Origin] = (),
) -> Annotations:
    """All marks of the file called `name`, counted at the record's full rate `fs`. `Timebase` explains the rest."""
    if is_annotation_file(name, content):
        return decode_annotations(content, name, fs, frame_fs=frame_fs)
    check_beat_unit(beat_unit)
    timebase = Timebase(fs, frame_fs, n_samples, origins)
    if format_suffix(name) in ARRAY_SUFFIXES:
        from .tables.arrays import read_array_column
        from .tables.beats import beats_from_columns

        with unpacked(io.BytesIO(content), name, MAX_BEAT_FILE_BYTES) as file:
            column = read_array_column(name, file.read(), MAX_BEAT_FILE_BYTES)
        return beats_from_columns([column], None, timebase, beat_unit, lambda row: f"{name}, value {row + 1}", name)
    from .text.beat_list import decode_beat_list

    return decode_beat_list(name, content, timebase, beat_unit)


def is_annotation_file(name: str, content: bytes) -> bool:
    """Whether `read_beats` takes the file for a WFDB annotation file: it does unless name or content is text."""
    if name.lower().endswith((*TEXT_SUFFIXES, *ARRAY_SUFFIXES, ".gz")):
        return False
    if name.lower().endswith(".beats"):
        return content.endswith(b"\0\0") and b"\0\0" not in content[:4]  # its end mark, in other than UTF-32
    start = content[:256]
    return not (b"\n" in start and _PLAIN_TEXT.fullmatch(start) and b"\0" not in content)


def find_ignore_file(stem: str | Path) -> Path | None:
    """The list of stretches that have no reference, beside the recording that is `stem` with some extension."""
    name = f"{stem}.ignore.csv"
    return Path(name) if os.path.lexists(name) else None


def with_ignore_file(
    marks: Annotations,
    stem: str | Path,
    fs: float,
    n_samples: int | None,
    beat_unit: str | None,
    origins: Sequence[Origin] = (),
) -> Annotations:
    """The marks with `[` and `]` around the stretches of `{stem}.ignore.csv`, if there is such a file."""
    if (file := find_ignore_file(stem)) is None:
        return marks
    from .text.stretches import read_stretches

    content = read_bytes(file, MAX_BEAT_FILE_BYTES)
    return with_ignored(marks, read_stretches(str(file), content, Timebase(fs, None, n_samples, origins), beat_unit))
