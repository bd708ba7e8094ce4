"""A user's own conditions. Their code is hashed, sent to workers and supervised as that of a detector is."""

import inspect
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, NoReturn

from ...datasets import Annotations, BeatbenchError, Record
from ...detectors.plugins.definition import Detector, fingerprint
from ...detectors.plugins.python_code import Function, InFile, from_file, from_function
from ...noise_stress.definition import Condition, Declaration, declaration_of
from ...noise_stress.sources import suggest_all
from ..isolation.calling import Caller

FILE_SPEC = re.compile(r"(.*\.py)(?::([^/\\]+))?", re.DOTALL)

# By hash, the code of the conditions that this process has run. A report uses no other, so that it runs nothing that a
# stored run merely names.
USED: dict[str, Detector] = {}


class Made(NamedTuple):
    """A record for the detectors. If it is not `reusable`, neither are their results on it."""

    record: Record
    reusable: bool = True


def own_condition(spec: str | Callable[..., Any]) -> tuple[Condition, Detector]:
    """The condition of `my.py:name` or of a function, and its code."""
    if isinstance(spec, str):
        file, wanted = FILE_SPEC.findall(spec)[0]
        path = Path(file).expanduser()
        if not path.is_file():
            raise BeatbenchError(f"{path}: no such file. Give the path of a Python file with an @condition function.")
        ((code, function),) = from_file(path, wanted or None, find=_find)
    else:
        code, function = from_function(spec)
    mark = declaration_of(function) or Declaration(code.name)
    _check_signature(mark.name, function)
    place = f"{code.code.path}:{code.code.attribute}" if isinstance(code.code, InFile) else ""
    USED[fingerprint(code)] = code
    return Condition(mark.name, mark.unit, mark.worse, _never, place, fingerprint(code)), code


def apply_own(call: Caller, name: str, code: Detector, record: Record, limit: float, level: float) -> Made:
    """The record at one level. The condition's failure is an error."""
    outcome = call(code, record, limit, level=level)
    if outcome.record is None:
        raise BeatbenchError(f"the condition {name} failed at the level {level:g}: {outcome.message}")
    return Made(outcome.record, outcome.reusable)


def _never(record: Record, reference: Annotations, given: Sequence[int]) -> NoReturn:
    raise RuntimeError("a user's condition runs only under supervision")


def _find(module: ModuleType, wanted: str | None, where: str) -> dict[str, Function]:
    """By attribute name: the function that is declared or called `wanted`, or else the only one that is declared."""
    declared = {}
    for attribute, value in vars(module).items():
        mark = declaration_of(value)
        if mark:
            declared[mark.name] = attribute
    if wanted is None and len(declared) == 1:
        wanted = next(iter(declared))
    attribute = declared.get(wanted or "", wanted or "")
    if callable(vars(module).get(attribute)):
        return {attribute: vars(module)[attribute]}
    if not declared:
        raise BeatbenchError(f'{where}: no function is marked as a condition. Put @condition("NAME") above one.')
    if wanted is None:
        raise BeatbenchError(f"{where}: has the conditions {', '.join(declared)}. Name one, as in {where}:NAME.")
    raise BeatbenchError(f"{where}: no condition {wanted!r}. {suggest_all(wanted, declared)}")


def _check_signature(name: str, function: Function) -> None:
    try:
        inspect.signature(function).bind("record", "level", "rng")
    except TypeError:
        raise BeatbenchError(f"{name}: a condition must take three arguments, as in (record, level, rng).") from None
    except ValueError:  # compiled functions may have no signature
        pass
