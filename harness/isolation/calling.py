"""One call of a detector, in this process: time it, and check what it returns."""

import contextlib
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from importlib.machinery import ModuleSpec
from math import nan
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, Protocol

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.record import Positions, private_copy
from ...detectors.adapters.programs import StoredDetections
from ...detectors.plugins.definition import Detector, changed_by, is_loaded, load, output_of, unload
from ...detectors.plugins.failures import Stopped, describe
from ...detectors.plugins.output import BadOutput, checked_beats
from ...detectors.plugins.python_code import InMemory
from .opened import files_read
from .state import Globals

_DATASETS = Path(__file__).parents[2] / "datasets"
_FULL_DISK = ("No space left on device", "Disk quota exceeded", "not enough space on the disk")


class NotCalled(BeatbenchError):
    """A call failed for a reason that is not the detector's, so there is no result to store."""


@dataclass(frozen=True)
class Outcome:
    """How a call ended. `refused` means that the detector rejected its input with a message of ours.

    With status `ok`, `message` may hold a note. `reported_at` says, for each of a live detector's `beats`, how many
    samples it had been given when it yielded that beat. `stopped` means that a signal ended it, which may have come
    from outside. An outcome that is not `reusable` counts in this run alone. `opened` are files that it read.
    `record` is what a user's condition has made.
    """

    status: Literal["ok", "error", "timeout"]
    beats: Annotations = field(default_factory=lambda: Annotations([]))
    labelled: bool = False
    seconds: float = nan
    message: str = ""
    refused: bool = False
    peak_memory: int = 0
    reported_at: Positions | None = None
    stopped: bool = False
    reusable: bool = True
    opened: tuple[str, ...] = ()
    record: Record | None = None


class Caller(Protocol):
    """Makes a call within a time limit. With a `level`, the code is that of a condition."""

    def __call__(
        self, detector: Detector, record: Record, timeout: float | None, *, level: float | None = None
    ) -> Outcome: ...


class SetupClock:
    """Adds up the time that the calling thread spends on set-up: importing, compiling, and loading a detector.

    `notify` is called with True when set-up begins and False when it ends.
    """

    def __init__(self, notify: Callable[[bool], None] = lambda busy: None) -> None:
        self.seconds, self._since, self._depth = 0.0, 0.0, 0
        self._notify, self._thread = notify, threading.get_ident()
        self._listener: Any = None

    def __enter__(self) -> None:
        if threading.get_ident() == self._thread:
            self._depth += 1
            if self._depth == 1:
                self._since = time.perf_counter()
                self._notify(True)

    def __exit__(self, *exception: object) -> None:
        if threading.get_ident() == self._thread:
            self._depth -= 1
            if self._depth == 0:
                self._listen_to_numba()
                self._notify(False)
                self.seconds += time.perf_counter() - self._since

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Notice imports and compilation wherever they happen."""
        sys.meta_path.insert(0, finder := _TimedFinder(self))
        self._listen_to_numba()
        try:
            yield
        finally:
            with contextlib.suppress(ValueError):
                sys.meta_path.remove(finder)
            if self._listener:
                sys.modules["numba.core.event"].unregister("numba:compiler_lock", self._listener)
                self._listener = None

    def _listen_to_numba(self) -> None:
        events = sys.modules.get("numba.core.event")
        if events and not self._listener:
            methods = {"on_start": lambda *_: self.__enter__(), "on_end": lambda *_: self.__exit__()}
            self._listener = type("Listener", (events.Listener,), methods)()
            events.register("numba:compiler_lock", self._listener)


class _TimedFinder:
    """Stands first on `sys.meta_path`, lets the other finders find a module, and has its loading timed."""

    def __init__(self, clock: SetupClock) -> None:
        self._clock = clock

    def find_spec(self, name: str, path: Any = None, target: ModuleType | None = None) -> ModuleSpec | None:
        with self._clock:
            others = [
                finder for finder in sys.meta_path[sys.meta_path.index(self) + 1 :] if hasattr(finder, "find_spec")
            ]
            spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and hasattr(spec.loader, "exec_module"):
            spec.loader = _TimedLoader(spec.loader, self._clock)  # type: ignore[assignment]
        return spec


class _TimedLoader:
    """Times a module's real loader, and leaves no trace of itself on the module."""

    def __init__(self, loader: Any, clock: SetupClock) -> None:
        self._loader, self._clock = loader, clock

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_loader"), name)

    def create_module(self, spec: ModuleSpec) -> Any:
        with self._clock:
            return self._loader.create_module(spec)

    def exec_module(self, module: ModuleType) -> None:
        if (spec := getattr(module, "__spec__", None)) and spec.loader is self:
            module.__loader__ = spec.loader = self._loader
        with self._clock:
            self._loader.exec_module(module)


def call(
    detector: Detector,
    record: Record,
    clock: SetupClock,
    *,
    debug: bool = False,
    state: Globals | None = None,
    level: float | None = None,
) -> Outcome:
    """Run the detector on a copy of the record. Whatever it raises or returns becomes an outcome.

    With `state`, it does not see what an earlier call has left in its globals. With a `level`, the code is that of
    a condition.
    """
    is_stored = isinstance(detector.code, StoredDetections)
    if isinstance(detector.code, InMemory):  # so that each call starts from the globals as the user had them
        unload(detector)
    watch: contextlib.AbstractContextManager[list[str]] = contextlib.nullcontext([])
    if detector.is_plugin:
        watch = files_read(record.name)
    try:
        with contextlib.nullcontext() if is_stored else clock.watching(), watch as opened:
            if state:
                state.restore()
            if not is_loaded(detector):
                with clock:
                    load(detector)
                if state:
                    state.note()
            mine = private_copy(record)
            if level is not None:
                return Outcome("ok", record=changed_by(detector, mine, level))
            began = time.perf_counter() - clock.seconds
            output = output_of(detector, mine)
            if isinstance(output.beats, Iterator):  # a generator does its work only now
                output = replace(output, beats=list(output.beats))
            seconds = time.perf_counter() - clock.seconds - began - output.overhead_s
        beats = checked_beats(output, record)
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt) and (debug or is_stored):  # these run in the process that Ctrl-C meant
            raise
        if debug:
            traceback.print_exc()
        return _failure(error)
    return Outcome(
        "ok",
        beats if output.file is None else output.file,
        labelled=isinstance(output.beats, Annotations),
        seconds=nan if is_stored else seconds if output.seconds is None else output.seconds,
        message=output.note,
        reported_at=output.reported_at,
        opened=tuple(opened),
    )


def _failure(error: BaseException) -> Outcome:
    message = describe(error)
    if any(words in message for words in _FULL_DISK):
        raise NotCalled(f"a disk is full: {message} Make room, or set TMPDIR to another folder.") from None
    lacks_memory = isinstance(error, MemoryError)
    files = [Path(frame.filename) for frame in traceback.extract_tb(error.__traceback__)]
    if lacks_memory and any(file.is_relative_to(_DATASETS) for file in files):
        raise out_of_memory() from None
    refused = isinstance(error, BeatbenchError) and not isinstance(error, BadOutput | Stopped)
    stopped = isinstance(error, Stopped | KeyboardInterrupt)
    return Outcome("error", message=message, refused=refused, stopped=stopped, reusable=not (lacks_memory or stopped))


def out_of_memory() -> NotCalled:
    return NotCalled("there is not enough memory to prepare its signals. Try again with fewer --jobs.")
