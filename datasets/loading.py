"""Load one record or its reference, by path or as `database/record`."""

from pathlib import Path

from .annotations import Annotations
from .errors import BeatbenchError
from .formats.files import is_file
from .formats.recordings import ReadOptions, find_recording, read_record, read_reference
from .record import Record
from .sources.catalogue import CATALOGUE, SUBSETS, expanded
from .sources.database import Database
from .sources.mirror import cache_folder
from .sources.physionet import PhysioNet


def load_record(
    spec: str | Path,
    *,
    ecg: str | None = None,
    fs: float | None = None,
    ppg: str | None = None,
    pressure: str | None = None,
    time: str | None = None,
) -> Record:
    """Read a WFDB, EDF or CSV recording, or a record of the catalogue such as `mitdb/100`, fetched on first use.

    `ecg` names the channel to take as the first ECG. `fs` is the rate in Hz of a file that states none.
    """
    options = ReadOptions(ecg=ecg, fs=fs, ppg=ppg, pressure=pressure, time=time)
    if entry := _in_catalogue(spec):
        return entry[0].record(entry[1], options)
    return read_record(find_recording(expanded(str(spec))), options)


def load_reference(
    spec: str | Path, *, annotator: str | None = None, fs: float | None = None, beat_unit: str | None = None
) -> Annotations:
    """All marks of a record's reference, at the record's rate; `.beats()` gives the beats among them.

    `annotator` is the extension of the file. `beat_unit`, `samples` or `seconds`, is for a beat list that names none.
    """
    options = ReadOptions(fs=fs, annotator=annotator, beat_unit=beat_unit)
    if entry := _in_catalogue(spec):
        return entry[0].reference(entry[1], options)
    return read_reference(find_recording(expanded(str(spec))), options)


def located(spec: Path) -> Path:
    """Where the header and reference of `mitdb/100` are, once fetched. Any other path stays as it is."""
    entry = _in_catalogue(spec)
    if entry is None or not isinstance(database := entry[0], PhysioNet):
        return spec
    database.reference(entry[1], ReadOptions())
    return cache_folder() / database.folder / entry[1]


def _in_catalogue(spec: str | Path) -> tuple[Database, str] | None:
    """The catalogue wins over a folder of the same name, except for a file named in full or found by a `Path`."""
    if not isinstance(spec, str | Path):
        raise BeatbenchError(
            f"the record is given as {type(spec).__name__}; a path or a name like mitdb/100 is needed."
        )
    prefix, _, name = (spec if isinstance(spec, str) else spec.as_posix()).partition("/")
    database = (CATALOGUE | SUBSETS).get(prefix)
    if database is None or not name or is_file(Path(spec)):
        return None
    if isinstance(spec, Path):
        try:
            find_recording(spec)
            return None
        except BeatbenchError:
            pass
    return database, name.removesuffix(".hea").removesuffix(".dat")
