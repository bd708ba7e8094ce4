"""A database is a list of records with reference beats. It holds no paths of this machine's cache or mirror."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from ..annotations import Annotations
from ..channels import with_kinds
from ..errors import BeatbenchError, suggest
from ..formats.recordings import AnnotatedRecord, ReadOptions
from ..record import Record

__all__ = ["AnnotatedRecord", "Database", "Demo", "ReadOptions"]


@dataclass(frozen=True, kw_only=True)
class Database(ABC):
    """`name` stands in tables, and `spec` opens the database again. `n_records` is its full size, where known."""

    name: str
    title: str
    citation: str = ""
    note: str = ""
    synthetic: bool = False

    @property
    def spec(self) -> str:
        return self.name

    @property
    def n_records(self) -> int | None:
        return None

    @abstractmethod
    def record_names(self) -> list[str]:
        """The records that have reference beats."""

    @abstractmethod
    def read(self, name: str, options: ReadOptions) -> AnnotatedRecord:
        """One record with its reference, fetched if need be."""

    def without_annotations(self) -> "Database":
        """The database for a run that makes its own reference. A folder then needs no files of beats."""
        return self

    def record(self, name: str, options: ReadOptions) -> Record:
        return self.read(name, options).record

    def reference(self, name: str, options: ReadOptions) -> Annotations:
        return self.read(name, options).reference

    def is_local(self, name: str, annotator: str | None = None) -> bool:
        """Whether the record can be read with no download."""
        return True

    def fetch(self, names: Iterable[str], annotator: str | None = None) -> dict[str, str]:
        """Download what the records lack, and return the reason for each that failed. Raises if all fail."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Demo(Database):
    """Synthetic records, made on the spot."""

    @property
    def n_records(self) -> int:
        return len(self.record_names())

    def record_names(self) -> list[str]:
        from ..synthetic.demo import RECORD_NAMES

        return list(RECORD_NAMES)

    def read(self, name: str, options: ReadOptions) -> AnnotatedRecord:
        from ..synthetic.demo import RECORD_NAMES, make_record

        if name not in RECORD_NAMES:
            raise BeatbenchError(f"{self.name} has no record {name!r}. {suggest(name, RECORD_NAMES)}")
        if options.annotator not in (None, "atr"):
            raise BeatbenchError(f"{self.name} has no annotator {options.annotator!r}. Leave out --annotator.")
        record, reference = make_record(name)
        return AnnotatedRecord(with_kinds(record, options.ecg, options.ppg, options.pressure), reference, True)
