"""Declarations: those in the files of one of our packages, and the lists that a user gives to a decorator."""

import os
import pkgutil
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import TypeAlias

from .errors import BeatbenchError

Paths: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def declared_in(package: str) -> Iterator[object]:
    """Every top-level object of the package's modules, in the order of their names and then of their lines."""
    for module in pkgutil.iter_modules(import_module(package).__path__):
        yield from vars(import_module(f"{package}.{module.name}")).values()


def sorted_texts(argument: str, given: Paths) -> tuple[str, ...]:
    try:
        return tuple(sorted(os.fspath(item) for item in ([given] if isinstance(given, str | os.PathLike) else given)))
    except TypeError:
        raise BeatbenchError(f"{argument} is {given!r}; a list of names in quotes is needed.") from None
