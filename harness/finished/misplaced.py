"""Notice a reference that lies far from where every detector finds the beats."""

import pandas as pd

from ...reports.columns import is_stress

LEAST_SNR_DB = 12  # in more noise than this, detectors go astray of their own accord
LEAST_WINDOW_S = 0.1  # and in a tighter window, a steady offset is enough
LEAST_BEATS = 4


def doubtful_references(rows: pd.DataFrame) -> list[tuple[str, str, str]]:
    """Database, record and a warning, where all detectors that find beats miss most and mark many elsewhere."""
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
        f"Unless {other}, check its unit, its start time and the sampling rate with `beatbench inspect`."
    )
