"""The order of the tables' columns. A released column keeps its place, and any other follows them."""

import pandas as pd

LATENCIES = ["latency_ms", "latency_p95_ms"]
VEB_COUNTS = ["veb_tp", "veb_fn", "veb_fp"]
SVEB_COUNTS = ["sveb_tp", "sveb_fn", "sveb_fp"]
CLASS_COUNTS = [*VEB_COUNTS, "veb_tn", *SVEB_COUNTS]
COUNTS = ["records", "failed", "empty", "tp", "fn", "fp"]
INTERVALS = [f"{rate}_{end}" for rate in ("score", "gross_se", "gross_ppv") for end in ("low", "high")]

# Only a stress run has these. The keys tell its rows apart; `noise` and `snr` repeat the first two for a noise.
CONDITION_KEYS = ["condition", "level", "channels", "scope"]
CONDITION_FIRST = ["noise", "snr", "channels", "scope"]
CONDITION_LAST = ["protocol", "condition", "level", "unit", "worse", "synthetic_noise"]
METHOD = ["lag", "reference_source"]
MEASURES = [
    "f1", "chance_score", "chance_f1", "scored_seconds", "hr_mae_bpm", "hr_mape", "hr_coverage", "lag_ms",
    "reference_kept", "rmssd_error_ms",
]  # fmt: skip

RECORDS = [
    "database", "record", "detector", "status", "tp", "fn", "fp", "se", "ppv", "seconds", "duration", *VEB_COUNTS,
    "bias_ms", "jitter_ms", "trained", "synthetic", "start", "window", *CONDITION_FIRST, "message", "subject",
    "signals", "veb_tn", *SVEB_COUNTS, *LATENCIES, *CONDITION_LAST, *METHOD, *MEASURES,
]  # fmt: skip
SUMMARY = [
    "database", "detector", *COUNTS, "gross_se", "gross_ppv", "avg_se", "avg_ppv", "score", "rank", *INTERVALS,
    *VEB_COUNTS, "veb_se", "veb_ppv", "bias_ms", "jitter_ms", "seconds", "seconds_per_hour", "trained", "synthetic",
    "start", "window", *CONDITION_FIRST, "subjects", "signals", "veb_tn", "veb_fpr", *SVEB_COUNTS, "sveb_se",
    "sveb_ppv", *LATENCIES, *CONDITION_LAST, *METHOD, *MEASURES, "at_chance", "rank_by",
]  # fmt: skip


def present(table: pd.DataFrame, columns: list[str]) -> list[str]:
    """Those of the columns that the table has, each once."""
    return [name for name in dict.fromkeys(columns) if name in table]


def is_stress(table: pd.DataFrame) -> bool:
    return "condition" in table


def levels_of(rows: pd.DataFrame) -> list[float]:
    """The levels in the rows of one condition, from the mildest on."""
    return sorted(rows.level.unique(), reverse=bool(rows.worse.iloc[0] == "lower"))


def with_defaults(table: pd.DataFrame) -> pd.DataFrame:
    """A table of records or a summary, with the columns filled in that one of an earlier release lacks."""
    defaults: dict[str, object] = {"signals": "all"}
    if "record" in table and "subject" not in table:
        defaults["subject"] = table.database.astype(str) + "/" + table.record.astype(str)
    if "snr" in table:
        noise = table.get("noise", "added")
        defaults |= {"noise": noise, "protocol": "nst", "condition": noise, "level": table.snr}
        defaults |= {"unit": "dB", "worse": "lower"}
    missing = {name: value for name, value in defaults.items() if name not in table}
    return table.assign(**missing) if missing else table
