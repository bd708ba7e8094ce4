"""Find what the files of one of our packages declare, so that adding a file needs no entry in a list."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module


def declared_in(package: str) -> Iterator[object]:
    """Every top-level object of the package's modules, in the order of their names and then of their lines."""
    for module in pkgutil.iter_modules(import_module(package).__path__):
        yield from vars(import_module(f"{package}.{module.name}")).values()
