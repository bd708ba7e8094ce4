"""One call of a finished run: finding it, and its beats as a table."""

import numpy as np
import pandas as pd

from ...datasets import BeatbenchError
from ...datasets.annotations import with_symbols
from ...datasets.errors import suggest
from ...scoring.matched import Matched
from ...scoring.matching import ABSENT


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
    events, marks = matched.events, matched.reference.marks
    is_false = events.reference_time == ABSENT
    is_missed = events.detection_time == ABSENT
    symbols = np.append(marks.symbols, "")  # a false detection's index, ABSENT, is that of the last
    changes = with_symbols(marks, "+")
    rhythms = np.array(["", *(note.strip("(\0 ") for note in changes.notes)])
    table = {
        "sample": events.time,
        "detected": pd.arrays.IntegerArray(events.detection_time, is_missed),
        "outcome": np.select([is_false, is_missed], ["fp", "fn"], "tp"),
        "symbol": symbols[events.reference_index],
        "rhythm": rhythms[changes.samples.searchsorted(events.time, "right")],
    }
    return pd.DataFrame(table).sort_values("sample", kind="stable", ignore_index=True)
