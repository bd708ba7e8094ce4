"""Set two detectors side by side, from one run or from two, and find where the second does worse."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from ...datasets import BeatbenchError
from ...reports import wording
from ...reports.columns import is_stress, present
from ...reports.findings import Findings
from ...scoring.measures import MEASURES

_CONDITION_FACTS = {"levels": "levels", "protocol": "--protocol", "channels": "--channels", "data_hash": "content"}


def side_by_side(old: Findings, first: str, new: Findings, second: str) -> tuple[Findings, str]:
    """Findings with just the two detectors, and the name that the earlier one has in them."""
    difference = _difference(old, new)
    if difference:
        raise BeatbenchError(f"the two runs cannot be compared: {difference}. Run both with the same options and data.")
    name = f"{first} (baseline)"
    earlier = old.records[old.records.detector == first].assign(detector=name)
    later = new.records[new.records.detector == second]
    subjects = later.drop_duplicates(["database", "record"]).set_index(["database", "record"]).subject
    earlier["subject"] = subjects.loc[pd.MultiIndex.from_frame(earlier[["database", "record"]])].to_numpy()
    return replace(new, records=pd.concat([earlier, later], ignore_index=True)), name


def regressed(differences: pd.DataFrame, worse: pd.DataFrame, margin: float) -> pd.Series:
    """For each row of differences: whether the second detector is worse by more than the margin, or newly fails."""
    if not (isinstance(margin, Real) and margin >= 0):
        raise BeatbenchError(f"--fail-if-worse is {margin}; it must be a margin of 0 or more, such as 0.1.")
    sign = 1 if MEASURES[differences.rank_by.iloc[0]].better == "higher" else -1
    holds = (sign * differences.difference).round(10) <= margin  # an undefined difference does not
    return ~holds | differences.database.isin(worse.database[worse.newly_failed > 0])


def worse_records(records: pd.DataFrame, first: str, second: str) -> pd.DataFrame:
    """Where the second detector newly fails, or has more misses and false detections, the worst first."""
    rows = records[records.scope == "whole"] if is_stress(records) else records
    rows = rows.assign(errors=rows.fn + rows.fp, failed=rows.status != "ok")
    keys = present(rows, ["database", "record", "condition", "level"])
    before, after = (rows[rows.detector == name].set_index(keys)[["errors", "failed"]] for name in (first, second))
    both = after.join(before.add_suffix("_before"), how="inner")
    both["newly_failed"] = both.failed & ~both.failed_before
    each = both.groupby(["database", "record"], sort=False)[["errors_before", "errors", "newly_failed"]].sum()
    each["more"] = each.errors - each.errors_before
    worse = each[(each.more > 0) | (each.newly_failed > 0)]
    return worse.sort_values(["newly_failed", "more"], ascending=False, kind="stable").reset_index()


def _difference(old: Findings, new: Findings) -> str:
    """The first thing in which the runs differ, if any."""
    before, after = _facts(old.settings), _facts(new.settings)
    for fact in before | after:
        if before.get(fact) != after.get(fact):
            return f"{fact} is {before.get(fact, 'absent')} in the baseline and {after.get(fact, 'absent')} here"

    before, after = _record_keys(old), _record_keys(new)
    for names, where in ((before.keys() - after, "the baseline"), (after.keys() - before, "the later run")):
        if names:
            return f"only {where} has scored {wording.listed(sorted(names))}"
    changed = [name for name in before if before[name] != after[name]]
    return f"the signals or reference beats of {wording.listed(changed)} differ" if changed else ""


def _facts(settings: Mapping[str, Any]) -> dict[str, Any]:
    facts = {"the command": settings["command"], "--signals": ",".join(settings["signals"])}
    facts |= {f"--{name}": settings[name] for name in ("start", "window", "lag")}
    facts["the reference"] = settings.get("reference") or "annotations"
    for database in settings["databases"]:
        facts["the list of conditions"] = ", ".join(sorted(item["name"] for item in database["conditions"]))
        for condition in database["conditions"]:
            facts |= {f"the {words} of {condition['name']}": condition[key] for key, words in _CONDITION_FACTS.items()}
    return facts


def _record_keys(findings: Findings) -> dict[str, Any]:
    calls = findings.calls
    return dict(zip(calls.database + "/" + calls.record, calls.record_key, strict=True))
