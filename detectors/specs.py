"""Turn what a user wrote after `--detectors` into detectors. docs/detectors.md lists the forms."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ..datasets import BeatbenchError, Record
from .adapters import programs
from .adapters.window import SlidingWindow
from .plugins.definition import Detector, fingerprint
from .plugins.dependencies import own_source
from .plugins.live import check_block
from .plugins.parameters import defaults, read_value, read_values
from .plugins.python_code import Function, InFile, InModule, NoSuchDetector, from_file, from_function, from_module
from .registry import lookup

Spec: TypeAlias = str | os.PathLike[str] | Function

_NAME = re.compile(r"([^\[:=]*)=(.*)", re.DOTALL)
_FILE = re.compile(r"(.*\.py)(?::([^/\\]+))?", re.DOTALL)
_PROGRAMS = {"cmd": programs.command, "pipe": programs.pipe, "entry": programs.entry, "ann": programs.stored}
_LIVE = "live:"
_WINDOW = asdict(SlidingWindow())


def get_detector(spec: Spec) -> Detector:
    """The one detector that a spec names, as a function of a record.

    Parameters
    ----------
    spec : str, path or function
        Anything that `--detectors` takes, such as `chen[m=5]`, `my.py:slope` or `live:chen`.

    Returns
    -------
    callable
        Takes a `Record`, and the detector's parameters as keywords. It returns sample numbers, or `Annotations` if the
        detector labels beats. It runs in this process, without a timeout. A live detector gets the record in blocks.

    Examples
    --------
    >>> from beatbench.datasets import load_record
    >>> beats = get_detector("chen[m=5]")(load_record("demo/sinus"))
    >>> len(beats)
    678
    """
    found = resolve(spec)
    if len(found) > 1:
        raise BeatbenchError(f"{spec} names {len(found)} detectors ({', '.join(d.name for d in found)}); choose one.")
    return found[0]


def get_live_detector(spec: str) -> Detector:
    """The one detector that a spec names, or `live:SPEC` if that one is not live."""
    found = get_detector(spec)
    return found if found.live else get_detector(_LIVE + found.spec)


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
        raise BeatbenchError("no detector was named. `beatbench list` shows the available ones.")
    return list(by_name.values())


def for_run(detector: Detector, *, block: float, beat_unit: str | None) -> Detector:
    """The detector with those options of a run that concern it."""
    check_block(block)
    if isinstance(detector.code, programs.StoredDetections):
        return replace(detector, code=replace(detector.code, beat_unit=beat_unit))
    return replace(detector, block=float(block)) if detector.live else detector


def check_parameters(detector: Detector) -> None:
    """Refuse values that a built-in detector would refuse on every record. Other code runs only under supervision."""
    if detector.parameters and detector.source == own_source():
        try:
            replace(detector, live=detector.live and not detector.window)(Record.from_array(np.zeros(25), 250))
        except BeatbenchError as error:
            raise BeatbenchError(f"{detector.name}: {error}") from None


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
        raise BeatbenchError(f"{specs!r} is not a detector. Give a name, a file or a function.")


def _split(text: str) -> list[str]:
    """Split at commas outside brackets. A `cmd:` or `pipe:` takes all the rest."""
    parts, start, depth = [], 0, 0
    for i, character in enumerate(text):
        if i == start and re.match(r"\s*([^\[:=,]*=\s*)?(live:\s*)?(cmd|pipe):", text[start:]):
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
    live = spec.startswith(_LIVE)
    spec = spec.removeprefix(_LIVE).strip()
    if not spec:
        raise BeatbenchError("live: names no detector. Write it like live:chen or live:my.py.")
    prefix, colon, _ = spec.partition(":")
    if colon and prefix in _PROGRAMS:
        base, grid = _parameters_of_window(spec) if live else (spec, {})
        if live and prefix == "ann":
            raise BeatbenchError(
                f"{text}: stored detections cannot be run live. Leave out live:, or name the detector."
            )
        functions: list[tuple[Detector, Function]] = [
            (_PROGRAMS[prefix](base.partition(":")[2].strip()), _takes_no_parameters)
        ]
    else:
        base, grid = _parameters(spec)
        functions = _functions(base)
    if live:
        functions = list({form[0].name: form for form in map(_live_form, functions)}.values())
    if name and len(functions) > 1:
        raise BeatbenchError(f"{text}: one name for {len(functions)} detectors. Choose one, as in {base}:NAME.")
    for (found, function), values in product(functions, product(*grid.values())):
        texts = dict(zip(grid, values, strict=True))
        varied = {key: value for key, value in texts.items() if len(grid[key]) > 1}
        found = replace(found, defaults=defaults(function))
        own_texts = texts
        if live and not found.live:
            found, own_texts = _on_a_window(found, texts)
        yield replace(
            found,
            name=name + _brackets(varied) if name else found.name + _brackets(texts),
            spec=_LIVE * live + base + _brackets(texts),
            parameters=read_values(found.name, function, own_texts, also_valid=found.defaults),
        )


def _takes_no_parameters(record: Record) -> None:
    """Stands in for a program where a signature is needed."""


def _live_form(plugin: tuple[Detector, Function]) -> tuple[Detector, Function]:
    """The function marked `live:NAME` in the detector's file or module; if there is none, the detector itself."""
    found, function = plugin
    name = _LIVE + found.name.removeprefix(_LIVE)
    with contextlib.suppress(NoSuchDetector):
        if not found.live and isinstance(found.code, InModule):
            found, function = from_module(found.code.module, name, found.package)[0]
        elif not found.live and isinstance(found.code, InFile):
            found, function = from_file(found.code.path, name)[0]
    return replace(found, name=name), function


def _on_a_window(detector: Detector, texts: dict[str, str]) -> tuple[Detector, dict[str, str]]:
    """The detector on a sliding window, and those of the given parameters that are its own."""
    keys = {key: f"live_{key}" if key in detector.defaults else key for key in _WINDOW}
    given = {
        key: read_value(f"{detector.name}: {spelt}", texts[spelt], _WINDOW[key])
        for key, spelt in keys.items()
        if spelt in texts
    }
    try:
        window = SlidingWindow(**given)
    except BeatbenchError as error:
        raise BeatbenchError(f"{detector.name}: {error}") from None
    sliding = replace(
        detector,
        live=True,
        window=window,
        description=f"{detector.description} Run on a sliding window.".strip(),
        defaults={**detector.defaults, **{keys[key]: str(value) for key, value in asdict(window).items()}},
    )
    return sliding, {key: text for key, text in texts.items() if key not in keys.values()}


def _parameters_of_window(spec: str) -> tuple[str, dict[str, list[str]]]:
    """A program's line may hold brackets of its own. Only those at its end that set the window are ours."""
    match = re.fullmatch(rf"(.*?)\s*(\[\s*(?:{'|'.join(_WINDOW)})\s*=[^\[\]]*\])", spec, re.DOTALL)
    return (match[1], _parameters(f"live{match[2]}")[1]) if match else (spec, {})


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
