"""The conditions that a stress test asks for, and their levels."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from ...datasets import BeatbenchError, Record
from ...datasets.errors import warn
from ...datasets.formats.wfdb.package import as_record
from ...datasets.sources.database import Database
from ...detectors.plugins.definition import Detector
from ...noise_stress.amplitudes import PULSES
from ...noise_stress.conditions import CONDITIONS
from ...noise_stress.conditions.noise import noise_condition
from ...noise_stress.definition import Condition
from ...noise_stress.mixing import check_choices, check_snr
from ...noise_stress.sources import NOISES, RECORDED, SYNTHETIC, AnyNoise, load_noise, suggest_all
from ..defaults import SNRS
from ..options import StressOptions
from .own_conditions import FILE_SPEC, own_condition

MAX_LEVELS = 1000
HOW_TO_WRITE = "Write it like 24:-6:1 (from, to, step), or 6,0."
HOW_TO_VARY = "Write it like bits=8,6,4 or dropout=0:20:5 (from, to, step)."

OneNoise: TypeAlias = str | os.PathLike[str] | Record
NoiseSpec: TypeAlias = OneNoise | Iterable[OneNoise]
LevelSpec: TypeAlias = str | float | Iterable[float]
VarySpec: TypeAlias = str | Mapping[str | Callable[..., Record], LevelSpec] | Iterable[Any]


@dataclass(frozen=True)
class Sweep:
    """One condition, and its levels from the mildest on. A user's own condition has its `code`."""

    condition: Condition
    levels: tuple[float, ...]
    code: Detector | None = None


def sweeps_for(databases: Sequence[Database], options: StressOptions) -> dict[str, list[Sweep]]:
    """By database: the noises, and then the other conditions."""
    check_choices(options.channels, options.protocol)
    snrs = read_levels(options.snr, "SNR")
    for snr in snrs:
        check_snr(snr)
    varied = _varied(options.vary)
    if varied and options.noise is None and snrs == read_levels(SNRS, "SNR"):
        if (options.channels, options.protocol) != (StressOptions.channels, StressOptions.protocol):
            warn("--channels and --protocol apply to noise, and --vary alone adds none. Name one with --noise.")
        return {database.name: varied for database in databases}

    def sweeps(is_synthetic: bool) -> list[Sweep]:
        named = _default_noise(options.channels, is_synthetic) if options.noise is None else options.noise
        noises = open_noises(named, options.fs)
        for sweep in varied:
            if sweep.condition.name in noises:
                raise BeatbenchError(f"a noise and a condition are both called {sweep.condition.name!r}. Rename one.")
        conditions = [noise_condition(*named, options.channels, options.protocol) for named in noises.items()]
        return [Sweep(condition, snrs) for condition in conditions] + varied

    by_kind = {kind: sweeps(kind) for kind in {database.synthetic for database in databases}}
    return {database.name: by_kind[database.synthetic] for database in databases}


def _default_noise(channels: str, is_synthetic: bool) -> str:
    """Synthetic records get synthetic noise, which needs no download."""
    if channels in PULSES:
        return "motion"
    return SYNTHETIC if is_synthetic else "em"


def _varied(spec: VarySpec | None) -> list[Sweep]:
    """A condition that is named twice gets the levels of both."""
    sweeps: dict[str, Sweep] = {}
    for named, written in _named_levels(spec):
        condition, code = _condition(named)
        if written is None:
            raise BeatbenchError(f"--vary gives no levels for {condition.name}. {HOW_TO_VARY}")
        levels = read_levels(written, f"{condition.name} level", HOW_TO_VARY)
        for level in levels:
            condition.check_level(level)
        earlier = sweeps.get(condition.name, Sweep(condition, ()))
        if earlier.condition.data_hash != condition.data_hash:
            raise BeatbenchError(
                f'two different conditions are called {condition.name!r}. Rename one with @condition("NAME").'
            )
        in_order = sorted({*earlier.levels, *levels}, reverse=condition.worse == "lower")
        sweeps[condition.name] = Sweep(condition, tuple(in_order), code)
    return list(sweeps.values())


def _named_levels(spec: object) -> list[tuple[object, LevelSpec | None]]:
    """The pairs in `rate=250,125,bits=8`, in a mapping from conditions to levels, or in a list of either."""
    if spec is None:
        return []
    if isinstance(spec, Mapping):
        return list(spec.items())
    if isinstance(spec, str):
        parts = [part.partition("=") for part in re.split(r",(?=[^,]*=|\s*[A-Za-z])", spec) if part.strip()]
        if not parts:
            raise BeatbenchError(f"--vary names no condition. {HOW_TO_VARY}")
        return [(name.strip(), levels.strip() or None) for name, _, levels in parts]
    if not isinstance(spec, Iterable):
        raise BeatbenchError(f"vary is {spec!r}. Give conditions with their levels, as in {{weak: [1, 0.5]}}.")
    return [pair for item in spec for pair in _named_levels(item)]


def _condition(named: object) -> tuple[Condition, Detector | None]:
    if callable(named):
        return own_condition(named)
    name = str(named)
    if FILE_SPEC.fullmatch(name):
        return own_condition(name)
    if name in NOISES:
        raise BeatbenchError(f"{name} is a noise. Name it with --noise, and its levels with --snr.")
    if name not in CONDITIONS:
        raise BeatbenchError(
            f"--vary has no condition {name!r}. {suggest_all(name, CONDITIONS)} Name your own as my.py:NAME."
        )
    return CONDITIONS[name], None


def read_levels(spec: LevelSpec, what: str, advice: str = HOW_TO_WRITE) -> tuple[float, ...]:
    """The levels of `24:-6:1`, `6,0`, a number or a list, from the highest down."""
    parts = spec.split(",") if isinstance(spec, str) else spec if isinstance(spec, Iterable) else [spec]
    listed = [level for part in parts if str(part).strip() for level in _levels(part, what, advice)]
    levels = {float(f"{round(level, 12):.12g}") + 0.0 for level in listed}  # without the steps' rounding errors
    if not levels:
        raise BeatbenchError(f"the {what} range {spec!r} is empty. {advice}")
    return tuple(sorted(levels, reverse=True))


def _levels(part: object, what: str, advice: str) -> list[float]:
    try:
        words = [part] if isinstance(part, Real) else str(part).replace("−", "-").split(":")
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers[:2])):
        raise BeatbenchError(f"the {what} {part!r} is not a number or range. {advice}")
    if len(numbers) == 1:
        return numbers
    first, last, step = (*numbers, 1.0)[:3]
    if not 0 < abs(step) < math.inf or (step < 0 and first < last):
        return []
    n_steps = abs(last - first) / abs(step)
    if n_steps >= MAX_LEVELS:
        raise BeatbenchError(f"the {what} range {part!r} has more than {MAX_LEVELS} levels. Take a larger step.")
    return [first + i * math.copysign(step, last - first) for i in range(int(n_steps + 1e-9) + 1)]


def open_noises(spec: NoiseSpec, fs: float | None) -> dict[str, AnyNoise]:
    sources: list[OneNoise]
    if isinstance(spec, str) and not os.path.lexists(spec):
        sources = [part.strip() for part in spec.split(",") if part.strip()]
    else:
        sources = list(spec) if isinstance(spec, Iterable) and not isinstance(spec, str) else [spec]
    noises: dict[str, AnyNoise] = {}
    given = [os.fspath(item) if isinstance(item, str | os.PathLike) else as_record(item) for item in sources]
    for source in dict.fromkeys(given):
        noise = load_noise(source, fs)
        name = noise.name
        if source not in NOISES and name in (*RECORDED, SYNTHETIC, *noises, *set(NOISES).intersection(given)):
            name = source if isinstance(source, str) else f"{name} ({len(noises) + 1})"
        noises[name] = noise
    if not noises:
        raise BeatbenchError(f"no noise was named. Choose from {', '.join(NOISES)}, or give a record.")
    return noises
