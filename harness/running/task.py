"""A worker's job: read one record, and run every detector on it at every noise level."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.annotations import BEAT_SYMBOLS, with_symbols
from ...datasets.digest import digest, record_digest
from ...datasets.record import to_samples
from ...datasets.sources.database import AnnotatedRecord, Database, ReadOptions
from ...detectors.adapters.programs import for_record
from ...detectors.plugins.definition import Detector, fingerprint
from ...detectors.plugins.python_code import describe
from ...noise_stress.amplitudes import signal_amplitudes
from ...noise_stress.mixing import Mixer
from ..isolation.calling import Outcome
from ..scoring.scopes import Reference
from ..store.results import Call, RecordResult, Skipped, parent_name, version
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
    sent: "AnnotatedRecord | Skipped | None" = None


def abandon(answers: "contextlib._SupportsClose") -> None:
    """Stop handing out tasks, without joblib's warning that some were not used."""
    with warnings.catch_warnings(action="ignore"):
        answers.close()


def read(task: Task) -> AnnotatedRecord | Skipped:
    try:
        return task.sent or task.database.read(task.record, task.reading)
    except Exception as error:  # whatever a file does to a reader, it costs that record alone
        return Skipped(task.database.name, task.record, describe(error), unreadable=True)


def perform(task: Task, call: Caller) -> RecordResult | Skipped:
    if isinstance(labelled := read(task), Skipped):
        return labelled
    record, database = labelled.record, task.database.name
    if task.start and record.n_samples <= to_samples(task.start, record.fs):
        reason = f"it ends at {record.duration:g} s, and scoring starts at {task.start:g} s."
        return Skipped(database, task.record, reason, unreadable=False)
    marks = with_symbols(labelled.reference, BEAT_SYMBOLS + "![]")
    reference = Reference(record_digest(record), record.fs, record.n_samples, labelled.has_length, marks)
    calls = []
    try:
        detectors = [
            for_record(detector, parent_name(database), task.record, labelled.frame_fs) for detector in task.detectors
        ]
        for noise, snr, settings, make in _levels(record, marks, task.sweep):
            signal = None
            for detector in detectors:
                key, outcome = digest(reference.data_hash, settings, fingerprint(detector), version()), None
                if key not in task.known:
                    signal = signal or make()
                    outcome = call(detector, signal, task.timeout)
                calls.append(Call(key, detector.name, noise, snr, outcome))
    except BeatbenchError as error:
        return Skipped(database, task.record, str(error), unreadable=False)
    return RecordResult(database, task.record, reference, calls)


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
