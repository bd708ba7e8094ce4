"""The Challenge score and its four rates, F1, and the rates of EC57 for beat labels. All follow from the counts."""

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


SCORE = Measure("score", "Score", _challenge("score"), better="higher", table="leaderboard", chance="chance_score")
GROSS_SE = Measure("gross_se", "Se", _challenge("gross_se"), better="higher", table="leaderboard")
GROSS_PPV = Measure("gross_ppv", "+P", _challenge("gross_ppv"), better="higher", table="leaderboard")
AVG_SE = Measure("avg_se", "Avg Se", _challenge("avg_se"), better="higher", table="leaderboard")
AVG_PPV = Measure("avg_ppv", "Avg +P", _challenge("avg_ppv"), better="higher", table="leaderboard")
F1 = Measure(
    "f1",
    "F1",
    _pooled_f1,
    of=f1,
    better="higher",
    chance="chance_f1",
    note="F1 is 2 TP / (2 TP + FN + FP), in percent.",
)

VEB_SE = Measure("veb_se", "V Se", share("veb_tp", "veb_fn"), better="higher", table="ventricular")
VEB_PPV = Measure("veb_ppv", "V +P", share("veb_tp", "veb_fp"), better="higher", table="ventricular")
VEB_FPR = Measure("veb_fpr", "V FPR", share("veb_fp", "veb_tn"), better="lower", decimals=3, table="ventricular")
SVEB_SE = Measure("sveb_se", "S Se", share("sveb_tp", "sveb_fn"), better="higher", table="ventricular")
SVEB_PPV = Measure("sveb_ppv", "S +P", share("sveb_tp", "sveb_fp"), better="higher", table="ventricular")
