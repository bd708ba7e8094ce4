"""One call of a finished run: finding it, and its beats as a table."""

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError
from ...datasets.errors import suggest
from ...scoring.matched import FN, OUTCOMES, Matched
from ...scoring.measures.breakdowns import rhythms_of, symbols_of


def chosen_calls(
    calls: pd.DataFrame, record: str, detector: str | None, condition: str | None, level: float | None
) -> pd.DataFrame:
    """The rows of `Findings.calls` that fit all that is given. `record` is `100` or `mitdb/100`."""
    is_unique = calls.database[calls.record == record].nunique() == 1
    calls = _only(calls, "record", calls.record if is_unique else calls.database + "/" + calls.record, record)
    if "condition" not in calls and (condition, level) != (None, None):
        raise BeatbenchError("the run is a leaderboard, with no noise. A condition and a level need a stress run.")
    for column, wanted in (("detector", detector), ("condition", condition), ("level", level)):
        if wanted is not None:
            calls = _only(calls, column, calls[column], wanted)
    return calls


def _only(rows: pd.DataFrame, what: str, values: pd.Series, wanted: str | float) -> pd.DataFrame:
    if not (values == wanted).any():
        choices = [value if isinstance(value, str) else f"{value:g}" for value in sorted(set(values))]
        raise BeatbenchError(f"the run has no {what} {wanted!r}. {suggest(str(wanted), choices)}")
    return rows[values == wanted]


def beats_table(matched: Matched) -> pd.DataFrame:
    """The table of `Run.beats`."""
    events = matched.events
    symbols, symbol = symbols_of(matched)
    rhythms, rhythm = rhythms_of(matched)
    table = {
        "sample": events.time,
        "detected": pd.arrays.IntegerArray(events.detection_time, matched.outcomes == FN),
        "outcome": np.array(OUTCOMES)[matched.outcomes],
        "symbol": symbols[symbol],
        "rhythm": rhythms[rhythm],
    }
    return pd.DataFrame(table).sort_values("sample", kind="stable", ignore_index=True)
