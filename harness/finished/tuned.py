"""The rows that `--tune` adds: for each record, a copy of those of the setting that was chosen for its subject."""

import numpy as np
import pandas as pd

from ...datasets.record import Positions
from ...reports.statistics.tuning import TUNED
from ...reports.wording import named
from ...scoring.measure import Measure


def with_tuned_rows(rows: pd.DataFrame, choices: pd.DataFrame) -> tuple[pd.DataFrame, Positions]:
    """All rows, record by record, and for each the place of the old row that it is or repeats."""
    old = rows[["subject", "detector"]].assign(place=np.arange(len(rows)))
    chosen = old.rename(columns={"detector": "setting"}).merge(choices)
    both = pd.concat([old, chosen])
    record = rows.groupby(["database", "record"], sort=False).ngroup().to_numpy()
    both = both.iloc[np.argsort(record[both.place], kind="stable")]
    tuned = rows.iloc[both.place].assign(detector=both.detector.to_numpy())
    return tuned.reset_index(drop=True), both.place.to_numpy()


def with_tuned_windows(windows: pd.DataFrame, rows: pd.DataFrame, choices: pd.DataFrame) -> pd.DataFrame:
    subjects = rows[["database", "record", "subject"]].drop_duplicates()
    chosen = windows.rename(columns={"detector": "setting"}).merge(subjects).merge(choices)
    return pd.concat([windows, chosen[windows.columns]], ignore_index=True)


def with_tuned_detectors(detectors: pd.DataFrame, choices: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    parts = [detectors]
    for name, own in choices.groupby("detector", sort=False):
        first = detectors[detectors.detector == own.setting.iloc[0]]
        description = (
            f"For each of {own.fold.nunique()} folds of subjects, the setting with the best {named(measure)} on the "
            f"other folds: {', '.join(own.drop_duplicates('fold').setting)}."
        )
        spec = first.spec.iloc[0].partition("[")[0] + TUNED
        parts.append(first.assign(detector=name, spec=spec, description=description, parameters=""))
    return pd.concat(parts, ignore_index=True)
