"""The chance level: what a detector gets that never looks at the signal, and marks once in every two match windows.

Each beat then has a mark within its window, so Se is 100, and all other marks are false. No other even spacing does
better: a closer one only adds false marks, and a wider one loses Se without gaining +P.
"""

import math

import numpy as np

from ..challenge import Array
from ..matched import Matched
from ..measure import Measure, Pool, Records, ratio, total
from .beats import F1, SCORE


def _n_beats_and_marks(matched: Matched) -> tuple[int, float]:
    return matched.n_beats, max(matched.time.seconds / (2 * matched.window), matched.n_beats)


def chance_score(matched: Matched) -> float:
    n_beats, n_marks = _n_beats_and_marks(matched)
    return 50 + 50 * n_beats / n_marks if n_beats else math.nan


def chance_f1(matched: Matched) -> float:
    n_beats, n_marks = _n_beats_and_marks(matched)
    return ratio(200 * n_beats, n_beats + n_marks)


def _at_chance(pool: Pool) -> Pool:
    """A pool of counts, applied to the counts of those marks."""

    def pooled(records: Records) -> float:
        beats: Array = records["tp"] + records["fn"]
        marks = np.maximum(records["scored_seconds"] / (2 * records["window"]), beats)
        return pool({"tp": beats, "fn": np.zeros(len(beats)), "fp": marks - beats})

    return pooled


CHANCE_SCORE = Measure(
    "chance_score",
    "Chance",
    _at_chance(SCORE.pool),
    of=chance_score,
    note="Chance is the score of evenly spaced marks that ignore the signal.",
)
CHANCE_F1 = Measure("chance_f1", "Chance F1", _at_chance(F1.pool), of=chance_f1)
SCORED_SECONDS = Measure(
    "scored_seconds", "Scored, s", total("scored_seconds"), of=lambda matched: matched.time.seconds, table=None
)
