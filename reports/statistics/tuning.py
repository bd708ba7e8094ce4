"""Grids of parameters, and the choice among their settings by cross-validation."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...datasets.folds import folds_of
from ...scoring.measure import Measure
from ..columns import is_stress, present

N_FOLDS = 5
TUNED = "[tuned]"

_SETTING = re.compile(r"(.+?)\[(\w+=.*)\]")


def grids(detectors: Iterable[str]) -> dict[str, list[str]]:
    """The names that differ only in their parameters, such as `chen[m=3]` and `chen[m=5]`, by what stands before."""
    found: dict[str, list[str]] = {}
    for name in dict.fromkeys(detectors):
        match = _SETTING.fullmatch(name)
        if match:
            found.setdefault(match[1], []).append(name)
    return {stem: names for stem, names in found.items() if len(names) > 1}


def varied_number(names: list[str]) -> tuple[str, list[float]] | None:
    """The parameter and its values, if a grid varies one number and nothing else."""
    settings = [dict(re.findall(r"[\[,](\w+)=([^,\]]*)", name)) for name in names]
    varied = {key for own in settings for key in own if len({other.get(key) for other in settings}) > 1}
    try:
        (parameter,) = varied
        return parameter, [float(own[parameter]) for own in settings]
    except (KeyError, ValueError):
        return None


def choices(records: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """For each grid and subject: the subject's `fold`, and the `setting` that was best on the other folds.

    With a single subject there is nothing to choose on, and no row.
    """
    subjects = records.drop_duplicates(["database", "record"]).subject
    folds = folds_of(subjects, min(N_FOLDS, subjects.nunique()))
    records = records.assign(fold=records.subject.map(folds))
    if is_stress(records) and (records.scope == "noisy").any():
        records = records[records.scope == "noisy"]
    rows = []
    for stem, names in grids(records.detector).items() if len(folds) > 1 else ():
        for fold in sorted(set(folds.values())):
            others = records[records.fold != fold]
            merits = [_merit(others[others.detector == name], measure) for name in names]
            best = names[int(np.argmax(merits))]
            rows += [(stem + TUNED, fold + 1, subject, best) for subject in folds if folds[subject] == fold]
    return pd.DataFrame(rows, columns=["detector", "fold", "subject", "setting"])


def _merit(records: pd.DataFrame, measure: Measure) -> float:
    """The measure's mean over databases and levels, signed so that more is better. Undefined is worst."""
    numbers = records.select_dtypes("number").astype(float)
    groups = numbers.groupby([records[key] for key in present(records, ["database", "condition", "level"])])
    values = [measure.pool({name: column.to_numpy() for name, column in rows.items()}) for _, rows in groups]
    if not values or np.isnan(values).any():
        return -np.inf
    return float(np.mean(values)) * (-1 if measure.better == "lower" else 1)
