"""Notice detections at a steady distance from the reference, and a reference that lies far from all detections."""

from functools import lru_cache

import numpy as np
import pandas as pd

from ...reports import wording
from ...reports.columns import is_stress, levels_of
from ...scoring.lag import AUTO, Lag
from ...scoring.matched import Matched
from ..store.sqlite import Store
from .rematching import match_again

LEAST_SNR_DB = 12  # in more noise than this, detectors make many errors anyway
LEAST_WINDOW_S = 0.1  # and in a tighter window, a steady offset is enough
LEAST_BEATS = 4
LEAST_STEADY_BEATS = 8
LEAST_STEADY_F1 = 0.8  # with a fitted lag, even marks at the median heart rate can reach 0.75
WIDE = Lag(-5.0, 5.0)

Warnings = list[tuple[str, str, str]]  # database, record, message


def misplacement_warnings(rows: pd.DataFrame, store: Store) -> Warnings:
    """Where a lag explains a database's errors, its reference is not blamed for them."""
    steady = _steady_distances(rows, store)
    explained = {database for database, _, _ in steady}
    return steady + [warning for warning in _far_references(rows) if warning[0] not in explained]


def _steady_distances(rows: pd.DataFrame, store: Store) -> Warnings:
    """The records on which a lag would remove most errors of a detector. Those of a database share one message."""
    reference_of = lru_cache(maxsize=1)(store.reference)  # a record's rows stand together
    found = []
    for call in _suspects(rows).itertuples():
        reference, outcome = reference_of(call.record_key), store.outcome(call.detections_key)
        usual, wide = (match_again(reference, outcome, call, lag) for lag in (AUTO, WIDE))
        matched = wide if _is_clearly_better(wide, usual) else usual
        tp, errors = matched.counts.tp, matched.counts.fn + matched.counts.fp
        is_steady = tp >= LEAST_STEADY_BEATS and 2 * tp >= LEAST_STEADY_F1 * (2 * tp + errors)
        lag = (matched.lag or 0) / matched.fs
        is_far = abs(lag) > call.window / 2  # a smaller lag only suits scattered marks
        if is_far and is_steady and 2 * errors < call.fn + call.fp:
            found.append((call.database, call.record, call.detector, lag))
    warnings = []
    for database, own in pd.DataFrame(found, columns=["database", "record", "detector", "lag"]).groupby("database"):
        message = _lag_advice(own)
        warnings += [(database, record, message) for record in own.record.unique()]
    return warnings


def _suspects(rows: pd.DataFrame) -> pd.DataFrame:
    """The calls without a lag that have many misses and many false detections. Of a stress run, only the mildest."""
    many = np.maximum(LEAST_BEATS, rows.tp / 4)
    chosen = (rows.lag == "none") & (rows.status == "ok") & (rows.fn >= many) & (rows.fp >= many)
    if is_stress(rows):
        first = rows.condition == rows.condition.iloc[0]
        chosen &= first & (rows.scope == "whole") & (rows.level == levels_of(rows[first])[0])
    return rows[chosen]


def _is_clearly_better(wide: Matched, usual: Matched) -> bool:
    """In a steady rhythm, a lag that is wrong by whole beats matches about as many, but less closely."""
    if wide.counts.tp > 1.05 * usual.counts.tp:
        return True
    return usual.counts.tp > 0 and bool(2 * wide.timing_errors.std() < usual.timing_errors.std())


def _lag_advice(steady: pd.DataFrame) -> str:
    typical = steady.lag.quantile(0.5, interpolation="lower")
    distance = f"{1000 * abs(typical):.0f} ms {'after' if typical > 0 else 'before'}"
    option = "auto" if steady.lag.between(AUTO.least, AUTO.most).mean() >= 0.8 else f"{WIDE.least:g}:{WIDE.most:g}"
    return (
        f"The detections of {wording.listed(steady.detector.unique())} lie at a steady distance from the reference, "
        f"typically {distance} it, and so count as errors. For a pulse's delay or a second clock, add --lag {option}. "
        "The stored detections will be reused."
    )


def _far_references(rows: pd.DataFrame) -> Warnings:
    """The records on which all detectors that find beats miss most, and mark many elsewhere."""
    usable = (rows.status == "ok") & (rows.window >= LEAST_WINDOW_S) & (rows.tp + rows.fp > 0)
    if is_stress(rows):
        usable &= (rows.scope == "whole") & (rows.snr >= LEAST_SNR_DB)
    astray = usable & (rows.fn >= LEAST_BEATS) & (rows.fn > rows.tp) & (rows.fp > rows.tp) & (2 * rows.fp >= rows.fn)
    if not astray.any():
        return []
    records = rows[usable].assign(astray=astray).groupby(["database", "record"], sort=False)
    found = records.agg(all_astray=("astray", "all"), best_se=("se", "max"), n_detectors=("detector", "nunique"))
    return [
        (database, record, _warning(best_se, n))
        for (database, record), _, best_se, n in found[found.all_astray].itertuples()
    ]


def _warning(best_se: float, n_detectors: int) -> str:
    who = "every detector finds beats" if n_detectors > 1 else "the detector finds beats"
    other = "this signal is unreadable" if n_detectors > 1 else "the detector is wrong"
    return (
        f"The reference lies far from where {who}: at most {best_se:.0f} % of its beats are matched. "
        f"Unless {other}, check its unit, its start time and the sampling rate with `beatbench inspect`. "
        "A pulse needs --lag, with a range that includes its delay."
    )
