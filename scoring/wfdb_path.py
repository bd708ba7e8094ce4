"""Find a record's files as WFDB's programs do: in the folders that the variable WFDB lists."""

import os
import re
from pathlib import Path

from ..datasets import BeatbenchError
from ..datasets.formats.files import first_file, record_name
from ..datasets.formats.recordings import ReadOptions, find_recording, read_timebase
from ..datasets.loading import located
from ..datasets.sources.catalogue import expanded
from .annotation_files import RecordFiles

_DEFAULT = ". /usr/local/database"
_ADDRESS = re.compile(r"\b[a-z]{2,}://[^\s;]*")
_SEPARATOR = re.compile(r"\s*[;\n]\s*" if os.name == "nt" else r"\s*[;:\n]\s*")


class FoundRecord:
    """A record that is named as `-r` names it: in a folder of WFDB, by a path, or like `mitdb/100`."""

    def __init__(self, name: str) -> None:
        self.name = name.removesuffix(".hea")
        self._stems = [folder / expanded(self.name) for folder in _folders(os.environ.get("WFDB", _DEFAULT), self.name)]
        self.header = first_file(f"{stem}.hea" for stem in self._stems) or self._elsewhere()
        self.stem = self.header.with_name(record_name(self.header))
        self.files = RecordFiles(self.stem, read_timebase(self.header, ReadOptions()))

    def annotation_file(self, annotator: str) -> Path:
        """From the folders of WFDB, else from beside the header, else from the working folder."""
        names = [f"{stem}.{annotator}" for stem in (*self._stems, self.stem, self.stem.name)]
        if file := first_file(names):
            return file
        places = ", ".join(dict.fromkeys(str(Path(name).parent) for name in names))
        raise BeatbenchError(
            f"{self.stem.name}.{annotator}: no such annotation file in {places}. Check -a and the variable WFDB."
        )

    def _elsewhere(self) -> Path:
        path = located(expanded(self.name))
        try:
            return find_recording(path)
        except BeatbenchError:
            places = ", ".join(dict.fromkeys(str(stem.parent) for stem in [*self._stems, path]))
            raise BeatbenchError(
                f"{self.name}: no such record, as no {path.name}.hea is in {places}. Add its folder to the variable "
                "WFDB, or give a name like mitdb/100."
            ) from None


def _folders(listed: str, record: str) -> list[Path]:
    """`@FILE` stands for that file's text and `%r` for the record, and an empty entry is the working folder.

    Spaces separate folders too, unless they are part of a folder's name. Web addresses are passed over.
    """
    if listed.startswith("@"):
        listed = Path(listed[1:]).read_text(errors="replace")
    listed = re.sub(r"%([1-8]?)r", lambda n: record[: int(n[1] or len(record))], _ADDRESS.sub(" ", listed))
    folders: list[str] = []
    for entry in _SEPARATOR.split(listed.strip()):
        folders += [entry] if os.path.isdir(expanded(entry)) else entry.split()  # noqa: PTH112 (never raises)
    return [expanded(folder) for folder in folders]
