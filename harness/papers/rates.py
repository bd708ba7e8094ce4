"""Lines that set a detector's Se and +P beside published ones."""

import math
from collections.abc import Sequence

import pandas as pd

from ...reports.statistics.summary import summarize
from .bench import extent
from .comparison import AS_PUBLISHED, Line

NOTHING = pd.DataFrame(columns=["record", "detector", "snr", "scope"])
UNPUBLISHED = (math.nan, math.nan)
LABELS = {"se": "Se", "ppv": "PPV"}


def literal_name(detector: str) -> str:
    """The name under which a detector runs with its paper's literal setting."""
    return f"{detector}-literal"


def rate_lines(
    row: str, published: Sequence[float], detector: str, records: pd.DataFrame, n_records: int | None, kind: str
) -> list[Line]:
    """Se and +P over the rows of a run's `records`, of the `kind` gross or avg. The paper had `n_records`."""
    records = records[records.detector.isin([detector, literal_name(detector)])]
    if records.empty:
        return [Line(row, label, value) for label, value in zip(LABELS.values(), published, strict=True)]
    summary = summarize(records).set_index("detector")
    notes = [extent(records, n_records)]
    if summary.failed[detector]:
        notes.append(f"failed on {summary.failed[detector]} of {summary.records[detector]} records")
    note = "; ".join(filter(None, notes))

    lines = []
    for (rate, label), value in zip(LABELS.items(), published, strict=True):
        ours = summary[f"{kind}_{rate}"]
        lines.append(Line(row, label, value, ours[detector], ours.get(literal_name(detector), math.nan), note))
    return lines


def copied_lines(row: str, published: Sequence[float]) -> list[Line]:
    """Se and +P of a detector that we do not have."""
    return [
        Line(row, label, value, note=AS_PUBLISHED) for label, value in zip(LABELS.values(), published, strict=False)
    ]


def nstdb_records(snr: int) -> list[str]:
    """The two records of nstdb at an SNR of 0 dB or more."""
    return [f"118e{snr:02}", f"119e{snr:02}"]
