"""Which files are a report's, and the embedded hash that shows a picture to be ours and unchanged."""

import hashlib
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from ..datasets.formats.outputs import OutputFolder

FILE_LIST = ".report-files"
PAGE = "report.html"
MAIN_FILES = ("records.csv", "summary.csv", "summary.md", "summary.tex", PAGE)
METHODS_FILES = ("methods.md", "methods.tex", "references.bib")
TABLES = (
    "overall", "resistance", "comparisons", "timing", "windows", "classes", "ventricular", "confusion", "failures",
    "skipped", "notes", "warnings", "measures", "rhythms", "symbols", "tuning",
)  # fmt: skip
FIGURES = (
    "leaderboard", "noise-curves", "records", "speed", "latency", "conditions", "measure-curves", "bland-altman",
    "grids",
)  # fmt: skip
KNOWN_TO_0_1 = (*TABLES[:10], *FIGURES[:4])  # so new names go to the end of those lists
UNSEALED = "beatbench " + "0" * 32  # a picture's creator, until `sealed` fills in the hash

_PICTURES_OF_0_1 = ("svg", "png")
_SEAL = re.compile(rb"beatbench ([0-9a-f]{32}).{4}", re.DOTALL)  # in a PNG, the last four bytes are a checksum


def files_of(names: Iterable[str], pictures: Iterable[str] = ("svg", "png", "pdf")) -> list[str]:
    """The files of these tables and figures."""
    files = []
    for name in names:
        folder, kinds = ("tables", ("csv", "md", "tex")) if name in TABLES else ("figures", pictures)
        files += [f"{folder}/{name}.{kind}" for kind in kinds]
    return files


def check_folder(
    folder: Path, *, stress: bool | None = None, n_detectors: int = 2, n_databases: int = 2, live: bool = True
) -> None:
    """Refuse a folder in which a run's report could replace a user's file. By default, that of any run."""
    applies = {
        "leaderboard": not stress,
        "windows": not stress,
        "overall": not stress and n_databases > 1,
        "noise-curves": stress is not False,
        "resistance": stress is not False,
        "conditions": stress is not False,
        "measure-curves": stress is not False,
        "bland-altman": not stress,
        "latency": live,
    } | dict.fromkeys(["comparisons", "records", "speed", "tuning", "grids"], n_detectors > 1)
    names = [name for name in TABLES + FIGURES if applies.get(name, True)]
    ReportFolder(folder).check([*MAIN_FILES, *METHODS_FILES, *files_of(names)])


class ReportFolder:
    """The report in a run folder."""

    def __init__(self, folder: Path) -> None:
        self._output = OutputFolder(folder, FILE_LIST)
        has_report = (folder / "records.csv").is_file() or (folder / "tables/timing.csv").is_file()
        is_of_0_1 = has_report and not (folder / FILE_LIST).is_file() and (folder / "run.sqlite").is_file()
        released = [*MAIN_FILES, *files_of(KNOWN_TO_0_1, _PICTURES_OF_0_1)]
        self._of_0_1 = {name for name in released if is_of_0_1 and (folder / name).is_file()}

    def check(self, names: Iterable[str]) -> None:
        self._output.check(name for name in names if name not in self._of_0_1)

    def write(self, names: list[str], files: Iterable[tuple[str, bytes]]) -> None:
        self.check(names)
        # A table or figure of 0.1 that is not replaced counts as ours only if it is there in every format.
        complete = {
            name for name in self._of_0_1 if self._of_0_1.issuperset(files_of([Path(name).stem], _PICTURES_OF_0_1))
        }
        self._output.set_aside(self._of_0_1.intersection(names) | complete)
        self._output.write(names, files, outdated=[*MAIN_FILES, *files_of(TABLES + FIGURES)])


def sealed(picture: bytes) -> bytes:
    """A PNG, SVG or PDF file whose creator is `UNSEALED`, with the hash of all the rest in place of the zeros."""
    start = picture.index(UNSEALED.encode())
    end = start + len(UNSEALED)
    seal = f"beatbench {_hash(picture[:start] + picture[end + 4 :])[:32]}".encode()
    is_png = picture.startswith(b"\x89PNG")
    after = zlib.crc32(b"tEXtCreator\0" + seal).to_bytes(4, "big") if is_png else picture[end : end + 4]
    return picture[:start] + seal + after + picture[end + 4 :]


def is_sealed(content: bytes) -> bool:
    """Whether this is a picture of ours that nobody has changed."""
    seal = _SEAL.search(content)
    return seal is not None and _hash(content[: seal.start()] + content[seal.end() :])[:32] == seal[1].decode()


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
