"""Read the training records and the noise, and split the patients for cross-validation."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from ....datasets.record import Samples
from ....datasets.sources.known.fingerprints import recognise
from ....datasets.sources.known.subjects import subject_of
from ....noise_stress.protocol import is_noisy
from ..conditioning import Series
from ..records import TRAINING
from .examples import STORED_RATE, waves

FOLDERS = ("telehealth", "wrist")  # the databases that the catalogue does not have
SHARES = {"mitdb": 25, "svdb": 16, "ludb": 15, "set-p": 3, "set-p2": 19, "qtdb": 5, "telehealth": 13, "wrist": 4}
FOLDS = 2


class TrainingRecord(NamedTuple):
    database: str
    record: Record
    reference: Annotations
    fold: int


def read_records(folders: Mapping[str, Path]) -> list[TrainingRecord]:
    """The records of `TRAINING` and no others, whatever else the folders hold."""
    patients = defaultdict(list)
    for database in sorted(TRAINING, key=lambda database: database not in FOLDERS):  # a wrong folder fails at once
        for name in TRAINING[database]:
            spec = folders[database] / name if database in FOLDERS else f"{database}/{name}"
            record, full_name = load_record(spec), f"{database}/{name}"
            if database in FOLDERS and (known := recognise(record)) and full_name not in known:
                raise BeatbenchError(f"{spec} holds the signals of {known[0]}, but training needs {full_name} there.")
            patients[_patient(full_name, record)].append((database, record, load_reference(spec)))

    # Each patient goes to the fold that has had fewer records of their database.
    counts: Counter[tuple[str, int]] = Counter()
    records = []
    for group in patients.values():
        fold = min(range(FOLDS), key=lambda fold: counts[group[-1][0], fold])
        counts.update((database, fold) for database, _, _ in group)
        records += [TrainingRecord(*entry, fold) for entry in group]
    return records


def _patient(name: str, record: Record) -> str:
    """The Challenge does not say whose its records are, so those that may be of one patient count as one.

    They are all that were cut from slpdb, which has 250 Hz, and otherwise all whose first and last channels have the
    same names.
    """
    if not name.startswith("set-p"):
        return subject_of(name)
    return "slpdb" if record.fs == 250 else f"{record.channels[0].name}, {record.channels[-1].name}"


def shares(databases: Sequence[str]) -> Samples:
    """How often each record is drawn, from the database of each."""
    sizes = Counter(databases)
    return np.array([SHARES[database] / sizes[database] for database in databases])


def read_noises(records: Sequence[TrainingRecord]) -> dict[str, Series]:
    """One long signal for each kind of thing that is no ECG."""
    noises: dict[str, list[Samples]] = {"motion": [], "pulse": [], "coloured": _coloured_noises()}
    for name in ("em", "ma", "bw"):
        record = load_record(f"nstdb/{name}")
        signals = waves(record.channels, record.fs)
        # The stress test must meet noise that the network has not. A second more is left out at each edge.
        times = np.arange(signals.shape[1])
        used = is_noisy(times + STORED_RATE, STORED_RATE) | is_noisy(times - STORED_RATE, STORED_RATE)
        noises[name] = list(signals[:, ~used])
    for database, record, _, _ in records:
        for channel in record.channels:
            if database == "wrist" and channel.kind == "ppg":
                noises["motion"].append(waves([channel], record.fs)[0])
            elif channel.name in ("ART", "BP"):
                noises["pulse"].append(waves([channel], record.fs)[0, : 60 * STORED_RATE])
    return {
        name: np.concatenate([part / (part.std() + 1e-9) for part in parts]).astype(np.float32)
        for name, parts in noises.items()
    }


def _coloured_noises() -> list[Samples]:
    """Gaussian noise in many bands, narrow to white."""
    random, n_samples, noises = np.random.RandomState(0), 32 * STORED_RATE, []
    hz = np.fft.rfftfreq(n_samples, 1 / STORED_RATE) + 1e-3
    for _ in range(150):
        low = 0.5 * 40 ** random.rand()
        high = low * 1.5 * 60 ** random.rand()
        gain = ((1 + (low / hz) ** 4) * (1 + (hz / high) ** 4)) ** -0.5
        noises.append(np.fft.irfft(np.fft.rfft(random.randn(n_samples)) * gain))
    return noises
