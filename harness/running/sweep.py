"""The conditions that a stress test asks for, and their levels."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

from ...datasets import BeatbenchError, Record
from ...datasets.errors import suggest
from ...datasets.formats.wfdb.package import as_record
from ...datasets.sources.database import Database
from ...noise_stress.conditions import CONDITIONS
from ...noise_stress.conditions.noise import noise_condition
from ...noise_stress.definition import Condition
from ...noise_stress.mixing import check_choices, check_snr
from ...noise_stress.sources import RECORDED, SYNTHETIC, Noise, load_noise
from ..options import StressOptions

MAX_LEVELS = 1000
HOW_TO_WRITE = "Write it like 24:-6:1 (from, to, step), or 6,0."

OneNoise: TypeAlias = str | os.PathLike[str] | Record
NoiseSpec: TypeAlias = OneNoise | Iterable[OneNoise]
LevelSpec: TypeAlias = str | float | Iterable[float]


@dataclass(frozen=True)
class Sweep:
    """One condition, and its levels from the mildest on."""

    condition: Condition
    levels: tuple[float, ...]


def sweeps_for(databases: Sequence[Database], options: StressOptions) -> dict[str, list[Sweep]]:
    """By database. Unless a noise is named, synthetic records get synthetic noise, which needs no download."""
    check_choices(options.channels, options.protocol)
    snrs = read_levels(options.snr, "SNR")
    for snr in snrs:
        check_snr(snr)
    varied = _varied(options.vary)

    def sweeps(default_noise: str) -> list[Sweep]:
        if options.noise is None and varied:
            return varied
        noises = open_noises(default_noise if options.noise is None else options.noise, options.fs)
        conditions = [noise_condition(*named, options.channels, options.protocol) for named in noises.items()]
        return [Sweep(condition, snrs) for condition in conditions] + varied

    kinds = {database.synthetic for database in databases}
    by_kind = {synthetic: sweeps(SYNTHETIC if synthetic else "em") for synthetic in kinds}
    return {database.name: by_kind[database.synthetic] for database in databases}


def _varied(spec: str | Iterable[str] | Mapping[str, LevelSpec] | None) -> list[Sweep]:
    """The sweeps of `rate=250,125,bits=8`, of a list of such texts, or of a mapping from names to levels."""
    if not isinstance(spec, Mapping):
        text = spec if isinstance(spec, str) else ",".join(spec or ())
        parts = [part.partition("=") for part in re.split(r",(?=[^,]*=)", text) if part]
        spec = {name.strip(): levels for name, _, levels in parts}
    sweeps = []
    for name, written in spec.items():
        if name not in CONDITIONS:
            raise BeatbenchError(f"--vary knows no condition {name!r}. {suggest(name, CONDITIONS)}")
        levels = read_levels(written, name)
        sweeps.append(Sweep(CONDITIONS[name], levels if CONDITIONS[name].worse == "lower" else levels[::-1]))
    return sweeps


def read_levels(spec: LevelSpec, what: str) -> tuple[float, ...]:
    """The levels of `24:-6:1`, `6,0`, a number or a list, from the highest down."""
    parts = spec.split(",") if isinstance(spec, str) else spec if isinstance(spec, Iterable) else [spec]
    levels = {round(level, 9) + 0.0 for part in parts if str(part).strip() for level in _levels(part, what)}
    if not levels:
        raise BeatbenchError(f"the {what} range {spec!r} is empty. {HOW_TO_WRITE}")
    return tuple(sorted(levels, reverse=True))


def _levels(part: object, what: str) -> list[float]:
    try:
        words = [part] if isinstance(part, Real) else str(part).replace("−", "-").split(":")
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers[:2])):
        raise BeatbenchError(f"the {what} {part!r} is no number or range. {HOW_TO_WRITE}")
    if len(numbers) == 1:
        return numbers
    first, last, step = (*numbers, 1.0)[:3]
    if not 0 < abs(step) < math.inf or (step < 0 and first < last):
        return []
    n_steps = abs(last - first) / abs(step)
    if n_steps >= MAX_LEVELS:
        raise BeatbenchError(f"the {what} range {part!r} has more than {MAX_LEVELS} levels. Take a larger step.")
    return [first + i * math.copysign(step, last - first) for i in range(int(n_steps + 1e-9) + 1)]


def open_noises(spec: NoiseSpec, fs: float | None) -> dict[str, Noise]:
    sources: list[OneNoise]
    if isinstance(spec, str) and not os.path.lexists(spec):
        sources = [part.strip() for part in spec.split(",") if part.strip()]
    else:
        sources = list(spec) if isinstance(spec, Iterable) and not isinstance(spec, str) else [spec]
    noises: dict[str, Noise] = {}
    given = [os.fspath(item) if isinstance(item, str | os.PathLike) else as_record(item) for item in sources]
    for source in dict.fromkeys(given):
        noise = load_noise(source, fs)
        name = noise.record.name
        if source not in (*RECORDED, SYNTHETIC) and name in (*RECORDED, SYNTHETIC, *noises):
            name = source if isinstance(source, str) else f"{name} ({len(noises) + 1})"
        noises[name] = noise
    if not noises:
        raise BeatbenchError(f"no noise was named. Choose from {', '.join(RECORDED)}, {SYNTHETIC}, or give a record.")
    return noises
