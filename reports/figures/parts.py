"""What the figures of a summary have in common: the check of the table, the footnote, the names and the scale."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...datasets import BeatbenchError
from .. import cautions, wording
from ..columns import INTERVALS, LATENCIES, with_defaults

NEEDED = ["database", "detector", "score", "records"]
OPTIONAL = {"trained": 0, "synthetic": False, "failed": 0} | dict.fromkeys(
    [*INTERVALS, *LATENCIES, "gross_se", "gross_ppv", "seconds_per_hour"], np.nan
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
    return " ".join(filter(None, [wording.setting(summary), *remarks, *cautions.failed_calls(summary), trained]))


def legend_labels(rows: pd.DataFrame) -> dict[str, str]:
    """Each detector's name, marked if any of its rows includes subjects that it knows."""
    trained = rows.groupby("detector", sort=False).trained.max()
    return {name: wording.cell({"detector": name, "trained": flag}, "detector") for name, flag in trained.items()}


def percent_range(values: ArrayLike) -> tuple[float, float]:
    """From a little under the lowest value to just over 100."""
    lowest = np.fmin.reduce(np.asarray(values, dtype=float), axis=None, initial=np.nan)
    span = 100 if np.isnan(lowest) else max(100 - lowest, 0.1)
    return max(100 - 1.06 * span, -2), 100 + 0.025 * span
