"""How numbers, columns and groups of rows are put into words. Tables, figures, page and terminal all ask here."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from .statistics.rankings import OVERALL, RESISTANT_PERCENT
from .statistics.resampling import MIN_SUBJECTS_FOR_LEAD

TRAINED_MARK = "*"
TRAINED_NOTE = f"{TRAINED_MARK} Includes subjects that the detector was trained on or tuned on."
LATENCY_NOTE = "Latency is signal time from a beat to its report: the median and 95th percentile over matched beats."
LISTED = 5
SCOPES = {"whole": "whole records", "noisy": "noisy stretches"}
TEXT_COLUMNS = {
    "database", "record", "detector", "next", "noise", "channels", "scope", "reference", "status", "message", "reason",
    "which", "significant", "other", "signals", "protocol",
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
    "difference_interval": "95 % interval",
    "veb_fpr": "V FPR",
    "sveb_se": "S Se",
    "sveb_ppv": "S +P",
    "latency_ms": "Latency, ms",
    "latency_p95_ms": "95th pct, ms",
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
_SIGNALS = {
    "all": "all channels",
    "lead": "only the first ECG lead",
    "ecg": "only the ECG leads",
    "pressure": "only the pressure channels",
    "ppg": "only the PPG channels",
}
_PROTOCOLS = {"nst": "nst (2 min on, 2 min off, from 5 min)", "whole": "whole (on all of each record)"}
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


def plain(text: object) -> str:
    """A user's text on one line, without the control characters that would steer a terminal or break an SVG file."""
    return _CONTROL.sub(" ", str(text))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[object]) -> str:
    """Such as "a, b and c"."""
    words = [plain(name) for name in names]
    return some_of(words) if len(words) > LISTED else " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some_of(names: Iterable[object]) -> str:
    """The first few names, and the number of the others."""
    words = list(dict.fromkeys(map(str, names)))
    return ", ".join(words[:LISTED]) + (f" and {len(words) - LISTED} more" if len(words) > LISTED else "")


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
        between = " to " if column == "difference_interval" else "–"  # a dash would pass for a minus
        return f"{low}{between}{high}" if low else ""
    value = row[column]
    if pd.isna(value):
        return ""
    if column in ("detector", "next", "other"):
        trained = row.get("trained" if column == "detector" else f"{column}_trained")
        return plain(value) + (f" {TRAINED_MARK}" if trained else "")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return plain(value)
    if column in ("snr", "lowest_snr", "start", "window"):
        return f"{value:g}"
    if column in ("p", "p_holm"):
        return f"{value:.4f}"
    if column in ("seconds", "seconds_per_hour", "veb_fpr") or column.startswith("difference"):
        return f"{value:z.3f}"
    if column.startswith("latency"):
        return f"{value:z.0f}"
    return f"{value:z.1f}" if column.endswith("_ms") and not column.startswith("on_") else f"{value:z.2f}"


def database_labels(summary: pd.DataFrame) -> dict[str, str]:
    """For each database a text such as "mitdb, 9 of 48 records, 8 subjects". Its size is in `n_records`, if known."""
    labels = {}
    for database, rows in summary.groupby("database", sort=False):
        used, size = int(rows.records.max()), rows.n_records.max() if "n_records" in rows else 0
        extent = f"{used} of {size:.0f} records" if used < size else counted(used, "record")
        extent += f", {counted(int(rows.subjects.max()), 'subject')}" if "subjects" in rows else ""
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
    if "scope" in keys and keys.get("protocol") != "whole":
        parts.append(SCOPES[keys["scope"]])
    if "detector" in keys:
        parts.append(cell(keys, "detector"))
    return "; ".join(parts)


def is_all_noisy(table: pd.DataFrame) -> bool:
    """Whether a stress run's noise covered all of each record, so that its two scopes are one."""
    return "protocol" in table and bool((table.protocol == "whole").all())


def pooling(table: pd.DataFrame) -> str:
    """What a figure covers that puts all conditions of a stress run together."""
    return f"whole records, over all SNRs of {' and '.join(map(plain, table.noise.unique()))} noise"


def setting(table: pd.DataFrame) -> str:
    """What the detectors were given and how they were scored, for a table of records or a summary."""

    def values(column: str, default: object = None) -> Iterable[Any]:
        return table[column].unique() if column in table else [default]

    given = list(values("signals", "all"))
    known = " or ".join(_SIGNALS.get(name, f"only {plain(name)}") for name in given if name != "unknown")
    text = f"Detectors were given {known}. " if known else ""
    if "unknown" in given:
        stored = listed(table.detector[table.signals == "unknown"].unique())
        text += f"The stored detections of {stored} were made from unknown signals. "
    if "snr" in table:
        text += f"Noise protocol: {' or '.join(_PROTOCOLS[name] for name in values('protocol', 'nst'))}. "
    if not {"window", "start"} <= set(table):
        return text.strip()
    windows = " or ".join(f"{1000 * window:g}" for window in values("window"))
    return text + f"{windows} ms window, from {' or '.join(f'{start:g}' for start in values('start'))} s."


def verdict(test: Mapping[str, Any]) -> str:
    """A row of the comparisons, or of the differences between two chosen detectors, as a sentence."""
    if "lead" in test:
        lead, names, p = test["lead"], ["detector", "next"], f"corrected p = {cell(test, 'p_holm')}"
    else:
        lead, names, p = test["difference"], ["detector", "other"], f"p = {cell(test, 'p')}"
    first, second = (cell(test, name) for name in (names if lead >= 0 else names[::-1]))
    if abs(lead) < 1e-10:
        return f"{first} and {second} are level."
    subjects = counted(test["subjects"], "subject")
    if test["subjects"] < MIN_SUBJECTS_FOR_LEAD:
        judged = (
            f"could be chance, since there are too few subjects to tell ({subjects}; it takes {MIN_SUBJECTS_FOR_LEAD})"
        )
    else:
        judged = f"{'more than chance' if test['significant'] else 'could be chance'} ({p}, {subjects})"
    return f"{first} leads {second} by {f'{abs(lead):.2f}' if abs(lead) >= 0.005 else 'under 0.01'}: {judged}."


def without_name(message: object, database: str, record: str) -> str:
    """A message without the record's name that it may start with."""
    return str(message).removeprefix(f"{database}/{record}: ").removeprefix(f"{record}: ")
