"""The telehealth strips of Khamis et al. (2016), from their publisher's text files to WFDB records.

A file has a row for each sample at 500 Hz. Its columns are the ECG in mV, a 1 at each beat, the annotators' mask of
unreadable stretches, and a program's mask, which is not used.
"""

import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ..annotations import Annotations, with_ignored
from ..errors import BeatbenchError
from ..formats.files import MAX_BEAT_FILE_BYTES, decode_text, read_bytes
from ..formats.outputs import OutputFolder
from ..formats.wfdb.annotation_file import write_annotations
from ..formats.wfdb.package import as_stored_by_wfdb
from ..formats.wfdb.write import write_record
from ..record import Record

FS = 500
N_STRIPS = 250

_FILE_NAME = re.compile(r"(\d{1,3})(_\d+)?\.dat(\.txt)?", re.IGNORECASE)


def convert(source: Path, out: Path) -> int:
    """Write the strips of a folder as t001 to t250, and return how many there were."""
    files = _strip_files(source)
    contents = {}
    with TemporaryDirectory() as scratch:
        for number, file in files.items():
            record, marks = _read_strip(file, f"t{number:03}")
            write_record(Path(scratch, record.name), record, comments=["converted from the publisher's files"])
            write_annotations(Path(scratch, f"{record.name}.atr"), marks)
        for file in sorted(Path(scratch).iterdir()):
            contents[file.name] = file.read_bytes()
    output = OutputFolder(out, ".converted-files")
    output.write(list(contents), contents.items(), outdated=output.listed)
    return len(files)


def _strip_files(source: Path) -> dict[int, Path]:
    files: dict[int, Path] = {}
    for file in sorted(source.iterdir()):
        match = _FILE_NAME.fullmatch(file.name)
        if match is None or not 1 <= int(match[1]) <= N_STRIPS:
            continue
        other = files.setdefault(int(match[1]), file)
        if other != file:
            raise BeatbenchError(f"{source}: {other.name} and {file.name} have the same number. Keep one.")
    if not files:
        raise BeatbenchError(f"{source}: has none of 1.dat to 250.dat. Download them from doi:10.7910/DVN/QTG0EP.")
    return files


def _read_strip(file: Path, name: str) -> tuple[Record, Annotations]:
    lines = decode_text(read_bytes(file, MAX_BEAT_FILE_BYTES)).splitlines()
    try:
        with warnings.catch_warnings(action="ignore"):  # numpy warns of an empty file
            table = np.loadtxt(lines, delimiter=",", ndmin=2)
    except ValueError:
        table = np.empty((0, 0))
    if table.shape[1] != 4 or not np.isfinite(table).all() or not np.isin(table[:, 1:], (0, 1)).all():
        raise BeatbenchError(
            f"{file}: each row must be a sample and three flags, as in 3.245150,0,1,1. Use the published file."
        )
    ecg, is_beat, is_masked, _ = table.T
    edges = np.flatnonzero(np.diff(is_masked, prepend=0, append=0))
    marks = with_ignored(Annotations(np.flatnonzero(is_beat)), zip(edges[::2], edges[1::2] - 1, strict=True))
    return Record(name, FS, [as_stored_by_wfdb("I", ecg, "mV")]), marks
