"""What `beatbench score` does, once its flags are known."""

import csv
import json
import math
import sys
from pathlib import Path
from typing import Any

from ....datasets import BeatbenchError
from ....datasets.formats.outputs import spreadsheet_text
from ....scoring import challenge
from ....scoring.annotation_files import Comparison, TooShort, as_row


def print_scores(comparison: Comparison, record: Path, form: str) -> int:
    """The exit status is 1 if a record of a folder could not be scored."""
    counts, lags, problems = {}, {}, []
    for path in comparison.records(record):
        try:
            counts[path.name], lags[path.name] = comparison.counts(path)
        except BeatbenchError as error:
            problems.append(error)
    if not counts:
        raise problems[0]
    for problem in problems:
        print(problem, file=sys.stderr)

    rows = [as_row(name, item) for name, item in counts.items()]
    if comparison.lag:
        rows = [row | {"lag_ms": lags[row["record"]], "lag": str(comparison.lag)} for row in rows]
    if form == "csv":
        _print_csv(rows)
    elif form == "json":
        records = [{**_defined(row), "matrix": counts[row["record"]].matrix.tolist()} for row in rows]
        print(json.dumps({"records": records, "summary": _defined(_pooled(rows))}))
    else:
        _print_table(rows, _pooled(rows))
    return int(not all(isinstance(problem, TooShort) for problem in problems))


def _pooled(rows: list[dict[str, Any]]) -> dict[str, Any]:
    rates = challenge.rates(challenge.terms([(row["tp"], row["fn"], row["fp"]) for row in rows]).sum(axis=0))
    totals = {name: sum(row[name] for row in rows) for name in ("tp", "fn", "fp")}
    return {"records": len(rows), **totals, **dict(zip(challenge.RATES, map(float, rates), strict=True))}


def _defined(row: dict[str, Any]) -> dict[str, Any]:
    return {key: None if isinstance(value, float) and math.isnan(value) else value for key, value in row.items()}


def _print_csv(rows: list[dict[str, Any]]) -> None:
    writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(_defined(row) | {"record": spreadsheet_text(row["record"])} for row in rows)


def _print_table(rows: list[dict[str, Any]], pooled: dict[str, Any]) -> None:
    lines: list[tuple[Any, ...]] = [("Record", "TP", "FN", "FP", "Se", "+P")]
    lines += [(row["record"], row["tp"], row["fn"], row["fp"], _rate(row["se"]), _rate(row["ppv"])) for row in rows]
    if "lag" in rows[0]:
        lags = ["-" if math.isnan(row["lag_ms"]) else f"{row['lag_ms']:z.0f}" for row in rows]
        lines = [(*line, lag) for line, lag in zip(lines, ["Lag, ms", *lags], strict=True)]
    if len(rows) > 1:
        gross = (_rate(pooled["gross_se"]), _rate(pooled["gross_ppv"]))
        lines.append(("Gross", pooled["tp"], pooled["fn"], pooled["fp"], *gross))
        lines.append(("Average", "", "", "", _rate(pooled["avg_se"]), _rate(pooled["avg_ppv"])))
    width = max(len(line[0]) for line in lines)
    for name, *cells in lines:
        print(f"{name:<{width}}", *(f"{cell:>8}" for cell in cells))
    print(f"\nChallenge score: {_rate(pooled['score'])}")
    if "lag" in rows[0]:
        print(f"The detections of each record were moved back by a lag {rows[0]['lag']}.")


def _rate(percent: float) -> str:
    return "-" if math.isnan(percent) else f"{percent:.2f}"
