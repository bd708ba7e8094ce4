"""The command that repeats a run, to be pasted into a shell."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from numbers import Real
from pathlib import Path

from ...detectors.plugins.python_code import InFile, InModule
from ...detectors.specs import Spec, resolve
from ..options import RunOptions

# They change no count, and may not suit another machine.
_LEFT_OUT = ("jobs", "retry_failed", "force", "debug", "scheduler")


class _NoWords(Exception):
    """Something was given in Python that a command line cannot name."""


def repeating_command(
    command: str, databases: Iterable[str], detectors: Spec | Iterable[Spec], options: RunOptions
) -> str:
    """It starts by changing to the run's working folder, against which relative paths were read."""
    words = ["beatbench", command]
    try:
        for spec in databases:
            words += ["--db", spec]
        for spec in _written(detectors):
            words += ["--detectors", spec]
        for option in fields(options):
            value = getattr(options, option.name)
            if option.name not in _LEFT_OUT and value is not None and value is not False:
                words += _flag(option.name, value, option.default)
    except _NoWords as reason:
        return f"none: {reason} was given in Python, and no command can name it"
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return f"{join(['cd', str(Path.cwd())])} && {join(words)}"


def _written(specs: Spec | Iterable[Spec]) -> Iterator[str]:
    if isinstance(specs, str | os.PathLike):
        yield os.fspath(specs)
    elif callable(specs):
        (detector,) = resolve(specs)
        if detector.is_plugin and not isinstance(detector.code, InFile | InModule):
            raise _NoWords(detector.name)
        name = detector.name.partition("[")[0]
        yield detector.spec if detector.spec.startswith(name) else f"{name}={detector.spec}"
    else:
        for item in specs:
            yield from _written(item)


def _flag(name: str, value: object, default: object) -> list[str]:
    flag = f"--{name.replace('_', '-')}"
    if value is True:
        return [flag]
    text = _text(name, value)
    if default is not None and text == _text(name, default):
        return []
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _text(name: str, value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, Real):
        return str(value).removesuffix(".0")
    if isinstance(value, Mapping):
        return ",".join(f"{_text(name, key)}={_text(name, levels)}" for key, levels in value.items())
    parts = [_text(name, part) for part in value] if isinstance(value, Iterable) else []
    if not parts:  # a record or a function, or a generator that the run has used up
        raise _NoWords(f"the option {name}")
    return (":" if name == "lag" else ",").join(parts)
