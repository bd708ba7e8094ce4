"""A detector ready to run: its code, its parameters and the fingerprint of both."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from ...datasets import Record
from ...datasets.digest import digest
from ...datasets.record import check_record


class Code(Protocol):
    """A way to get at a detector's function. It can be sent to another process without importing anything there."""

    def load(self) -> Callable[..., Any]: ...


@dataclass(frozen=True)
class Detector:
    """Callable with a record. `source` is a hash of its code; detectors of one source may share a process."""

    name: str
    spec: str
    code: Code = field(repr=False)
    source: str = field(repr=False)
    description: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    trained_on: tuple[str, ...] = field(default=(), repr=False)
    defaults: Mapping[str, str] = field(default_factory=dict, repr=False)  # as text, for the reader of a report
    package: str = field(default="", repr=False)  # the name and version of an installed package that does the work
    tuned_on: tuple[str, ...] = field(default=(), repr=False)
    live: bool = field(default=False, repr=False)

    def __call__(self, record: Record, **parameters: Any) -> Any:
        check_record(record)
        return self._function(record, **{**self.parameters, **parameters})

    @cached_property
    def _function(self) -> Callable[..., Any]:
        return self.code.load()

    @cached_property
    def _key(self) -> str:
        return digest(self.source, repr(self.code), sorted(self.parameters.items()))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function"}


def fingerprint(detector: Detector) -> str:
    """Changes with anything about the detector that can change its detections. Its name is no such thing."""
    return detector._key
