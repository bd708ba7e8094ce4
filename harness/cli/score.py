"""`beatbench score`: compare annotation files, with the flags of `bxb`."""

import csv
import json
import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from ..defaults import WINDOW_S
from .options import BeatUnit, Fs


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def score(
    record: Annotated[Path, Option("-r", "--record", metavar="RECORD_OR_FOLDER", help="Needs no signal file.")],
    annotators: Annotated[
        tuple[str, str],
        Option("-a", "--annotators", metavar="REF TEST", help="Two extensions, or paths such as out/{record}.qrs."),
    ],
    start: Annotated[str, Option("-f", "--from", metavar="TIME", help="As 300, 5:0 or s108000. bxb uses 5:0.")] = "0",
    end: Annotated[str, Option("-t", "--to", metavar="TIME", help="e is the end of the record.")] = "e",
    window: Annotated[str, Option("-w", "--window", metavar="TIME", help="The match window.")] = str(WINDOW_S),
    form: Annotated[Format, Option("--format")] = Format.table,
    fs: Fs = None,
    beat_unit: BeatUnit = None,
) -> None:
    """Compare annotation files beat by beat, as WFDB's bxb does."""
    from ...datasets import BeatbenchError
    from ...datasets.formats.recordings import ReadOptions
    from ..scoring.annotation_files import Comparison, TooShort, as_row

    comparison = Comparison(*annotators, start, end, window, ReadOptions(fs=fs, beat_unit=beat_unit))
    counts, problems = {}, []
    for path in comparison.records(record):
        try:
            counts[path.name] = comparison.counts(path)
        except BeatbenchError as error:
            problems.append(error)
    if not counts:
        raise problems[0]
    for problem in problems:
        print(problem, file=sys.stderr)

    rows = [as_row(name, item) for name, item in counts.items()]
    if form is Format.csv:
        _print_csv(rows)
    elif form is Format.json:
        records = [{**_defined(row), "matrix": counts[row["record"]].matrix.tolist()} for row in rows]
        print(json.dumps({"records": records, "summary": _defined(_pooled(rows))}))
    else:
        _print_table(rows, _pooled(rows))
    raise Exit(int(not all(isinstance(problem, TooShort) for problem in problems)))


def _pooled(rows: list[dict[str, Any]]) -> dict[str, Any]:
    from ..scoring import challenge

    rates = challenge.rates(challenge.terms([(row["tp"], row["fn"], row["fp"]) for row in rows]).sum(axis=0))
    totals = {name: sum(row[name] for row in rows) for name in ("tp", "fn", "fp")}
    return {"records": len(rows), **totals, **dict(zip(challenge.RATES, map(float, rates), strict=True))}


def _defined(row: dict[str, Any]) -> dict[str, Any]:
    return {key: None if isinstance(value, float) and math.isnan(value) else value for key, value in row.items()}


def _print_csv(rows: list[dict[str, Any]]) -> None:
    writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(_defined, rows))


def _print_table(rows: list[dict[str, Any]], pooled: dict[str, Any]) -> None:
    lines = [("Record", "TP", "FN", "FP", "Se", "+P")]
    lines += [(row["record"], row["tp"], row["fn"], row["fp"], _rate(row["se"]), _rate(row["ppv"])) for row in rows]
    if len(rows) > 1:
        gross = (_rate(pooled["gross_se"]), _rate(pooled["gross_ppv"]))
        lines.append(("Gross", pooled["tp"], pooled["fn"], pooled["fp"], *gross))
        lines.append(("Average", "", "", "", _rate(pooled["avg_se"]), _rate(pooled["avg_ppv"])))
    width = max(len(line[0]) for line in lines)
    for name, *cells in lines:
        print(f"{name:<{width}}", *(f"{cell:>8}" for cell in cells))
    print(f"\nChallenge score: {_rate(pooled['score'])}")


def _rate(percent: float) -> str:
    return "-" if math.isnan(percent) else f"{percent:.2f}"


COMMANDS = {"score": score}
