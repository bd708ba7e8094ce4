"""How numbers, columns and groups of rows are put into words. Tables, figures, page and terminal all ask here."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .statistics.rankings import OVERALL, RESISTANT_PERCENT

TRAINED_MARK = "*"
TRAINED_NOTE = f"{TRAINED_MARK} Includes records that the detector was trained on."
SCOPES = {"whole": "whole records", "noisy": "noisy stretches"}
TEXT_COLUMNS = {
    "database", "record", "detector", "next", "noise", "channels", "scope", "reference", "status", "message", "reason",
    "which", "significant",
}  # fmt: skip

_LABELS = {
    "rank": "#",
    "tp": "TP",
    "fn": "FN",
    "fp": "FP",
    "gross_se": "Se",
    "gross_ppv": "+P",
    "avg_se": "Avg Se",
    "avg_ppv": "Avg +P",
    "score_interval": "95 % interval",
    "mean_score_interval": "95 % interval",
    "veb_tp": "V TP",
    "veb_fn": "V FN",
    "veb_fp": "V FP",
    "veb_se": "V Se",
    "veb_ppv": "V +P",
    "bias_ms": "Bias, ms",
    "jitter_ms": "Jitter, ms",
    "seconds_per_hour": "Seconds per hour",
    "lowest_snr": f"{RESISTANT_PERCENT:g} % down to, dB",
    "p": "p",
    "p_holm": "Corrected p",
    "significant": "More than chance",
    "which": "Records",
    "none": "none",
}
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


def plain(text: object) -> str:
    """A user's text on one line, without the control characters that would steer a terminal or break an SVG file."""
    return _CONTROL.sub(" ", str(text))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def label(column: str) -> str:
    """A column's heading for readers."""
    if column.startswith("on_"):
        return plain(column[3:])
    if match := re.fullmatch(r"score_(.+)ms", column):
        return f"{match[1]} ms"
    if match := re.fullmatch(r"(.)_(beats|missed)", column):
        return f"{match[1].upper()} {match[2]}"
    return _LABELS.get(column, column.replace("_", " ").capitalize())


def cell(row: Mapping[str, Any], column: str) -> str:
    """A value as it is shown; empty where undefined. `X_interval` joins `X_low` and `X_high`."""
    if column not in row and column.endswith("_interval"):
        low, high = (cell(row, column.replace("interval", end)) for end in ("low", "high"))
        return f"{low}–{high}" if low else ""
    value = row[column]
    if pd.isna(value):
        return ""
    if column in ("detector", "next"):
        trained = row.get("trained" if column == "detector" else "next_trained")
        return plain(value) + (f" {TRAINED_MARK}" if trained else "")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return plain(value)
    if column in ("snr", "lowest_snr", "start", "window"):
        return f"{value:g}"
    if column in ("p", "p_holm"):
        return f"{value:.4f}"
    if column in ("seconds", "seconds_per_hour"):
        return f"{value:.3f}"
    return f"{value:z.1f}" if column.endswith("_ms") and not column.startswith("on_") else f"{value:z.2f}"


def database_labels(summary: pd.DataFrame) -> dict[str, str]:
    """For each database a text such as "demo (synthetic), 3 of 8 records". Its size is in `n_records`, if known."""
    labels = {}
    for database, rows in summary.groupby("database", sort=False):
        used, size = int(rows.records.max()), rows.n_records.max() if "n_records" in rows else 0
        extent = f"{used} of {size:.0f} records" if used < size else counted(used, "record")
        labels[database] = f"{plain(database)}{' (synthetic)' if rows.synthetic.any() else ''}, {extent}"
    synthetic = ", synthetic ones among them" if summary.synthetic.any() else ""
    return labels | {OVERALL: f"Overall, {counted(len(labels), 'database')}{synthetic}"}


def heading(keys: Mapping[str, Any], databases: Mapping[str, str]) -> str:
    """What a group of rows has in common, from those of database, noise, channels, snr, scope and detector given."""
    parts = [databases.get(keys["database"], plain(keys["database"]))] if "database" in keys else []
    if "noise" in keys:
        where = {"ecg": " on the ECG", "all": " on all channels"}.get(keys.get("channels", ""), "")
        level = f" at {keys['snr']:g} dB" if "snr" in keys else ""
        parts.append(f"{plain(keys['noise'])} noise{where}{level}")
    if "scope" in keys:
        parts.append(SCOPES[keys["scope"]])
    if "detector" in keys:
        parts.append(cell(keys, "detector"))
    return "; ".join(parts)


def pooling(table: pd.DataFrame) -> str:
    """What a figure covers that puts all conditions of a stress run together."""
    return f"whole records, over all SNRs of {' and '.join(map(plain, table.noise.unique()))} noise"


def scoring(summary: pd.DataFrame) -> str:
    return f"{1000 * summary.window.iloc[0]:g} ms window, from {summary.start.iloc[0]:g} s"


def verdict(comparison: Mapping[str, Any]) -> str:
    """A row of the comparisons as a sentence."""
    first, second, lead, p = (cell(comparison, name) for name in ("detector", "next", "lead", "p_holm"))
    if comparison["lead"] < 1e-10:
        return f"{first} and {second} are level."
    judged = "more than chance" if comparison["significant"] else "could be chance"
    records = counted(comparison["records"], "record")
    return (
        f"{first} leads {second} by {lead if float(lead) else 'under 0.01'}: {judged} (corrected p = {p}, {records})."
    )


def without_name(message: object, database: str, record: str) -> str:
    """A message without the record's name that it may start with."""
    return str(message).removeprefix(f"{database}/{record}: ").removeprefix(f"{record}: ")
