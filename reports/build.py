"""Write the files of a run folder."""

from pathlib import Path

import pandas as pd

from .findings import Findings


def write_report(findings: Findings, summary: pd.DataFrame, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    findings.records.to_csv(folder / "records.csv", index=False)
    summary.to_csv(folder / "summary.csv", index=False)
