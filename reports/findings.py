"""What a report is made from: plain tables, so that nothing here knows how a run is computed or stored."""

from collections.abc import Sequence
from dataclasses import dataclass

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
                channels, scope
    windows:    database, record, detector, window, tp, fn, fp; empty in a stress run
    classes:    database, detector, [noise, snr, channels, scope,] reference, N, S, V, F, Q, none
    databases:  database, title, n_records, synthetic, citation, note
    detectors:  detector, spec, description, parameters, source
    skipped:    database, record, reason
    """

    records: pd.DataFrame
    windows: pd.DataFrame
    classes: pd.DataFrame
    databases: pd.DataFrame
    detectors: pd.DataFrame
    skipped: pd.DataFrame
    provenance: dict[str, str]
    excerpts: Sequence[Excerpt]
