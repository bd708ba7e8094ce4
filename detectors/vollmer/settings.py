"""The detector's parameters, checked once and handed to every step. `vollmer` describes them."""

from dataclasses import dataclass
from numbers import Real

from ...datasets import BeatbenchError

_LIMITS = {
    "threshold": (0.05, 0.95),
    "constancy": (0, 0.15),
    "outliers": (0, 0.5),
    "slowest_rate": (10, 100),
    "fastest_rate": (100, 400),
    "probes": (1, 100),
    "ecg_delay": (-0.5, 0.5),
    "pulse_delay": (0, 1),
    "max_delay": (0, 2),
    "gap": (1, 10),
}


@dataclass(frozen=True)
class Settings:
    threshold: float
    constancy: float
    outliers: float
    slowest_rate: float
    fastest_rate: float
    probes: int
    all_leads: bool
    ecg_delay: float
    pulse_delay: float
    max_delay: float
    steady_reference: bool
    gap: float
    refill: bool

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and low <= float(value) <= high):
                raise BeatbenchError(f"vollmer: {name} is {value!r}; it must be a number from {low:g} to {high:g}.")
