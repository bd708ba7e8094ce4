"""Find the records of a finished run again, and cut out stretches with a detector's errors marked."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError, BeatbenchWarning, Channel, Record
from ...datasets.digest import record_digest
from ...datasets.record import Positions, physical, to_samples
from ...datasets.selection import chosen_signals, with_signals
from ...datasets.sources.catalogue import CATALOGUE, open_databases
from ...datasets.sources.database import ReadOptions
from ...noise_stress.amplitudes import signal_amplitudes
from ...noise_stress.mixing import Mixer
from ...noise_stress.sources import Noise, load_noise
from ...reports.findings import Excerpt
from ...scoring.matching import ABSENT
from ...scoring.scopes import events_of
from ..store.sqlite import Store

WORST_RECORDS = 3
STRETCHES_PER_RECORD = 2
STRETCH_S = 8.0
MAX_CASES = 100  # keeps the page small however many detectors there are
MAX_CHANNELS = 4


@dataclass(frozen=True)
class ResultKey:
    """One detector's result on one record, at one noise level if any."""

    database: str
    record: str
    detector: str
    noise: str | None = None
    snr: float | None = None


class Waveforms:
    """Reads the records behind a store. With `offline`, one that would need a download counts as gone."""

    def __init__(self, store: Store, *, offline: bool) -> None:
        self._store, self._offline, self._settings = store, offline, store.settings()
        self._parts = {part["name"]: part for part in self._settings["databases"]}
        self._noises: dict[str, Noise] = {}
        self._last: tuple[tuple[str, str], Record] | None = None

    def view(self, key: ResultKey) -> "MarkedRecord":
        reference, outcome = self._store.shown(key.database, key.record, key.detector, key.noise, key.snr)
        record = self._read(key)
        if record_digest(record) != reference.data_hash:
            raise BeatbenchError(f"{key.database}/{key.record}: has changed since the run. Run its command again.")
        given = chosen_signals(record, tuple(self._settings["signals"]))
        if key.noise is not None and key.snr is not None:
            part = self._parts[key.database]
            noise = self._noise(key.noise, **part["noises"][key.noise])
            amplitudes = signal_amplitudes(record, reference.marks)
            record = Mixer(record, amplitudes, noise, part["channels"], self._settings["protocol"], given).at(key.snr)
        record = with_signals(record, given)
        (events,) = events_of(reference, outcome.beats, self._settings["start"], (self._settings["window"],))
        missed = events.reference_time[events.detection_time == ABSENT]
        false = events.detection_time[events.reference_time == ABSENT]
        return MarkedRecord(key, record, reference.marks.beats().samples, outcome.beats.beats().samples, missed, false)

    def _read(self, key: ResultKey) -> Record:
        if self._last is None or self._last[0] != (key.database, key.record):
            (database,) = open_databases([self._parts[key.database]["spec"]])
            if self._offline and not database.is_local(key.record, self._settings["reading"]["annotator"]):
                raise BeatbenchError(f"{key.database}/{key.record}: is not on this machine.")
            with warnings.catch_warnings(action="ignore", category=BeatbenchWarning):  # the run has them already
                record = database.read(key.record, ReadOptions(**self._settings["reading"])).record
            self._last = (key.database, key.record), record
        return self._last[1]

    def _noise(self, name: str, spec: str, data_hash: str) -> Noise:
        if name not in self._noises:
            database, _, record = spec.partition("/")
            if not spec or (self._offline and database in CATALOGUE and not CATALOGUE[database].is_local(record)):
                raise BeatbenchError(f"the noise {name} is no longer at hand.")
            noise = load_noise(spec, self._settings["reading"]["fs"])
            if noise.data_hash != data_hash:
                raise BeatbenchError(f"the noise {name} has changed since the run. Run its command again.")
            self._noises[name] = noise
        return self._noises[name]


@dataclass(frozen=True)
class MarkedRecord:
    """A record as the detector saw it, with the sample numbers of all that there is to mark."""

    key: ResultKey
    record: Record
    reference: Positions
    detections: Positions
    missed: Positions
    false: Positions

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

    def cut(self, start: int, seconds: float, max_channels: int | None = None) -> Excerpt:
        stop = start + to_samples(seconds, self.record.fs)
        cardiac_first = sorted(self.record.channels, key=lambda channel: channel.kind == "other")[:max_channels]
        channels = [
            Channel(channel.name, physical(channel, slice(start, stop)), kind=channel.kind, units=channel.units)
            for channel in self.record.channels
            if channel in cardiac_first
        ]
        marks = (self.reference, self.detections, self.missed, self.false)
        reference, detections, missed, false = (times[(times >= start) & (times < stop)] for times in marks)
        return Excerpt(
            **vars(self.key), fs=self.record.fs, start=start, channels=channels,
            reference=reference, detections=detections, missed=missed, false=false,
        )  # fmt: skip


def by_errors(records: pd.DataFrame) -> pd.DataFrame:
    """The whole-record rows, those with most errors first."""
    rows = records[records.scope == "whole"] if "scope" in records else records
    return rows.assign(errors=rows.fn + rows.fp).sort_values("errors", ascending=False, kind="stable")


def key_of(row: pd.Series) -> ResultKey:
    return ResultKey(row.database, row.record, row.detector, row.get("noise"), row.get("snr"))


def worst_excerpts(store: Store, records: pd.DataFrame) -> list[Excerpt]:
    """Stretches around the errors in each detector's worst records, as far as those are still at hand."""
    rows = by_errors(records)
    rows = rows[(rows.status == "ok") & (rows.errors > 0)].drop_duplicates(["database", "record", "detector"])
    place = rows.groupby(["database", "detector"]).cumcount()
    rows = rows.loc[place[place < WORST_RECORDS].sort_values(kind="stable").index[:MAX_CASES]]
    waveforms, excerpts = Waveforms(store, offline=True), []
    for _, row in rows.sort_values(["database", "record"], kind="stable").iterrows():
        with contextlib.suppress(BeatbenchError, OSError):
            view = waveforms.view(key_of(row))
            for _, start in zip(range(STRETCHES_PER_RECORD), view.worst_starts(STRETCH_S), strict=False):
                excerpts.append(view.cut(start, STRETCH_S, MAX_CHANNELS))
    return excerpts
