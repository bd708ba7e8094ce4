"""What a detector is: a function marked with `@detector`, or with `@live_detector` if it works in real time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from ...datasets import BeatbenchError
from ...datasets.declared import Paths, sorted_texts

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Mark:
    """What the decorators leave on a function."""

    name: str
    trained_on: tuple[str, ...] = ()
    tuned_on: tuple[str, ...] = ()
    data: tuple[str, ...] = ()
    live: bool = False


@overload
def detector(name: Function, /) -> Function: ...
@overload
def detector(
    name: str | None = None, *, trained_on: Iterable[str] = (), tuned_on: Iterable[str] = (), data: Paths = ()
) -> Callable[[Function], Function]: ...
def detector(
    name: Any = None, *, trained_on: Iterable[str] = (), tuned_on: Iterable[str] = (), data: Paths = ()
) -> Any:
    """Mark a function as a detector. It stays callable as a plain function.

    The function takes a `Record` and returns sample numbers at `record.fs`, or `Annotations` if it labels beats. Its
    keyword arguments are its parameters.

    Parameters
    ----------
    name : str, optional
        Its name in tables. By default, the function's.
    trained_on : list of str, optional
        The data that it was trained on: records such as `mitdb/101`, or databases such as `mitdb` and `svdb:dev`.
        Tables flag results on those records, and on others of the same patients.
    tuned_on : list of str, optional
        The data on which its design or its constants were chosen. It is named and flagged in the same way.
    data : list of paths, optional
        Files or folders that it reads, such as weights. It is run again when they change, and they are sent to
        a cluster's workers. A relative path starts from the function's own file, or from the working folder.

    Returns
    -------
    callable
        A decorator that returns the function itself.

    Examples
    --------
    >>> import numpy as np
    >>> from beatbench.datasets import load_record
    >>> @detector("rise", tuned_on=["demo"])
    ... def rise(record, *, height=0.5):
    ...     above = record.ecg > height
    ...     return np.flatnonzero(above[1:] & ~above[:-1]) + 1
    >>> rise(load_record("demo/sinus"))[:3].tolist()
    [122, 352, 576]
    """
    return _marking(name, trained_on, tuned_on, data, live=False)


@overload
def live_detector(name: Function, /) -> Function: ...
@overload
def live_detector(
    name: str | None = None, *, trained_on: Iterable[str] = (), tuned_on: Iterable[str] = (), data: Paths = ()
) -> Callable[[Function], Function]: ...
def live_detector(
    name: Any = None, *, trained_on: Iterable[str] = (), tuned_on: Iterable[str] = (), data: Paths = ()
) -> Any:
    """Mark a generator as a detector that works in real time, so that its latency is measured.

    The function takes an iterator of short blocks, each a `Record`. It yields each beat as soon as it is sure: a sample
    number counted from the start of the first block, or a `(sample, symbol)` pair. Its keyword arguments are its
    parameters.

    Parameters
    ----------
    name : str, optional
        Its name in tables. By default, the function's. The name `live:NAME` makes it the live form of the detector
        `NAME` in the same file.
    trained_on, tuned_on, data
        As for `detector`.

    Returns
    -------
    callable
        A decorator that returns the function itself.

    Examples
    --------
    >>> from beatbench.datasets import load_record
    >>> from beatbench.detectors import get_detector
    >>> @live_detector("rise")
    ... def rise(blocks, *, height=0.5):
    ...     seen, above = 0, False
    ...     for block in blocks:
    ...         for value in block.ecg:
    ...             if value > height and not above:
    ...                 yield seen
    ...             seen, above = seen + 1, value > height
    >>> get_detector(rise)(load_record("demo/sinus"))[:3].tolist()
    [122, 352, 576]
    """
    return _marking(name, trained_on, tuned_on, data, live=True)


def mark_of(candidate: object) -> Mark | None:
    """The mark that a decorator left on an object, if any."""
    mark = getattr(candidate, "_beatbench", None) if callable(candidate) else None
    return mark if isinstance(mark, Mark) else None


def _marking(name: Any, trained_on: Iterable[str], tuned_on: Iterable[str], data: Paths, *, live: bool) -> Any:
    if callable(name):
        return _marking(None, trained_on, tuned_on, data, live=live)(name)
    if name is not None and not (isinstance(name, str) and name):
        raise BeatbenchError(f"a detector's name must be text, not {name!r}.")
    declared = sorted_texts("trained_on", trained_on), sorted_texts("tuned_on", tuned_on), sorted_texts("data", data)

    def mark(function: Function) -> Function:
        if isinstance(function, type) or not isinstance(getattr(function, "__dict__", None), dict):
            decorator = "@live_detector" if live else "@detector"
            raise BeatbenchError(f"{decorator} goes on a function, or on an object with __call__, not on {function!r}.")
        own_name = getattr(function, "__name__", type(function).__name__)
        vars(function)["_beatbench"] = Mark(name or own_name, *declared, live)
        return function

    return mark
