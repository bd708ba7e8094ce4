"""Files that are sent along with a detector, so that it also runs on a machine that does not have them."""

import ast
import contextlib
import importlib.util
import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO

from ...datasets import BeatbenchError
from ...datasets.digest import digest

SCRATCH_VARIABLE = "BEATBENCH_SCRATCH"
MAX_BYTES = 2**30


@dataclass(frozen=True)
class Bundle:
    """File contents by relative path, the names of those that are executable, and folders, which may be empty."""

    files: Mapping[str, bytes]
    executable: frozenset[str] = frozenset()
    folders: frozenset[str] = frozenset()

    def digest(self) -> str:
        contents = (part for name in sorted(self.files) for part in (name, self.files[name]))
        return digest(*contents, sorted(self.executable), sorted(self.folders))

    def is_in(self, folder: Path) -> bool:
        return all(
            (folder / name).is_file() and (folder / name).read_bytes() == self.files[name] for name in self.files
        )

    def write(self, folder: Path) -> None:
        for name in self.folders:
            (folder / name).mkdir(parents=True, exist_ok=True)
        for name, data in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
            if name in self.executable:
                (folder / name).chmod(0o755)


def scratch_folder() -> Path:
    """A folder that lasts as long as the run: the supervisor's if there is one, else this process's own."""
    return Path(os.environ.get(SCRATCH_VARIABLE) or _own_scratch().name)


@cache
def _own_scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="beatbench-")


def python_sources(start: Path) -> Bundle:
    """A Python file or package, and the files and packages beside it that it imports, directly or not."""
    folder, files, waiting = start.parent, {}, [start]
    while waiting:
        found = waiting.pop()
        for path in sorted(found.rglob("*.py")) if found.is_dir() else [found]:
            name = path.relative_to(folder).as_posix()
            if name not in files:
                files[name] = path.read_bytes()
                if not is_installed(start):
                    _drop_old_bytecode(path)
                    waiting += _imported_neighbours(files[name], folder)
    return Bundle(files)


def _drop_old_bytecode(source: Path) -> None:
    """Python dates its bytecode in whole seconds, so it can miss a quick edit and run other code than we hash."""
    with contextlib.suppress(OSError):
        bytecode = Path(importlib.util.cache_from_source(str(source)))
        if bytecode.stat().st_mtime_ns <= source.stat().st_mtime_ns:
            bytecode.unlink()


def is_installed(path: Path) -> bool:
    return bool({"site-packages", "dist-packages"} & set(path.parts))


def imported_names(source: bytes) -> set[str]:
    """The top-level modules that Python source imports, wherever in it."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return set()  # importing the file will say what is wrong with it
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {module.partition(".")[0] for module in modules}


def _imported_neighbours(source: bytes, folder: Path) -> Iterator[Path]:
    for top in imported_names(source) - {"beatbench"}:
        if (folder / f"{top}.py").is_file():
            yield folder / f"{top}.py"
        elif (folder / top).is_dir() and any((folder / top).glob("*.py")):
            yield folder / top


def files_at(path: Path, start: Path) -> dict[str, bytes]:
    """The content of a file, or of all files in a folder, by path from `start`."""
    try:
        if path.is_file():
            return {path.relative_to(start).as_posix(): path.read_bytes()}
    except OSError as error:
        raise BeatbenchError(f"{path}: cannot be read ({error.strerror}).") from None
    return {(path / name).relative_to(start).as_posix(): data for name, data in folder_or_archive(path).files.items()}


def folder_or_archive(path: Path) -> Bundle:
    """All files of a folder, a zip or a tar archive. A name that would lead outside it is refused."""
    import tarfile
    import zipfile

    files, executable, folders, size = {}, set(), set(), 0
    try:
        for name, mode, data in _members(path):
            if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
                raise BeatbenchError(f"{path}: the name {name!r} leads outside the archive. Create the archive again.")
            if data is None:
                folders.add(str(PurePosixPath(name)))
                continue
            if (size := size + len(data)) > MAX_BYTES:
                raise BeatbenchError(f"{path}: holds more than 1 GB. Keep recordings and results out of it.")
            files[str(PurePosixPath(name))] = data
            if mode & 0o100:
                executable.add(str(PurePosixPath(name)))
    except (OSError, EOFError, KeyError, tarfile.TarError, zipfile.BadZipFile) as error:
        reason = str(error).splitlines()[0].rstrip(":")
        raise BeatbenchError(f"{path}: cannot be read as a folder, a zip or a tar archive ({reason}).") from None
    return Bundle(files, frozenset(executable), frozenset(folders))


def _members(path: Path) -> Iterator[tuple[str, int, bytes | None]]:
    """Each member's name, mode and content, which is None for a folder."""
    import tarfile
    import zipfile

    if path.is_dir():
        for file in sorted(path.rglob("*")):
            relative = file.relative_to(path)
            if (file.is_file() or file.is_dir()) and not {".git", "__pycache__"} & set(relative.parts):
                yield relative.as_posix(), file.stat().st_mode, None if file.is_dir() else _limited(file.open("rb"))
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            for item in archive.infolist():
                yield item.filename, item.external_attr >> 16, None if item.is_dir() else _limited(archive.open(item))
    else:
        with tarfile.open(path) as tar:
            for member in tar:
                if member.isdir():
                    yield member.name, member.mode, None
                elif (content := tar.extractfile(member)) is not None:  # a link resolves within the archive, or fails
                    yield member.name, member.mode, _limited(content)


def _limited(stream: IO[bytes]) -> bytes:
    with stream:
        return b"".join(islice(iter(lambda: stream.read(2**20), b""), MAX_BYTES // 2**20 + 1))
