"""One figure of an analysis."""

from typing import NamedTuple


class Measure(NamedTuple):
    """`value` is None if it cannot be computed, and `note` then says why."""

    name: str
    value: float | None
    unit: str = ""
    note: str = ""


def unmeasured(units: dict[str, str], reason: str) -> list[Measure]:
    return [Measure(name, None, unit, reason) for name, unit in units.items()]
