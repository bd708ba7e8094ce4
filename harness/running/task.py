"""A worker's job: read one record, and run every detector on it at every noise level."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import metadata
from typing import TypeAlias

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.annotations import BEAT_SYMBOLS, with_symbols
from ...datasets.digest import annotations_digest, digest, record_digest
from ...datasets.record import to_samples
from ...datasets.sources.database import Database, Labelled, ReadOptions
from ...detectors.adapters.programs import for_record
from ...detectors.plugins.definition import Detector, fingerprint
from ...detectors.plugins.python_code import describe
from ...noise_stress.amplitudes import signal_amplitudes
from ...noise_stress.mixing import Mixer
from ..isolation.calling import Outcome
from .sweep import Sweep

Caller: TypeAlias = Callable[[Detector, Record, float | None], Outcome]


@dataclass(frozen=True)
class Task:
    """`known` holds the keys of detections that need no call. `sent` is the record, if the worker cannot read it."""

    database: Database
    record: str
    reading: ReadOptions
    detectors: Sequence[Detector]
    sweep: Sweep | None
    start: float
    timeout: float | None
    known: frozenset[str]
    sent: "Labelled | Skipped | None" = None


@dataclass(frozen=True)
class Truth:
    """All that scoring needs of a record."""

    data_hash: str
    fs: float
    n_samples: int
    has_length: bool
    reference: Annotations = field(repr=False)

    def key(self) -> str:
        return digest(self.data_hash, self.has_length, annotations_digest(self.reference))


@dataclass(frozen=True)
class Call:
    """One detector at one noise level. There is no outcome if the key was known."""

    key: str
    detector: str
    noise: str | None
    snr: float | None
    outcome: Outcome | None


@dataclass(frozen=True)
class Done:
    database: str
    record: str
    truth: Truth
    calls: Sequence[Call]


@dataclass(frozen=True)
class Skipped:
    """A record that is left out for all detectors: it is unreadable, or else unfit for what was asked."""

    database: str
    record: str
    reason: str
    unreadable: bool


@cache
def version() -> str:
    return metadata.version("beatbench")


def parent_name(database: str) -> str:
    """`mitdb` for `mitdb` and for its subsets."""
    return database.partition(":")[0]


def read(task: Task) -> Labelled | Skipped:
    try:
        return task.sent or task.database.read(task.record, task.reading)
    except Exception as error:  # whatever a file does to a reader, it costs that record alone
        return Skipped(task.database.name, task.record, describe(error), unreadable=True)


def perform(task: Task, call: Caller) -> Done | Skipped:
    if isinstance(labelled := read(task), Skipped):
        return labelled
    record, database = labelled.record, task.database.name
    if task.start and record.n_samples <= to_samples(task.start, record.fs):
        reason = f"it ends at {record.duration:g} s, and scoring starts at {task.start:g} s."
        return Skipped(database, task.record, reason, unreadable=False)
    reference = with_symbols(labelled.reference, BEAT_SYMBOLS + "![]")
    truth = Truth(record_digest(record), record.fs, record.n_samples, labelled.has_length, reference)
    calls = []
    try:
        detectors = [
            for_record(detector, parent_name(database), task.record, labelled.frame_fs) for detector in task.detectors
        ]
        for noise, snr, settings, make in _levels(record, reference, task.sweep):
            signal = None
            for detector in detectors:
                key, outcome = digest(truth.data_hash, settings, fingerprint(detector), version()), None
                if key not in task.known:
                    signal = signal or make()
                    outcome = call(detector, signal, task.timeout)
                calls.append(Call(key, detector.name, noise, snr, outcome))
    except BeatbenchError as error:
        return Skipped(database, task.record, str(error), unreadable=False)
    return Done(database, task.record, truth, calls)


def _levels(
    record: Record, reference: Annotations, sweep: Sweep | None
) -> Iterator[tuple[str | None, float | None, object, Callable[[], Record]]]:
    """For each level: its noise and SNR, all that shapes its signal, and a way to make that signal."""
    if sweep is None:
        yield None, None, None, lambda: record
        return
    amplitudes = signal_amplitudes(record, reference)
    for name, noise in sweep.noises.items():
        mixer = Mixer(record, amplitudes, noise, sweep.channels)
        for snr in sweep.snrs:
            yield name, snr, (noise.data_hash, mixer.gains(snr)), partial(mixer.at, snr)
