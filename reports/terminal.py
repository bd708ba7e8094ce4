"""A run's results on standard output."""

import pandas as pd

from .findings import Findings


def print_summary(findings: Findings, summary: pd.DataFrame) -> None:
    shown = ["database", "snr", "scope", "detector", "records", "failed", "gross_se", "gross_ppv", "score"]
    print(summary[[name for name in shown if name in summary]].to_string(index=False, float_format="%.2f"))
    for row in findings.records[findings.records.status != "ok"].itertuples():
        print(f"{row.detector} on {row.database}/{row.record}: {row.status}: {row.message}")
    for row in findings.skipped.itertuples():
        print(f"left out {row.database}/{row.record}: {row.reason}")
