"""What a condition is: something that is done to a record, at a level, before a detector sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from ..datasets import Annotations, Record
from ..datasets.digest import digest
from ..datasets.selection import with_signals

AtLevel: TypeAlias = Callable[[float], Record]
Change: TypeAlias = Callable[[Record, float, np.random.Generator], Record]
Direction: TypeAlias = Literal["lower", "higher"]
ChangeT = TypeVar("ChangeT", bound=Change)


@dataclass(frozen=True)
class Condition:
    """`prepare` takes a record, its reference and the numbers of the channels that detectors will get. It does what all
    levels have in common, and returns the function that makes the detectors' record at one.

    `worse` is the direction in which the level gets harder. `protocol` says which stretches it affects, which are the
    scope `noisy`. `spec` finds the condition again, and `data_hash` covers what shapes it beyond this package's code.
    The level of a noise is its SNR.
    """

    name: str
    unit: str
    worse: Direction
    prepare: Callable[[Record, Annotations, Sequence[int]], AtLevel]
    spec: str
    data_hash: str = ""
    protocol: str = "whole"
    channels: str = "all"
    is_noise: bool = False


def condition(name: str, *, unit: str, worse: Direction = "lower") -> Callable[[ChangeT], ChangeT]:
    """Declare a function of a record, a level and a random generator as a condition."""

    def declare(function: ChangeT) -> ChangeT:
        vars(function)["condition"] = Condition(name, unit, worse, partial(_prepare, function), spec=name)
        return function

    return declare


def _prepare(function: Change, record: Record, reference: Annotations, given: Sequence[int]) -> AtLevel:
    seed = int(digest(record.name), 16)
    chosen = with_signals(record, list(given))
    return lambda level: function(chosen, level, np.random.default_rng(seed))
