"""A detector's parameters are its keyword arguments. This reads values for them from text."""

import ast
import contextlib
import inspect
import math
import typing
from collections.abc import Iterable
from typing import Any, Literal

from ...datasets import BeatbenchError
from ...datasets.errors import suggest
from .python_code import Function

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def defaults(function: Function) -> dict[str, str]:
    """Each parameter's default as text."""
    return {
        key: "?" if value is inspect.Parameter.empty else str(value)[:80] for key, value in _known(function).items()
    }


def _known(function: Function) -> dict[str, Any]:
    """The parameters after the record, with `inspect.Parameter.empty` for one that has no default."""
    return {parameter.name: parameter.default for parameter in _arguments(function)[1:] if parameter.kind in _NAMED}


def read_values(name: str, function: Function, texts: dict[str, str], also_valid: Iterable[str] = ()) -> dict[str, Any]:
    """Typed values for the parameters given as text, or an error that names the nearest valid ones."""
    arguments, known = _arguments(function), _known(function)
    if not arguments:
        raise BeatbenchError(f"{name}: takes no argument; a detector takes a Record.")
    takes_any = any(argument.kind is inspect.Parameter.VAR_KEYWORD for argument in arguments)
    for key in texts:
        if key not in known and not takes_any:
            raise BeatbenchError(f"{name}: no parameter {key!r}. {suggest(key, dict.fromkeys([*known, *also_valid]))}")
    for key, default in known.items():
        if default is inspect.Parameter.empty and key not in texts:
            raise BeatbenchError(f"{name}: {key} has no default. A detector takes a Record; set the rest as [{key}=1].")
    hints = {}
    with contextlib.suppress(Exception):  # hints are a help, and need not be valid
        hints = typing.get_type_hints(function)
    return {key: read_value(f"{name}: {key}", text, known.get(key), hints.get(key)) for key, text in texts.items()}


def _arguments(function: Function) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # compiled code may have no signature
        return list(inspect.signature(lambda record, **parameters: None).parameters.values())


def read_value(label: str, text: str, default: Any, hint: Any = None) -> Any:
    if typing.get_origin(hint) is Literal:
        choices = {str(choice): choice for choice in typing.get_args(hint)}
        if text not in choices:
            raise BeatbenchError(f"{label} cannot be {text!r}. {suggest(text, choices)}")
        return choices[text]
    if isinstance(default, bool):
        if text.lower() not in _TRUTH:
            raise BeatbenchError(f"{label} must be true or false, not {text!r}.")
        return _TRUTH[text.lower()]
    if isinstance(default, str):
        return text.strip("'\"")
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        value = text
    if isinstance(default, int | float):
        if not isinstance(value, int | float) or not math.isfinite(value):
            raise BeatbenchError(f"{label} must be a number, not {text!r}.")
        if hint is int and value != int(value):
            raise BeatbenchError(f"{label} must be a whole number, not {text!r}.")
        return int(value) if hint is int else float(value) if isinstance(default, float) else value
    return value
