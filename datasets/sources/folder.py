"""A user's folder of WFDB, EDF or CSV recordings as a database."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..errors import BeatbenchError
from ..formats.files import inner_name, is_file, read_record_list
from ..formats.recordings import SUFFIXES, TEXT_SUFFIXES, AnnotatedRecord, ReadOptions, find_recording, read_labelled
from ..formats.wfdb.header import read_header
from .database import Database


@dataclass(frozen=True, kw_only=True)
class Folder(Database):
    path: Path

    @classmethod
    def at(cls, path: Path) -> "Folder":
        path = Path(os.path.normpath(path.absolute()))  # not resolved: a link keeps the name that the user gave it
        return cls(name=path.name or str(path), title=f"The folder {path.name}", path=path)

    @property
    def spec(self) -> str:
        return str(self.path)

    def record_names(self) -> list[str]:
        """The names in RECORDS, or else those of all recordings in the folder."""
        if (self.path / "RECORDS").is_file():
            return read_record_list(self.path / "RECORDS")
        try:
            files = [file for file in self.path.iterdir() if file.is_file() and not file.name.startswith(".")]
            files = [file for file in files if file.name != "subjects.csv"]
        except OSError as error:
            raise BeatbenchError(f"{self.path}: cannot be listed ({error.strerror}).") from None
        if not (names := _recordings(files)):
            raise BeatbenchError(f"{self.path}: holds no recordings; .hea, .edf or .csv files are needed.")
        return sorted(names)

    def subjects(self) -> dict[str, str]:
        """The subject of each record that subjects.csv lists."""
        file = self.path / "subjects.csv"
        if not is_file(file):
            return {}
        return _subjects(file, file.stat().st_mtime_ns, file.stat().st_size)

    def read(self, name: str, options: ReadOptions) -> AnnotatedRecord:
        return read_labelled(find_recording(self.path / inner_name(name, str(self.path))), options)


@lru_cache(maxsize=16)
def _subjects(file: Path, *_version: int) -> dict[str, str]:
    from ..formats.text.subjects import read_subjects

    return read_subjects(file)


def _recordings(files: list[Path]) -> set[str]:
    """Tell recordings from the beat lists, segments and notes that lie among them."""
    binary = {file.stem for file in files if file.suffix.lower() in set(SUFFIXES) - set(TEXT_SUFFIXES)}
    texts = [file for file in files if file.suffix.lower() in TEXT_SUFFIXES and not _is_beat_list(file)]
    stems = binary | {file.stem for file in texts}
    accompanied = {owner for file in files for owner in _owners(file)}
    names = set(binary)
    for file in texts:
        belongs_to_another = any(owner in stems for owner in _owners(file) if owner != file.stem)
        if file.stem in accompanied or not (belongs_to_another or binary or file.suffix.lower() == ".txt"):
            names.add(file.stem)
    for file in files:
        if file.suffix.lower() == ".hea":
            with suppress(BeatbenchError):  # a damaged header is reported when its record is read
                names -= {name for name, _ in read_header(file).segments if name != file.stem}
    return names


def _is_beat_list(file: Path) -> bool:
    return re.search(r"[._](beats|atr)$", file.stem) is not None


def _owners(file: Path) -> list[str]:
    """The recordings whose beats a file could hold, by its name."""
    if _is_beat_list(file):
        return [re.sub(r"[._][a-z]+$", "", file.stem)]
    whole = file.stem if file.suffix.lower() in SUFFIXES else file.name
    return [whole[:i] for i, character in enumerate(whole) if character == "."]
