"""Detectors in any language: `cmd:` and `pipe:` programs, Challenge entries, and `ann:` files made elsewhere."""

import contextlib
import json
import os
import re
import shutil
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath

from ...datasets import BeatbenchError, Record
from ...datasets.annotations import BEAT_SYMBOLS, with_symbols
from ...datasets.digest import digest
from ...datasets.errors import BeatbenchWarning
from ...datasets.formats.beats import read_beats
from ...datasets.formats.reading import Timebase
from ...datasets.record import ecg_channels
from ..plugins.bundle import Bundle, folder_or_archive, python_sources, scratch_folder
from ..plugins.definition import Detector
from ..plugins.dependencies import dependencies
from ..plugins.output import DetectorOutput
from ..plugins.watching import stamps_of
from .launch import Ending, find_program, private_folder, run, split_command
from .pipe import Pipe

ENTRY_SETUP_LIMIT_S = 300


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]

    def load(self) -> Callable[[Record], DetectorOutput]:
        return self._run_on

    def _run_on(self, record: Record) -> DetectorOutput:
        with private_folder() as private:
            name = _write_for_program(record, Path(private))
            ended = run([word.replace("{record}", name) for word in self.words], Path(private))
            if ended.status:
                raise ended.failure()
            return _written_output(Path(private, f"{name}.qrs"), record, ended)


@dataclass(frozen=True)
class Entry:
    bundle: Bundle = field(repr=False)
    root: str

    def load(self) -> Callable[[Record], DetectorOutput]:
        """Run setup.sh, unless another worker on this machine has done so, or has tried and failed."""
        from filelock import FileLock

        place = scratch_folder() / f"entry-{self.bundle.digest()}"
        with FileLock(place.with_suffix(".lock")):
            if not (outcome := place / "setup.json").exists():
                self.bundle.write(place / "entry")
                (place / "home").mkdir(exist_ok=True)
                ended = run([_bash(), "setup.sh"], place / "entry" / self.root, place / "home", ENTRY_SETUP_LIMIT_S)
                ended.raise_if_stopped()
                outcome.write_text(json.dumps(asdict(ended)))
        setup = Ending(**json.loads(outcome.read_text()))
        if setup.status is None:
            raise BeatbenchError(f"setup.sh took more than {ENTRY_SETUP_LIMIT_S} s.")
        return partial(self._run_on, place, setup)

    def _run_on(self, place: Path, setup: Ending, record: Record) -> DetectorOutput:
        """As in the Challenge, each record starts from what setup.sh left, and only the annotation file counts."""
        with private_folder() as private:
            folder = shutil.copytree(place / "entry" / self.root, Path(private, "entry"), symlinks=True)
            home = shutil.copytree(place / "home", Path(private, "home"), symlinks=True)
            name = _write_for_program(record, folder)
            ended = run([_bash(), "next.sh", name], folder, home)
            ended.raise_if_stopped()
            return _written_output(folder / f"{name}.qrs", record, ended, setup)


@dataclass(frozen=True)
class StoredDetections:
    """A file per record. Once `path` names one, its `content` travels with it: None if it cannot be read."""

    path: str
    content: bytes | None = field(default=None, repr=False)
    timebase: Timebase | None = None
    beat_unit: str | None = None
    is_filled_in: bool = field(default=False, repr=False)

    def load(self) -> Callable[[Record], DetectorOutput]:
        return self._read

    def of(self, database: str, record: str, timebase: Timebase | None = None) -> "StoredDetections":
        if "{db}" in self.path and not database:
            raise BeatbenchError(
                f"ann:{self.path}: {record} is in no database that could stand for {{db}}. Spell it out."
            )
        path, content = Path(self.path.replace("{db}", database).replace("{record}", record)), None
        with contextlib.suppress(OSError):
            content = path.read_bytes()
        return replace(self, path=str(path), content=content, timebase=timebase, is_filled_in=True)

    def _read(self, record: Record) -> DetectorOutput:
        file = self if self.is_filled_in else self.of("", record.name)
        if file.content is None:
            raise BeatbenchError(f"{file.path}: no such file of detections, or it cannot be read.")
        return _file_output(file.path, file.content, record, file.timebase, file.beat_unit)


def command(line: str) -> Detector:
    return _program("cmd", line, Command, "cmd:gqrs -r {record}")


def pipe(line: str) -> Detector:
    return _program("pipe", line, Pipe, "pipe:./detector {fs}")


def _program(prefix: str, line: str, kind: type[Command | Pipe], example: str) -> Detector:
    spec = f"{prefix}:{line}"
    try:
        words = split_command(line)
    except ValueError as error:
        raise BeatbenchError(f"{spec}: {str(error).lower()}.") from None
    if not words:
        raise BeatbenchError(f"{prefix}: names no program. Write it like '{example}'.")
    program = find_program(words[0])
    if program is None:
        raise BeatbenchError(f"{spec}: no program {words[0]!r} that can be run. Install it, or give its path.")
    # The command runs in a folder of its own, so files that it names must be found from there.
    if "/" in words[0] or os.name == "nt":
        words[0] = str(Path(program).absolute())
    files = [Path(program)]
    for place, word in enumerate(words[1:], 1):
        option, value = word.split("=", 1) if word.startswith("-") and "=" in word else ("", word)
        if len(value) < 250 and (file := Path(value).absolute()).is_file():
            words[place] = f"{option}={file}" if option else str(file)
            files += [file] * (file.suffix != ".log")
    scripts: dict[str, bytes] = {}
    watched = list(files)
    for script in [file for file in files if file.suffix == ".py"]:
        found = python_sources(script).files
        scripts |= found
        watched += [script.parent / name for name in found]
    imports = dependencies(sources=scripts)
    stamps = stamps_of([*watched, *imports.files])
    source = digest(*(file.read_bytes() for file in files), Bundle(scripts).digest(), imports.digest())
    return Detector(spec, spec, kind(tuple(words)), source, "A program.", watched=stamps)


def entry(path: str) -> Detector:
    if not path or not Path(path).expanduser().exists():
        raise BeatbenchError(f"entry:{path}: no such folder or archive.")
    bundle = folder_or_archive(Path(path).expanduser())
    roots = [PurePosixPath(name).parent for name in bundle.files if PurePosixPath(name).name == "next.sh"]
    root = min(roots, key=lambda folder: len(folder.parts), default=PurePosixPath())
    for script in ("next.sh", "setup.sh"):
        if str(root / script) not in bundle.files:
            raise BeatbenchError(f"entry:{path}: has no {script}. An entry needs both setup.sh and next.sh.")
    _bash()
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


def for_record(detector: Detector, database: str, record: str, timebase: Timebase | None = None) -> Detector:
    """The detector as it runs on one record. For `ann:` that is the record's file, whose content is then its source."""
    if not isinstance(detector.code, StoredDetections):
        return detector
    file = detector.code.of(database, record, timebase)
    return replace(detector, code=file, source=digest(file.content, repr(timebase)))


def _bash() -> str:
    found = find_program("bash")
    if found is None:
        raise BeatbenchError(
            "entry: needs bash for an entry's scripts, and there is none on the PATH. On Windows, work inside WSL, or "
            "put the bin folder of Git for Windows on the PATH."
        )
    return found


def _write_for_program(record: Record, folder: Path) -> str:
    """Write the header and the signals, with the lead chosen by `--ecg` as the first ECG. Returns the name used."""
    from ...datasets.formats.wfdb.write import write_record

    name = re.sub(r"[^A-Za-z0-9_]", "_", record.name) or "record"  # all that WFDB allows in a name
    for suffix in ("qrs", "atr", "ari", "ecg", "hea", "dat"):  # entries often ship records and answers
        (folder / f"{name}.{suffix}").unlink(missing_ok=True)
    if any(channel.kind == "ecg" for channel in record.channels):
        leads = iter(ecg_channels(record))
        record = replace(record, channels=[next(leads) if one.kind == "ecg" else one for one in record.channels])
    try:
        write_record(folder / name, record, fmt=16)
    except BeatbenchError:
        write_record(folder / name, record, fmt=32)
    return name


def _written_output(file: Path, record: Record, ended: Ending, setup: Ending | None = None) -> DetectorOutput:
    failed_setup = [setup] if setup and setup.status else []
    try:
        if not file.is_file():
            raise BeatbenchError(f"the program ended without writing {file.name}.")
        output = _file_output(file.name, file.read_bytes(), record)
    except BeatbenchError as error:
        before = "".join(f" {script.in_full()} Then" for script in failed_setup)
        raise ended.failure(f"{error}{before}") from None
    notes = [script.in_brief() for script in [*failed_setup, ended] if script.status]
    return replace(output, note="; ".join(filter(None, [*notes, output.note])), seconds=ended.seconds)


def _file_output(
    name: str, content: bytes, record: Record, timebase: Timebase | None = None, beat_unit: str | None = None
) -> DetectorOutput:
    """A file must give each beat some label, so one with nothing but `N` counts as unlabelled."""
    base = timebase or Timebase(record.fs)
    with warnings.catch_warnings(record=True, action="always", category=BeatbenchWarning) as caught:
        marks = read_beats(
            name, content, record.fs, frame_fs=base.frame_fs, n_samples=record.n_samples, beat_unit=beat_unit,
            origins=base.origins,
        )  # fmt: skip
    scored = with_symbols(marks, BEAT_SYMBOLS + "![]")
    note = " ".join(str(warning.message) for warning in caught or [])
    return DetectorOutput(scored.samples if (scored.symbols == "N").all() else scored, note, marks)
