"""The tables that split a summary's counts by the reference's rhythm, and by its beat symbol."""

import pandas as pd

from ..columns import CONDITION_KEYS, present

RHYTHM_COLUMNS = ["rhythm", "beats", "tp", "fn", "fp", "se", "ppv", "f1"]
RHYTHM_NOTE = (
    "Each beat and false detection counts under the rhythm that the reference gives for its time, such as AFIB for "
    "atrial fibrillation. (none) holds those with no rhythm, and the one false detection of each failed call."
)
SYMBOL_COLUMNS = ["symbol", "beats", "tp", "fn", "se"]
SYMBOL_NOTE = "The reference beats by their WFDB symbol, such as L and R for bundle-branch block."


def split(summary: pd.DataFrame, counts: pd.DataFrame, by: str) -> pd.DataFrame:
    """The summary's rows, once for each value of `by`. In each ranking the value with most beats comes first."""
    contest = present(summary, ["database", *CONDITION_KEYS])
    place = summary.groupby(contest, sort=False, dropna=False).ngroup()
    rows = summary.drop(columns=["tp", "fn", "fp"]).assign(place=place).merge(counts, on=[*contest, "detector"])
    rows[by] = rows[by].replace("", "(none)")
    rows["beats"] = rows.tp + rows.fn
    rows["se"] = 100 * rows.tp / rows.beats
    if "fp" in rows:
        rows["ppv"] = 100 * rows.tp / (rows.tp + rows.fp)
        rows["f1"] = 200 * rows.tp / (rows.beats + rows.tp + rows.fp)
    rows["rarity"] = -rows.groupby(["place", by]).beats.transform("max")
    return rows.sort_values(["place", "rarity", by], kind="stable", ignore_index=True)
