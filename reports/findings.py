"""What a report is made from: plain tables, so that nothing here knows how a run is computed or stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..datasets import Channel
from ..datasets.record import Positions


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch of a record, with what one detector made of it.

    `start` is the number of the stretch's first sample, and `channels` are cut to it. The four arrays hold sample
    numbers of the whole record. `noise` and `snr` are None where no noise was added.
    """

    database: str
    record: str
    detector: str
    noise: str | None
    snr: float | None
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

    records:    database, record, detector, status, tp, fn, fp, se, ppv, seconds, duration, veb_tp, veb_fn, veb_fp,
                bias_ms, jitter_ms, trained, synthetic, start, window, message; in a stress run also noise, snr,
                channels, scope; then subject, signals, veb_tn, sveb_tp, sveb_fn, sveb_fp, latency_ms,
                latency_p95_ms; in a stress run also protocol
    windows:    database, record, detector, window, tp, fn, fp; empty in a stress run
    classes:    database, detector, [noise, snr, channels, scope,] reference, N, S, V, F, Q, none
    databases:  database, title, n_records, synthetic, citation, note
    detectors:  detector, spec, description, parameters, source, trained_on, tuned_on
    skipped:    database, record, reason
    latencies:  database, detector, [noise, snr, channels, scope,] latency_ms, beats: a histogram of the matched beats
    warnings:   database, record, message
    """

    records: pd.DataFrame
    windows: pd.DataFrame
    classes: pd.DataFrame
    databases: pd.DataFrame
    detectors: pd.DataFrame
    skipped: pd.DataFrame
    provenance: dict[str, str]
    excerpts: Sequence[Excerpt]
    latencies: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: pd.DataFrame = field(default_factory=pd.DataFrame)
