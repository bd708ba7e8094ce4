"""What a plugin's results depend on beyond its own file: the user's other modules, libraries, and our detectors."""

import ast
import contextlib
import importlib.util
import re
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType

from ...datasets.digest import digest, package_digest
from ...datasets.errors import BeatbenchWarning
from .bundle import Bundle, imported_names, is_installed, python_sources

_DETECTORS = Path(__file__).parent.parent
_OUR_METHODS = re.compile(rb"get_detector|beatbench\.(detectors\.|analysis)")


@dataclass
class Dependencies:
    """The user's own modules by path from their import folder, and the version of each library by import name."""

    modules: dict[str, bytes] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)

    def digest(self) -> str:
        return digest(Bundle(self.modules).digest(), sorted(self.versions.items()), _unlike_their_files(self.modules))


def dependencies(names: Iterable[str] = (), sources: Mapping[str, bytes] | None = None) -> Dependencies:
    """The named modules and those that the sources import, with all that the user's own among them import in turn."""
    found, waiting = Dependencies(), list(names)
    seen = {"__main__", "beatbench", *sys.stdlib_module_names}

    def follow(files: Mapping[str, bytes]) -> None:
        seen.update(Path(file).parts[0].removesuffix(".py") for file in files)
        for source in files.values():
            waiting.extend(imported_names(source))
            if _OUR_METHODS.search(source):
                found.versions["beatbench"] = own_source()

    follow(sources or {})
    while waiting:
        name = waiting.pop()
        if name.startswith(("beatbench.detectors.", "beatbench.analysis")) and ".plugins." not in name:
            found.versions["beatbench"] = own_source()
        if (top := name.partition(".")[0]) in seen:
            continue
        seen.add(top)
        if (place := location(top)) is None:
            continue
        if is_installed(place):
            found.versions[top] = _version(top)
        elif place.is_dir() or place.suffix == ".py":
            found.modules |= (files := python_sources(place).files)
            follow(files)
        else:  # compiled by the user
            found.versions[top] = digest(place.read_bytes())
    return found


def warn_of_unsaved_settings(detector: str, modules: Mapping[str, bytes]) -> None:
    """Workers import the user's modules from their files, so they miss `tuning.HEIGHT = 2` typed into a notebook."""
    for module, source in _loaded(modules):
        for key, (value, saved) in _other_constants(module, source).items():
            warnings.warn(
                f"{detector}: {module.__name__}.{key} is {value!r} here, but workers read its file, where it is "
                f"{saved!r}. Save and reload the module, or make the value a parameter of the detector.",
                BeatbenchWarning,
                stacklevel=1,
            )


def _unlike_their_files(modules: Mapping[str, bytes]) -> list[object]:
    """What the modules hold in this process and their files do not.

    `--debug` runs them as they are here, so its results must not be stored as those of the files.
    """
    found: list[object] = []
    for module, source in _loaded(modules):
        found += _other_constants(module, source).items()
        with contextlib.suppress(SyntaxError, ValueError):
            saved = compile(source, module.__name__, "exec", dont_inherit=True).co_consts
            functions = [value for value in vars(module).values() if isinstance(value, FunctionType)]
            own = [
                one.__code__
                for one in functions
                if one.__globals__ is vars(module) and "." not in one.__code__.co_qualname
            ]
            found += [code.co_name for code in own if code not in saved]
    return found


def _loaded(modules: Mapping[str, bytes]) -> Iterator[tuple[ModuleType, bytes]]:
    for file, source in modules.items():
        if module := sys.modules.get(file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")):
            yield module, source


def _other_constants(module: ModuleType, source: bytes) -> dict[str, tuple[object, object]]:
    """Each constant whose value in the loaded module is not that in the source, with both values."""
    pairs = {key: (vars(module).get(key), saved) for key, saved in _constants(source).items()}
    return {key: pair for key, pair in pairs.items() if isinstance(pair[0], int | float | str) and pair[0] != pair[1]}


def _constants(source: bytes) -> dict[str, object]:
    """The names to which a module gives a number or a text at its top level, and nothing anywhere else."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return {}
    n_set = Counter(node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and type(node.ctx) is ast.Store)
    return {
        target.id: node.value.value
        for node in tree.body
        if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(node.value, ast.Constant)
        for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
        if isinstance(target, ast.Name) and n_set[target.id] == 1
    }


def location(top: str) -> Path | None:
    """The file or folder of a top-level module, found without importing it."""
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    place = spec and (next(iter(spec.submodule_search_locations or []), None) or spec.origin)
    return Path(place) if place and Path(place).exists() else None


def _version(top: str) -> str:
    from importlib import metadata

    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.version(top)
    # Slow, but only for a library that is installed under another name than it is imported by.
    return " ".join(sorted(metadata.version(name) for name in metadata.packages_distributions().get(top, [])))


@cache
def own_source() -> str:
    """The hash of all of our detectors."""
    return package_digest(_DETECTORS)


@cache
def own_revision(*parts: str) -> str:
    """The hash of some files or folders of detectors/, and of the methods and filters there that they import."""
    hashes, waiting = {}, list(parts)
    while waiting:
        if (part := waiting.pop()) in hashes:
            continue
        folder, file = _DETECTORS / part, _DETECTORS / f"{part}.py"
        hashes[part] = package_digest(folder) if folder.is_dir() else digest(file.read_bytes())
        for path in folder.rglob("*.py") if folder.is_dir() else [file]:
            dots = r"\." * len(path.relative_to(_DETECTORS).parts)
            imported = re.findall(rf"^\s*from {dots}(?: import )?(\w+)", path.read_text("utf-8"), re.MULTILINE)
            waiting += set(imported) - {"plugins"}
    return digest(sorted(hashes.items()))
