"""How numbers, columns and groups of rows are put into words. Tables, figures, page and terminal all ask here."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd

from ..scoring.measure import Measure
from ..scoring.measures import MEASURES
from .columns import is_stress, levels_of
from .statistics.rankings import OVERALL, RESISTANT_PERCENT
from .statistics.resampling import MIN_SUBJECTS_FOR_TEST
from .statistics.summary import with_chance

CHANCE_MARK = "†"
CHANCE_DEFINITION = "The chance level is what evenly spaced marks get, with no look at the signal."
TRAINED_MARK = "*"
TRAINED_NOTE = f"{TRAINED_MARK} Includes subjects or noise that the detector was trained on or tuned on."
LATENCY_NOTE = "Latency is signal time from a beat to its report: the median and 95th percentile over matched beats."
LISTED = 5
SCOPES = {"whole": "whole records", "noisy": "noisy stretches"}
TEXT_COLUMNS = {
    "database", "record", "detector", "next", "noise", "channels", "scope", "reference", "status", "message", "reason",
    "which", "significant", "other", "signals", "protocol", "condition", "unit", "setting", "rhythm", "symbol", "lag",
}  # fmt: skip

_LABELS = {
    "rank": "#",
    "tp": "TP",
    "fn": "FN",
    "fp": "FP",
    "se": "Se",
    "ppv": "+P",
    "lead": "Margin",
    "mean_score": "Mean score",
    "latency_ms": "Latency, ms",
    "latency_p95_ms": "95th pct, ms",
    "veb_tp": "V TP",
    "veb_fn": "V FN",
    "veb_fp": "V FP",
    "seconds_per_hour": "Seconds per hour",
    "worst_level": f"Holds {RESISTANT_PERCENT:g} % to",
    "p": "p",
    "p_holm": "Corrected p",
    "significant": "Significant",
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
_CHANNELS = {"ecg": "the ECG", "ppg": "the PPG", "pressure": "the pressure", "all": "all channels"}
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
    if column in MEASURES:
        return MEASURES[column].label
    if column.endswith("_interval"):
        return "95 % interval"
    if column not in _LABELS and column.removeprefix("mean_") in MEASURES:
        return f"Mean {label(column.removeprefix('mean_'))}"
    if column.startswith("on_"):
        return plain(column[3:])
    if match := re.fullmatch(r"score_(.+)ms", column):
        return f"{match[1]} ms"
    if match := re.fullmatch(r"(.)_(beats|missed)", column):
        return f"{match[1].upper()} {match[2]}"
    return _LABELS.get(column, column.replace("_", " ").capitalize())


def named(measure: Measure) -> str:
    """A measure within a sentence, such as "HR error"."""
    name = measure.label.partition(", ")[0]
    return "score" if name == "Score" else name


def axis_label(measure: Measure, scope: str = "") -> str:
    """Such as "HR error, noisy stretches (bpm)"."""
    name, _, unit = measure.label.partition(", ")
    if measure.column.startswith("gross_"):
        name = f"Gross {name}"
    if measure.is_percent:
        unit = "%"
    return ", ".join(filter(None, [name, scope])) + (f" ({unit})" if unit else "")


def chance_level(values: Iterable[float], column: str) -> str:
    """Such as "Chance level: score 62.1." It is empty if the level is unknown."""
    known = sorted(value for value in values if not pd.isna(value))
    ends = " to ".join(dict.fromkeys(f"{value:.1f}" for value in known[:1] + known[-1:]))
    judged = next(measure for measure in MEASURES.values() if measure.chance == column)
    return f"Chance level: {named(judged)} {ends}." if known else ""


def chance_note(measure: Measure) -> str:
    judged = named(MEASURES[with_chance(measure)[0]])
    return f"{CHANCE_MARK} The {judged} is at or below the chance level: marks that ignore the signal do as well."


def cell(row: Mapping[str, Any], column: str) -> str:
    """A value as it is shown; empty where undefined. `X_interval` joins `X_low` and `X_high`."""
    if column not in row and column.endswith("_interval"):
        low, high = (cell(row, column.removesuffix("interval") + end) for end in ("low", "high"))
        between = " to " if column == "difference_interval" else "–"  # a dash would pass for a minus
        return f"{low}{between}{high}" if low else ""
    value = row[column]
    if column == "worst_level":
        return "never" if pd.isna(value) else with_unit(value, row["unit"])
    if pd.isna(value):
        return ""
    if column in ("detector", "next", "other"):
        trained = row.get("trained" if column == "detector" else f"{column}_trained")
        marks = {TRAINED_MARK: trained, CHANCE_MARK: row.get("at_chance")}
        return " ".join([plain(value), *(mark for mark, applies in marks.items() if applies)])
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return plain(value)
    measure = MEASURES.get(column.removeprefix("mean_").removesuffix("_low").removesuffix("_high"))
    if measure:
        return f"{value:z.{measure.decimals}f}"
    if column in ("snr", "level", "start", "window"):
        return f"{value:g}"
    if column in ("p", "p_holm"):
        return f"{value:.4f}"
    if column in ("seconds", "seconds_per_hour") or column.startswith("difference"):
        return f"{value:z.3f}"
    if column.startswith("latency"):
        return f"{value:z.0f}"
    return f"{value:z.2f}"


def with_unit(level: float, unit: str) -> str:
    return f"{level:g} {plain(unit)}".strip()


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


def heading(row: Mapping[str, Any], keys: Collection[str], databases: Mapping[str, str]) -> str:
    """What rows have in common that agree with this one in the columns `keys`."""
    parts = [databases.get(row["database"], plain(row["database"]))] if "database" in keys else []
    if "condition" in keys:
        parts.append(condition(row, keys))
    if "scope" in keys and row["protocol"] != "whole":
        parts.append(SCOPES[row["scope"]])
    if "detector" in keys:
        parts.append(cell(row, "detector"))
    return "; ".join(parts)


def condition(row: Mapping[str, Any], keys: Collection[str] = ()) -> str:
    """Such as "em noise on the ECG at 6 dB". It names the channels and the level if they are among the `keys`."""
    words = [plain(row["condition"])]
    if not pd.isna(row["noise"]):
        if row.get("synthetic_noise") and row["condition"] != "synthetic":
            words.insert(0, "synthetic")
        words.append("noise")
        if "channels" in keys:
            words.append(f"on {_CHANNELS[row['channels']]}")
    if "level" in keys:
        words.append(f"at {with_unit(row['level'], row['unit'])}")
    return " ".join(words)


def level_axis(row: Mapping[str, Any]) -> str:
    name = plain(row["condition"]) if pd.isna(row["noise"]) else "SNR"
    return f"{name} ({plain(row['unit'])})" if row["unit"] not in ("", name) else name


def level_ranges(summary: pd.DataFrame) -> str:
    """Such as "31 SNRs from 24 to -6 dB", for each condition."""
    ranges = []
    for name, rows in summary.groupby("condition", sort=False):
        levels = levels_of(rows)
        is_noise = rows.noise.notna().any()
        if len(levels) > 1:
            what = "SNRs" if is_noise else f"levels of {plain(name)}"
            start = f"{len(levels)} {what} from {levels[0]:g} to "
        else:
            start = "" if is_noise else f"a {plain(name)} level of "
        ranges.append(start + with_unit(levels[-1], rows.unit.iloc[0]))
    return listed(dict.fromkeys(ranges))


def is_all_noisy(table: pd.DataFrame) -> bool:
    """Whether a stress run's noise covered all of each record, so that its two scopes are one."""
    return "protocol" in table and bool((table.protocol == "whole").all())


def pooling(table: pd.DataFrame) -> str:
    """What a figure covers that puts all conditions of a stress run together."""
    rows = table.drop_duplicates("condition").to_dict("records")
    return f"whole records, over all levels of {listed(map(condition, rows))}"


def setting(table: pd.DataFrame) -> str:
    """What the detectors were given and how they were scored, for a table of records or a summary."""

    def values(column: str) -> Iterable[Any]:
        return list(table[column].unique())

    given = list(values("signals"))
    known = " or ".join(_SIGNALS.get(name, f"only {plain(name)}") for name in given if name != "unknown")
    text = f"Detectors were given {known}. " if known else ""
    if "unknown" in given:
        stored = listed(table.detector[table.signals == "unknown"].unique())
        text += f"The stored detections of {stored} were made from unknown signals. "
    if is_stress(table) and table.noise.notna().any():
        protocols = table.protocol[table.noise.notna()].unique()
        text += f"Noise protocol: {' or '.join(_PROTOCOLS[name] for name in protocols)}. "
        synthetic = table.noise[table.synthetic_noise] if "synthetic_noise" in table else []
        text += f"Synthetic noise: {listed(dict.fromkeys(synthetic))}. " if set(synthetic) - {"synthetic"} else ""
    text += "".join(f"{note} " for note in method_notes(table))
    if not {"window", "start"} <= set(table):
        return text.strip()
    windows = " or ".join(f"{1000 * window:g}" for window in values("window"))
    return text + f"{windows} ms window, from {' or '.join(f'{start:g}' for start in values('start'))} s."


def method_notes(table: pd.DataFrame) -> list[str]:
    """A sentence for each way in which the scoring departs from the plain rule."""
    notes = []
    if "reference_source" in table:
        made = table[table.reference_source.str.startswith("model-labelled")]
        notes += [_reference_note(made)] if len(made) else []
    for lag in table.lag.unique() if "lag" in table else ():
        if lag.startswith("fitted"):
            each = "record, detector and level" if is_stress(table) else "record and detector"
            notes.append(f"Detections were moved back by a lag {plain(lag)} for each {each}.")
        elif lag != "none":
            notes.append(f"Detections were moved back by a lag {plain(lag)}.")
    return notes


def _reference_note(table: pd.DataFrame) -> str:
    shares = []
    for database, rows in table.groupby("database", sort=False):
        where, kept = database, rows.reference_kept.iloc[0]
        if "record" in rows:
            records = rows.drop_duplicates("record")
            kept = records.reference_kept @ records.duration / records.duration.sum()
            where = f"{database}/{records.record.iloc[0]}" if len(records) == 1 else database
        shares.append(f"{kept:.1f} % of the time in {where}")
    return (
        f"The reference is {plain(table.reference_source.iloc[0])}: the beats on which two ECG detectors agree. "
        f"It keeps {listed(shares)}; the rest is not scored."
    )


def verdict(test: Mapping[str, Any]) -> str:
    """A row of the comparisons, or of the differences between two chosen detectors, as a sentence."""
    measure = MEASURES[test["rank_by"]]
    if "lead" in test:
        margin, names, p = test["lead"], ["detector", "next"], f"corrected p = {cell(test, 'p_holm')}"
    else:
        margin, names, p = test["difference"], ["detector", "other"], f"p = {cell(test, 'p')}"
        margin *= 1 if measure.better == "higher" else -1
    first, second = (cell(test, name) for name in (names[::-1] if margin < 0 else names))
    if pd.isna(margin):
        return f"{first} and {second} cannot be compared: the {named(measure)} of one is undefined."
    if abs(margin) < 1e-10:
        return f"{first} and {second} are tied."
    subjects = counted(test["subjects"], "subject")
    if test["subjects"] < MIN_SUBJECTS_FOR_TEST:
        judged = f"too few subjects to tell ({subjects}; it takes {MIN_SUBJECTS_FOR_TEST})"
    else:
        judged = f"{'significant' if test['significant'] else 'not significant'} ({p}, {subjects})"
    amount = f"{abs(margin):.2f}" if abs(margin) >= 0.005 else "under 0.01"
    if measure.column != "score":
        unit = measure.label.partition(", ")[2]
        amount = " ".join(filter(None, [amount, unit, "in", named(measure)]))
    return f"{first} is ahead of {second} by {amount}: {judged}."


def without_name(message: object, database: str, record: str) -> str:
    """A message without the record's name that it may start with."""
    return str(message).removeprefix(f"{database}/{record}: ").removeprefix(f"{record}: ")
