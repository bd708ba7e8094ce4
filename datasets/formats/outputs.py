"""Where a command may write. It replaces a file only if that is an earlier result of the same kind."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import BeatbenchError
from .files import SUFFIXES, is_file, record_name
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
    if recording is not None and (hidden := _hidden_by(out, recording)):
        raise BeatbenchError(f"{out}: would from then on be read in place of {hidden.name}. {remedy}")
    if not is_file(out):
        return
    used = [*inputs, *([] if recording is None else _files_of(recording))]
    if any(is_file(file) and out.samefile(file) for file in used):
        raise BeatbenchError(f"{out}: is the recording, its reference or another input, and is not replaced. {remedy}")
    if out.suffix.lower() in _OF_RECORDINGS or _is_a_reference(out):
        raise BeatbenchError(f"{out}: looks like a recording or its reference, and is not replaced. {remedy}")
    with out.open("rb") as file:
        start = file.read(_START_BYTES)
        file.seek(max(len(start), file.seek(0, 2) - _START_BYTES))
        if start and not is_ours(start + file.read()):
            raise BeatbenchError(f"{out}: was not written by this command, and is not replaced. {remedy} Or delete it.")


def _files_of(recording: Path) -> list[Path]:
    files = [recording, *filter(None, [find_reference(recording, None)])]
    if recording.suffix.lower() == ".hea":
        with suppress(BeatbenchError):
            files += [recording.parent / name for name in read_header(recording).files]
    return files


def _hidden_by(out: Path, recording: Path) -> Path | None:
    """The recording or its reference, if a new file `out` would be found first."""
    if out.exists() or out.parent.resolve() != recording.parent.resolve():
        return None
    rivals = [record_name(recording) + suffix for suffix in SUFFIXES]
    references = [Path(name).name for name in reference_names(recording, None)]
    for file, names in ((recording, rivals), (find_reference(recording, None), references)):
        order = [name.lower() for name in names]
        if file and out.name.lower() in order and order.index(out.name.lower()) < order.index(file.name.lower()):
            return file
    return None


def _is_a_reference(file: Path) -> bool:
    """Whether it is the reference of any recording beside it."""
    stems = [file.name[:i] for i in range(1, len(file.name))]
    beside = (file.with_name(stem + suffix) for stem in stems for suffix in SUFFIXES)
    return any(find_reference(other, None) == file for other in beside if other != file and is_file(other))
