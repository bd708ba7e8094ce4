"""What the figures of a summary have in common: the check of the table, the footnote, the names and the scale."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...datasets import BeatbenchError
from ...scoring.measure import Measure
from .. import cautions, wording
from ..columns import INTERVALS, LATENCIES, with_defaults

NEEDED = ["database", "detector", "score", "records"]
OPTIONAL = {"trained": 0, "synthetic": False, "failed": 0, "at_chance": False} | dict.fromkeys(
    [*INTERVALS, *LATENCIES, "gross_se", "gross_ppv", "seconds_per_hour", "chance_score", "chance_f1"], np.nan
)


def checked(summary: pd.DataFrame) -> pd.DataFrame:
    """A user's summary, with blanks for the columns that a figure can do without."""
    if not isinstance(summary, pd.DataFrame) or summary.empty or not set(NEEDED) <= set(summary):
        raise BeatbenchError(
            f"found no scores to plot. Pass a run's `summary` table, with at least one row and {', '.join(NEEDED)}."
        )
    missing = {name: value for name, value in OPTIONAL.items() if name not in summary}
    return with_defaults(summary.assign(**missing) if missing else summary)


def footnote(summary: pd.DataFrame, *remarks: str) -> str:
    trained = wording.TRAINED_NOTE if summary.trained.any() else ""
    cautioned = [*cautions.failed_calls(summary), *cautions.carried_by(summary)]
    return " ".join(filter(None, [wording.setting(summary), *remarks, *cautioned, trained]))


def legend_labels(rows: pd.DataFrame) -> dict[str, str]:
    """Each detector's name, marked if any of its rows includes subjects that it was trained on."""
    trained = rows.groupby("detector", sort=False).trained.max()
    return {name: wording.cell({"detector": name, "trained": flag}, "detector") for name, flag in trained.items()}


def value_range(values: ArrayLike, measure: Measure) -> tuple[float, float]:
    """That of a percentage that should be 100, or else from 0 to a little beyond the values."""
    if measure.is_percent and measure.better == "higher":
        return percent_range(values)
    numbers = np.asarray(values, dtype=float)
    lowest, highest = np.fmin.reduce(numbers, axis=None, initial=0), np.fmax.reduce(numbers, axis=None, initial=0)
    margin = 0.04 * (highest - lowest) or 1
    return lowest - margin * (lowest < 0), highest + margin


def percent_range(values: ArrayLike) -> tuple[float, float]:
    """From a little under the lowest value to just over 100."""
    lowest = np.fmin.reduce(np.asarray(values, dtype=float), axis=None, initial=np.nan)
    span = 100 if np.isnan(lowest) else max(100 - lowest, 0.1)
    return max(100 - 1.06 * span, -2), 100 + 0.025 * span
