"""The lag by which the detections were moved back before they were matched."""

import math

import numpy as np

from ..matched import Matched
from ..measure import Measure, Records


def lag_ms(matched: Matched) -> float:
    return math.nan if matched.lag is None else 1000 * matched.lag / matched.fs


def _median(records: Records) -> float:
    lags = records["lag_ms"][~np.isnan(records["lag_ms"])]
    return float(np.median(lags)) if len(lags) else math.nan


LAG = Measure("lag_ms", "Lag, ms", _median, of=lag_ms, decimals=0, table="leaderboard")
