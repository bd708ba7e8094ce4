"""Find the records of a finished run again, and cut out stretches with a detector's errors marked."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError, BeatbenchWarning, Channel, Record
from ...datasets.digest import record_digest
from ...datasets.record import Positions, physical, to_samples
from ...datasets.selection import chosen_signals, with_signals
from ...datasets.sources.catalogue import open_databases
from ...datasets.sources.database import ReadOptions
from ...noise_stress.definition import at_rate
from ...reports import wording
from ...reports.findings import Excerpt
from ...scoring.lag import Lag
from ...scoring.matched import Reference
from ...scoring.matching import ABSENT
from ..store.sqlite import Store
from .remaking import StoredConditions
from .rematching import match_again


class Waveforms:
    """Reads the records behind a store. With `offline`, one that would need a download counts as gone."""

    def __init__(self, store: Store, *, offline: bool) -> None:
        self._store, self._offline, self._settings = store, offline, store.settings()
        self._parts = {part["name"]: part for part in self._settings["databases"]}
        self._conditions = StoredConditions(self._settings, offline=offline)
        self._last: tuple[tuple[str, str], Record] | None = None

    def view(self, call: pd.Series, lag: Lag | None = None) -> "MarkedRecord":
        """`call` is a row of `Findings.calls`. A `lag` replaces the run's."""
        reference, outcome = self._store.reference(call.record_key), self._store.outcome(call.detections_key)
        record = self.signals(call, reference)
        matched = match_again(reference, outcome, call, lag)
        events, shift = matched.events, matched.lag or 0
        beats = reference.marks.beats().samples + shift
        missed = events.reference_time[events.detection_time == ABSENT] + shift
        false = events.detection_time[events.reference_time == ABSENT] + shift
        detections = outcome.beats.beats().samples
        # A condition may have changed the rate, and the marks belong on the signal that is shown.
        beats, detections, missed, false = (
            at_rate(x, reference.fs, record.fs) for x in (beats, detections, missed, false)
        )
        return MarkedRecord(call, record, beats, detections, missed, false, round(shift * record.fs / reference.fs))

    def signals(self, call: pd.Series, reference: Reference) -> Record:
        """The record as the call's detector got it."""
        record = self._read(call.database, call.record)
        if record_digest(record) != reference.data_hash:
            raise BeatbenchError(f"{call.database}/{call.record}: has changed since the run. Run its command again.")
        given = chosen_signals(record, tuple(self._settings["signals"]))
        if "condition" in call:
            return self._conditions.apply(call.condition, call.level, record, reference.marks, given)
        return with_signals(record, given)

    def _read(self, database_name: str, name: str) -> Record:
        if self._last is None or self._last[0] != (database_name, name):
            (database,) = open_databases([self._parts[database_name]["spec"]])
            if self._settings.get("reference"):
                database = database.without_annotations()
            if self._offline and not database.is_local(name, self._settings["reading"]["annotator"]):
                raise BeatbenchError(f"{database_name}/{name}: is not on this machine. Put it back, or repeat the run.")
            with warnings.catch_warnings(action="ignore", category=BeatbenchWarning):  # the run has them already
                record = database.read(name, ReadOptions(**self._settings["reading"])).record
            self._last = (database_name, name), record
        return self._last[1]


@dataclass(frozen=True)
class MarkedRecord:
    """A record as the detector saw it, with the sample numbers of all that there is to mark.

    The reference is moved by the `lag`, in samples, so that each detection stays on the wave that caused it.
    """

    call: pd.Series
    record: Record
    reference: Positions
    detections: Positions
    missed: Positions
    false: Positions
    lag: int = 0

    def worst_starts(self, seconds: float) -> Iterator[int]:
        """The first samples of stretches that do not overlap, the one with most errors first."""
        length = to_samples(seconds, self.record.fs)
        errors = np.sort(np.concatenate([self.missed, self.false]))
        errors = errors[errors < self.record.n_samples]
        while len(errors):
            ends = np.searchsorted(errors, errors + 0.75 * length, side="right")
            first = int(np.argmax(ends - np.arange(len(errors))))
            middle = int(errors[first] + errors[ends[first] - 1]) // 2
            start = max(0, min(middle - length // 2, self.record.n_samples - length))
            yield start
            errors = errors[(errors < start - length) | (errors >= start + 2 * length)]

    def cut(self, start: int, seconds: float) -> Excerpt:
        stop = start + to_samples(seconds, self.record.fs)
        channels = [
            Channel(channel.name, physical(channel, slice(start, stop)), kind=channel.kind, units=channel.units)
            for channel in self.record.channels
        ]
        marks = (self.reference, self.detections, self.missed, self.false)
        reference, detections, missed, false = (times[(times >= start) & (times < stop)] for times in marks)
        names = (self.call.database, self.call.record, self.call.detector)
        condition = wording.condition(self.call, ["level"]) if "condition" in self.call else ""
        if self.lag:
            moved = f"reference moved by the lag of {1000 * self.lag / self.record.fs:.0f} ms"
            condition = f"{condition}, {moved}" if condition else moved
        return Excerpt(*names, condition, self.record.fs, start, channels, reference, detections, missed, false)


def by_errors(records: pd.DataFrame) -> pd.DataFrame:
    """The whole-record rows, those with most errors first."""
    rows = records[records.scope == "whole"] if "scope" in records else records
    return rows.assign(errors=rows.fn + rows.fp).sort_values("errors", ascending=False, kind="stable")
