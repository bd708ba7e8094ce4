"""The EC57 reports of a finished run, from its store."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ...datasets import BeatbenchError
from ...datasets.errors import warn
from ...datasets.formats.outputs import OutputFolder, numbered, spreadsheet_text
from ...datasets.record import to_samples
from ...reports import wording
from ...reports.columns import is_stress
from ...scoring.ec57 import lines
from ...scoring.ec57.inputs import LEARNING_S, Pairing
from ...scoring.ec57.sumstats import summary
from ...scoring.ec57.tables import Row, as_table, report_rows
from ...scoring.lag import moved_back
from ...scoring.matching import check_times
from ..defaults import WINDOW_S
from ..store.results import file_name
from ..store.sqlite import Store, open_store
from .reading import read_findings

_FILE_LIST = ".ec57-files"
_REPORTS = {
    "beats": ("bxb-beats", lines.BEATS[True].heading),
    "shutdown": ("bxb-shutdown", lines.SHUTDOWN[True].heading),
    "ve_runs": ("rxr-ve", lines.VE_RUNS_HEADING),
    "sve_runs": ("rxr-sve", lines.SVE_RUNS_HEADING),
}
_NOTES = {
    "short": "left out, as they end before the start time",
    "skipped": "left out of the run",
    "failed": "the detector failed, so all their beats count as missed",
    "trained": "the detector was trained or tuned on them, or on their patients",
    "synthetic": "synthetic, not recorded from people",
    "unlabelled": "the detector labels no beats, so all count as normal and only the QRS figures say anything about it",
    "old": "stored by beatbench 0.1, without rhythm and shutdown marks. The run reports, the shutdown report and the "
    "RR error need those and may be wrong; the beat counts are right. Repeat the run with a new --out",
}


def write_ec57(
    run: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    start: float = LEARNING_S,
    window: float = WINDOW_S,
) -> Path:
    """Write the EC57 beat and run reports of each detector of a finished run, as text and as CSV.

    It needs only the run's store, and replaces only files that it wrote itself and that are unchanged.

    Parameters
    ----------
    run : str or path
        The folder of a leaderboard or stress run.
    out : str or path, optional
        Where to write. By default `ec57` in the run's folder.
    start : float, optional
        The start in seconds. By default EC57's five minutes, whatever the run's own was.
    window : float, optional
        The match window in seconds.

    Returns
    -------
    pathlib.Path
        The folder. It has a folder `DETECTOR/DATABASE` for each set of reports.

    Examples
    --------
    >>> from beatbench.harness import leaderboard
    >>> run = leaderboard("demo", "chen-tma", records="ectopic", out="results/example")
    >>> (write_ec57(run.folder) / "chen-tma/demo/bxb-beats.csv").is_file()
    True
    """
    check_times(start, window, allow_no_window=True)
    folder = Path(run).expanduser()
    target = folder / "ec57" if out is None else Path(out).expanduser()
    files: dict[str, bytes] = {}
    problems: dict[str, dict[str, None]] = {}
    with open_store(folder) as store:
        if not store.settings()["finished"]:
            raise BeatbenchError(
                f"{folder}: the run is not finished, so records are missing. Repeat its command to resume it."
            )
        findings = read_findings(store)
        for place, calls in _groups(findings.calls):
            reports = _Reports(store, calls, findings.skipped, start, window)
            files |= {f"{place}/{name}": text.encode(errors="replace") for name, text in reports.files()}
            for kind in ("short", "skipped", "failed", "old"):
                problems.setdefault(kind, {}).update(dict.fromkeys(reports.named(kind)))
    if not files:
        raise BeatbenchError(f"{folder}: every record ends before the start, {start:g} s. Give --start 0.")
    output = OutputFolder(target, _FILE_LIST)
    output.write(list(files), files.items(), outdated=output.listed)
    for kind, names in problems.items():
        if names:
            shown = ", ".join(list(names)[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
            warn(f"{shown}: {_NOTES[kind]}.")
    return target


def _groups(records: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The calls behind each set of reports, with the name of its folder."""
    stressed = is_stress(records)
    keys = ["detector", "database", *(["condition", "level"] if stressed else [])]
    taken: set[str] = set()
    for values, calls in records.drop_duplicates([*keys, "record"]).groupby(keys, sort=False, dropna=False):
        names = list(values[:2])
        if stressed:
            names.append(f"{values[2]}_{values[3]:g}{calls.unit.iloc[0]}")
        wanted = Path(*(file_name(name).strip("._") or "_" for name in names))
        place = next(path.as_posix() for path in numbered(wanted) if path.as_posix().lower() not in taken)
        taken.add(place.lower())
        yield place, calls


class _Reports:
    """Those of one detector on one database, at one level of noise."""

    def __init__(self, store: Store, calls: pd.DataFrame, skipped: pd.DataFrame, start: float, window: float) -> None:
        self._detector, self._database = calls.detector.iloc[0], calls.database.iloc[0]
        self._start, self._window = start, window
        self._method = wording.method_notes(calls)
        self._rows: list[dict[str, Row]] = []
        self._noted: dict[str, list[str]] = {kind: [] for kind in _NOTES}
        self._noted["skipped"] = skipped.record[skipped.database == self._database].tolist()
        for call in calls.to_dict("records"):
            self._add(store, call)

    def _add(self, store: Store, call: dict[str, Any]) -> None:
        reference, outcome = store.reference(call["record_key"]), store.outcome(call["detections_key"])
        fs, first = reference.fs, to_samples(self._start, reference.fs)
        if first >= reference.n_samples:
            self._noted["short"].append(call["record"])
            return
        applies = {
            "failed": outcome.status != "ok",
            "trained": call["trained"],
            "synthetic": call["synthetic"],
            "unlabelled": outcome.status == "ok" and not outcome.labelled,
            "old": not reference.all_marks,
        }
        for kind in filter(applies.get, applies):
            self._noted[kind].append(call["record"])
        window = to_samples(self._window, fs)
        lag = None if pd.isna(call["lag_ms"]) else round(call["lag_ms"] * fs / 1000)
        pairing = Pairing(
            reference.marks,
            moved_back(outcome.beats, lag),
            fs,
            first,
            reference.n_samples if reference.has_length else "reference",
            window,
        )
        self._rows.append(report_rows(call["record"], pairing))

    def named(self, kind: str) -> list[str]:
        whose = f" ({self._detector})" if kind == "failed" else ""
        return [f"{self._database}/{record}{whose}" for record in self._noted[kind]]

    def files(self) -> Iterator[tuple[str, str]]:
        if not self._rows:
            return
        for report, (name, heading) in _REPORTS.items():
            rows = [record[report] for record in self._rows]
            text = heading + "".join(row.line for row in rows)
            yield f"{name}.txt", text
            yield f"{name}.sumstats.txt", text + summary(text, name)
            yield f"{name}.csv", as_table(rows).rename(index=spreadsheet_text).to_csv(lineterminator="\n")
        notes = [f"{self._detector} on {self._database}, from {self._start:g} s, with a window of {self._window:g} s."]
        notes += self._method
        notes += [f"Records {', '.join(names)}: {_NOTES[kind]}." for kind, names in self._noted.items() if names]
        yield "notes.txt", "\n\n".join(notes) + "\n"
