"""What a condition is: something that is done to a record, at a level, before a detector sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias, TypeVar, get_args

import numpy as np

from ..datasets import Annotations, BeatbenchError, Channel, Record
from ..datasets.declared import Paths, sorted_texts
from ..datasets.digest import digest
from ..datasets.record import Positions, replace_channel
from ..datasets.selection import with_signals

AtLevel: TypeAlias = Callable[[float], Record]
Prepare: TypeAlias = Callable[[Record, Annotations, Sequence[int]], AtLevel]
Change: TypeAlias = Callable[[Record, float, np.random.Generator], Record]
Direction: TypeAlias = Literal["lower", "higher"]
ChangeT = TypeVar("ChangeT", bound=Change)

LENGTH_TOLERANCE_S = 0.1


def _accept(*arguments: object) -> None:
    """The check of a condition that takes anything."""


@dataclass(frozen=True)
class Condition:
    """`prepare` takes a record, its reference and the numbers of the channels that detectors will get. It does what all
    levels have in common, and returns the function that makes the detectors' record at one.

    `worse` is the direction in which the level gets harder. `protocol` says which stretches it affects, which are the
    scope `noisy`. `spec` finds the condition again, and `data_hash` covers what shapes it beyond this package's code.
    The level of a noise is its SNR. `check_level` refuses a level before a run starts, and `check_record` refuses a
    record at a level before any detector gets it.
    """

    name: str
    unit: str
    worse: Direction
    prepare: Prepare
    spec: str
    data_hash: str = ""
    protocol: str = "whole"
    channels: str = "all"
    is_noise: bool = False
    check_level: Callable[[float], None] = _accept
    check_record: Callable[[Record, float], None] = _accept

    def facts(self) -> dict[str, Any]:
        """What a run stores of it."""
        return {name: value for name, value in vars(self).items() if not callable(value)}


@dataclass(frozen=True)
class Declaration:
    """What `@condition` leaves on a function."""

    name: str
    unit: str = ""
    worse: Direction = "lower"
    data: tuple[str, ...] = ()


def condition(
    name: str, *, unit: str = "", worse: Direction = "lower", data: Paths = ()
) -> Callable[[ChangeT], ChangeT]:
    """Mark a function as a condition for `stress --vary`. It stays callable as a plain function.

    The function takes a `Record`, a level and a `numpy.random.Generator`, which is seeded by the record's name. It
    returns the `Record` that detectors get. That may have another sampling rate, but must last as long.

    Parameters
    ----------
    name : str
        Its name in tables.
    unit : str, optional
        The unit of its levels.
    worse : {"lower", "higher"}, optional
        The direction in which the level gets harder for a detector.
    data : list of paths, optional
        Files or folders that it reads, as for `detector`.

    Returns
    -------
    callable
        A decorator that returns the function itself.

    Examples
    --------
    >>> from beatbench.datasets import Record
    >>> from beatbench.harness import stress
    >>> @condition("weak", unit="× amplitude")
    ... def weak(record, level, rng):
    ...     return Record.from_array(level * record.ecg, fs=record.fs)
    >>> run = stress("demo", "chen", records="sinus", vary={weak: [1, 0.1]}, out="results/example-weak")
    >>> run.summary.query("scope == 'whole'").level.tolist()
    [1.0, 0.1]
    """
    if not (isinstance(name, str) and name.strip()):
        raise BeatbenchError(f'a condition\'s name must be text, not {name!r}. Write @condition("NAME", unit="UNIT").')
    if not isinstance(unit, str):
        raise BeatbenchError(f"{name}: the unit must be text, not {unit!r}.")
    if worse not in get_args(Direction):
        raise BeatbenchError(f'{name}: worse is {worse!r}; it must be "lower" or "higher".')
    declaration = Declaration(name, unit, worse, sorted_texts("data", data))

    def declare(function: ChangeT) -> ChangeT:
        vars(function)["_beatbench_condition"] = declaration
        return function

    return declare


def declaration_of(candidate: object) -> Declaration | None:
    if isinstance(candidate, partial) and "_beatbench_condition" not in vars(candidate):
        candidate = candidate.func
    found = getattr(candidate, "_beatbench_condition", None) if callable(candidate) else None
    return found if isinstance(found, Declaration) else None


def from_change(change: Change) -> Prepare:
    """The `prepare` of a condition that needs no reference beats."""
    return partial(_prepare, change)


def _prepare(change: Change, record: Record, reference: Annotations, given: Sequence[int]) -> AtLevel:
    return partial(changed, change, with_signals(record, list(given)))


def changed(change: Change, record: Record, level: float) -> Record:
    """What a condition's function makes of a record, checked, and under the record's own name."""
    name, duration = record.name, record.duration
    result = change(record, level, np.random.default_rng(int(digest(name), 16)))
    if not isinstance(result, Record):
        found = "nothing" if result is None else f"a value of type {type(result).__name__}"
        raise BeatbenchError(f"it returned {found}, and a Record is needed. Use Record.from_array(samples, fs).")
    if not result.channels:
        raise BeatbenchError("it returned a record without channels. Keep at least one.")
    if abs(result.duration - duration) > LENGTH_TOLERANCE_S + 1 / result.fs:
        raise BeatbenchError(
            f"it returned {result.duration:g} s for a record of {duration:g} s, so the reference beats no longer fit. "
            "Keep the length, and give a resampled signal its new rate."
        )
    return Record(name, result.fs, [_settled(channel) for channel in result.channels])


def _settled(channel: Channel) -> Channel:
    """A channel with what the function may have written into its `samples`, which would not survive pickling."""
    if "samples" not in vars(channel):
        return replace_channel(channel, _writable=False)
    return replace_channel(channel, _data=channel.samples, calibration=None, _writable=False)


def at_rate(samples: Positions, fs: float, new_fs: float) -> Positions:
    """Sample numbers on another clock. Halves are rounded to even, so that times do not shift on average."""
    return samples if fs == new_fs else np.rint(samples * (new_fs / fs)).astype(np.int64)
