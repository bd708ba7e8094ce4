"""Start a user's program, and say how it ended."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ...datasets import BeatbenchError
from ..plugins.bundle import scratch_folder
from ..plugins.failures import STOP_SIGNALS, Stopped

_KEPT_BYTES = 600  # of a failing program's output, from its start and from its end
_SEARCHED_BYTES = 2**20
_LINE_BYTES = 250
# What a line that names the cause looks like, the surest kind first.
_COMPLAINTS = (
    re.compile(rb"^\s*[\w.]{0,80}(error|exception|fatal)[\w ]{0,40}:", re.IGNORECASE),
    re.compile(rb"error|fatal|exception|not found|undefined|no such|cannot|can't", re.IGNORECASE),
)
# Octave follows each error with `error: called from`, and Python quotes its source.
_NO_CAUSE = re.compile(rb"called from|warning:|ignoring const execution_exception|^\s+(raise|File) ", re.IGNORECASE)
# Where programs keep settings and caches if not in HOME.
_HOME_VARIABLES = ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME", "OCTAVE_HISTFILE")


@dataclass(frozen=True)
class Ending:
    """How a program ended. `status` is None if it ran out of time, and minus the signal's number if one ended it."""

    program: str
    status: int | None
    output: str
    seconds: float

    def in_brief(self) -> str:
        return f"{self.program} exited with status {self.status}"

    def in_full(self) -> str:
        return f"{self.in_brief()}: {self.output}" if self.output else f"{self.in_brief()}."

    def failure(self, before: str = "") -> BeatbenchError:
        """The error to raise. A shell reports a signal that ended its command as 128 plus the signal's number."""
        stopped = any(self.status in (-number, 128 + number) for number in STOP_SIGNALS)
        kind = Stopped if stopped else BeatbenchError
        return kind(f"{before} {self.in_full()}".strip())

    def raise_if_stopped(self) -> None:
        if self.status and -self.status in STOP_SIGNALS:
            raise self.failure()


def split_command(line: str) -> list[str]:
    """The words of a command line. On Windows a backslash belongs to a path, and escapes nothing."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""
    return list(lexer)


def find_program(name: str) -> str | None:
    """Like `shutil.which`, which before Python 3.12 adds no `.exe` or `.bat` to a name with a folder."""
    suffixes = os.environ.get("PATHEXT", "").split(";") if os.name == "nt" else []
    for suffix in [*suffixes, ""]:
        found = shutil.which(name + suffix.lower())
        if found:
            return found
    return None


def private_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(dir=scratch_folder(), ignore_cleanup_errors=True)


@contextlib.contextmanager
def started(
    words: Sequence[str], folder: Path, home: Path | None = None, **streams: Any
) -> Iterator["subprocess.Popen[bytes]"]:
    """The running program. It is ended on leaving."""
    environment = {"PYTHONIOENCODING": "utf-8", **os.environ}  # on Windows, a script could else not print σ
    if home:
        environment = {key: environment[key] for key in environment if key not in _HOME_VARIABLES} | {"HOME": str(home)}
    if "WFDB" in environment:  # or the library might find the user's own, clean copy of the record first
        environment["WFDB"] = f". {environment['WFDB']}"
    try:
        process = subprocess.Popen(words, cwd=folder, env=environment, **streams)
    except OSError as error:
        raise BeatbenchError(f"{Path(words[0]).name} cannot be started: {error.strerror}.") from None
    with process:
        try:
            yield process
        finally:
            process.kill()


def run(words: Sequence[str], folder: Path, home: Path | None = None, limit: float | None = None) -> Ending:
    program = Path(words[0])
    name = words[1] if program.stem == "bash" and len(words) > 1 else program.name
    with tempfile.TemporaryFile() as log:  # not a pipe, which a process left in the background would hold open
        began, status = time.perf_counter(), None
        with (
            started(words, folder, home, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as process,
            contextlib.suppress(subprocess.TimeoutExpired),
        ):
            status = process.wait(limit)
        seconds = time.perf_counter() - began
        return Ending(name, status, excerpt(log), seconds)


def excerpt(log: IO[bytes]) -> str:
    """The start and the end of the output, and then its first error: where a message is shortened, its end is kept."""
    text = _both_ends(log, _KEPT_BYTES)
    cause = _first_error(_both_ends(log, _SEARCHED_BYTES).splitlines())
    if not text.rstrip().endswith(cause):
        text += b" [first error] " + cause
    return " ".join(text.decode(errors="replace").split())


def _both_ends(log: IO[bytes], n_bytes: int) -> bytes:
    size = log.seek(0, os.SEEK_END)
    log.seek(0)
    if size <= 2 * n_bytes:
        return log.read()
    start = log.read(n_bytes)
    log.seek(size - n_bytes)
    return start + b"\n[...]\n" + log.read()


def _first_error(lines: Sequence[bytes]) -> bytes:
    for complaint in _COMPLAINTS:
        for line in lines:
            if complaint.search(line) and not _NO_CAUSE.search(line):
                return line.strip()[:_LINE_BYTES]
    return b""
