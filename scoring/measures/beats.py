"""The Challenge score and its four rates, F1, and the rates of EC57 for beat labels. All follow from the counts."""

from functools import partial

import numpy as np

from .. import challenge
from ..matched import Matched
from ..measure import Measure, Pool, Records, ratio, share


def _challenge(rate: str) -> Pool:
    def pool(records: Records) -> float:
        terms = challenge.terms(np.column_stack([records["tp"], records["fn"], records["fp"]]))
        return float(challenge.rates(terms.sum(axis=0))[challenge.RATES.index(rate)])

    return pool


def f1(matched: Matched) -> float:
    n_pairs = len(matched.timing_errors)
    n_errors = len(matched.outcomes) - n_pairs + matched.failed
    return ratio(200 * n_pairs, 2 * n_pairs + n_errors)


def _pooled_f1(records: Records) -> float:
    n_pairs = records["tp"].sum()
    return ratio(200 * n_pairs, 2 * n_pairs + records["fn"].sum() + records["fp"].sum())


_rate = partial(Measure, better="higher", is_percent=True)

SCORE = _rate("score", "Score", _challenge("score"), table="leaderboard", chance="chance_score")
GROSS_SE = _rate("gross_se", "Se", _challenge("gross_se"), table="leaderboard")
GROSS_PPV = _rate("gross_ppv", "+P", _challenge("gross_ppv"), table="leaderboard")
AVG_SE = _rate("avg_se", "Avg Se", _challenge("avg_se"), table="leaderboard")
AVG_PPV = _rate("avg_ppv", "Avg +P", _challenge("avg_ppv"), table="leaderboard")
F1 = _rate(
    "f1",
    "F1",
    _pooled_f1,
    of=f1,
    chance="chance_f1",
    has_curve=False,
    note="F1 is 2 TP / (2 TP + FN + FP), in percent.",
)

VEB_SE = _rate("veb_se", "V Se", share("veb_tp", "veb_fn"), table="ventricular")
VEB_PPV = _rate("veb_ppv", "V +P", share("veb_tp", "veb_fp"), table="ventricular")
VEB_FPR = _rate("veb_fpr", "V FPR", share("veb_fp", "veb_tn"), better="lower", decimals=3, table="ventricular")
SVEB_SE = _rate("sveb_se", "S Se", share("sveb_tp", "sveb_fn"), table="ventricular")
SVEB_PPV = _rate("sveb_ppv", "S +P", share("sveb_tp", "sveb_fp"), table="ventricular")
