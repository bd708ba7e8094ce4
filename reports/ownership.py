"""Which files beatbench may replace or remove: those that it wrote, and that nobody has changed since.

A run folder lists the hash of each file of its report. A single picture, which may lie anywhere, carries its own.
"""

import hashlib
import logging
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

from ..datasets.errors import BeatbenchError

log = logging.getLogger(__name__)

FILE_LIST = ".report-files"
EARLIER_REPORT = "earlier-report"
MAIN_FILES = ("records.csv", "summary.csv", "summary.md", "summary.tex", "report.html")
TABLES = (
    "overall", "resistance", "comparisons", "timing", "windows", "classes", "ventricular", "confusion", "failures",
    "skipped", "notes", "warnings",
)  # fmt: skip
FIGURES = ("leaderboard", "noise-curves", "records", "speed", "latency")
UNKNOWN_TO_0_1 = ("notes", "warnings", "latency")
UNSEALED = "beatbench " + "0" * 32  # a picture's creator, until `sealed` fills in the hash

_SEAL = re.compile(rb"beatbench ([0-9a-f]{32}).{4}", re.DOTALL)  # in a PNG, the last four bytes are a checksum


def files_of(names: Iterable[str]) -> list[str]:
    """The files of these tables and figures."""
    return [
        f"tables/{name}.{kind}" if name in TABLES else f"figures/{name}.{kind}"
        for name in names
        for kind in (("csv", "md", "tex") if name in TABLES else ("svg", "png"))
    ]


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
        "latency": live,
    } | dict.fromkeys(["comparisons", "records", "speed"], n_detectors > 1)
    ReportFolder(folder).check([*MAIN_FILES, *files_of(name for name in TABLES + FIGURES if applies.get(name, True))])


class ReportFolder:
    """The report in a run folder. A file is listed before it is written, so an interruption disowns none."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._list = folder, folder / FILE_LIST
        has_list = self._list.is_file()
        lines = self._list.read_text("utf-8", "replace").splitlines() if has_list else []
        self._listed = {(line[:64], line[66:]) for line in lines}
        has_report = (folder / "records.csv").is_file() or (folder / "tables/timing.csv").is_file()
        is_unlisted = has_report and not has_list and (folder / "run.sqlite").is_file()
        released = files_of(name for name in TABLES + FIGURES if name not in UNKNOWN_TO_0_1)
        self._unlisted = [*released, *MAIN_FILES] if is_unlisted else []

    def check(self, names: Iterable[str]) -> None:
        """Refuse if anything of the user's stands where one of these files is to go."""
        clashes = list(dict.fromkeys(filter(None, map(self._obstacle, names))))
        if clashes:
            they, are, them = ("it", "is", "it") if len(clashes) == 1 else ("they", "are", "them")
            raise BeatbenchError(
                f"{self._folder}: the report would replace {', '.join(clashes)}, but {they} {are} not beatbench's, or "
                f"changed since it wrote {them}. Move or delete {them}, or choose another folder."
            )

    def write(self, names: list[str], files: Iterable[tuple[str, bytes]]) -> None:
        """Write `files`, whose `names` are known beforehand, and remove what else an earlier report left."""
        self.check(names)
        self._folder.mkdir(parents=True, exist_ok=True)
        self._set_aside_unlisted(names)
        self._remove_others(names)
        lines = []
        with self._list.open("ab", buffering=0) as listing:
            for name, content in files:
                lines.append(f"{_hash(content)}  {name}\n".encode())
                listing.write(b"\n" + lines[-1])  # an interruption may have left half a line
                replace_file(self._folder / name, content)
        replace_file(self._list, b"".join(lines))

    def _obstacle(self, name: str) -> str | None:
        path = self._folder / name
        if os.path.lexists(path):
            return None if self._is_ours(name) or (name in self._unlisted and path.is_file()) else name
        blocked = path.parent != self._folder and os.path.lexists(path.parent) and not path.parent.is_dir()
        return path.parent.name if blocked else None

    def _is_ours(self, name: str) -> bool:
        path = self._folder / name
        return path.is_file() and not path.is_symlink() and (_hash(path.read_bytes()), name) in self._listed

    def _remove_others(self, names: list[str]) -> None:
        """What does not apply to this run would pass for its result."""
        listed = {name for _, name in self._listed}
        for name in files_of(TABLES + FIGURES):
            if name in listed and name not in names:
                if self._is_ours(name):
                    (self._folder / name).unlink()
                elif (self._folder / name).exists():
                    log.warning("%s is from an earlier run. It stays, because it was changed.", self._folder / name)

    def _set_aside_unlisted(self, names: list[str]) -> None:
        """Without a list, as in release 0.1, an edited file cannot be told from the others. So all are kept.

        A table or figure that this report does not replace is taken for ours only if it is there in every format.
        """
        present = [name for name in self._unlisted if (self._folder / name).is_file()]
        moved = [name for name in present if name in names or set(files_of([Path(name).stem])) <= set(present)]
        if moved:
            target = next(path for path in numbered(self._folder / EARLIER_REPORT) if not os.path.lexists(path))
            for name in moved:
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                (self._folder / name).rename(target / name)
            log.warning("The earlier report has no list of its files, so it is kept in %s.", target)


def numbered(path: Path) -> Iterator[Path]:
    """The path, and then the same with -2, -3 and so on."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def replace_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.beatbench-partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sealed(picture: bytes) -> bytes:
    """A PNG, SVG or PDF file whose creator is `UNSEALED`, with the hash of all the rest in place of the zeros."""
    start = picture.index(UNSEALED.encode())
    end = start + len(UNSEALED)
    seal = f"beatbench {_hash(picture[:start] + picture[end + 4 :])[:32]}".encode()
    is_png = picture.startswith(b"\x89PNG")
    after = zlib.crc32(b"tEXtCreator\0" + seal).to_bytes(4, "big") if is_png else picture[end : end + 4]
    return picture[:start] + seal + after + picture[end + 4 :]


def is_free_for_picture(path: Path) -> bool:
    """Whether nothing is there, or only a sealed picture that nobody has changed."""
    if not os.path.lexists(path):
        return True
    content = path.read_bytes() if path.is_file() and not path.is_symlink() else b""
    seal = _SEAL.search(content)
    return seal is not None and _hash(content[: seal.start()] + content[seal.end() :])[:32] == seal[1].decode()


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
