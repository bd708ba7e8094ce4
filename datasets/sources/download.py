"""Fill the cache. A file is written aside, verified and then moved into place, so what is in the cache is whole.

Nothing is ever deleted from the cache: a damaged file stays until a good copy takes its place.
"""

import math
import posixpath
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeAlias

from ..errors import BeatbenchError, BeatbenchWarning
from ..formats.files import (
    MAX_BEAT_FILE_BYTES,
    MAX_HEADER_BYTES,
    MAX_SIGNAL_BYTES,
    DamagedFile,
    inner_name,
    opened,
    read_bytes,
    read_record_list,
)
from ..formats.wfdb.annotation_file import decode_annotations
from ..formats.wfdb.header import Header, parse_header
from ..formats.wfdb.published import HASH_LIST, read_hash_list, sha256
from ..formats.wfdb.signal_file import read_signal_file
from ..locks import file_lock
from . import retrying
from .known.records import FOLDERS
from .mirror import Forbidden, Mirror, Missing, TransferFailed, Unavailable, cache_folder
from .progress import progress
from .record_files import headers, is_edf
from .transfer import Transfer

PARALLEL = 4
ATTEMPTS_IF_DAMAGED = 3
GIVE_UP_AFTER = 8  # records in a row whose transfers failed

Check: TypeAlias = Callable[[Path, str], object]


class Download:
    """Downloads from one folder of the mirror, such as `mitdb/1.0.0`. Files are named from that folder."""

    def __init__(self, folder: str) -> None:
        self.folder, self.cache = folder, cache_folder()
        self.n_bytes = 0
        self._counting, self._stopped = threading.Lock(), threading.Event()
        self._hashes: dict[str, str] = {}
        self._unusable_list = ""  # reported once a file is taken without it

    def record_list(self, name: str, patience: float = math.inf) -> list[str]:
        """Fetch a RECORDS file again, and read it."""
        self._until_sound(lambda _: self._fetch(f"{self.folder}/{name}", read_record_list, patience=patience))
        return read_record_list(self.cache / self.folder / name)

    def read_hashes(self) -> list[str]:
        """Load the SHA-256 list, in our folder or in its version's. Returns our files that it names."""
        for folder in dict.fromkeys([self.folder, "/".join(self.folder.split("/")[:2])]):
            source = f"{folder}/{HASH_LIST}"
            try:
                if not self._is_sound(source, read_hash_list):
                    self._until_sound(lambda _: self._fetch(source, read_hash_list))  # noqa: B023
            except Missing:
                continue
            except (Unavailable, DamagedFile):
                self._unusable_list = source
                break
            self._hashes = {f"{folder}/{name}": value for name, value in read_hash_list(self.cache / source).items()}
            break
        return self._listed("")

    def record(self, name: str, annotator: str | None, signals: bool, repair: bool = False) -> None:
        """Fetch what a record lacks. With `repair`, also those of its files in the cache that are damaged."""
        self._until_sound(
            lambda again: self._record(inner_name(name, self.folder), annotator, signals, repair or again)
        )

    def records(self, names: Mapping[str, str | None], label: str) -> dict[str, BeatbenchError]:
        """Fetch records, each with its annotator, several at once. Returns the error of each that failed."""
        failures: dict[str, BeatbenchError] = {}
        in_a_row: list[TransferFailed] = []

        def fetch(name: str) -> None:
            if len(streak := in_a_row.copy()) >= GIVE_UP_AFTER:
                failures[name] = streak[0]
                return
            try:
                self.record(name, names[name], signals=True)
                in_a_row.clear()
            except BeatbenchError as error:
                failures[name] = error
                if isinstance(error, TransferFailed):
                    in_a_row.append(error)

        def status() -> str:
            return f" of {label}{f' ({len(failures)} failed)' if failures else ''}, {self.n_bytes / 1e6:,.1f} MB"

        with progress(len(names), status) as advance, ThreadPoolExecutor(PARALLEL) as pool:
            try:
                for future in as_completed([pool.submit(fetch, name) for name in names]):
                    future.result()
                    advance()
            except BaseException:
                self._stopped.set()
                pool.shutdown(cancel_futures=True)
                raise
        return {name: failures[name] for name in names if name in failures}

    def _record(self, name: str, annotator: str | None, signals: bool, repair: bool) -> None:
        """The reference comes before the signals, which are large and of no use without it."""
        if is_edf(name):
            self._annotations(name, annotator, repair)
            self._need(name, _check_not_a_web_page, repair)
            return
        found = list(headers(self.cache / self.folder, name, signals, before=partial(self._header, repair=repair)))
        self._annotations(name, annotator, repair)
        for place, header in found if signals else ():
            for file, held in header.files.items():
                has_checksums = bool(header.n_samples) and any(signal.checksum is not None for signal in held)
                self._need(posixpath.join(place, file), partial(_check_signals, header, file), repair, has_checksums)

    def _header(self, name: str, repair: bool) -> None:
        if repair and f"{self.folder}/{name}" not in self._hashes:  # a checksum cannot tell which file is at fault
            self._fetch(f"{self.folder}/{name}", _check_header)
            return
        try:
            _check_header(self.cache / self.folder / name, name)
        except BeatbenchError:
            repair = True
        self._need(name, _check_header, repair)

    def _annotations(self, name: str, annotator: str | None, repair: bool) -> None:
        if annotator is None:
            return
        try:
            self._need(f"{name}.{annotator}", _check_annotations, repair)
        except Forbidden:
            raise
        except Missing as error:
            others = [file for file in self._listed(f"{name}.") if file not in ("hea", "dat", "mat", "edf", annotator)]
            if not others and self.folder in FOLDERS.values():
                raise
            choice = f"Choose among {', '.join(others)}" if others else "If the beats are in another file, name it"
            raise Missing(f"{error} {choice} with --annotator.") from None

    def _listed(self, prefix: str) -> list[str]:
        start = f"{self.folder}/{prefix}"
        return [source.removeprefix(start) for source in self._hashes if source.startswith(start)]

    def _need(self, name: str, check: Check, repair: bool, has_checksums: bool = False) -> None:
        source = f"{self.folder}/{name}"
        with self._locked(source) as aside:
            if not (self._is_sound(source, check) if repair else (self.cache / source).is_file()):
                self._bring(source, aside, check, checked=has_checksums or source in self._hashes)

    def _fetch(self, source: str, check: Check, patience: float = math.inf) -> None:
        with self._locked(source) as aside:
            self._bring(source, aside, check, checked=False, patience=patience)

    def _bring(self, source: str, aside: Path, check: Check, checked: bool, patience: float = math.inf) -> None:
        """What an earlier download left is kept only if the file is `checked`, so that a wrong join would be seen."""
        if not checked:
            aside.unlink(missing_ok=True)
        limit = _LIMITS.get(check, MAX_SIGNAL_BYTES)
        mirror = retrying.obtain(Transfer(source, aside, self._advance, limit, checked), self._stopped, patience)
        try:
            self._verify(aside, source, check, str(mirror))
        except BeatbenchError:
            aside.unlink()
            retrying.distrust(mirror)
            raise
        (self.cache / source).parent.mkdir(parents=True, exist_ok=True)
        aside.replace(self.cache / source)
        with self._counting:
            unusable, self._unusable_list = self._unusable_list, ""
        if unusable:
            message = f"{unusable} is unusable; files are checked by their headers only."
            warnings.warn(message, BeatbenchWarning, stacklevel=2)

    def _verify(self, path: Path, source: str, check: Check, place: str) -> None:
        if source not in self._hashes:
            check(path, source)
        elif sha256(path) != self._hashes[source]:
            raise DamagedFile(
                f"{source}: the copy at {place} does not match its SHA-256. Try another mirror. "
                f"If the checksum list is wrong, delete this database's {HASH_LIST} from {self.cache}."
            )

    def _is_sound(self, source: str, check: Check) -> bool:
        with suppress(BeatbenchError, OSError):
            self._verify(self.cache / source, source, check, str(self.cache))
            return True
        return False

    def _until_sound(self, attempt: Callable[[bool], None]) -> None:
        """Repeat what arrives damaged. `attempt` is told whether it is a repeat."""
        for n_before in range(ATTEMPTS_IF_DAMAGED):
            try:
                return attempt(n_before > 0)
            except DamagedFile:
                if n_before == ATTEMPTS_IF_DAMAGED - 1:
                    raise
                if Mirror.current().folder is None and self._stopped.wait(retrying.FIRST_PAUSE_S):
                    raise CancelledError from None

    @contextmanager
    def _locked(self, source: str) -> Iterator[Path]:
        """Keep other threads and processes from a file, and give a place to write it aside."""
        aside = self.cache / ".partial" / source
        try:
            with file_lock(
                Path(f"{aside}.lock"), "Downloads need them. Set BEATBENCH_DATA to a folder on a local disk."
            ):
                yield aside
        except OSError as error:
            raise BeatbenchError(
                f"cannot store {source} in {self.cache} ({error.strerror or error}). "
                "Set BEATBENCH_DATA to a writable folder with room."
            ) from None

    def _advance(self, n_bytes: int) -> None:
        if self._stopped.is_set():
            raise CancelledError
        with self._counting:
            self.n_bytes += n_bytes


def _check_header(path: Path, source: str) -> None:
    parse_header(read_bytes(path, MAX_HEADER_BYTES, source), Path(source))


def _check_signals(header: Header, file: str, path: Path, source: str) -> None:
    read_signal_file(path, header.files[file], header.n_samples, source)


def _check_annotations(path: Path, source: str) -> None:
    if not (data := read_bytes(path, MAX_BEAT_FILE_BYTES, source)):
        raise DamagedFile(f"{source}: arrived empty. Try again later.")
    decode_annotations(data, source, strict=True)


def _check_not_a_web_page(path: Path, source: str) -> None:
    with opened(path, source):
        pass


# The largest size of each kind of file, by its check. All others hold signals.
_LIMITS: dict[Check, int] = {
    _check_header: MAX_HEADER_BYTES,
    read_record_list: MAX_HEADER_BYTES,
    read_hash_list: MAX_BEAT_FILE_BYTES,
    _check_annotations: MAX_BEAT_FILE_BYTES,
}
