"""A detector ready to run: its code, its parameters and the fingerprint of both."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Protocol

from ...datasets import Record
from ...datasets.digest import digest
from ...datasets.formats.wfdb.package import as_record
from ...noise_stress.definition import changed
from .data_files import DataFiles
from .dependencies import own_source
from .live import BLOCK_S, play
from .output import DetectorOutput, as_output
from .watching import Stamps


class Code(Protocol):
    """A way to get at a detector's function. It can be sent to another process without importing anything there."""

    def load(self) -> Callable[..., Any]: ...


class Window(Protocol):
    """Makes a live detector of one that takes whole records."""

    def slide(self, detector: Callable[[Record], Any], blocks: Iterable[Record]) -> Iterable[Any]: ...


@dataclass(frozen=True)
class Detector:
    """Callable with a record. `source` is a hash of its code, and `watched` tells whether that hash still holds."""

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
    block: float = field(default=BLOCK_S, repr=False)  # seconds
    window: Window | None = field(default=None, repr=False)
    data: DataFiles | None = field(default=None, repr=False)
    watched: Stamps = field(default_factory=dict, repr=False)
    is_plugin: bool = field(default=False, repr=False)  # whether it is Python code that is not ours
    modules: frozenset[str] = field(default=frozenset(), repr=False)  # the names of a plugin's own modules
    libraries: Mapping[str, str] = field(default_factory=dict, repr=False)  # the version of each that a plugin imports

    def __call__(self, record: Record, **parameters: Any) -> Any:
        return output_of(self, as_record(record), **parameters).beats

    @cached_property
    def _folder(self) -> Path | None:
        return self.data.working_folder() if self.data else None

    @cached_property
    def _function(self) -> Callable[..., Any]:
        with _among_its_files(self):
            return self.code.load()

    @cached_property
    def _key(self) -> str:
        playing = (self.block, self.window) if self.live else ()
        return digest(own_source(), self.source, repr(self.code), sorted(self.parameters.items()), *playing)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_function", "_folder")}


def fingerprint(detector: Detector) -> str:
    """Changes with anything about the detector that can change its detections. Its name does not count."""
    return detector._key


def process_key(detector: Detector) -> str:
    """Detectors with the same key may share a process. A plugin can keep state anywhere, so each row has its own."""
    return fingerprint(detector) if detector.is_plugin else detector.source


def is_loaded(detector: Detector) -> bool:
    return "_function" in vars(detector)


def load(detector: Detector) -> Callable[..., Any]:
    """The detector's function. The first call imports it, or sets up an entry."""
    return detector._function


def unload(detector: Detector) -> None:
    vars(detector).pop("_function", None)


def output_of(detector: Detector, record: Record, /, **parameters: Any) -> DetectorOutput:
    """Run the detector on a record, in this process."""
    with _among_its_files(detector):
        if detector.live:
            return play(on_blocks(detector, **parameters), record, detector.block)
        return as_output(load(detector)(record, **{**detector.parameters, **parameters}), record.fs)


def changed_by(code: Detector, record: Record, level: float) -> Record:
    """Run the code of a user's condition on a record, in this process."""
    with _among_its_files(code):
        return changed(load(code), record, level)


def on_blocks(detector: Detector, /, **parameters: Any) -> Callable[[Iterable[Record]], Any]:
    """A live detector as a function of its blocks alone."""
    function = partial(load(detector), **{**detector.parameters, **parameters})
    return partial(detector.window.slide, function) if detector.window else function


def _among_its_files(detector: Detector) -> contextlib.AbstractContextManager[None]:
    return contextlib.chdir(detector._folder) if detector._folder else contextlib.nullcontext()
