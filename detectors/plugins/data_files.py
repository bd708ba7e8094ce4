"""The files that a plugin declares with `data=`, such as weights."""

import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...datasets import BeatbenchError
from ...datasets.digest import digest
from .bundle import Bundle, files_at, scratch_folder


@dataclass(frozen=True)
class DataFiles:
    """`beside` and `working` travel: they lie under the plugin's folder and under the working folder."""

    beside: Bundle
    working: Bundle
    elsewhere: Mapping[Path, str]  # the hash of each file or folder that cannot travel
    places: tuple[Path, ...]  # where all of them are on the user's machine

    def digest(self) -> str:
        return digest(self.beside.digest(), self.working.digest(), list(self.elsewhere.values()))

    def working_folder(self) -> Path | None:
        """A folder with copies of the files, if this process's working folder does not have them as they were."""
        for path, expected in self.elsewhere.items():
            if path.exists() and _hash(path) != expected:
                raise BeatbenchError(f"{path}: differs from the file that the run began with. Bring it up to date.")
        if self.working.is_in(Path()):
            return None
        self.working.write(folder := Path(tempfile.mkdtemp(dir=scratch_folder())))
        return folder


def read_data_files(name: str, declared: Iterable[str], folder: Path | None, *, folder_travels: bool) -> DataFiles:
    """Find what a detector declares. `folder` is that of its file; a relative path may start there or where we are."""
    beside: dict[str, bytes] = {}
    working: dict[str, bytes] = {}
    elsewhere, found = {}, []
    for text in declared:
        path = Path(text).expanduser()
        places = [start / path for start in dict.fromkeys([folder or Path.cwd(), Path.cwd()])]
        if not any(place.exists() for place in places):
            looked = " or ".join(dict.fromkeys(map(str, places)))
            raise BeatbenchError(f"{name}: declares the data file {text!r}, but there is no {looked}.")
        for place in filter(Path.exists, places):
            found.append(place)
            stays = True
            if folder and folder_travels and place.is_relative_to(folder) and ".." not in path.parts:
                beside |= files_at(place, folder)
                stays = False
            if not path.is_absolute() and place == Path.cwd() / path and ".." not in path.parts:
                working |= files_at(place, Path.cwd())
                stays = False
            if stays:
                elsewhere[place] = _hash(place)
    return DataFiles(Bundle(beside), Bundle(working), elsewhere, tuple(found))


def _hash(path: Path) -> str:
    return Bundle(files_at(path, path.parent)).digest()
