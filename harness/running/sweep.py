"""The noise that a stress test asks for."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

from ...datasets import BeatbenchError, Record
from ...datasets.sources.database import Database
from ...noise_stress.mixing import check_choices, check_snr
from ...noise_stress.sources import RECORDED, SYNTHETIC, Noise, load_noise
from ..options import StressOptions

MAX_LEVELS = 1000

OneNoise: TypeAlias = str | os.PathLike[str] | Record
NoiseSpec: TypeAlias = OneNoise | Iterable[OneNoise]
SnrSpec: TypeAlias = str | float | Iterable[float]


@dataclass(frozen=True)
class Sweep:
    """Each noise, by the name that it has in tables, is added at each SNR."""

    noises: Mapping[str, Noise]
    snrs: tuple[float, ...]
    channels: str
    protocol: str


def sweeps_for(databases: Sequence[Database], options: StressOptions) -> dict[str, Sweep]:
    """By database. Unless a noise is named, synthetic records get synthetic noise, which needs no download."""
    check_choices(options.channels, options.protocol)
    snrs = read_snrs(options.snr)
    given = None if options.noise is None else open_noises(options.noise, options.fs)
    kinds = {database.synthetic for database in databases}
    noises = {synthetic: given or open_noises(SYNTHETIC if synthetic else "em", None) for synthetic in kinds}
    return {item.name: Sweep(noises[item.synthetic], snrs, options.channels, options.protocol) for item in databases}


def read_snrs(spec: SnrSpec) -> tuple[float, ...]:
    """The levels of `24:-6:1`, `6,0`, a number or a list, from the cleanest down."""
    parts = spec.split(",") if isinstance(spec, str) else spec if isinstance(spec, Iterable) else [spec]
    levels = {round(level, 9) + 0.0 for part in parts if str(part).strip() for level in _levels(part)}
    if not levels:
        raise BeatbenchError(f"the SNR range {spec!r} is empty. Write it like 24:-6:1 (from, to, step), or 6,0.")
    return tuple(sorted(levels, reverse=True))


def _levels(part: object) -> list[float]:
    try:
        numbers = (
            [float(part)] if isinstance(part, Real) else [float(x) for x in str(part).replace("−", "-").split(":")]
        )
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3:
        raise BeatbenchError(f"the SNR {part!r} is no number or range. Write it like 24:-6:1 (from, to, step), or 6,0.")
    for number in numbers[:2]:
        check_snr(number)
    if len(numbers) == 1:
        return numbers
    first, last, step = (*numbers, 1.0)[:3]
    if not 0 < abs(step) < math.inf or (step < 0 and first < last):
        return []
    if (n_steps := abs(last - first) / abs(step)) >= MAX_LEVELS:
        raise BeatbenchError(f"the SNR range {part!r} has more than {MAX_LEVELS} levels. Take a larger step.")
    return [first + i * math.copysign(step, last - first) for i in range(int(n_steps + 1e-9) + 1)]


def open_noises(spec: NoiseSpec, fs: float | None) -> dict[str, Noise]:
    sources: list[OneNoise]
    if isinstance(spec, str) and not os.path.lexists(spec):
        sources = [part.strip() for part in spec.split(",") if part.strip()]
    else:
        sources = [spec] if isinstance(spec, str | os.PathLike | Record) else list(spec)
    noises: dict[str, Noise] = {}
    for source in dict.fromkeys(item if isinstance(item, Record) else os.fspath(item) for item in sources):
        noise = load_noise(source, fs)
        name = noise.record.name
        if source not in (*RECORDED, SYNTHETIC) and name in (*RECORDED, SYNTHETIC, *noises):
            name = source if isinstance(source, str) else f"{name} ({len(noises) + 1})"
        noises[name] = noise
    if not noises:
        raise BeatbenchError(f"no noise was named. Choose from {', '.join(RECORDED)}, {SYNTHETIC}, or give a record.")
    return noises
