"""P and T waves against the peaks that cardiologists marked on some beats of qtdb."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ....analysis.waves import MISSING, find_waves
from ....datasets import load_record, load_reference
from ....datasets.record import Positions, Samples
from ....detectors.szilagyi import szilagyi_rbf
from ....scoring.matching import percent
from ...defaults import WINDOW_S
from .records import chosen

CLOSE_S = 0.04


def score_waves(records: Iterable[str] | None = None) -> pd.DataFrame:
    """Compare the P and T waves that `analyze` finds with marked ones.

    False waves cannot be counted, since most beats of qtdb are not marked.

    Parameters
    ----------
    records : iterable of str, optional
        Paths, or names such as `qtdb/sel301`. By default, all of qtdb.
        Each needs a `.q1c` annotation file, with the peaks marked `p` and `t`.

    Returns
    -------
    pandas.DataFrame
        A row for each `wave`, P and T. `found` is the percentage of the `marked` peaks that have a wave within 150 ms,
        and `within_40_ms` the same for 40 ms. `mean_ms` and `sd_ms` describe the errors of the found waves, which are
        positive when late.

    Examples
    --------
    This needs a real record, since `demo` has no wave marks.

    >>> score_waves(["qtdb/sel301"]).wave.tolist()  # doctest: +SKIP
    ['P', 'T']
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
