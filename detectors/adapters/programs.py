"""Detectors in any language: `cmd:` programs, `entry:` Challenge entries, and `ann:` files made elsewhere."""

import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.annotations import BEAT_SYMBOLS, with_symbols
from ...datasets.digest import digest
from ...datasets.formats.wfdb.annotation_file import decode_annotations
from ...datasets.record import Positions
from ..plugins.bundle import Bundle, folder_or_archive, python_sources, scratch_folder
from ..plugins.definition import Detector

ENTRY_SETUP_LIMIT_S = 300
SCRIPT_SUFFIXES = (".py", ".sh", ".m", ".r", ".jl", ".js", ".pl", ".rb", ".jar")
Answer = Annotations | Positions


class WritesFiles:
    """Code whose answer is an annotation file."""


@dataclass(frozen=True)
class Command(WritesFiles):
    words: tuple[str, ...]

    def load(self) -> Callable[[Record], Answer]:
        return partial(_run_on_record, self.words, None)


@dataclass(frozen=True)
class Entry(WritesFiles):
    bundle: Bundle = field(repr=False)
    root: str

    def load(self) -> Callable[[Record], Answer]:
        """Run setup.sh, unless another worker on this machine has done so, or has tried and failed."""
        from filelock import FileLock

        place = scratch_folder() / f"entry-{self.bundle.digest()}"
        outcome = place.with_suffix(".outcome")
        with FileLock(place.with_suffix(".lock")):
            if not outcome.exists():
                self.bundle.write(place)
                try:
                    _run(["bash", "setup.sh"], place / self.root, ENTRY_SETUP_LIMIT_S)
                    outcome.write_text("")
                except BeatbenchError as error:
                    outcome.write_text(str(error), "utf-8")
        if failure := outcome.read_text("utf-8"):
            raise BeatbenchError(failure)
        return partial(_run_on_record, ("bash", "next.sh", "{record}"), place / self.root)


@dataclass(frozen=True)
class StoredDetections(WritesFiles):
    """A file per record. Once `path` names one, its `content` travels with it: None if it is missing."""

    path: str
    content: bytes | None = field(default=None, repr=False)
    frame_fs: float | None = None

    def load(self) -> Callable[[Record], Answer]:
        return self._read

    def of(self, database: str, record: str, frame_fs: float | None = None) -> "StoredDetections":
        path = Path(self.path.replace("{db}", database).replace("{record}", record))
        return StoredDetections(str(path), path.read_bytes() if path.is_file() else None, frame_fs)

    def _read(self, record: Record) -> Answer:
        file = self if self.content is not None or "{record}" not in self.path else self.of("", record.name)
        if file.content is None:
            raise BeatbenchError(f"{file.path}: no such file of detections.")
        if Path(file.path).suffix.lower() not in (".csv", ".tsv", ".txt"):
            return _answer(decode_annotations(file.content, file.path, record.fs, frame_fs=file.frame_fs))
        from ...datasets.formats.text.beat_list import read_beat_list

        with tempfile.TemporaryDirectory(dir=scratch_folder()) as folder:
            (copy := Path(folder, Path(file.path).name)).write_bytes(file.content)
            return _answer(read_beat_list(copy, record.fs, n_samples=record.n_samples))


def command(line: str) -> Detector:
    try:
        words = shlex.split(line)
    except ValueError as error:
        raise BeatbenchError(f"cmd:{line}: {str(error).lower()}.") from None
    if not words:
        raise BeatbenchError("cmd: names no program. Write it like 'cmd:gqrs -r {record}'.")
    if (program := shutil.which(words[0])) is None:
        raise BeatbenchError(f"cmd:{line}: no program {words[0]!r} that can be run. Install it, or give its path.")
    # The command runs in a folder of its own, so files that it names must be found from there.
    words = [str(Path(word).absolute()) if _names_file(word, i) else word for i, word in enumerate(words)]
    scripts = [word for word in words[1:] if word.lower().endswith(SCRIPT_SUFFIXES) and Path(word).is_file()]
    imported = [python_sources(Path(script)).digest() for script in scripts if script.endswith(".py")]
    source = digest(*(Path(file).read_bytes() for file in [program, *scripts]), imported)
    return Detector(f"cmd:{line}", f"cmd:{line}", Command(tuple(words)), source, "A program.")


def _names_file(word: str, position: int) -> bool:
    return ("/" in word or position > 0) and len(word) < 250 and Path(word).is_file()


def entry(path: str) -> Detector:
    if not path or not Path(path).expanduser().exists():
        raise BeatbenchError(f"entry:{path}: no such folder or archive.")
    bundle = folder_or_archive(Path(path).expanduser())
    roots = [PurePosixPath(name).parent for name in bundle.files if PurePosixPath(name).name == "next.sh"]
    root = min(roots, key=lambda folder: len(folder.parts), default=PurePosixPath())
    for script in ("next.sh", "setup.sh"):
        if str(root / script) not in bundle.files:
            raise BeatbenchError(f"entry:{path}: has no {script}. An entry needs both setup.sh and next.sh.")
    spec = f"entry:{path}"
    return Detector(spec, spec, Entry(bundle, str(root)), bundle.digest(), "A Challenge 2014 entry.")


def stored(pattern: str) -> Detector:
    if "{record}" not in pattern or set(re.findall(r"\{\w*\}", pattern)) - {"{db}", "{record}"}:
        raise BeatbenchError(f"ann:{pattern}: the path needs {{record}} and may have {{db}}, as in out/{{record}}.qrs.")
    if not (folder := Path(pattern.partition("{")[0] + "x").expanduser().parent).is_dir():
        raise BeatbenchError(f"ann:{pattern}: there is no folder {folder}. Check the path.")
    spec = f"ann:{pattern}"
    return Detector(
        spec, spec, StoredDetections(str(Path(pattern).expanduser().absolute())), "files", "Detections made elsewhere."
    )


def for_record(detector: Detector, database: str, record: str, frame_fs: float | None = None) -> Detector:
    """The detector as it runs on one record. For `ann:` that is the record's file, whose content is then its source."""
    if not isinstance(detector.code, StoredDetections):
        return detector
    file = detector.code.of(database, record, frame_fs)
    return replace(detector, code=file, source=digest(file.content))


def _run_on_record(words: Sequence[str], entry_folder: Path | None, record: Record) -> Answer:
    """Run a program in a private folder with the record's header and signals, and read RECORD.qrs."""
    from ...datasets.formats.wfdb.write import write_record

    name = re.sub(r"[^A-Za-z0-9_]", "_", record.name) or "record"  # all that WFDB allows in a name
    with tempfile.TemporaryDirectory(dir=scratch_folder(), ignore_cleanup_errors=True) as private:
        folder = Path(private)
        if entry_folder:
            shutil.copytree(entry_folder, folder, symlinks=True, dirs_exist_ok=True)
            for suffix in ("qrs", "atr", "ari", "ecg", "hea", "dat"):  # entries often ship records and answers
                (folder / f"{name}.{suffix}").unlink(missing_ok=True)
        try:
            write_record(folder / name, record, fmt=16)
        except BeatbenchError:
            write_record(folder / name, record, fmt=32)
        _run([word.replace("{record}", name) for word in words], folder)
        if not (folder / f"{name}.qrs").is_file():
            raise BeatbenchError(f"the program ended without writing {name}.qrs.")
        return _answer(decode_annotations((folder / f"{name}.qrs").read_bytes(), f"{name}.qrs", record.fs))


def _run(words: Sequence[str], folder: Path, limit: float | None = None) -> None:
    label = words[1] if words[0] == "bash" and len(words) > 1 else Path(words[0]).name
    with tempfile.TemporaryFile() as log:  # not a pipe, which a process left in the background would hold open
        try:
            done = subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=limit)
        except subprocess.TimeoutExpired:
            raise BeatbenchError(f"{label} took more than {limit:g} s.") from None
        except OSError as error:
            raise BeatbenchError(f"{label} cannot be started: {error.strerror}.") from None
        if done.returncode:
            log.seek(max(0, log.seek(0, 2) - 300))
            said = " ".join(log.read().decode(errors="replace").split())
            raise BeatbenchError(f"{label} exited with status {done.returncode}" + (f": {said}" if said else "."))


def _answer(annotations: Annotations) -> Answer:
    """A file must give each beat some label, so one with nothing but `N` counts as unlabelled."""
    scored = with_symbols(annotations, BEAT_SYMBOLS + "![]")
    return scored.samples if (scored.symbols == "N").all() else scored
