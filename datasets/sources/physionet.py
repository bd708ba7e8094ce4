"""A PhysioNet database: read from the cache, and fetched into it on first use."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..annotations import Annotations, with_ignored
from ..errors import BeatbenchError, suggest
from ..formats.files import DamagedFile, inner_name, opened, read_record_list
from ..formats.recordings import AnnotatedRecord, ReadOptions, read_labelled, read_record, read_reference
from ..formats.wfdb.header import read_header
from ..formats.wfdb.published import is_as_published
from ..record import Record, to_samples
from .database import Database
from .known.records import RECORDS, UNLABELLED, full_name
from .mirror import Forbidden, Mirror, Missing, Unavailable, Unreachable, cache_folder
from .record_files import has_files, main_file

if TYPE_CHECKING:
    from .download import Download

PATIENCE_FOR_KNOWN_LIST_S = 30.0  # for a RECORDS file that the shipped list can stand in for
_MOST_SUBFOLDERS = 100
_LUDB_MARGIN_S = 0.15

Result = TypeVar("Result")

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class PhysioNet(Database):
    """`folder` is its place on the site and in the cache, and `megabytes` the size of all its records, if known.

    A subset lists its records in `members`.
    """

    folder: str
    annotator: str
    megabytes: float = 0
    members: tuple[str, ...] | None = None
    needs_beats: bool = True

    @property
    def n_records(self) -> int | None:
        return len(self.members or self._shipped) or None

    def record_names(self) -> list[str]:
        """Those in the RECORDS file of the cache or of the mirror, or failing that in the shipped list."""
        try:
            names = read_record_list(self._root / "RECORDS")
        except BeatbenchError:
            names = self._fetch_catalogue_names() if self._shipped else self._fetch_names()
        names = self._with_subfolders(names)
        return [name for name in names if name not in self._unlabelled and (not self.members or name in self.members)]

    def without_annotations(self) -> "PhysioNet":
        """Only the databases of the catalogue are known to have annotations."""
        return self if self._shipped else replace(self, needs_beats=False)

    def is_local(self, name: str, annotator: str | None = None) -> bool:
        name = self._listed_name(name)
        return has_files(self._root, name, self._annotator(name, annotator), signals=True)

    def fetch(self, names: Iterable[str], annotator: str | None = None) -> dict[str, str]:
        names = list(dict.fromkeys(names))
        lacking = {name: self._listed_name(name) for name in names if not self.is_local(name, annotator)}
        if not lacking:
            return {}
        self._announce(f"{len(lacking)} record{'s' * (len(lacking) > 1)} of {self.name}", len(lacking))
        download = self._download()
        download.read_hashes()
        errors = download.records({name: self._annotator(name, annotator) for name in lacking.values()}, self.name)
        failures = {name: errors[listed] for name, listed in lacking.items() if listed in errors}
        fatal = Unreachable if len(names) == 1 else Unavailable
        if all(isinstance(failures.get(name), fatal) for name in names):
            raise failures[names[0]]
        return {name: str(error) for name, error in failures.items()}

    def read(self, name: str, options: ReadOptions) -> AnnotatedRecord:
        if not self.needs_beats:
            return self._cached(name, None, True, lambda path: read_labelled(path, options, needs_beats=False))
        options = self._with_annotator(name, options)
        found = self._cached(name, options.annotator, True, lambda path: read_labelled(path, options))
        return replace(found, reference=self._without_unmarked_edges(name, found.reference))

    def record(self, name: str, options: ReadOptions) -> Record:
        return self._cached(name, None, True, lambda path: read_record(path, options))

    def reference(self, name: str, options: ReadOptions) -> Annotations:
        options = self._with_annotator(name, options)
        marks = self._cached(name, options.annotator, False, lambda path: read_reference(path, options))
        return self._without_unmarked_edges(name, marks)

    def located(self, name: str) -> Path:
        """Where a record is in the cache, without an extension."""
        return self._root / self._listed_name(name)

    @property
    def _root(self) -> Path:
        return cache_folder() / self.folder

    @property
    def _shipped(self) -> tuple[str, ...]:
        return RECORDS.get(self.name.partition(":")[0], ())

    @property
    def _unlabelled(self) -> tuple[str, ...]:
        return UNLABELLED.get(full_name(self.name), ())

    def _listed_name(self, name: str) -> str:
        """The name as RECORDS has it: `data/1` for ludb's `1`."""
        inner_name(name, self.name)
        return full_name(self.name, name).partition("/")[2] if self._shipped else name

    def _download(self) -> "Download":
        from .download import Download

        return Download(self.folder)

    def _fetch_catalogue_names(self) -> list[str]:
        if not all(map(self.is_local, self.members or self._shipped)):
            try:
                return self._download().record_list("RECORDS", PATIENCE_FOR_KNOWN_LIST_S)
            except (Unavailable, DamagedFile) as error:
                log.debug("%s The shipped list of records is used.", error)
        return list(self._shipped)

    def _fetch_names(self) -> list[str]:
        """A folder without a RECORDS file has the records whose headers the SHA-256 list names."""
        download = self._download()
        try:
            return download.record_list("RECORDS")
        except Forbidden:
            raise
        except Unavailable as error:
            if names := [file.removesuffix(".hea") for file in download.read_hashes() if file.endswith(".hea")]:
                return names
            if not isinstance(error, Missing):
                raise
            raise Missing(
                f"{error} Check the name and version on the database's page, and add the /FOLDER that has its records."
            ) from None

    def _with_subfolders(self, names: list[str], depth: int = 0) -> list[str]:
        """A line of RECORDS that ends in a slash stands for the records of that folder."""
        subfolders = [name for name in names if name.endswith("/")]
        if len(subfolders) > _MOST_SUBFOLDERS or (subfolders and depth > 3):
            raise BeatbenchError(
                f"{self.name} lists {len(subfolders):,} folders of records, too many to fetch as one database. "
                f"Choose one, as in --db {self.name}/{subfolders[0].rstrip('/')}."
            )
        found = []
        for name in names:
            if name not in subfolders:
                found.append(name)
                continue
            try:
                inner = read_record_list(self._root / name / "RECORDS")
            except BeatbenchError:
                inner = self._download().record_list(f"{name}RECORDS")
            found += self._with_subfolders([name + record for record in inner], depth + 1)
        return found

    def _cached(self, name: str, annotator: str | None, signals: bool, read: Callable[[Path], Result]) -> Result:
        """Read from the cache. What it lacks, or what has been damaged in it, is fetched first."""
        name = self._listed_name(name)
        if self.members is not None and name not in self.members:
            raise BeatbenchError(f"{self.name} has no record {name!r}. {suggest(name, self.members)}")
        path, damage = self._root / main_file(name), None
        if has_files(self._root, name, annotator, signals):
            try:
                if annotator and not annotator.endswith(("beats", "csv", "tsv", "txt")):
                    _check_end_mark(self._root / f"{name}.{annotator}")
                return read(path)
            except DamagedFile as error:
                damage = error
        elif signals and Mirror.current().folder is None:
            self._announce(f"{self.name}/{name}", 1)
        try:
            download = self._download()
            download.read_hashes()
            download.record(name, annotator, signals, repair=damage is not None)
        except Unavailable as error:
            if damage is not None:
                raise DamagedFile(f"{damage} It could not be fetched again: {error}") from None
            if isinstance(error, Missing) and self._shipped:
                known = [*self.record_names(), *self._unlabelled]
                if name not in (*known, *self._shipped):
                    raise BeatbenchError(f"{self.name} has no record {name!r}. {suggest(name, known)}") from None
            raise
        result = read(path)
        if damage is not None:
            log.warning("Damaged in the cache, and fetched again: %s", damage)
        return result

    def _without_unmarked_edges(self, name: str, marks: Annotations) -> Annotations:
        """ludb does not mark the first and last beats of a record, so only what lies between its marks is scored."""
        if not self.folder.startswith("ludb/"):
            return marks
        header, beats = read_header(self.located(name)), marks.beats().samples.tolist()
        end, margin = (header.n_samples or 0) - 1, to_samples(_LUDB_MARGIN_S, header.fs)
        edges = [(0, beats[0] - margin - 1), (beats[-1] + margin + 1, end)] if beats else [(0, end)]
        return with_ignored(marks, [(first, last) for first, last in edges if first <= last])

    def _annotator(self, name: str, given: str | None) -> str | None:
        return given or (self.annotator if self.needs_beats and name not in self._unlabelled else None)

    def _with_annotator(self, name: str, options: ReadOptions) -> ReadOptions:
        if (annotator := self._annotator(name, options.annotator)) is None:
            raise BeatbenchError(f"{self.name}/{name} has no reference beats. Choose another record.")
        return replace(options, annotator=annotator)

    def _announce(self, what: str, n_records: int) -> None:
        if self._shipped:
            what += f" (about {max(1, round(self.megabytes * n_records / len(self._shipped))):,} MB)"
        log.info("Fetching %s from %s into %s", what, Mirror.current(), cache_folder())


def _check_end_mark(path: Path) -> None:
    """A reader only warns of an annotation file that is cut short. In the cache, it can be fetched again."""
    with opened(path) as file:
        size = file.seek(0, 2)
        file.seek(max(0, size - 2))
        if file.read() == b"\0\0" and size % 2 == 0:
            return
    published = is_as_published(path)
    if published is False or (published is None and size):
        raise DamagedFile(f"{path}: has no end mark, so it may be cut short.")
