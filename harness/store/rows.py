"""The rows of the store's tables. Workers make them, so that the one process that writes has little else to do."""

import json
import math
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...datasets import Annotations
from ...datasets.digest import package_digest
from ...datasets.record import Positions
from ...noise_stress.protocol import noisy_stretches
from ...scoring import matching
from ...scoring.matched import Matched, Reference, Scoring, match_record
from ...scoring.measure import Tally
from ...scoring.measures import MEASURES, TALLIES
from ..isolation.calling import Outcome
from .results import version

_compact_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class RecordRow(NamedTuple):
    key: str
    data_hash: str
    fs: float
    n_samples: int
    has_length: bool
    samples: bytes
    symbols: str
    details: str | None


class DetectionRow(NamedTuple):
    """`valid_up_to` is the longest time limit under which the result is valid: 0 if it must not be reused."""

    key: str
    record: str
    status: str
    message: str
    seconds: float | None
    samples: bytes
    symbols: str | None
    version: str
    details: str | None
    reported_at: bytes | None
    fingerprint: str
    valid_up_to: float


class CountRow(NamedTuple):
    """`measures` is JSON, by name. Only the run's main window has them, and the latencies."""

    detections_key: str
    record_key: str
    start: float
    window: float
    scope: str
    matrix: str
    latencies: bytes | None
    matcher: str
    measures: str | None
    lag: str


def record_row(reference: Reference) -> RecordRow:
    marks, layout = reference.marks, (reference.data_hash, reference.fs, reference.n_samples, reference.has_length)
    return RecordRow(reference.key, *layout, packed(marks.samples), _symbols(marks), _details(marks))


def reference_of(row: RecordRow) -> Reference:
    marks = _marks(row.samples, row.symbols, row.details)
    return Reference(row.data_hash, row.fs, row.n_samples, bool(row.has_length), marks, row.details is not None)


def detection_row(key: str, record: str, fingerprint: str, outcome: Outcome, time_limit: float) -> DetectionRow:
    beats = outcome.beats
    valid_up_to = time_limit if outcome.status == "timeout" else math.inf
    return DetectionRow(
        key,
        as_text(record),
        outcome.status,
        as_text(outcome.message),
        outcome.seconds,
        packed(beats.samples),
        _symbols(beats) if outcome.labelled else None,
        version(),
        _details(beats) if outcome.labelled else _other_marks(beats),
        None if outcome.reported_at is None else packed(outcome.reported_at),
        fingerprint,
        valid_up_to if outcome.reusable else 0,
    )


def outcome_of(row: DetectionRow) -> Outcome:
    return Outcome(
        row.status,  # type: ignore[arg-type]
        _marks(row.samples, row.symbols, row.details),
        labelled=row.symbols is not None,
        seconds=math.nan if row.seconds is None else row.seconds,
        message=row.message,
        reported_at=None if row.reported_at is None else unpacked(row.reported_at),
    )


def count_rows(
    key: str, reference: Reference, outcome: Outcome, scoring: Scoring, protocol: str | None
) -> Iterator[CountRow]:
    noisy = noisy_stretches(protocol, reference.n_samples, reference.fs)
    in_stress = protocol is not None
    for whole in match_record(reference, outcome.beats, scoring, failed=outcome.status != "ok"):
        place = (key, reference.key, scoring.start, whole.window)
        is_main = whole.window == scoring.window
        values = _values(whole, outcome, is_main, in_stress)
        yield CountRow(*place, "whole", *values, scoring.lag_text)
        if protocol == "whole":
            yield CountRow(*place, "noisy", *values, scoring.lag_text)
        elif noisy:
            values = _values(whole.only(noisy), outcome, is_main, in_stress)
            yield CountRow(*place, "noisy", *values, scoring.lag_text)


def _values(
    matched: Matched, outcome: Outcome, is_main: bool, in_stress: bool
) -> tuple[str, bytes | None, str, str | None]:
    matrix = " ".join(map(str, matched.counts.matrix.ravel().tolist()))
    if not is_main:
        return matrix, None, scoring_source(), None
    latencies = None
    if outcome.reported_at is not None:
        late = outcome.reported_at[matched.pairs.detection_index] - matched.pairs.reference_time
        latencies = packed(np.sort(late))
    return matrix, latencies, scoring_source(), _compact_json(measured(matched, in_stress))


def measured(matched: Matched, in_stress: bool) -> dict[str, Any]:
    """Each tally, and each measure that has a value on one record. An undefined one is None: JSON has no NaN."""
    values = {name: float(measure.of(matched)) for name, measure in MEASURES.items() if measure.of}
    tallies = {tally.name: tally.of(matched) for tally in tallies_of(in_stress)}
    return {name: value if math.isfinite(value) else None for name, value in values.items()} | tallies


def tallies_of(in_stress: bool) -> list[Tally]:
    return [tally for tally in TALLIES.values() if tally.in_stress or not in_stress]


@cache
def scoring_source() -> str:
    """A hash of the code that counts and measures. What any other has stored is computed again."""
    return package_digest(Path(matching.__file__).parent)[:12]


def packed(samples: Positions) -> bytes:
    steps = samples.astype("<i8")
    steps[1:] -= samples[:-1]
    return zlib.compress(steps.tobytes(), 1)


def unpacked(blob: bytes) -> Positions:
    return np.cumsum(np.frombuffer(zlib.decompress(blob), "<i8"))


def as_text(text: str) -> str:
    """A message can quote a file name that is not valid Unicode."""
    return text.encode(errors="replace").decode()


def _symbols(marks: Annotations) -> str:
    """A character each. A custom label of another length never counts, and becomes a space."""
    return as_text("".join([symbol if len(symbol) == 1 else " " for symbol in marks.symbols.tolist()]))


def _details(marks: Annotations) -> str:
    """The few marks that have a subtype or a note, by their place."""
    pairs = enumerate(zip(marks.subtypes.tolist(), marks.notes.tolist(), strict=True))
    return json.dumps([[place, subtype, str(note)] for place, (subtype, note) in pairs if subtype or note])


def _other_marks(marks: Annotations) -> str | None:
    """Beats without labels store no symbols, so each other mark among them has its symbol after its details."""
    rows = [
        [place, int(marks.subtypes[place]), str(marks.notes[place]), str(marks.symbols[place])]
        for place in np.flatnonzero(marks.symbols != "N").tolist()
    ]
    return json.dumps(rows) if rows else None


def _marks(samples: bytes, symbols: str | None, details: str | None) -> Annotations:
    times = unpacked(samples)
    subtypes, notes = [0] * len(times), [""] * len(times)
    labels = list(symbols or "N" * len(times))
    for place, subtype, note, *symbol in json.loads(details or "[]"):
        subtypes[place], notes[place] = subtype, note
        if symbol:
            labels[place] = symbol[0]
    return Annotations(times, labels, notes, subtypes)
