"""Detectors written in Python: in a module, in a file, or in memory."""

import contextlib
import dis
import importlib
import inspect
import io
import pickle
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ...datasets import BeatbenchError
from ...datasets.digest import digest
from ...datasets.errors import suggest
from ...noise_stress.definition import declaration_of
from .bundle import Bundle, is_installed, python_sources, scratch_folder
from .data_files import read_data_files
from .decorators import Mark, mark_of
from .definition import Code, Detector
from .dependencies import Dependencies, dependencies, location, own_source, warn_of_unsaved_settings
from .failures import importing
from .watching import stamps_of

Function = Callable[..., Any]
Finder = Callable[[ModuleType, str | None, str], dict[str, Function]]
FILE_MODULE_PREFIX = "beatbench_plugin_"
_OURS = "beatbench.detectors."
_PEERS = "beatbench.detectors.adapters.peers"


class NoSuchDetector(BeatbenchError):
    """The file or module is there, but has no detector of that name."""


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
    modules: Bundle = field(repr=False)  # the user's own modules, which the pickle only names

    def load(self) -> Function:
        tops = _top_names(self.modules) - set(sys.modules)
        needed = {name: data for name, data in self.modules.files.items() if _top_name(name) in tops}
        places = {top: location(top) for top in tops}
        for name, data in needed.items():
            place = places[_top_name(name)]
            if place is None or not Bundle({name: data}).is_in(place.parent):
                sys.path.insert(0, str(_copy_of(Bundle(needed))))
                break
        function: Function = pickle.loads(self.pickled)
        return function


def from_module(name: str, wanted: str | None, package: str = "") -> list[tuple[Detector, Function]]:
    """One function of an importable module, or all its detectors. `package` is the name and version of its package."""
    if not name.startswith(_OURS) and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    with importing(name):
        module = importlib.import_module(name)
    functions = _functions(module, wanted, name)
    if name == "__main__":  # a notebook or a script, which no other process can import
        return [from_function(function) for function in functions.values()]
    source, imports = _source_of(module, package)
    found = [_define(function, key, InModule(name, key), source, imports) for key, function in functions.items()]
    return [(replace(one, package=package), function) for one, function in found]


def _source_of(module: ModuleType, package: str) -> tuple[str, Dependencies | None]:
    """A module's hash, and what it depends on if it is not ours."""
    name = module.__name__
    if name == _PEERS:
        return digest(package, dependencies(["numpy", "scipy"]).digest()), None
    if name.startswith(_OURS):
        return own_source(), None
    place = location(name.partition(".")[0])
    sources = python_sources(place).files if place and (place.is_dir() or place.suffix == ".py") else {}
    if place and is_installed(place):  # reading the imports of a whole library would take seconds
        file = Path(module.__file__ or place)
        imports = dependencies([name], {"-": file.read_bytes()} if file.suffix == ".py" else {})
    else:
        imports = dependencies([name])
    return digest(Bundle(sources).digest(), imports.digest(), package), imports


def from_file(path: Path, wanted: str | None, find: Finder | None = None) -> list[tuple[Detector, Function]]:
    """One function of a Python file, or all its detectors. `find` chooses among its functions in another way."""
    if not path.is_file():
        raise BeatbenchError(f"{path}: no such file. Give the path of a Python file with an @detector function.")
    sources = python_sources(path.resolve())
    with importing(str(path)):
        module = _run_file(path.resolve(), sources)
    imports = dependencies(sources=sources.files)
    neighbours = {name: text for name, text in sources.files.items() if name != path.resolve().name}
    imports.modules |= neighbours
    imports.files += [path.resolve().parent / name for name in neighbours]  # the file itself runs from `sources`
    source = digest(sources.digest(), imports.digest())
    return [
        _define(function, attribute, InFile(path.resolve(), sources, attribute), source, imports)
        for attribute, function in (find or _functions)(module, wanted, str(path)).items()
    ]


def from_function(function: Function) -> tuple[Detector, Function]:
    """A function as it is now, with the globals that it uses: this is how one from a notebook reaches the workers."""
    inner = function.func if isinstance(function, partial) else function
    name, module = getattr(inner, "__name__", type(inner).__name__), sys.modules.get(inner.__module__)
    if inner is function and module and module.__name__.startswith(_OURS) and vars(module).get(name) is function:
        return from_module(module.__name__, name)[0]
    file = Path(getattr(module, "__file__", None) or "")
    by_value = file.is_file() and not is_installed(file) and not inner.__module__.startswith("beatbench.")
    try:
        pickled, named = _pickled(function, module if by_value else None)
    except Exception as error:
        raise BeatbenchError(
            f"{name}: cannot be sent to a worker ({error}). Put it in a file and name that, as in my.py:{name}."
        ) from None
    # The pickle holds what the function needs of its own file, but only the names of other modules.
    others = dependencies(named - {inner.__module__} if by_value and not getattr(module, "__package__", "") else named)
    warn_of_unsaved_settings(name, others.modules)
    return _define(function, name, InMemory(pickled, Bundle(others.modules)), digest(pickled, others.digest()), others)


def _pickled(function: Function, by_value: ModuleType | None) -> tuple[bytes, set[str]]:
    """The function's pickle, and the modules that it refers to or that its code imports."""
    import cloudpickle

    named: set[str] = set()

    def note(thing: object) -> None:
        if isinstance(thing, ModuleType):
            named.add(thing.__name__)
        elif isinstance(thing, FunctionType | type):
            named.add(str(thing.__module__))
        elif isinstance(thing, CodeType):
            named.update(step.argval for step in dis.get_instructions(thing) if step.opname == "IMPORT_NAME")
        elif callable(thing):  # such as a function that numba or functools has wrapped
            named.add(str(getattr(thing, "__module__", "")))

    # A pickler shows every object to `persistent_id`, and goes on as usual when that returns None.
    noting = type("NotingPickler", (cloudpickle.Pickler,), {"persistent_id": staticmethod(note)})
    if by_value:
        cloudpickle.register_pickle_by_value(by_value)
    try:
        noting(pickled := io.BytesIO()).dump(function)
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(by_value)
    return pickled.getvalue(), named - {"", "cloudpickle.cloudpickle"}


def _define(
    function: Function, name: str, code: Code, source: str, imports: Dependencies | None
) -> tuple[Detector, Function]:
    """`imports` is None for our own code."""
    inner = function.func if isinstance(function, partial) else function
    as_condition = declaration_of(function)
    unmarked = Mark(as_condition.name, data=as_condition.data) if as_condition else Mark(name)
    mark = mark_of(function) or mark_of(inner) or unmarked
    summary = (inspect.getdoc(inner) or "").partition("\n")[0]
    data = None
    if mark.data:
        file = code.path if isinstance(code, InFile) else getattr(sys.modules.get(inner.__module__), "__file__", None)
        folder = Path(file).absolute().parent if file else None
        data = read_data_files(mark.name, mark.data, folder, folder_travels=isinstance(code, InFile))
        source = digest(source, data.digest())
        if isinstance(code, InFile):
            code = replace(code, sources=Bundle({**code.sources.files, **data.beside.files}))
    found = Detector(mark.name, mark.name, code, source, summary, live=mark.live, data=data)
    if imports:
        modules = _top_names(Bundle(imports.modules))
        if isinstance(code, InModule):
            modules.add(code.module)
        watched = stamps_of([*imports.files, *(data.places if data else ())])
        found = replace(found, watched=watched, is_plugin=True, modules=frozenset(modules), libraries=imports.versions)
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
    raise NoSuchDetector(f"{where}: no detector {wanted!r}. {suggest(wanted, choices)}")


def _attribute(module: ModuleType, dotted: str) -> Function:
    start: Any = module
    function: Function = reduce(getattr, dotted.split("."), start)
    return function


def _run_file(path: Path, sources: Bundle) -> ModuleType:
    """Import a file from where it is, or from a copy if it is not there or has been edited since it was hashed."""
    name = f"{FILE_MODULE_PREFIX}{digest(str(path), sources.digest())}"
    if name in sys.modules:
        return sys.modules[name]
    folder = path.parent if sources.is_in(path.parent) else _copy_of(sources)
    if neighbours := _top_names(sources) - {path.stem}:
        sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]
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


def _copy_of(files: Bundle) -> Path:
    files.write(folder := Path(tempfile.mkdtemp(dir=scratch_folder())))
    return folder


def _top_name(file: str) -> str:
    return file.partition("/")[0].removesuffix(".py")


def _top_names(sources: Bundle) -> set[str]:
    return {_top_name(file) for file in sources.files if file.endswith(".py")}
