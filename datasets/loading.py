"""Load one record or its reference, by path or as `database/record`."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from .annotations import Annotations
from .errors import BeatbenchError
from .formats.files import is_file
from .formats.reading import ReadOptions, Timebase
from .formats.recordings import check_rate, find_recording, read_record, read_reference
from .record import Record
from .sources.catalogue import expanded, find_record, open_databases
from .sources.database import Database
from .sources.folder import Folder
from .sources.identity import identify, merged
from .sources.physionet import PhysioNet

if TYPE_CHECKING:
    import pandas as pd


def load_record(
    spec: str | Path,
    *,
    ecg: str | None = None,
    fs: float | None = None,
    ppg: str | None = None,
    pressure: str | None = None,
    time: str | None = None,
) -> Record:
    """Read a recording from a file, or from a public database.

    Parameters
    ----------
    spec : str or Path
        A WFDB, EDF, BDF, CSV, NumPy or MATLAB file, with or without its extension. Or a record of the catalogue, such
        as `mitdb/100`, which is fetched on first use.
    ecg : str, optional
        The channel to take as the first ECG lead.
    fs : float, optional
        The rate in Hz of a file that states none.
    ppg, pressure : str, optional
        A channel that is a photoplethysmogram, and one that is a blood pressure.
    time : str, optional
        The column of a table that gives the time, or `"none"`.

    Returns
    -------
    Record

    Examples
    --------
    >>> record = load_record("demo/sinus")
    >>> record.fs, record.duration, record.channels[0].name
    (250.0, 600.0, 'II')
    """
    options = ReadOptions(ecg=ecg, fs=fs, ppg=ppg, pressure=pressure, time=time)
    if not (entry := in_catalogue(spec)):
        return read_record(find_recording(expanded(str(spec))), options)
    record = entry[0].record(entry[1], options)
    if entry[0].synthetic:  # a header has checked the others
        check_rate(Timebase(record.fs), options.fs, str(spec))
    return record


def load_reference(
    spec: str | Path,
    *,
    annotator: str | None = None,
    fs: float | None = None,
    beat_unit: str | None = None,
    time: str | None = None,
) -> Annotations:
    """Read the reference of a recording.

    Parameters
    ----------
    spec : str or Path
        The recording, as for `load_record`.
    annotator : str, optional
        The extension of the reference's file, or the name of a column of 0 and 1 in the recording.
    fs : float, optional
        The rate in Hz of a recording that states none.
    beat_unit : {"samples", "seconds"}, optional
        The unit of a beat list that names none.
    time : str, optional
        The column of a table that gives the time, or `"none"`.

    Returns
    -------
    Annotations
        All marks, at the record's rate. `.beats()` gives the beats among them.

    Examples
    --------
    >>> beats = load_reference("demo/sinus").beats()
    >>> sorted(set(beats.symbols.tolist()))
    ['N', 'V']
    """
    options = ReadOptions(fs=fs, annotator=annotator, beat_unit=beat_unit, time=time)
    if entry := in_catalogue(spec):
        return entry[0].reference(entry[1], options)
    return read_reference(find_recording(expanded(str(spec))), options)


def list_records(
    db: str | Path | Iterable[str | Path], *, fs: float | None = None, time: str | None = None
) -> "pd.DataFrame":
    """List the records of a database, and the subject that each was taken from.

    The subjects are those that a run uses. No signal is downloaded. The recordings of a folder are read, so that
    copies of public records are recognised.

    Parameters
    ----------
    db : str, Path or list
        Databases, subsets or folders, as for `leaderboard`.
    fs, time : optional
        As for `load_record`.

    Returns
    -------
    DataFrame
        A row for each record. `name` is what `load_record` and `load_reference` take. `subject` is the same for all
        records of one person. `database` and `record` are the names in a run's tables.

    Examples
    --------
    >>> list_records("demo").name[0]
    'demo/sinus'
    """
    import pandas as pd

    rows = []
    identities = []
    for database in open_databases(db):
        for name in database.record_names():
            spec = f"{database.spec}/{name}"
            record = Record(name, 1, [])  # without samples, the name alone tells the subject
            if isinstance(database, Folder):
                spec = str(database.path / name)
                with suppress(BeatbenchError):  # reported when the record is loaded
                    record = load_record(spec, fs=fs, time=time)
            rows.append((spec, database.name, name))
            identities.append(identify(database, name, record))
    table = pd.DataFrame(rows, columns=["name", "database", "record"])
    table.insert(1, "subject", [identity.subject for identity in merged(identities)])
    return table


def located(spec: Path) -> Path:
    """Where the header and reference of `mitdb/100` are, once fetched. Any other path stays as it is."""
    entry = in_catalogue(spec)
    if entry is None or not isinstance(database := entry[0], PhysioNet):
        return spec
    database.reference(entry[1], ReadOptions())
    return database.located(entry[1])


def file_of(spec: str) -> Path | None:
    """The file of a recording that has been loaded. None for a synthetic one."""
    if not (entry := in_catalogue(spec)):
        return find_recording(expanded(spec))
    return find_recording(entry[0].located(entry[1])) if isinstance(entry[0], PhysioNet) else None


def database_name(spec: str) -> str:
    """What a run would call the database of a recording: its name in the catalogue, or that of its folder."""
    entry = in_catalogue(spec)
    return (entry[0] if entry else Folder.at(expanded(spec).parent)).name


def in_catalogue(spec: str | Path) -> tuple[Database, str] | None:
    """The catalogue wins over a folder of the same name, except for a file named in full or found by a `Path`."""
    if not isinstance(spec, str | Path):
        raise BeatbenchError(
            f"the record is given as {type(spec).__name__}; a path or a name like mitdb/100 is needed."
        )
    entry = find_record(spec if isinstance(spec, str) else spec.as_posix())
    if entry is None or is_file(Path(spec)):
        return None
    if isinstance(spec, Path):
        try:
            find_recording(spec)
            return None
        except BeatbenchError:
            pass
    return entry[0], entry[1].removesuffix(".hea").removesuffix(".dat")
