"""Detectors written in Python: in a module, in a file, or in memory."""

import contextlib
import importlib
import inspect
import pickle
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial, reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from ...datasets import BeatbenchError
from ...datasets.digest import digest, package_digest
from ...datasets.errors import suggest
from .bundle import Bundle, is_installed, python_sources, scratch_folder
from .decorators import Mark, mark_of
from .definition import Code, Detector

Function = Callable[..., Any]
_DETECTORS = Path(__file__).parent.parent


@dataclass(frozen=True)
class InModule:
    module: str
    attribute: str

    def load(self) -> Function:
        return _attribute(importlib.import_module(self.module), self.attribute)


@dataclass(frozen=True)
class InFile:
    path: Path = field(repr=False)
    sources: Bundle = field(repr=False)
    attribute: str

    def load(self) -> Function:
        return _attribute(_run_file(self.path, self.sources), self.attribute)


@dataclass(frozen=True)
class InMemory:
    pickled: bytes = field(repr=False)

    def load(self) -> Function:
        function: Function = pickle.loads(self.pickled)
        return function


@cache
def own_source() -> str:
    """The hash of all of our detectors."""
    return package_digest(_DETECTORS)


def from_module(name: str, wanted: str | None, package: str = "") -> list[tuple[Detector, Function]]:
    """One function of an importable module, or all its detectors. `package` is the name and version of its package."""
    if name == "beatbench.detectors.adapters.peers":  # slow to run, and untouched by a change to our own detectors
        module, source = importlib.import_module(name), digest((_DETECTORS / "adapters/peers.py").read_bytes())
    elif name.startswith("beatbench.detectors."):
        with _importing(name):
            module, source = importlib.import_module(name), own_source()
    else:
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        with _importing(name):
            module = importlib.import_module(name)
        source = _sources_of(name).digest()
    source = digest(source, package) if package else source
    return [
        _define(function, attribute, InModule(name, attribute), source, package)
        for attribute, function in _functions(module, wanted, name).items()
    ]


def from_file(path: Path, wanted: str | None) -> list[tuple[Detector, Function]]:
    """One function of a Python file, or all its detectors."""
    if not path.is_file():
        raise BeatbenchError(f"{path}: no such file. Give the path of a Python file with an @detector function.")
    sources = python_sources(path.resolve())
    with _importing(str(path)):
        module = _run_file(path.resolve(), sources)
    return [
        _define(function, attribute, InFile(path.resolve(), sources, attribute), sources.digest())
        for attribute, function in _functions(module, wanted, str(path)).items()
    ]


def from_function(function: Function) -> tuple[Detector, Function]:
    """A function as it is now, with the globals that it uses: this is how one from a notebook reaches the workers."""
    import cloudpickle

    inner = function.func if isinstance(function, partial) else function
    name, module = getattr(inner, "__name__", type(inner).__name__), sys.modules.get(inner.__module__)
    if inner is function and inner.__module__.startswith("beatbench.detectors.") and inspect.isfunction(inner):
        return _define(function, name, InModule(inner.__module__, name), own_source())
    file = Path(getattr(module, "__file__", None) or "")
    by_value = file.is_file() and not is_installed(file) and not inner.__module__.startswith("beatbench.")
    try:
        if by_value:
            cloudpickle.register_pickle_by_value(module)
        pickled = cloudpickle.dumps(function)
    except Exception as error:
        raise BeatbenchError(
            f"{name}: cannot be sent to a worker ({error}). Put it in a file and name that, as in my.py:{name}."
        ) from None
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)
    # The pickle holds what the function needs of its own file, but only the names of other modules.
    others = {
        key: data for key, data in _sources_of(inner.__module__).files.items() if not by_value or key != file.name
    }
    return _define(function, name, InMemory(pickled), digest(pickled, Bundle(others).digest()))


def _define(function: Function, name: str, code: Code, source: str, package: str = "") -> tuple[Detector, Function]:
    inner = function.func if isinstance(function, partial) else function
    mark = mark_of(function) or mark_of(inner) or Mark(name)
    summary = (inspect.getdoc(inner) or "").partition("\n")[0]
    found = Detector(mark.name, mark.name, code, source, summary, package=package, live=mark.live)
    return replace(found, trained_on=mark.trained_on, tuned_on=mark.tuned_on), function


def _functions(module: ModuleType, wanted: str | None, where: str) -> dict[str, Function]:
    """By attribute name: the function that is called or marked `wanted`, or else all that are marked."""
    marked = {name: (mark, value) for name, value in vars(module).items() if (mark := mark_of(value))}
    if wanted is None:
        # A detector that a file imports in order to wrap it is not one of the file's own.
        own = {n: f for n, (_, f) in marked.items() if getattr(f, "__module__", "").startswith(module.__name__)}
        if not marked:
            raise BeatbenchError(f"{where}: no function is marked @detector. Mark one, or name it: {where}:NAME.")
        return own or {name: function for name, (_, function) in marked.items()}
    for name, (mark, function) in marked.items():
        if mark.name == wanted:
            return {name: function}
    with contextlib.suppress(AttributeError):
        if callable(function := _attribute(module, wanted)):
            return {wanted: function}
    choices = [mark.name for mark, _ in marked.values()] or [
        n for n, f in vars(module).items() if inspect.isfunction(f)
    ]
    raise BeatbenchError(f"{where}: no detector {wanted!r}. {suggest(wanted, choices)}")


def _attribute(module: ModuleType, dotted: str) -> Function:
    start: Any = module
    function: Function = reduce(getattr, dotted.split("."), start)
    return function


def _sources_of(module_name: str) -> Bundle:
    """The Python files of the top-level package that a loaded module belongs to."""
    if module_name.startswith("beatbench."):
        return Bundle({"beatbench": own_source().encode()})
    top = sys.modules.get(module_name.partition(".")[0])
    place = Path(next(iter(getattr(top, "__path__", [])), None) or getattr(top, "__file__", None) or "-")
    return python_sources(place) if place.exists() else Bundle({})


def _run_file(path: Path, sources: Bundle) -> ModuleType:
    """Import a file from where it is, or from a copy if it is not there or has been edited since it was hashed."""
    name = f"beatbench_plugin_{digest(str(path), sources.digest())}"
    if name in sys.modules:
        return sys.modules[name]
    folder = path.parent
    if not sources.is_in(folder):
        folder = Path(tempfile.mkdtemp(dir=scratch_folder()))
        sources.write(folder)
    if neighbours := {Path(file).parts[0].removesuffix(".py") for file in sources.files} - {path.stem}:
        sys.path.insert(0, str(folder))
        for stale in [loaded for loaded in sys.modules if loaded.partition(".")[0] in neighbours]:
            del sys.modules[stale]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(folder / path.name)
    try:
        exec(compile(sources.files[path.name], module.__file__, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


@contextlib.contextmanager
def _importing(what: str) -> Iterator[None]:
    """Keep a plugin's prints out of the results, and turn its failure to import into one line."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise BeatbenchError(f"{what}: cannot be imported: {describe(error)}") from error


def describe(error: BaseException) -> str:
    """An exception in one line, with the place that raised it."""
    text = " ".join(str(error).split())[:500]
    if isinstance(error, BeatbenchError):
        return text
    text = f"{type(error).__name__}: {text}" if text else type(error).__name__
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<frozen")]
    if not frames or frames[-1].filename == __file__ or "importlib" in frames[-1].filename:
        return text
    # A user can do more with a line of their own than with one deep in a library.
    libraries = (sys.prefix, sys.base_prefix, str(_DETECTORS.parent / "harness"), str(_DETECTORS))
    place = next((frame for frame in reversed(frames) if not frame.filename.startswith(libraries)), frames[-1])
    return f"{text} ({Path(place.filename).name}, line {place.lineno})"
