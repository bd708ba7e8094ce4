"""A worker's job: read one record, run the detectors on it at every level of each condition, and match their beats."""

import contextlib
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

from ...datasets import BeatbenchError, BeatbenchWarning
from ...datasets.annotations import reference_warnings
from ...datasets.digest import digest, package_digest, record_digest
from ...datasets.record import to_samples
from ...datasets.selection import chosen_signals
from ...datasets.sources.database import AnnotatedRecord
from ...datasets.sources.identity import Identity, identify
from ...datasets.sources.known.records import full_name
from ...detectors.adapters.programs import for_record
from ...detectors.plugins.definition import fingerprint
from ...detectors.plugins.failures import describe
from ...noise_stress.protocol import lack_of_noise
from ...scoring.matched import Reference
from ..isolation.calling import Caller, NotCalled, out_of_memory
from ..isolation.opened import reference_note
from ..isolation.supervisor import time_limit
from ..store.results import Call, RecordResult, Skipped, version
from ..store.rows import count_rows, detection_row, record_row
from .cross_validation import model_for
from .ecg_reference import ecg_reference
from .request import Request
from .steps import Step, on_reference_clock, plan_steps

TaskResult: TypeAlias = RecordResult | Skipped

_reading = threading.Lock()  # warnings are caught for a whole process at a time


class ReadRecord(NamedTuple):
    annotated: AnnotatedRecord
    identity: Identity
    warnings: list[str]


class Task(NamedTuple):
    """`selection` and `detectors` are places in the request, and `known` is what `Store.known` has for the record.

    `sent` is the record, if the worker cannot read it.
    """

    selection: int
    record: str
    detectors: tuple[int, ...]
    known: Mapping[str, float]
    sent: ReadRecord | Skipped | None = None


@contextlib.contextmanager
def _warnings_into(messages: list[str]) -> Iterator[None]:
    with _reading, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BeatbenchWarning)
        yield
    messages += [str(item.message) for item in caught if issubclass(item.category, BeatbenchWarning)]


def read(request: Request, task: Task) -> ReadRecord | Skipped:
    database = request.selections[task.selection].database
    said: list[str] = []
    try:
        with _warnings_into(said):
            annotated = database.read(task.record, request.reading)
            identity = identify(database, task.record, annotated.record)
    except Exception as error:  # whatever a file does to a reader, it costs that record alone
        return Skipped(database.name, task.record, describe(error), unreadable=True)
    if not request.labellers:
        said += reference_warnings(annotated.reference, annotated.record.fs, annotated.record.n_samples)
    return ReadRecord(annotated, identity, list(dict.fromkeys(said)))


def perform(request: Request, task: Task, call: Caller) -> TaskResult:
    if isinstance(found := task.sent or read(request, task), Skipped):
        return found
    annotated, identity, problems = found
    record, selection = annotated.record, request.selections[task.selection]
    lacks = {lack_of_noise(record, sweep.condition.protocol) for sweep in selection.sweeps}
    problems = [*problems, *(f"{lack} Use --protocol whole." for lack in lacks if lack)]
    try:
        if request.start and record.n_samples <= to_samples(request.start, record.fs):
            raise BeatbenchError(f"it ends at {record.duration:g} s, and scoring starts at {request.start:g} s.")
        given = chosen_signals(record, request.signals)
        reference = _reference(request, annotated, given, call)
        with _warnings_into(problems):
            steps = plan_steps(record, reference, given, selection.sweeps, call, time_limit(request.timeout, record))
        calls = list(_calls(request, task, annotated, reference, steps, call))
    except MemoryError:
        return Skipped(selection.database.name, task.record, str(out_of_memory()), unreadable=True)
    except BeatbenchError as error:
        return Skipped(selection.database.name, task.record, str(error), unreadable=isinstance(error, NotCalled))
    kinds = sorted(record.channels[number].kind for number in given)
    row = tuple(record_row(reference))
    return RecordResult(selection.database.name, task.record, identity, problems, row, calls, kinds)


def _reference(request: Request, annotated: AnnotatedRecord, given: list[int], call: Caller) -> Reference:
    record, marks, has_length = annotated.record, annotated.reference, annotated.has_length
    if request.labellers:
        marks, has_length = ecg_reference(record, given, marks, request.labellers, call), True
    return Reference(record_digest(record), record.fs, record.n_samples, has_length, marks)


def _calls(
    request: Request, task: Task, annotated: AnnotatedRecord, reference: Reference, steps: Iterable[Step], call: Caller
) -> Iterator[Call]:
    record, selection = annotated.record, request.selections[task.selection]
    database, limit = full_name(selection.database.name), time_limit(request.timeout, record)
    detectors = []
    for place in task.detectors:
        model = model_for(request.detectors[place], selection.database.name, task.record)
        detectors.append(
            (fingerprint(request.detectors[place]), for_record(model, database, task.record, annotated.timebase))
        )
    for step in steps:
        where = (step.condition, step.level, step.protocol)
        made = None
        for general, detector in detectors:
            key = digest(reference.data_hash, step.key, fingerprint(detector), _caller_source())
            if task.known.get(key, 0) >= limit:
                yield Call(key, detector.name, *where, None, ())
                continue
            made = made or step.make()
            outcome = on_reference_clock(call(detector, made.record, limit), made.record.fs, reference)
            if not made.reusable:
                outcome = replace(outcome, reusable=False)
            if outcome.opened:
                note = reference_note(outcome.opened, record.name, request.reading.annotator)
                outcome = replace(outcome, message=f"{note} {outcome.message}".strip())
            # Plain tuples, which the parent unpickles several times faster.
            counts = [tuple(row) for row in count_rows(key, reference, outcome, request.scoring, step.protocol)]
            detection = tuple(detection_row(key, task.record, general, outcome, limit))
            yield Call(key, detector.name, *where, detection, counts)


@cache
def _caller_source() -> str:
    """The version, and the harness, which calls a detector and stores its output."""
    return digest(version(), package_digest(Path(__file__).parent.parent))
