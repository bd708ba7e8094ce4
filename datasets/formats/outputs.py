"""Where a command may write. It replaces a file only if that is an earlier result of the same kind."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import BeatbenchError, warn
from .files import SUFFIXES, first_file, is_file, record_name
from .references import find_reference, reference_names
from .wfdb.header import read_header

_OF_RECORDINGS = (".hea", ".dat", ".mat", ".edf", ".bdf", ".rec", ".atr", ".ari", ".ecg")
_START_BYTES = 2**16


def check_output(
    out: Path, option: str, recording: Path | None, is_ours: Callable[[bytes], bool], inputs: Iterable[Path] = ()
) -> None:
    """Refuse to write over a user's file, or a file that would be read in place of a recording or its reference.

    `is_ours` tells from a file's first and last bytes whether the command wrote it. `inputs` are other files it reads.
    """
    remedy = f"Change {option}."
    if out.is_dir():
        raise BeatbenchError(f"{out}: is a folder; the name of a file is needed. {remedy}")
    if out.name.lower().endswith(".ignore.csv") or out.name.lower() == "subjects.csv":
        raise BeatbenchError(f"{out}: a file of this name describes recordings, and is not replaced or made. {remedy}")
    if not is_file(out):
        refuse_hiding(out, option)
        for other in _recordings_beside(out):
            if _rank(out, reference_names(other, None)) >= 0 and find_reference(other, None) is None:
                warn(f"{out}: by its name, it will be taken for the reference beats of {other.name}.")
        return
    used = [*inputs, *([] if recording is None else files_of(recording))]
    if any(is_file(file) and out.samefile(file) for file in used):
        raise BeatbenchError(f"{out}: is the recording, its reference or another input, and is not replaced. {remedy}")
    if out.suffix.lower() in _OF_RECORDINGS or _is_a_reference(out):
        raise BeatbenchError(f"{out}: looks like a recording or its reference, and is not replaced. {remedy}")
    with out.open("rb") as file:
        start = file.read(_START_BYTES)
        file.seek(max(len(start), file.seek(0, 2) - _START_BYTES))
        if start and not is_ours(start + file.read()):
            raise BeatbenchError(f"{out}: was not written by this command, and is not replaced. {remedy} Or delete it.")


def files_of(recording: Path) -> list[Path]:
    """The recording's own files, and its reference."""
    files = [recording, *filter(None, [find_reference(recording, None)])]
    if recording.suffix.lower() == ".hea":
        with suppress(BeatbenchError):
            files += [recording.parent / name for name in read_header(recording).files]
    return files


def refuse_hiding(out: Path, option: str) -> None:
    """Refuse a new file that would be found before a recording beside it, or before its reference."""
    for recording in _recordings_beside(out):
        rivals = [record_name(recording) + suffix for suffix in SUFFIXES]
        references = list(reference_names(recording, None))
        for file, names in ((recording, rivals), (find_reference(recording, None), references)):
            if file and 0 <= _rank(out, names) < _rank(file, names):
                raise BeatbenchError(f"{out}: would from then on be read in place of {file.name}. Change {option}.")


def _rank(file: Path, names: Iterable[str]) -> int:
    """The place of the file's name among those that are tried in turn, or -1."""
    return next((i for i, name in enumerate(names) if Path(name).name.lower() == file.name.lower()), -1)


def _recordings_beside(file: Path) -> list[Path]:
    """Those whose name the file's name starts with."""
    stems = [file.name[:i] for i in range(1, len(file.name))]
    beside = (first_file([f"{file.parent}/{stem}{suffix}"]) for stem in stems for suffix in SUFFIXES)
    return [other for other in beside if other and other != file]


def _is_a_reference(file: Path) -> bool:
    return any(find_reference(recording, None) == file for recording in _recordings_beside(file))
