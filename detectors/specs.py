"""Turn what a user wrote after `--detectors` into detectors. docs/detectors.md lists the forms."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import TypeAlias

from ..datasets import BeatbenchError
from .adapters import programs
from .plugins.definition import Detector, fingerprint
from .plugins.parameters import defaults, read_values
from .plugins.python_code import Function, from_file, from_function, from_module
from .registry import lookup

Spec: TypeAlias = str | os.PathLike[str] | Function

_NAME = re.compile(r"([^\[:=]*)=(.*)", re.DOTALL)
_FILE = re.compile(r"(.*\.py)(?::([^/\\]+))?", re.DOTALL)
_PROGRAMS = {"cmd": programs.command, "entry": programs.entry, "ann": programs.stored}


def get_detector(spec: Spec) -> Detector:
    """The one detector that a spec such as `chen[m=5]` or `my.py:slope` names, to be called with a record."""
    found = resolve(spec)
    if len(found) > 1:
        raise BeatbenchError(f"{spec} names {len(found)} detectors ({', '.join(d.name for d in found)}); choose one.")
    return found[0]


def resolve(specs: Spec | Iterable[Spec]) -> list[Detector]:
    """All detectors that the specs name, in order, each under a name of its own."""
    by_name: dict[str, Detector] = {}
    for found in _each(specs):
        if fingerprint(by_name.setdefault(found.name, found)) != fingerprint(found):
            raise BeatbenchError(
                f"two different detectors are called {found.name!r}. Rename one: NAME=SPEC, or "
                'detector("NAME")(function) in Python.'
            )
    if not by_name:
        raise BeatbenchError("no detector was named. `beatbench list` shows those there are.")
    return list(by_name.values())


def _each(specs: Spec | Iterable[Spec]) -> Iterator[Detector]:
    if isinstance(specs, Detector):
        yield specs
    elif isinstance(specs, os.PathLike):
        yield from _named(os.fspath(specs))
    elif isinstance(specs, str):
        for spec in _split(specs):
            yield from _named(spec)
    elif callable(specs):
        found, function = from_function(specs)
        read_values(found.name, function, {})
        yield replace(found, defaults=defaults(function))
    elif isinstance(specs, Iterable):
        for item in specs:
            yield from _each(item)
    else:
        raise BeatbenchError(f"{specs!r} is no detector. Give a name, a file or a function.")


def _split(text: str) -> list[str]:
    """Split at commas outside brackets. A `cmd:` takes all the rest."""
    parts, start, depth = [], 0, 0
    for i, character in enumerate(text):
        if i == start and re.match(r"\s*([^\[:=,]*=\s*)?cmd:", text[start:]):
            break
        depth += (character in "[(") - (character in "])")
        if character == "," and depth == 0:
            parts.append(text[start:i])
            start = i + 1
    return [part.strip() for part in [*parts, text[start:]] if part.strip()]


def _named(text: str) -> Iterator[Detector]:
    name, spec = (match[1].strip(), match[2].strip()) if (match := _NAME.fullmatch(text)) else (None, text)
    if name == "" or not spec:
        raise BeatbenchError(f"{text!r} must have the form NAME=SPEC, as in mine=my.py.")
    prefix, colon, rest = spec.partition(":")
    if colon and prefix in _PROGRAMS:
        program = _PROGRAMS[prefix](rest.strip())
        yield replace(program, name=name or program.name)
        return
    base, grid = _parameters(spec)
    functions = _functions(base)
    if name and len(functions) > 1:
        raise BeatbenchError(f"{text}: one name for {len(functions)} detectors. Choose one, as in {base}:NAME.")
    for (found, function), values in product(functions, product(*grid.values())):
        texts = dict(zip(grid, values, strict=True))
        varied = {key: value for key, value in texts.items() if len(grid[key]) > 1}
        yield replace(
            found,
            name=name + _brackets(varied) if name else found.name + _brackets(texts),
            spec=base + _brackets(texts),
            parameters=read_values(found.name, function, texts),
            defaults=defaults(function),
        )


def _functions(base: str) -> list[tuple[Detector, Function]]:
    if match := _FILE.fullmatch(base):
        return from_file(Path(match[1]).expanduser(), match[2])
    module, colon, attribute = base.partition(":")
    if colon or ("." in base and base.replace(".", "_").isidentifier()):
        return from_module(module, attribute or None)
    return lookup(base)


def _parameters(spec: str) -> tuple[str, dict[str, list[str]]]:
    """`chen[m=5,gamma=0.15|0.2]` as `chen` and the values of each parameter."""
    if _FILE.fullmatch(spec) and not spec.endswith("]"):
        return spec, {}
    form = f"{spec}: parameters have the form NAME[a=1,b=2|3]."
    match = re.fullmatch(r"(.*\.py[^\[]*|[^\[\]]+)(?:\[(.*)\])?", spec, re.DOTALL)
    if not match:
        raise BeatbenchError(form)
    grid: dict[str, list[str]] = {}
    for setting in _split(match[2] or ""):
        key, _, values = (part.strip() for part in setting.partition("="))
        if key in grid:
            raise BeatbenchError(f"{spec}: {key} is set twice. For a grid, write {key}=1|2.")
        grid[key] = [value.strip() for value in values.split("|")]
        if not all(grid[key]):
            raise BeatbenchError(form)
    return match[1].strip(), grid


def _brackets(texts: dict[str, str]) -> str:
    return f"[{','.join(f'{key}={value}' for key, value in texts.items())}]" if texts else ""
