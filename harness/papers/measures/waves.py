"""P and T waves against the peaks that cardiologists marked on some beats of qtdb."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ....analysis.waves import MISSING, find_waves
from ....datasets import load_record, load_reference
from ....datasets.record import Positions, Samples
from ....detectors.szilagyi import szilagyi_rbf
from ...defaults import WINDOW_S
from ...scoring.matching import percent
from .records import chosen

CLOSE_S = 0.04


def score_waves(records: Iterable[str] | None = None) -> pd.DataFrame:
    """A row for P and one for T, from the beats of `szilagyi-rbf`. By default on all of qtdb.

    `found` is the share of the `marked` peaks with a wave within 150 ms, and `within_40_ms` the same for 40 ms.
    `mean_ms` and `sd_ms` are of the found waves' errors, positive when late. False waves cannot be counted, since most
    beats bear no marks.
    """
    errors: dict[str, list[Samples]] = {"P": [], "T": []}
    for spec in chosen(records, "qtdb"):
        record, marks = load_record(spec), load_reference(spec, annotator="q1c")
        waves = find_waves(record, szilagyi_rbf(record))
        for wave, found in (("P", waves.p), ("T", waves.t)):
            errors[wave].append(_errors(marks.samples[marks.symbols == wave.lower()], found) / record.fs)
    rows = []
    for wave, pieces in errors.items():
        error = pd.Series(np.concatenate(pieces))
        hits, close = 1000 * error[error.abs() <= WINDOW_S], int((error.abs() <= CLOSE_S).sum())
        rows.append(
            {
                "wave": wave,
                "records": len(pieces),
                "marked": len(error),
                "found": percent(len(hits), len(error) - len(hits)),
                "within_40_ms": percent(close, len(error) - close),
                "mean_ms": hits.mean(),
                "sd_ms": hits.std(),
            }
        )
    return pd.DataFrame(rows)


def _errors(marks: Positions, found: Positions) -> Samples:
    """From each mark to the nearest wave, in samples; infinite if there is none."""
    offsets = np.append(found[found != MISSING], np.inf) - marks[:, None]
    return np.asarray(offsets[np.arange(len(marks)), np.abs(offsets).argmin(axis=1)])
