"""Match a run's stored beats again."""

import math
from typing import Any

from ...scoring.lag import Lag
from ...scoring.matched import Matched, Reference, Scoring, match_record
from ..isolation.calling import Outcome


def match_again(reference: Reference, outcome: Outcome, call: Any, lag: Lag | None = None) -> Matched:
    """The whole record as the run matched it, or with another `lag`. `call` is a row of `Findings.calls`."""
    if lag is None and not math.isnan(call.lag_ms):
        lag = Lag(call.lag_ms / 1000, call.lag_ms / 1000)
    scoring = Scoring(call.start, call.window, lag=lag)
    return next(match_record(reference, outcome.beats, scoring, failed=outcome.status != "ok"))
