"""Keep what one call writes into the globals of a user's modules from reaching the next call."""

import sys
from collections import deque
from collections.abc import Iterator
from itertools import islice
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ...detectors.plugins.definition import Detector, unload
from ...detectors.plugins.python_code import FILE_MODULE_PREFIX

# These keep the look at a module short, whatever it holds.
_MAX_VALUES = 5000
_MAX_DEPTH = 4
_MAX_ARRAY_SIZE = 4096


class _Value(NamedTuple):
    """A value that appears during a call counts only if it is a bare number: others are mostly a cached model."""

    content: str | bytes
    is_bare_number: bool


class Globals:
    """The values that a detector's modules had when they were first seen. Loading a module again brings them back."""

    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        self._first: dict[str, dict[str, _Value]] = {}

    def note(self) -> None:
        for name, module in self._modules().items():
            if name not in self._first:
                self._first[name] = self._values(module)

    def restore(self) -> None:
        """Have the modules loaded again if a call has changed them."""
        self.note()
        modules = self._modules()
        if any(_differ(self._first[name], self._values(module)) for name, module in modules.items()):
            unload(self._detector)
            for name in modules:
                del sys.modules[name]

    def _is_own(self, module: str) -> bool:
        names = self._detector.modules
        return module.startswith(FILE_MODULE_PREFIX) or module in names or module.partition(".")[0] in names

    def _modules(self) -> dict[str, ModuleType]:
        """Compiled modules are left alone, since many cannot be loaded twice."""
        own = {name: sys.modules[name] for name in list(sys.modules) if self._is_own(name)}
        return {name: module for name, module in own.items() if str(getattr(module, "__file__", "")).endswith(".py")}

    def _values(self, module: ModuleType) -> dict[str, _Value]:
        return dict(islice(self._walk("", vars(module), _MAX_DEPTH, bare=True), _MAX_VALUES))

    def _walk(self, place: str, value: object, depth: int, *, bare: bool) -> Iterator[tuple[str, _Value]]:
        """The numbers, texts and small arrays in a value. It looks into containers and the user's own classes."""
        if isinstance(value, int | float | str | np.generic):
            yield place, _Value(repr(value), bare and not isinstance(value, str))
        elif isinstance(value, np.ndarray) and value.size <= _MAX_ARRAY_SIZE:
            yield place, _Value(value.tobytes(), is_bare_number=False)
        elif depth and isinstance(value, dict | list | tuple | set | deque):
            members = value.items() if isinstance(value, dict) else enumerate(value)
            for key, member in list(islice(members, _MAX_VALUES // 10)):
                if not str(key).startswith("__"):
                    yield from self._walk(f"{place}/{key}", member, depth - 1, bare=bare)
        elif depth:
            kind = value if isinstance(value, type) else type(value)
            if self._is_own(str(kind.__module__)):
                yield from self._walk(place, dict(getattr(value, "__dict__", {})), depth, bare=False)


def _differ(first: dict[str, _Value], now: dict[str, _Value]) -> bool:
    if any(now.get(place) != value for place, value in first.items()):
        return True
    return any(value.is_bare_number for place, value in now.items() if place not in first)
