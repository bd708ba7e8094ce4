"""Where noise comes from: PhysioNet's recordings, a user's own, or a seeded generator."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ..datasets import BeatbenchError, Record, load_record
from ..datasets.digest import record_digest
from ..datasets.errors import suggest, warn
from ..datasets.formats.wfdb.package import as_record
from ..datasets.record import Calibration, Samples, stored_channel
from .amplitudes import noise_amplitude, stored_values
from .generators import GENERATED, GeneratedNoise
from .protocol import switches

RECORDED = ("em", "ma", "bw")
SYNTHETIC = "synthetic"
SYNTHETIC_NOISES = (SYNTHETIC, *GENERATED)
NOISES = (*RECORDED, *SYNTHETIC_NOISES)
_RECORDED_SPECS = [f"nstdb/{name}" for name in RECORDED]


@dataclass(frozen=True)
class Noise:
    """A noise record, and the amplitude of each of its signals. `spec` opens it again; it is empty if nothing does."""

    record: Record
    amplitudes: tuple[float, ...]
    spec: str
    data_hash: str

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def is_built_in(self) -> bool:
        return self.spec in (*_RECORDED_SPECS, SYNTHETIC)

    def signal(self, index: int, fs: float, n_samples: int) -> Samples:
        """One signal at the rate `fs`, with no invalid samples: `n_samples` of it, or all if it is shorter."""
        channel, ratio = self.record.channels[index], self.record.fs / fs
        values = stored_values(channel, slice(int(n_samples * ratio) + 3))
        known = np.flatnonzero(~np.isnan(values))
        if not len(known):
            return np.zeros(n_samples)
        if ratio == 1 and len(known) == len(values):
            return values[:n_samples]
        # WFDB's resampler starts one sample into its input.
        first = 0 if ratio == 1 else 1
        n_out = min(n_samples, max(1, int((len(values) - 1 - first) / ratio) + 1))
        resampled: Samples = np.interp(first + np.arange(n_out) * ratio, known, values[known])
        return resampled if channel.calibration is None else np.trunc(resampled + np.copysign(0.5, resampled))


AnyNoise: TypeAlias = Noise | GeneratedNoise


@lru_cache(maxsize=16)
def noise_loop(noise: Noise, index: int, fs: float) -> Samples:
    """What the protocol `whole` cuts its parts from: one signal at the rate `fs`.

    Of nstdb's noise it is only the stretches that the protocol `nst` uses, joined without steps. Detectors that learn
    from the rest, as `beatnet` does, then get unseen noise under both protocols.
    """
    values = noise.signal(index, fs, max(1, int(noise.record.duration * fs)))
    if noise.spec not in _RECORDED_SPECS:
        return values
    stretches = np.split(values, switches(len(values), fs))[1::2] or [values]
    steps = np.concatenate([np.diff(stretch, prepend=stretch[0]) for stretch in stretches])
    return np.asarray(stretches[0][0] + np.cumsum(steps))


def load_noise(source: str | Path | Record, fs: float | None = None) -> AnyNoise:
    """Open one of `NOISES`, a record's path or a `Record`. `fs` gives a rate that a file lacks."""
    if isinstance(source, str) and source in GENERATED:
        if not (Path(source).is_file() or Path(f"{source}.hea").is_file()):
            return GENERATED[source]
        warn(f"the noise {source} is the record of that name in this folder. For the synthetic one, rename the record.")
    if not isinstance(source, str | Path):
        record, spec = as_record(source), ""
    elif source == SYNTHETIC:
        record, spec = synthetic_noise(), SYNTHETIC
    elif source in RECORDED:
        record, spec = load_record(f"nstdb/{source}"), f"nstdb/{source}"
    else:
        on_disk = Path(source).exists() or Path(f"{source}.hea").exists()
        if not on_disk and str(source).isidentifier():
            raise BeatbenchError(f"no noise or record {str(source)!r}. {suggest_all(str(source), NOISES)}")
        record, spec = load_record(source, fs=fs), str(Path(source).absolute() if on_disk else source)
    amplitudes = tuple(noise_amplitude(channel, record.fs) for channel in record.channels)
    if not any(amplitudes):
        raise BeatbenchError(f"{record.name}: the noise record is flat, so no gain reaches an SNR. Use other noise.")
    return Noise(record, amplitudes, spec, record_digest(record))


def suggest_all(word: str, choices: Collection[str]) -> str:
    """A short list is worth showing whole, after the names that are nearest to the word."""
    nearest, whole = suggest(word, choices), f"Choose from {', '.join(choices)}."
    return f"{nearest} {whole}" if nearest.endswith("?") else whole


def names_of(name: str, spec: str) -> set[str]:
    """The names by which a detector may declare that it was trained on a noise or another condition."""
    return {name, spec, spec.removeprefix("nstdb/")}


def synthetic_noise() -> Record:
    """Fifteen minutes of two signals, the same every time: baseline wander, bursts of electrode motion, and muscle."""
    fs, n_samples = 360, 360 * 900
    random = np.random.RandomState(2017)  # the one generator whose stream numpy promises never to change
    frequencies = np.fft.rfftfreq(n_samples, 1 / fs)

    def band(low_hz: float, high_hz: float) -> Samples:
        response = frequencies**2 / (frequencies**2 + low_hz**2) / (1 + (frequencies / high_hz) ** 2)
        values = np.fft.irfft(np.fft.rfft(random.standard_normal(n_samples)) * response, n_samples)
        return np.asarray(values / values.std())

    shared_motion = band(1, 7)
    channels = []
    for name in ("noise1", "noise2"):
        motion = (0.6 * shared_motion + 0.8 * band(1, 7)) * np.exp(0.5 * band(0.02, 0.3))
        millivolts = 0.3 * band(0.05, 0.4) + 0.3 * motion + 0.03 * band(15, 80)
        channels.append(stored_channel(name, np.rint(200 * millivolts).astype(np.int16), Calibration(200), "mV"))
    return Record(SYNTHETIC, fs, channels)
