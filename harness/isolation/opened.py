"""Notice a plugin that opens the reference beats, as it can in a folder that holds them."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from ...datasets import BeatbenchError

READ_THE_REFERENCE = "which holds the reference beats"

_listening: list[list[tuple[str, int]]] = []


@contextlib.contextmanager
def files_read(record: str) -> Iterator[list[str]]:
    """On leaving, the list holds the files named after the record that Python has read, and has not written."""
    _listen()
    read: list[str] = []
    opened: list[tuple[str, int]] = []
    _listening.append(opened)
    try:
        yield read
    finally:
        _listening.pop()
    written = {path for path, flags in opened if flags & (os.O_CREAT | os.O_WRONLY)}
    read += {path for path, _ in opened if path not in written and Path(path).name.startswith(record)}


def reference_note(files: Iterable[str], record: str, annotator: str | None) -> str:
    """A note if one of the files holds the reference beats of a recording with this name."""
    from ...datasets.formats.recordings import find_recording
    from ...datasets.formats.references import find_reference

    for file in map(Path, files):
        with contextlib.suppress(BeatbenchError):
            recording = find_recording(file.with_name(record))
            if file == (find_reference(recording, annotator) or recording):
                return f"opened {file.name}, {READ_THE_REFERENCE}, so its score is not valid."
    return ""


@cache
def _listen() -> None:
    """An audit hook cannot be removed, so a process gets only one."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _listening and not isinstance(arguments[0], int):
            path, _, flags = arguments
            with contextlib.suppress(OSError):
                _listening[-1].append((os.path.abspath(os.fsdecode(path)), flags))  # noqa: PTH100 (quicker than Path)

    sys.addaudithook(hook)
