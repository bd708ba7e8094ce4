"""The Challenge score and its four rates, and the rates of EC57 for beat labels. All follow from the counts."""

import numpy as np

from .. import challenge
from ..measure import Measure, Pool, Records, share


def _challenge(rate: str) -> Pool:
    def pool(records: Records) -> float:
        terms = challenge.terms(np.column_stack([records["tp"], records["fn"], records["fp"]]))
        return float(challenge.rates(terms.sum(axis=0))[challenge.RATES.index(rate)])

    return pool


SCORE = Measure("score", "Score", _challenge("score"), better="higher", table="leaderboard")
GROSS_SE = Measure("gross_se", "Se", _challenge("gross_se"), better="higher", table="leaderboard")
GROSS_PPV = Measure("gross_ppv", "+P", _challenge("gross_ppv"), better="higher", table="leaderboard")
AVG_SE = Measure("avg_se", "Avg Se", _challenge("avg_se"), better="higher", table="leaderboard")
AVG_PPV = Measure("avg_ppv", "Avg +P", _challenge("avg_ppv"), better="higher", table="leaderboard")

VEB_SE = Measure("veb_se", "V Se", share("veb_tp", "veb_fn"), better="higher", table="ventricular")
VEB_PPV = Measure("veb_ppv", "V +P", share("veb_tp", "veb_fp"), better="higher", table="ventricular")
VEB_FPR = Measure("veb_fpr", "V FPR", share("veb_fp", "veb_tn"), better="lower", decimals=3, table="ventricular")
SVEB_SE = Measure("sveb_se", "S Se", share("sveb_tp", "sveb_fn"), better="higher", table="ventricular")
SVEB_PPV = Measure("sveb_ppv", "S +P", share("sveb_tp", "sveb_fp"), better="higher", table="ventricular")
