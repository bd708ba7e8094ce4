"""Fill the cache. A file is written aside, verified and then moved into place, so what is in the cache is whole."""

import hashlib
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from filelock import FileLock

from ..errors import BeatbenchError
from ..formats.files import MAX_BEAT_FILE_BYTES, MAX_HEADER_BYTES, DamagedFile, inner_name, read_bytes, read_record_list
from ..formats.wfdb.annotation_file import decode_annotations
from ..formats.wfdb.header import parse_header, read_header
from ..formats.wfdb.signal_file import read_signal_file
from .mirror import Mirror, Missing, TransferFailed, Unreachable, cache_folder

PARALLEL = 4
PAUSES_S = (0.5, 2.0)  # between the attempts at a file
GIVE_UP_AFTER = 4  # records in a row for which the mirror never answered

Result = TypeVar("Result")


class Download:
    """One visit to a folder of the mirror, such as `mitdb/1.0.0`."""

    def __init__(self, folder: str) -> None:
        self.folder, self.mirror, self.cache = folder, Mirror.current(), cache_folder()
        self.n_bytes = 0
        self._counting, self._stopped = threading.Lock(), threading.Event()
        self._hashes = self._read_hashes()

    def record_list(self) -> None:
        self._retried(lambda: self._file("RECORDS", read_record_list))

    def record(self, name: str, annotator: str | None, signals: bool) -> None:
        """Fetch a record's header, its annotation file if one is named, and its signal files if they are wanted."""
        header_path = self.cache / self.folder / f"{name}.hea"

        def check_header(path: Path, source: str) -> None:
            parse_header(read_bytes(path, MAX_HEADER_BYTES, source), Path(source))

        def check_annotations(path: Path, source: str) -> None:
            if (
                not (data := read_bytes(path, MAX_BEAT_FILE_BYTES, source))
                and self._hash(f"{name}.{annotator}") is None
            ):
                raise DamagedFile(f"{source}: arrived empty. Try again later.")
            decode_annotations(data, source)

        def header_and_signals() -> None:
            self._file(f"{name}.hea", check_header)
            try:
                header = read_header(header_path)
                for file, lines in header.files.items() if signals else ():
                    file = (Path(name).parent / file).as_posix()
                    self._file(file, lambda path, source: read_signal_file(path, lines, header.n_samples, source))  # noqa: B023
            except DamagedFile:
                if not self._matches(header_path, f"{name}.hea"):
                    discard(header_path)  # it may be the header that is wrong
                raise

        with self._locked(f"{inner_name(name, self.folder)}.record"):
            try:
                read_header(header_path)
            except BeatbenchError:
                discard(header_path)
            self._retried(header_and_signals)
            if annotator is not None:
                self._retried(lambda: self._file(f"{name}.{annotator}", check_annotations))

    def records(self, names: Mapping[str, str | None], label: str) -> dict[str, str]:
        """Fetch records, each with its annotator, several at once. Returns the reason for each that failed."""
        failures: dict[str, str] = {}
        silent: list[Unreachable] = []

        def fetch(name: str) -> None:
            if len(silent) >= GIVE_UP_AFTER:
                failures[name] = str(silent[0])
                return
            try:
                self.record(name, names[name], signals=True)
                silent.clear()
            except BeatbenchError as error:
                failures[name] = str(error)
                if isinstance(error, Unreachable):
                    silent.append(error)

        with self._progress(label, len(names), failures) as advance, ThreadPoolExecutor(PARALLEL) as pool:
            try:
                for future in as_completed([pool.submit(fetch, name) for name in names]):
                    future.result()
                    advance()
            except BaseException:
                self._stopped.set()
                pool.shutdown(cancel_futures=True)
                raise
        if len(failures) == len(names) and len(silent) >= min(GIVE_UP_AFTER, len(names)):
            raise silent[0]
        return {name: failures[name] for name in names if name in failures}

    def _file(self, name: str, check: Callable[[Path, str], object]) -> None:
        """One attempt to bring a file into the cache, unless it is there."""
        source = f"{self.folder}/{name}"
        with self._locked(name) as aside:
            if (self.cache / source).is_file():
                return
            self.mirror.copy(source, aside, self._advance)
            if self._hash(name) is not None and not self._matches(aside, name):
                raise DamagedFile(
                    f"{source}: the copy at {self.mirror} does not match its SHA-256. Try another mirror."
                )
            check(aside, source)
            (self.cache / source).parent.mkdir(parents=True, exist_ok=True)
            aside.replace(self.cache / source)

    @contextmanager
    def _locked(self, name: str) -> Iterator[Path]:
        """Keep other processes from a name, and give a place to write it aside. What a killed one left is replaced."""
        aside = self.cache / ".partial" / self.folder / name
        try:
            aside.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(f"{aside}.lock"):
                try:
                    yield aside
                finally:
                    aside.unlink(missing_ok=True)
        except OSError as error:
            raise BeatbenchError(
                f"cannot store {self.folder}/{name} in {self.cache} ({error.strerror or error}). "
                "Set BEATBENCH_DATA to a writable folder with room."
            ) from None

    def _retried(self, attempt: Callable[[], Result]) -> Result:
        for pause in PAUSES_S if self.mirror.folder is None else ():
            try:
                return attempt()
            except (TransferFailed, DamagedFile):
                time.sleep(pause)
        return attempt()

    def _read_hashes(self) -> dict[str, str]:
        """SHA-256 by path. A project's list lies in its version's folder, which may be above ours."""
        for folder in dict.fromkeys([self.folder, "/".join(self.folder.split("/")[:2])]):
            try:
                return self._retried(partial(self._hash_list, folder))
            except Missing:
                continue
            except Unreachable:
                raise
            except (TransferFailed, DamagedFile):
                print(f"{folder}/SHA256SUMS.txt is unusable; files are checked by their headers only.", file=sys.stderr)
        return {}

    def _hash_list(self, folder: str) -> dict[str, str]:
        source = f"{folder}/SHA256SUMS.txt"
        with self._locked("SHA256SUMS.txt") as aside:
            self.mirror.copy(source, aside, lambda _: None)
            text = read_bytes(aside, MAX_BEAT_FILE_BYTES, source).decode(errors="replace")
        lines = re.findall(r"^([0-9a-fA-F]{64}) [ *]?(?:\./)?(.+?)\r?$", text, re.MULTILINE)
        if not lines:
            raise DamagedFile(f"{source}: holds no hashes.")
        return {f"{folder}/{name}": value.lower() for value, name in lines}

    def _hash(self, name: str) -> str | None:
        return self._hashes.get(f"{self.folder}/{name}")

    def _matches(self, path: Path, name: str) -> bool:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self._hash(name)

    def _advance(self, n_bytes: int) -> None:
        if self._stopped.is_set():
            raise CancelledError
        with self._counting:
            self.n_bytes += n_bytes

    @contextmanager
    def _progress(self, label: str, total: int, failures: Mapping[str, str]) -> Iterator[Callable[[], None]]:
        """A bar on a terminal; in a log, a line every ten seconds and at the end."""
        done, last_line = 0, time.monotonic()

        def status() -> str:
            failed = f" ({len(failures)} failed)" if failures else ""
            return f"{label}: {done} of {total} records{failed}, {self.n_bytes / 1e6:,.1f} MB"

        def advance() -> None:
            nonlocal done, last_line
            done += 1
            if not sys.stderr.isatty() and total > 1 and (done == total or time.monotonic() - last_line > 10):
                print(status(), file=sys.stderr, flush=True)
                last_line = time.monotonic()

        if not sys.stderr.isatty():
            yield advance
            return
        from rich.console import Console
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        def bar() -> Table:
            row = Table.grid(padding=(0, 1))
            row.add_row(ProgressBar(total, done, width=30), status())
            return row

        with Live(console=Console(stderr=True, markup=False), get_renderable=bar, redirect_stdout=False):
            yield advance


def discard(path: Path) -> None:
    """Take a damaged file out of the cache, unless the cache is the mirror and this is the only copy."""
    mirror = Mirror.current().folder
    if mirror is None or mirror.resolve() != cache_folder().resolve():
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise BeatbenchError(f"{path}: is damaged and cannot be removed ({error.strerror}). Delete it.") from None
