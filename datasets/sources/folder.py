"""A user's folder of recordings as a database."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from unicodedata import normalize

from ..errors import BeatbenchError, warn
from ..formats.files import (
    EDF_SUFFIXES,
    LOG_SUFFIX,
    SUFFIXES,
    first_file,
    format_suffix,
    inner_name,
    is_file,
    read_record_list,
    record_name,
)
from ..formats.recordings import AnnotatedRecord, ReadOptions, find_recording, read_labelled
from ..formats.references import find_reference, owners_of_list
from ..formats.wfdb.header import read_header
from .database import Database

_SUBJECTS = ("subjects.csv", "Subjects.csv", "SUBJECTS.csv")


@dataclass(frozen=True, kw_only=True)
class Folder(Database):
    """With `members`, it is the named subset of the folder that has only those records."""

    path: Path
    members: tuple[str, ...] | None = None
    needs_beats: bool = True

    @classmethod
    def at(cls, path: Path) -> "Folder":
        path = Path(os.path.normpath(path.absolute()))  # not resolved: a link keeps the name that the user gave it
        return cls(name=path.name or str(path), title=f"The folder {path.name}", path=path)

    @property
    def spec(self) -> str:
        return str(self.path.with_name(self.name) if self.members else self.path)

    def record_names(self) -> list[str]:
        """The names in RECORDS, or else those of all recordings in the folder and below it."""
        names = _names(self.path, set(), asked_for=True)
        if not names and not self.needs_beats:
            names = _all_files(self.path, SUFFIXES)
        if not names:
            raise BeatbenchError(
                f"{self.path}: holds no recordings; WFDB, EDF, CSV, .npy or .mat files with their beats are needed."
            )
        if self.members is None:
            return list(dict.fromkeys(names))
        if set(names).isdisjoint(self.members):
            raise BeatbenchError(f"{self.path}: has no record of {self.name}, {self.members[0]} to {self.members[-1]}.")
        return list(self.members)  # one that is absent is named when it is read

    def subjects(self) -> dict[str, str]:
        """The subject of each record that subjects.csv lists."""
        file = first_file(f"{self.path}/{name}" for name in _SUBJECTS)
        return {} if file is None else _subjects(self, file, file.stat().st_mtime_ns, file.stat().st_size)

    def read(self, name: str, options: ReadOptions) -> AnnotatedRecord:
        file = find_recording(self.path / inner_name(name, str(self.path)))
        return read_labelled(file, options, needs_beats=self.needs_beats)

    def without_annotations(self) -> "Folder":
        return replace(self, needs_beats=False)


@lru_cache(maxsize=16)
def _subjects(folder: Folder, file: Path, *_version: int) -> dict[str, str]:
    """Records may be named with or without their extension, in the file and in RECORDS alike."""
    from ..formats.text.subjects import read_subjects

    listed = {_bare(record): subject for record, subject in read_subjects(file).items()}
    names = replace(folder, members=None).record_names()
    subjects = {name: listed[_bare(name)] for name in names if _bare(name) in listed}
    strangers = listed.keys() - set(map(_bare, names))
    if strangers and (lacking := [name for name in names if name not in subjects]):
        warn(
            f"{file}: lists {min(strangers)!r}, which is not a record here, and not {lacking[0]!r}. "
            f"{len(lacking):,} of {len(names):,} records count as subjects of their own. Check the names."
        )
    return subjects


def _bare(name: str) -> str:
    name = normalize("NFC", name).replace("\\", "/").removeprefix("./")
    return next((name[: -len(suffix)] for suffix in (*SUFFIXES, ".dat") if name.lower().endswith(suffix)), name)


def _names(folder: Path, seen: set[Path], *, asked_for: bool) -> list[str]:
    """The records of a folder. Unless it was explicitly `asked_for`, only those with beats count."""
    if (real := folder.resolve()) in seen:  # links may lead in a circle
        return []
    seen.add(real)
    if is_file(folder / "RECORDS"):
        return [name for entry in read_record_list(folder / "RECORDS") for name in _listed(folder, entry, seen)]
    try:
        with os.scandir(folder) as listing:
            entries = sorted((entry for entry in listing if not entry.name.startswith(".")), key=lambda e: e.name)
            files = [Path(entry.path) for entry in entries if entry.is_file()]
            inner = [Path(entry.path) for entry in entries if entry.is_dir()]
    except OSError as error:
        if not asked_for:
            return []
        raise BeatbenchError(f"{folder}: cannot be listed ({error.strerror}).") from None
    if not asked_for and any(file.name == "run.sqlite" for file in files):
        return []
    with_beats, without = _recordings(files)
    below = [f"{sub.name}/{name}" for sub in inner for name in _names(sub, seen, asked_for=False)]
    if not asked_for:
        return [*sorted(with_beats), *below]
    if with_beats and below:
        warn(f"{folder}: records in its subfolders, such as {below[0]!r}, are used too. A RECORDS file can choose.")
    if not (with_beats or without or below):  # their beats may be inside them
        below = [f"{sub.name}/{name}" for sub in inner for name in _all_files(sub, EDF_SUFFIXES)]
    strays = {name for name in without if below and first_file([f"{folder}/{name}.csv", f"{folder}/{name}.tsv"])}
    return [*sorted(with_beats | without - strays), *below]


def _all_files(folder: Path, suffixes: Collection[str]) -> list[str]:
    """The names of all such files in and below the folder, but for a run's tables and the lists about records."""
    runs = {store.parent for store in folder.rglob("run.sqlite")}
    files = [file for file in folder.rglob("[!.]*") if format_suffix(file.name) in suffixes]
    files = [file for file in files if runs.isdisjoint(file.parents) and not _is_about_others(file.name)]
    return sorted(file.with_name(record_name(file)).relative_to(folder).as_posix() for file in files)


def _listed(folder: Path, entry: str, seen: set[Path]) -> list[str]:
    """A line of RECORDS names a record, or a folder of them. One that is absent stays, to be named when it is read."""
    if not os.path.isdir(f"{folder}/{entry}") or first_file(f"{folder}/{entry}{suffix}" for suffix in SUFFIXES):  # noqa: PTH112
        return [entry]
    prefix = entry.rstrip("/")
    return [f"{prefix}/{name}" for name in _names(folder / entry, seen, asked_for=True)] or [entry]


def _recordings(files: list[Path]) -> tuple[set[str], set[str]]:
    """The recordings with beats beside them, and those without, as told from beat lists, segments and notes."""
    files = [file for file in files if not _is_about_others(file.name)]
    files = [file for file in files if format_suffix(file.name) != LOG_SUFFIX or find_reference(file, None)]
    found = [(file, record_name(file), format_suffix(file.name)) for file in files]
    stems = {stem for _, stem, suffix in found if suffix in SUFFIXES}
    binary = {stem for _, stem, suffix in found if suffix in (".hea", *EDF_SUFFIXES)}
    accompanied = {owner for file, stem, suffix in found for owner in _owners(file, stem, suffix)}
    names, parts = set(binary), set()
    for file, stem, suffix in found:
        if suffix == ".hea":
            with suppress(BeatbenchError):  # a damaged header is reported when its record is read
                parts |= _parts(file, stem)
        elif suffix in SUFFIXES and not re.search(r"[._](beats|atr)$", stem):
            belongs_to_another = any(owner in stems for owner in _owners(file, stem, suffix))
            if stem in accompanied or not (belongs_to_another or binary or suffix not in (".csv", ".tsv")):
                names.add(stem)
    names -= parts
    return names & accompanied, names - accompanied


def _parts(header: Path, stem: str) -> set[str]:
    """The segments of a record. Only a header with a slash in it can have any, which spares parsing most."""
    with suppress(OSError), header.open("rb") as file:
        if re.match(rb"[\w.-]+ ", file.read(256)):
            return set()
    return {name for name, _ in read_header(header).segments if name != stem}


def _is_about_others(name: str) -> bool:
    return name.lower() == _SUBJECTS[0] or name.lower().endswith(".ignore.csv")


def _owners(file: Path, stem: str, suffix: str) -> list[str]:
    """The recordings whose beats a file could hold, by its name."""
    if suffix == ".dat":
        return []
    whole = stem if suffix in SUFFIXES else file.name
    listed = owners_of_list(stem) if suffix in SUFFIXES else []
    if listed and re.search(r"[._](beats|atr)$", stem):
        return listed
    return [*listed, *(whole[:i] for i, character in enumerate(whole) if character == ".")]
