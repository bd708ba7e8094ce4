"""A PhysioNet database: read from the cache, and fetched into it on first use."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ..annotations import Annotations, with_ignored
from ..errors import BeatbenchError, suggest
from ..formats.files import DamagedFile, inner_name, is_file, read_record_list
from ..formats.recordings import AnnotatedRecord, ReadOptions, read_labelled, read_record, read_reference
from ..formats.wfdb.annotation_file import read_annotations
from ..formats.wfdb.header import read_header
from ..formats.wfdb.read import read_wfdb
from ..record import Record, to_samples
from .database import Database
from .known.records import RECORDS, UNLABELLED, full_name
from .mirror import Mirror, Missing, Unreachable, cache_folder

Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True)
class PhysioNet(Database):
    """`folder` is its place on the site and in the cache; `size` and `megabytes` are those of all its records.

    `unlabelled` records are in RECORDS but have no beats. A subset lists its records in `members`.
    """

    folder: str
    annotator: str
    megabytes: float = 0
    members: tuple[str, ...] | None = None

    @property
    def unlabelled(self) -> tuple[str, ...]:
        return UNLABELLED.get(full_name(self.name), ())

    @property
    def size(self) -> int:
        return len(RECORDS.get(full_name(self.name), ()))

    @property
    def n_records(self) -> int | None:
        return (self.size or None) if self.members is None else len(self.members)

    def record_names(self) -> list[str]:
        path = self._path("RECORDS")
        try:
            names = read_record_list(path)
        except BeatbenchError:
            from .download import Download, discard

            if is_file(path):
                discard(path)
            try:
                Download(self.folder).record_list()
            except Missing as error:
                raise BeatbenchError(
                    f"{error} Set BEATBENCH_MIRROR to a URL or folder that has {self.folder}, or give --db a folder."
                ) from None
            names = read_record_list(path)
        return [name for name in names if name not in self.unlabelled and name in (self.members or names)]

    def is_local(self, name: str) -> bool:
        return self._has(name, self._annotator(name), signals=True)

    def fetch(self, names: Iterable[str]) -> dict[str, str]:
        names = list(dict.fromkeys(names))
        if not (lacking := [name for name in names if not self.is_local(name)]):
            return {}
        from .download import Download

        try:
            download = Download(self.folder)
            self._announce(f"{len(lacking)} record{'s' * (len(lacking) > 1)} of {self.name}", len(lacking))
            return download.records({name: self._annotator(name) for name in lacking}, self.name)
        except Unreachable as error:
            if len(lacking) == len(names):
                raise
            return dict.fromkeys(lacking, str(error))

    def read(self, name: str, options: ReadOptions) -> AnnotatedRecord:
        options = self._with_annotator(name, options)
        found = self._cached(name, options.annotator, True, lambda path: read_labelled(path, options))
        return replace(found, reference=self._without_edges(name, found.reference))

    def record(self, name: str, options: ReadOptions) -> Record:
        return self._cached(name, None, True, lambda path: read_record(path, options))

    def reference(self, name: str, options: ReadOptions) -> Annotations:
        options = self._with_annotator(name, options)
        marks = self._cached(name, options.annotator, False, lambda path: read_reference(path, options))
        return self._without_edges(name, marks)

    def _without_edges(self, name: str, marks: Annotations) -> Annotations:
        if not self.folder.startswith("ludb/"):
            return marks
        header, beats = read_header(self._path(f"{name}.hea")), marks.beats().samples
        end, margin = (header.n_samples or 0) - 1, to_samples(0.15, header.fs)
        edges = [(0, int(beats[0]) - margin - 1), (int(beats[-1]) + margin + 1, end)] if len(beats) else [(0, end)]
        return with_ignored(marks, [(first, last) for first, last in edges if first <= last])

    def _cached(self, name: str, annotator: str | None, signals: bool, read: Callable[[Path], Result]) -> Result:
        """Read from the cache. What it lacks, or what has been damaged in it, is fetched first."""
        if self.members is not None and name not in self.members:
            raise BeatbenchError(f"{self.name} has no record {name!r}. {suggest(name, self.members)}")
        header = self._path(f"{name}.hea")
        if self._has(name, annotator, signals):
            try:
                return read(header)
            except DamagedFile as error:
                print(f"Damaged in the cache, and fetched again: {error}", file=sys.stderr)
                self._discard_damaged(name, annotator, signals)
        from .download import Download

        download = Download(self.folder)
        if signals and download.mirror.folder is None:
            self._announce(f"{self.name}/{name}", 1)
        try:
            download.record(name, annotator, signals)
        except Missing:
            known = [name]
            with suppress(BeatbenchError):
                known = [*self.record_names(), *self.unlabelled]
            if name not in known:
                raise BeatbenchError(f"{self.name} has no record {name!r}. {suggest(name, known)}") from None
            raise
        return read(header)

    def _discard_damaged(self, name: str, annotator: str | None, signals: bool) -> None:
        from .download import discard

        header = read_header(self._path(f"{name}.hea"))
        try:
            if signals:
                read_wfdb(header)
        except DamagedFile:  # a checksum does not tell whether the header or the signal is at fault
            for file in (*header.files, header.path.name):
                discard(self._path(file))
        try:
            if annotator is not None:
                read_annotations(self._path(f"{name}.{annotator}"), header.fs)
        except DamagedFile:
            discard(self._path(f"{name}.{annotator}"))

    def _has(self, name: str, annotator: str | None, signals: bool) -> bool:
        try:
            header = read_header(self._path(f"{name}.hea"))
        except BeatbenchError:
            return False
        beside = [(Path(name).parent / file).as_posix() for file in header.files]
        files = [*(beside if signals else ()), *([f"{name}.{annotator}"] if annotator else ())]
        return all(is_file(self._path(file)) for file in files)

    def _annotator(self, name: str) -> str | None:
        return None if name in self.unlabelled else self.annotator

    def _with_annotator(self, name: str, options: ReadOptions) -> ReadOptions:
        if (annotator := options.annotator or self._annotator(name)) is None:
            raise BeatbenchError(f"{self.name}/{name} has no reference beats. Choose another record.")
        return replace(options, annotator=annotator)

    def _path(self, file: str) -> Path:
        return cache_folder() / self.folder / inner_name(file, self.name)

    def _announce(self, what: str, n_records: int) -> None:
        size = max(1, round(self.megabytes * n_records / (self.size or 1)))
        print(f"Fetching {what} (about {size:,} MB) from {Mirror.current()} into {cache_folder()}", file=sys.stderr)
