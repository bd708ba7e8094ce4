"""The one place that chooses a reader for a file of beats: a reference, or detections made elsewhere."""

import tempfile
from pathlib import Path

from ..annotations import Annotations
from .wfdb.annotation_file import decode_annotations


def read_beats(
    name: str,
    content: bytes,
    fs: float,
    *,
    frame_fs: float | None = None,
    n_samples: int | None = None,
    beat_unit: str | None = None,
) -> Annotations:
    """All marks of the file called `name`, counted at the record's full rate `fs`."""
    if is_annotation_file(name, content):
        return decode_annotations(content, name, fs, frame_fs=frame_fs)
    from .text.beat_list import read_beat_list

    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, Path(name).name)).write_bytes(content)
        return read_beat_list(copy, fs, beat_unit, n_samples)


def is_annotation_file(name: str, content: bytes) -> bool:
    """Whether `read_beats` takes the file for a WFDB annotation file."""
    return not name.lower().endswith((".csv", ".tsv", ".txt", ".beats"))
