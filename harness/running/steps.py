"""The versions of one record that detectors get: as it is, or at each level of each condition."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import noise_stress
from ...datasets import Annotations, Record
from ...datasets.digest import package_digest
from ...datasets.selection import with_signals
from ...noise_stress.definition import AtLevel, at_rate
from ...scoring.matched import Reference
from ..isolation.calling import Caller, Outcome
from .own_conditions import Made, apply_own
from .sweep import Sweep


class Step(NamedTuple):
    """A record at one level of a condition, or as it is. `key` covers all that `make` does to it."""

    make: Callable[[], Made]
    key: object
    condition: str | None = None
    level: float | None = None
    protocol: str | None = None


def plan_steps(
    record: Record, reference: Reference, given: list[int], sweeps: Sequence[Sweep], call: Caller, limit: float
) -> Iterator[Step]:
    """A record that does not suit one of the conditions is refused at once, before any detector has had it."""
    chosen = with_signals(record, given)
    if not sweeps:
        return iter([Step(partial(Made, chosen), given)])
    prepared: list[tuple[Sweep, Callable[[float], Made]]] = []
    for sweep in sweeps:
        condition = sweep.condition
        for level in sweep.levels:
            condition.check_record(record, level)
        if sweep.code:
            prepared.append((sweep, partial(apply_own, call, condition.name, sweep.code, chosen, limit)))
        else:
            prepared.append((sweep, partial(_built_in, condition.prepare(record, reference.marks, given))))
    return _steps(prepared, reference, given)


def _steps(
    prepared: list[tuple[Sweep, Callable[[float], Made]]], reference: Reference, given: list[int]
) -> Iterator[Step]:
    while prepared:
        sweep, at_level = prepared.pop(0)  # so that the memory of a finished noise is freed
        condition = sweep.condition
        origin = condition.data_hash or condition.spec
        shaping = (given, _conditions_source(), origin, condition.channels, condition.protocol, reference.key)
        for level in sweep.levels:
            yield Step(partial(at_level, level), (*shaping, level), condition.name, level, condition.protocol)


def _built_in(at_level: AtLevel, level: float) -> Made:
    return Made(at_level(level))


def on_reference_clock(outcome: Outcome, fs: float, reference: Reference) -> Outcome:
    """The outcome of a call on a record of the rate `fs`, with its times counted as the reference's are."""
    if fs == reference.fs:
        return outcome
    beats = outcome.beats
    samples = np.minimum(at_rate(beats.samples, fs, reference.fs), reference.n_samples - 1)
    reported_at = None if outcome.reported_at is None else at_rate(outcome.reported_at, fs, reference.fs)
    moved = Annotations(samples, beats.symbols, beats.notes, beats.subtypes)
    return replace(outcome, beats=moved, reported_at=reported_at)


@cache
def _conditions_source() -> str:
    return package_digest(Path(noise_stress.__file__).parent)
