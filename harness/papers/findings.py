"""Vollmer 2017's statements about its Figure 2, and whether our curves agree.

A curve is a series of percentages by SNR, from the least noise to the most.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from .comparison import Line
from .rates import literal_name

CHANGE = 1.0  # percentage points: a curve that moves less is level
NEAR_POINTS = 3.0
NEAR_DB = 3.0
RULES = (
    f"A curve falls or rises if it moves by {CHANGE:g} percentage point or more. A value agrees within {NEAR_POINTS:g} "
    f"points, and an SNR within {NEAR_DB:g} dB."
)

# What the text quotes, in percent and dB.
PANGERC_SE_FALLS_DB = 12.0
PANGERC_LAST_SE = 85.0
PANGERC_DIP_DB = 2.0
PANGERC_RISEN_DB = -3.0
JOHNSON_DIP_DB = 5.0
JOHNSON_LOWEST_PPV = 76.0
VOLLMER_PERFECT_DB = 0.0
VOLLMER_LEVEL_DB = -2.0
LAST_DB = -6.0


def curve(summary: pd.DataFrame, detector: str, column: str, scope: str = "noisy") -> pd.Series:
    """One column of a stress run's summary. Empty if the run does not have it."""
    rows = summary[(summary.detector == detector) & (summary.scope == scope)]
    if rows.empty:
        return pd.Series(dtype=float)
    return rows.set_index("snr")[column].sort_index(ascending=False).dropna()


def findings(summary: pd.DataFrame, entrants: Sequence[str]) -> list[Line]:
    """A line for each finding. The verdict in its note is that of our defaults."""
    names = {literal_name(name): name for name in entrants}
    literal = summary[summary.detector.isin(list(names))]
    literal = literal.assign(detector=literal.detector.map(names))
    pairs = zip(_judged(summary, entrants), _judged(literal, entrants), strict=True)
    return [replace(line, literal=other.ours) for line, other in pairs]


def _judged(summary: pd.DataFrame, entrants: Sequence[str]) -> list[Line]:
    pangerc_se, pangerc_ppv = curve(summary, "pangerc", "gross_se"), curve(summary, "pangerc", "gross_ppv")
    johnson_ppv = curve(summary, "johnson", "gross_ppv")
    lines = [
        _starts_to_fall("Pangerc's Se falls from 12 dB on", pangerc_se, PANGERC_SE_FALLS_DB),
        _near("Pangerc's Se ends at 85 %", "Se at -6 dB", PANGERC_LAST_SE, pangerc_se.get(LAST_DB, math.nan)),
        _dips("Pangerc's PPV dips and rises again", pangerc_ppv, PANGERC_DIP_DB),
        _dips("Johnson's PPV dips and rises again", johnson_ppv, JOHNSON_DIP_DB),
        _near("Johnson's PPV is 76 % at its lowest", "lowest PPV", JOHNSON_LOWEST_PPV, johnson_ppv.min()),
    ]
    for label, column in (("Se", "gross_se"), ("PPV", "gross_ppv")):
        values = curve(summary, "vollmer", column)
        lowest = values[values.index >= VOLLMER_PERFECT_DB].min()
        lines.append(_near(f"Vollmer's {label} is almost 100 % down to 0 dB", f"lowest {label}", 100.0, lowest))
        lines.append(_levels_off(f"Vollmer's {label} levels off from -2 dB", values[values.index <= VOLLMER_LEVEL_DB]))
    lines.append(_most_resistant(summary, entrants))
    return lines


def _verdict(agrees: bool, detail: str = "") -> str:
    verdict = "agrees" if agrees else "does not agree"
    return f"{verdict}: {detail}" if detail else verdict


def _near(finding: str, measure: str, published: float, ours: float) -> Line:
    if math.isnan(ours):
        return Line(finding, measure, published)
    return Line(finding, measure, published, ours, note=_verdict(abs(ours - published) <= NEAR_POINTS))


def _starts_to_fall(finding: str, values: pd.Series, published_db: float) -> Line:
    measure = "last SNR before the fall"
    if values.empty:
        return Line(finding, measure, published_db)
    last_level = values.index[values > values.iloc[0] - CHANGE].min()
    if last_level == values.index[-1]:
        return Line(finding, measure, published_db, note=_verdict(False, "ours does not fall"))
    return Line(finding, measure, published_db, last_level, note=_verdict(abs(last_level - published_db) <= NEAR_DB))


def _dips(finding: str, values: pd.Series, published_db: float) -> Line:
    """The dip is the point that lies furthest below both an earlier and a later one."""
    measure = "SNR of the dip"
    if values.empty:
        return Line(finding, measure, published_db)
    fall = values.cummax() - values
    rise = values.iloc[::-1].cummax().iloc[::-1] - values
    depth = fall.clip(upper=rise)
    if depth.max() < CHANGE:
        return Line(finding, measure, published_db, note=_verdict(False, "ours has no dip"))
    snr = depth.idxmax()
    detail = f"ours falls by {fall[snr]:.1f} points, then rises by {rise[snr]:.1f}"
    if abs(snr - published_db) > NEAR_DB:
        return Line(finding, measure, published_db, snr, note=f"agrees in shape, not in SNR: {detail}")
    return Line(finding, measure, published_db, snr, note=_verdict(True, detail))


def _levels_off(finding: str, values: pd.Series) -> Line:
    measure = "range from -2 to -6 dB"
    if len(values) < 2:
        return Line(finding, measure, 0.0)
    moved = values.max() - values.min()
    return Line(finding, measure, 0.0, moved, note=_verdict(moved < CHANGE))


def _most_resistant(summary: pd.DataFrame, entrants: Sequence[str]) -> Line:
    finding, measure = "Vollmer is the most resistant of the four", "rank by mean score"
    scores = pd.Series({name: curve(summary, name, "score", "whole").mean() for name in entrants})
    if scores.isna().any():
        return Line(finding, measure, 1)
    rank = 1 + int((scores > scores["vollmer"]).sum())
    order = ", ".join(f"{name} {score:.2f}" for name, score in scores.sort_values(ascending=False).items())
    return Line(finding, measure, 1, rank, note=_verdict(rank == 1, order))
