"""Recordings on disk: the one place that chooses a reader for them, and reads the reference that goes with them."""

from dataclasses import replace
from pathlib import Path

from ..annotations import Annotations
from ..channels import is_called, settled
from ..errors import BeatbenchError, warn
from ..record import Record
from .beats import read_beats, with_ignore_file
from .files import (
    ARRAY_SUFFIXES,
    EDF_SUFFIXES,
    LOG_SUFFIX,
    MAX_BEAT_FILE_BYTES,
    SUFFIXES,
    TEXT_SUFFIXES,
    first_file,
    format_suffix,
    is_file,
    read_bytes,
    record_name,
)
from .reading import AnnotatedRecord, Reading, ReadOptions, Timebase
from .references import find_reference, no_reference
from .selection import beat_columns, signals_only
from .wfdb.header import Header, read_header
from .wfdb.read import read_wfdb, samples_per_frame

__all__ = [
    "SUFFIXES",
    "TEXT_SUFFIXES",
    "AnnotatedRecord",
    "ReadOptions",
    "Timebase",
    "check_rate",
    "find_recording",
    "read_labelled",
    "read_record",
    "read_recording",
    "read_reference",
    "read_timebase",
    "reference_of",
]


def find_recording(path: Path) -> Path:
    """The header or other file that is meant by a name with or without its extension."""
    suffix = path.suffix.lower()
    if suffix in (".dat", ".mat") and (header := first_file([f"{path}.hea", f"{str(path)[:-4]}.hea"])):
        return header
    if path.name.lower().endswith(SUFFIXES) and is_file(path):
        return path
    stems = [str(path), str(path)[:-4]] if suffix == ".dat" else [str(path)]
    if found := first_file(stem + suffix for stem in stems for suffix in SUFFIXES):
        return found
    if is_file(path) and suffix in (".xlsx", ".xlsm", ".xls", ".ods", ".numbers"):
        raise BeatbenchError(f"{path}: is a workbook, which cannot be read. Save its sheet as CSV.")
    if is_file(path):
        raise BeatbenchError(
            f"{path}: is not a WFDB record with a header (.hea), nor an EDF, BDF, CSV, .npy or .mat file. Read "
            "it with a tool that knows it, then use Record.from_array(samples, fs) in Python, or save it with np.save."
        )
    if path.is_dir():
        raise BeatbenchError(f"{path}: is a folder; a single recording is needed. Name one in it.")
    raise BeatbenchError(f"{path}: no such record. Give a WFDB, EDF or CSV file, or a name like mitdb/100.")


def read_recording(path: Path, options: ReadOptions, *, one_of_many: bool = False) -> Reading:
    """Read a file that `find_recording` gave. For `one_of_many`, a conflicting `--fs` may be for the others."""
    source, suffix = str(path), format_suffix(path.name)
    try:
        if suffix in (*TEXT_SUFFIXES, LOG_SUFFIX):
            from .text.signals import read_text_record

            reading = read_text_record(path, options)
        elif suffix in ARRAY_SUFFIXES:
            from .tables.arrays import read_array_record

            reading = read_array_record(path, options)
        else:
            reading = signals_only(_read_with_header(path, options), options, source)
            check_rate(reading.timebase, options.fs, source, one_of_many=one_of_many)
            if options.time is not None and not one_of_many and not is_called("none", options.time):
                raise BeatbenchError(
                    f"{source}: is not a table, so it has no column {options.time!r}. Leave out --time."
                )
    except MemoryError:
        raise BeatbenchError(f"{path}: does not fit in this machine's memory. Split the recording.") from None
    record, reasons = settled(reading.record, source, options.ecg, options.ppg, options.pressure)
    return replace(reading, record=record, reasons=reasons)


def _read_with_header(path: Path, options: ReadOptions) -> Reading:
    if format_suffix(path.name) in EDF_SUFFIXES:
        from .edf import read_edf

        return read_edf(path)
    header = read_header(path, options.fs)
    source = "the header" if header.states_rate else "--fs" if options.fs else "WFDB's default, as the header has none"
    return Reading(read_wfdb(header), _timebase(header), "WFDB", source)


def _timebase(header: Header) -> Timebase:
    per_frame = samples_per_frame(header)
    return Timebase(header.fs * per_frame, header.fs, header.n_samples and header.n_samples * per_frame)


def check_rate(timebase: Timebase, fs: float | None, source: str, *, one_of_many: bool = False) -> None:
    """Report an `--fs` that a recording's header contradicts."""
    if fs is None or any(rate and abs(fs / rate - 1) <= 0.001 for rate in (timebase.fs, timebase.frame_fs)):
        return
    conflict = f"{source}: its header gives {timebase.fs:g} Hz, but --fs gives {fs:g}."
    if not one_of_many:
        raise BeatbenchError(f"{conflict} Leave out --fs, or correct the header.")
    warn(f"{conflict} The header's rate is used, as --fs is only for files that state none.")


def read_record(path: Path, options: ReadOptions) -> Record:
    return read_recording(path, options).record


def read_timebase(path: Path, options: ReadOptions) -> Timebase:
    """The rate and length of a recording. A WFDB record's signal files are not needed."""
    if format_suffix(path.name) != ".hea":
        return read_recording(path, options).timebase
    timebase = _timebase(read_header(path, options.fs))
    check_rate(timebase, options.fs, str(path))
    return timebase


def read_reference(path: Path, options: ReadOptions) -> Annotations:
    """The reference of a recording, at the record's rate. A WFDB record's signal files are not needed."""
    if format_suffix(path.name) == ".hea":
        return reference_of(path, options, read_timebase(path, options), {})[0]
    reading = read_recording(path, options)
    return reference_of(path, options, reading.timebase, dict(reading.marks))[0]


def read_labelled(path: Path, options: ReadOptions, *, needs_beats: bool = True) -> AnnotatedRecord:
    """A record of a database, with its reference. Unless it `needs_beats`, that has only the stretches to ignore."""
    reading = read_recording(path, options, one_of_many=True)
    timebase = reading.timebase
    known = timebase if timebase.n_samples else replace(timebase, n_samples=reading.record.n_samples or None)
    if needs_beats:
        reference, _ = reference_of(path, options, known, dict(reading.marks))
    else:
        reference = _with_ignored(Annotations([]), path, options, known)
    return AnnotatedRecord(reading.record, reference, timebase.n_samples is not None, timebase)


def reference_of(
    path: Path, options: ReadOptions, timebase: Timebase, own: dict[str, Annotations]
) -> tuple[Annotations, str]:
    """The reference and where it is from: a file beside the recording, or else the beats that are its `own`."""
    fs, frame_fs, n_samples, origins = timebase.fs, timebase.frame_fs, timebase.n_samples, timebase.origins
    if file := find_reference(path, options.annotator):
        content, source = read_bytes(file, MAX_BEAT_FILE_BYTES), file.name
        marks = read_beats(
            str(file), content, fs, frame_fs=frame_fs, n_samples=n_samples, beat_unit=options.beat_unit, origins=origins
        )
    else:
        chosen = [name for name in own if is_called(name, options.annotator)]
        if options.annotator is None:
            chosen = beat_columns(list(own)) or [name for name in own if name == "annotations"]
        if len(chosen) != 1:
            raise no_reference(path, options.annotator, list(own))
        marks, source = own[chosen[0]], f"{chosen[0]!r} in {path.name}"
    return _with_ignored(marks, path, options, timebase), source


def _with_ignored(marks: Annotations, path: Path, options: ReadOptions, timebase: Timebase) -> Annotations:
    stem = str(path)[: len(str(path)) - len(path.name)] + record_name(path)
    return with_ignore_file(marks, stem, timebase.fs, timebase.n_samples, options.beat_unit, timebase.origins)
