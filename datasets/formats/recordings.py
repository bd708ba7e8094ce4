"""Recordings on disk, of any format, and the reference beats beside them."""

import math
from dataclasses import dataclass
from pathlib import Path

from ..annotations import Annotations
from ..channels import with_kinds
from ..errors import BeatbenchError
from ..record import Record
from .beats import read_beats
from .files import MAX_BEAT_FILE_BYTES, is_file, read_bytes
from .wfdb.header import read_header
from .wfdb.read import read_wfdb, samples_per_frame

EDF_SUFFIXES = (".edf",)
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SUFFIXES = (".hea", *EDF_SUFFIXES, *TEXT_SUFFIXES)  # where several share a name, the first is the recording
DEFAULT_ANNOTATORS = ("atr", "beats")


@dataclass(frozen=True)
class ReadOptions:
    """`ecg` names the ECG channel, `fs` is the rate of files that state none, `annotator` the extension of the
    reference, and `beat_unit` (`samples` or `seconds`) the unit of beat lists that state none."""

    ecg: str | None = None
    fs: float | None = None
    annotator: str | None = None
    beat_unit: str | None = None
    ppg: str | None = None
    pressure: str | None = None
    time: str | None = None

    def __post_init__(self) -> None:
        if self.fs is not None:
            try:
                fs = float(self.fs)
            except (TypeError, ValueError):
                fs = math.nan
            if not 0 < fs < math.inf:
                raise BeatbenchError(f"--fs is {self.fs!r}; a positive number of Hz is needed.")
            vars(self)["fs"] = fs
        if not isinstance(self.ecg, str | None):
            raise BeatbenchError(f"--ecg is {self.ecg!r}; a channel's name is needed.")
        if self.beat_unit not in (None, "samples", "seconds"):
            raise BeatbenchError(f"--beat-unit is {self.beat_unit!r}; give samples or seconds.")
        if self.annotator is not None:
            if not self.annotator.strip(".") or set(self.annotator) & set("/\\\0"):
                raise BeatbenchError(f"--annotator is {self.annotator!r}; a file extension such as atr is needed.")
            vars(self)["annotator"] = self.annotator.lstrip(".")


@dataclass(frozen=True)
class AnnotatedRecord:
    """A record with all marks of its reference. `has_length` is false if its header gives no length.

    `frame_fs` is what a WFDB header calls the rate. With several samples per frame, annotation files count in it.
    """

    record: Record
    reference: Annotations
    has_length: bool
    frame_fs: float | None = None


def find_recording(path: Path) -> Path:
    """The header, EDF or CSV file that is meant by a name with or without its extension."""
    if path.suffix.lower() in SUFFIXES and is_file(path):
        return path
    stems = [str(path), str(path)[: -len(path.suffix)]] if path.suffix.lower() in (".dat", ".mat") else [str(path)]
    for stem in stems:
        if found := _first_file([stem + suffix for suffix in SUFFIXES]):
            return found
    if is_file(path):
        raise BeatbenchError(f"{path}: no header (.hea) is beside it, and it is no .edf, .csv, .tsv or .txt file.")
    raise BeatbenchError(f"{path}: no such record. Give a WFDB, EDF or CSV file, or a name like mitdb/100.")


def read_record(path: Path, options: ReadOptions) -> Record:
    """Read a file that `find_recording` gave."""
    try:
        if path.suffix.lower() == ".hea":
            record = read_wfdb(read_header(path, options.fs))
        elif path.suffix.lower() in EDF_SUFFIXES:
            from .edf import read_edf

            record = read_edf(path)
        else:
            from .text.signals import read_csv_record

            record = read_csv_record(path, options.fs)
    except MemoryError:
        raise BeatbenchError(f"{path}: does not fit in this machine's memory. Split the recording.") from None
    return with_kinds(record, options.ecg, options.ppg, options.pressure)


def read_reference(path: Path, options: ReadOptions, record: Record | None = None) -> Annotations:
    """The reference of a recording, at the record's rate. A WFDB record's signal files are not needed."""
    file = find_reference(path, options.annotator)
    if path.suffix.lower() == ".hea":
        header = read_header(path, options.fs)
        per_frame = samples_per_frame(header)
        fs, frame_fs, n_samples = header.fs * per_frame, header.fs, header.n_samples and header.n_samples * per_frame
    else:
        record = record or read_record(path, options)
        fs, frame_fs, n_samples = record.fs, record.fs, record.n_samples
    content = read_bytes(file, MAX_BEAT_FILE_BYTES)
    return read_beats(str(file), content, fs, frame_fs=frame_fs, n_samples=n_samples, beat_unit=options.beat_unit)


def read_labelled(path: Path, options: ReadOptions) -> AnnotatedRecord:
    find_reference(path, options.annotator)  # fail before the long read
    record = read_record(path, options)
    reference = read_reference(path, options, record)
    if path.suffix.lower() != ".hea":
        return AnnotatedRecord(record, reference, has_length=True)
    header = read_header(path, options.fs)
    return AnnotatedRecord(record, reference, header.n_samples is not None, header.fs)


def find_reference(path: Path, annotator: str | None) -> Path:
    """For `rec.edf` and the annotator `x`: `rec.x`, `rec.edf.x`, or a beat list such as `rec.x.csv` or `rec_x.csv`."""
    stem = str(path.with_suffix(""))
    for name in [annotator] if annotator else DEFAULT_ANNOTATORS:
        lists = [f"{stem}{joint}{name}{suffix}" for joint in "._" for suffix in TEXT_SUFFIXES]
        found = _first_file([file for file in (f"{stem}.{name}", f"{path}.{name}", *lists) if file != str(path)])
        if found:
            return found
    beside = sorted(
        file.name.removeprefix(f"{path.stem}.")
        for file in path.parent.iterdir()
        if file.name.startswith(f"{path.stem}.") and file != path and file.suffix not in (".dat", ".mat")
    )
    wanted = f"{path.stem}.{annotator}" if annotator else f"{path.stem}.atr or {path.stem}.beats.csv"
    remedy = f"Choose among {', '.join(beside)} with --annotator." if beside else "Put the file beside the recording."
    raise BeatbenchError(f"{path}: no reference beats in {wanted}. {remedy}")


def _first_file(names: list[str]) -> Path | None:
    """The first that exists, with its extension in lower or upper case."""
    for path in map(Path, names):
        for spelling in (path, path.with_suffix(path.suffix.upper())):
            if is_file(spelling):
                return spelling
    return None
