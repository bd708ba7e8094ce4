"""What a detector is: a function from a record to beats, marked with `@detector`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from ...datasets import BeatbenchError

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Mark:
    """What `@detector` leaves on a function."""

    name: str
    trained_on: tuple[str, ...] = ()


@overload
def detector(name: Function, /) -> Function: ...
@overload
def detector(name: str | None = None, *, trained_on: Iterable[str] = ()) -> Callable[[Function], Function]: ...
def detector(name: Any = None, *, trained_on: Iterable[str] = ()) -> Any:
    """Mark a function as a detector, under `name` or its own. It stays callable as a plain function.

    The function takes a `Record` and returns sample numbers at `record.fs`, or `Annotations` if it labels beats. Its
    keyword arguments are its parameters. `trained_on` names the data that it has learnt from, as `mitdb/101` or a
    whole `mitdb`, so that tables can flag results on them.
    """
    if callable(name):
        return detector()(name)
    if name is not None and not (isinstance(name, str) and name):
        raise BeatbenchError(f"a detector's name must be text, not {name!r}.")
    records = (trained_on,) if isinstance(trained_on, str) else tuple(sorted(trained_on))

    def mark(function: Function) -> Function:
        if isinstance(function, type) or not isinstance(getattr(function, "__dict__", None), dict):
            raise BeatbenchError(f"@detector goes on a function, or on an object with __call__, not on {function!r}.")
        vars(function)["_beatbench"] = Mark(name or getattr(function, "__name__", type(function).__name__), records)
        return function

    return mark


def mark_of(candidate: object) -> Mark | None:
    """The mark that `@detector` left on an object, if any."""
    mark = getattr(candidate, "_beatbench", None) if callable(candidate) else None
    return mark if isinstance(mark, Mark) else None
