"""What a report is made from: plain tables, so that nothing here knows how a run is computed or stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from ..datasets import Channel
from ..datasets.record import Positions


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch of a record, with what one detector made of it.

    `start` is the number of the stretch's first sample, and `channels` are cut to it. The four arrays hold sample
    numbers of the whole record. `condition` says in words what was done to it, if anything.
    """

    database: str
    record: str
    detector: str
    condition: str
    fs: float
    start: int
    channels: Sequence[Channel]
    reference: Positions
    detections: Positions
    missed: Positions
    false: Positions


@dataclass(frozen=True, eq=False)
class Findings:
    """The results of one run. docs/reports.md explains the columns.

    records:    those of `columns.RECORDS`, and each further measure
    keys:       record_key, detections_key: where the store has the beats of each row of `records`
    windows:    database, record, detector, window, tp, fn, fp; empty in a stress run
    classes:    database, detector, [condition, level, channels, scope,] reference, N, S, V, F, Q, none
    databases:  database, title, n_records, synthetic, citation, note
    detectors:  detector, spec, description, parameters, source, trained_on, tuned_on
    skipped:    database, record, reason
    latencies:  database, detector, [condition, level, channels, scope,] latency_ms, beats: a histogram
    warnings:   database, record, message
    excerpts:   the waveforms of report.html, each as `page.waveforms.for_file` packs it
    tallies:    by name, each `Tally` added up: database, detector, [condition, level, channels, scope,] its columns
    kinds:      databases, each with the kinds of the channels that detectors got in some record; empty if unknown
    rank_by:    the measure behind the ranks, intervals and tests
    choices:    detector, fold, subject, setting: what `--tune` chose
    settings:   what the command asked for, as the store keeps it
    """

    records: pd.DataFrame
    windows: pd.DataFrame
    classes: pd.DataFrame
    databases: pd.DataFrame
    detectors: pd.DataFrame
    skipped: pd.DataFrame
    provenance: dict[str, str]
    excerpts: Sequence[str]
    latencies: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: pd.DataFrame = field(default_factory=pd.DataFrame)
    keys: pd.DataFrame = field(default_factory=pd.DataFrame)
    tallies: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    kinds: Sequence[tuple[str, list[str]]] = ()
    rank_by: str = "score"
    choices: pd.DataFrame = field(default_factory=pd.DataFrame)
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def calls(self) -> pd.DataFrame:
        return self.records.join(self.keys)
