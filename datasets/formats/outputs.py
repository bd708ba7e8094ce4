"""Safe writing for all commands. A file is replaced only if beatbench wrote it, and then whole or not at all.

A single file shows by its content who wrote it. A folder of results keeps a list of its files and their hashes.
"""

import errno
import hashlib
import json
import logging
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from ..errors import BeatbenchError
from .files import MAX_BEAT_FILE_BYTES, SUFFIXES, first_file, is_file, record_name
from .references import find_reference, reference_names
from .wfdb.header import read_header
from .wfdb.published import sha256

FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")

log = logging.getLogger(__name__)


class Unwritable(BeatbenchError):
    """A file cannot be written, or must not be."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write a file into a message that names it."""
    try:
        yield
    except OSError as error:
        remedy = "Choose another place"
        if error.errno in FULL:
            remedy = "Free some space, or choose another place"
        elif isinstance(error, PermissionError):
            remedy = "Close it if another program has it open, or choose another place"
        raise Unwritable(f"{path}: cannot be written ({error.strerror}). {remedy}.") from None


@contextmanager
def created(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file, which takes the place of `path` once it is complete."""
    with writing(path):
        if path.exists() and not path.is_file():  # a device or a pipe must stay what it is
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".beatbench-{os.urandom(6).hex()}")
        try:
            with temporary.open("xb") as file:
                yield file
            if target.exists():
                target.open("ab").close()  # a rename alone would ignore that the file is read-only
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def replace_file(path: Path, content: bytes) -> None:
    with created(path) as file:
        file.write(content)


def append_to_all(additions: Mapping[Path, str]) -> None:
    """Append a text to each file, or else leave all as they were. A rename would lose what others append meanwhile."""
    with ExitStack() as undo:
        for path, text in additions.items():
            with writing(path):
                size = path.stat().st_size if path.exists() else None
                with path.open("a", encoding="utf-8", errors="replace") as file:
                    undo.callback(_restore, path, size)
                    file.write(text)
        undo.pop_all()


def _restore(path: Path, size: int | None) -> None:
    with suppress(OSError):
        if size is None:
            path.unlink()
        else:
            os.truncate(path, size)


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    return f"'{text}" if _FORMULA.match(text) else text


def numbered(path: Path) -> Iterator[Path]:
    """The path, and then the same with -2, -3 and so on."""
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def check_output(out: Path, option: str, is_ours: Callable[[bytes], bool], inputs: Iterable[Path] = ()) -> None:
    """Refuse to write over a user's file, or to make one that would be read in place of a recording or its reference.

    `is_ours` tells from a file's content whether the command wrote it. `inputs` are the files that the command reads.
    """
    if out.is_dir():
        raise Unwritable(f"{out}: is a folder; the name of a file is needed. Change {option}.")
    if out.name.lower().endswith(".ignore.csv") or out.name.lower() == "subjects.csv":
        raise Unwritable(f"{out}: is not replaced or made, since this name is reserved. Change {option}.")
    refuse_input(out, inputs)
    if not is_file(out):
        _refuse_hiding(out, option)
    elif not is_replaceable(out, is_ours):
        raise _in_the_way(f"{out}: is not replaced, since that would overwrite a file", f"change {option}")


def is_replaceable(path: Path, is_ours: Callable[[bytes], bool]) -> bool:
    """Whether nothing is there, or an empty file, or one of ours."""
    if not is_file(path):
        return not os.path.lexists(path)
    size = path.stat().st_size
    return size == 0 or (size <= MAX_BEAT_FILE_BYTES and is_ours(path.read_bytes()))


def refuse_input(out: Path, inputs: Iterable[Path]) -> None:
    if is_file(out) and any(is_file(file) and out.samefile(file) for file in inputs):
        raise Unwritable(f"{out}: is not replaced, since that would overwrite an input. Choose another name.")


def _in_the_way(what: str, alternative: str) -> Unwritable:
    return Unwritable(f"{what} that this command did not write, or that has changed since. Move it, or {alternative}.")


class OutputFolder:
    """A folder of results. A file is listed before it is written, so it stays ours after an interruption."""

    def __init__(self, folder: Path, list_name: str) -> None:
        self.folder, self.list_file = folder, folder / list_name
        text = self.list_file.read_text("utf-8", "replace") if self.list_file.is_file() else ""
        self._hashes = {(name, value) for value, name in re.findall(r"(?m)^(\w{64})  (.+)", text)}
        for name, value in re.findall(r'(?m)^(".+"): "(\w{64})"', text):  # as `ec57` of release 0.2 wrote them
            with suppress(ValueError):
                self._hashes.add((json.loads(name), value))
        self.listed = sorted({name for name, _ in self._hashes})

    def check(self, names: Iterable[str]) -> None:
        """Refuse if anything of the user's stands where one of these files is to go."""
        clashes = dict.fromkeys(filter(None, map(self._obstacle, names)))
        if clashes:
            raise _in_the_way(f"{self.folder}: would replace {', '.join(clashes)}, something", "choose another folder")

    def write(self, names: list[str], files: Iterable[tuple[str, bytes]], outdated: Iterable[str]) -> None:
        """Write `files`, whose `names` are known beforehand. The other `outdated` ones would pass for new, and go."""
        self.check(names)
        with writing(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            for name in set(outdated).intersection(self.listed).difference(names):
                self._remove(name)
        lines = []
        for name, content in files:
            lines.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n".encode())
            with writing(self.list_file), self.list_file.open("ab") as listing:
                listing.write(b"\n" + lines[-1])  # an interruption may have left half a line
            replace_file(self.folder / name, content)
        replace_file(self.list_file, b"".join(lines))

    def set_aside(self, names: Iterable[str]) -> None:
        """Keep files of release 0.1, which had no list: an edited one cannot be told from the others."""
        target = next(path for path in numbered(self.folder / "earlier-report") if not os.path.lexists(path))
        for name in names:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).rename(target / name)
        if target.exists():
            log.warning("The earlier report has no list of its files, so it is kept in %s.", target)

    def _obstacle(self, name: str) -> str | None:
        for parent in Path(name).parents[:-1]:
            if os.path.lexists(self.folder / parent) and not (self.folder / parent).is_dir():
                return parent.as_posix()
        return name if os.path.lexists(self.folder / name) and not self._is_ours(name) else None

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        return path.is_file() and not path.is_symlink() and (name, sha256(path)) in self._hashes

    def _remove(self, name: str) -> None:
        path = self.folder / name
        if self._is_ours(name) and path.resolve().is_relative_to(self.folder.resolve()):
            path.unlink()
            with suppress(OSError):  # only empty folders go
                for parent in Path(name).parents[:-1]:
                    (self.folder / parent).rmdir()
        elif path.exists():
            log.warning("%s is from an earlier run. It stays, because it was changed.", path)


def files_of(recording: Path | None) -> list[Path]:
    """The recording's own files, and its reference. A synthetic one has none."""
    if recording is None:
        return []
    files = [recording, *filter(None, [find_reference(recording, None)])]
    if recording.suffix.lower() == ".hea":
        with suppress(BeatbenchError):
            files += [recording.parent / name for name in read_header(recording).files]
    return files


def _refuse_hiding(out: Path, option: str) -> None:
    """Refuse a new file that would be found before a recording beside it, or before its reference."""
    for recording in _recordings_beside(out):
        rivals = [record_name(recording) + suffix for suffix in SUFFIXES]
        references = list(reference_names(recording, None))
        for file, names in ((recording, rivals), (find_reference(recording, None), references)):
            if file and 0 <= _rank(out, names) < _rank(file, names):
                raise Unwritable(f"{out}: would from then on be read in place of {file.name}. Change {option}.")


def _rank(file: Path, names: Iterable[str]) -> int:
    """The place of the file's name among those that are tried in turn, or -1."""
    return next((i for i, name in enumerate(names) if Path(name).name.lower() == file.name.lower()), -1)


def _recordings_beside(file: Path) -> list[Path]:
    """Those whose name the file's name starts with."""
    stems = [file.name[:i] for i in range(1, len(file.name))]
    beside = (first_file([f"{file.parent}/{stem}{suffix}"]) for stem in stems for suffix in SUFFIXES)
    return [other for other in beside if other and other != file]


def recording_of_reference(file: Path) -> Path | None:
    """The recording beside a file whose reference that file is, or would be if it were made."""
    for recording in _recordings_beside(file):
        if _rank(file, reference_names(recording, None)) >= 0 and find_reference(recording, None) in (file, None):
            return recording
    return None
