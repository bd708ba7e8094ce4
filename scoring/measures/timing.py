"""The timing error of the matched beats: detection time minus reference time."""

import math

import numpy as np

from ..matched import Matched
from ..measure import Measure, Records, ratio


def bias_ms(matched: Matched) -> float:
    errors = matched.timing_errors
    return ratio(1000 / matched.fs * int(errors.sum()), len(errors))


def jitter_ms(matched: Matched) -> float:
    """From sums of whole numbers, which are exact, and several times quicker than `std` on a few."""
    errors = matched.timing_errors
    spread = len(errors) * int(errors @ errors) - int(errors.sum()) ** 2
    return ratio(1000 / matched.fs * math.sqrt(spread), len(errors))


def _pooled_bias(records: Records) -> float:
    timed = ~np.isnan(records["bias_ms"])
    return ratio(np.nansum(records["tp"] * records["bias_ms"]), records["tp"][timed].sum())


def _pooled_jitter(records: Records) -> float:
    timed = ~np.isnan(records["bias_ms"])
    squares = (records["bias_ms"] - _pooled_bias(records)) ** 2 + np.nan_to_num(records["jitter_ms"]) ** 2
    return math.sqrt(ratio(np.nansum(records["tp"] * squares), records["tp"][timed].sum()))


BIAS = Measure("bias_ms", "Bias, ms", _pooled_bias, of=bias_ms, decimals=1, table="timing")
JITTER = Measure("jitter_ms", "Jitter, ms", _pooled_jitter, of=jitter_ms, better="lower", decimals=1, table="timing")
