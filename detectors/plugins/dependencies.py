"""What a plugin's results depend on beyond its own file: the user's other modules, libraries, and our own code."""

import ast
import contextlib
import importlib.util
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ...datasets.digest import digest, package_digest
from ...datasets.errors import warn
from .bundle import Bundle, imported_names, is_installed, python_sources


@dataclass
class Dependencies:
    """The user's own modules by path from their import folder, and the version of each library by import name.

    `files` are those that an edit of a module or an upgrade of a library would change.
    """

    modules: dict[str, bytes] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)

    def digest(self) -> str:
        return digest(Bundle(self.modules).digest(), sorted(self.versions.items()))


def dependencies(names: Iterable[str] = (), sources: Mapping[str, bytes] | None = None) -> Dependencies:
    """The named modules and those that the sources import, with all that the user's own among them import in turn."""
    found, waiting = Dependencies(), list(names)
    seen = {"__main__", "beatbench", *sys.stdlib_module_names}

    def follow(files: Mapping[str, bytes]) -> None:
        seen.update(Path(file).parts[0].removesuffix(".py") for file in files)
        for source in files.values():
            waiting.extend(imported_names(source))

    follow(sources or {})
    while waiting:
        top = waiting.pop().partition(".")[0]
        if top in seen:
            continue
        seen.add(top)
        place = location(top)
        if place is None:
            continue
        if is_installed(place):
            found.versions[top] = _version(top)
            found.files.append(place / "__init__.py" if place.is_dir() else place)
        elif place.is_dir() or place.suffix == ".py":
            files = python_sources(place).files
            found.modules |= files
            found.files += [place.parent / name for name in files]
            follow(files)
        else:  # compiled by the user
            found.versions[top] = digest(place.read_bytes())
            found.files.append(place)
    return found


def warn_of_unsaved_settings(detector: str, modules: Mapping[str, bytes]) -> None:
    """Workers import the user's modules from their files, so they miss `tuning.HEIGHT = 2` typed into a notebook."""
    for file, source in modules.items():
        name = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        if name not in sys.modules:
            continue
        for key, saved in _constants(source).items():
            value = vars(sys.modules[name]).get(key)
            if isinstance(value, int | float | str) and value != saved:
                warn(
                    f"{detector}: {name}.{key} is {value!r} here, but workers read its file, where it is {saved!r}. "
                    "Save and reload the module, or make the value a parameter of the detector."
                )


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
    """The hash of the packages of ours that a detector runs on or may call."""
    root = Path(__file__).parents[2]
    return digest(*(package_digest(root / name) for name in ("datasets", "detectors", "analysis")))
