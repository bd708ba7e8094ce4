"""The lag by which the detections were moved back before they were matched."""

import math

from ..matched import Matched
from ..measure import Measure, median


def lag_ms(matched: Matched) -> float:
    return math.nan if matched.lag is None else 1000 * matched.lag / matched.fs


LAG = Measure("lag_ms", "Lag, ms", median("lag_ms"), of=lag_ms, decimals=0, table="leaderboard")
