"""The figures of the EC57 reports, as tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ...datasets import Annotations, BeatbenchError
from ...datasets.record import Positions, to_samples
from .. import WINDOW_S
from ..matching import check_times, checked_lists
from ..walk import FAR, S, V
from .beats import compare_beats
from .figures import (
    RUN_COUNTS,
    Ratio,
    average,
    beat_ratios,
    cell,
    gross,
    mean,
    missed_in_shutdown,
    run_counts,
    run_ratios,
    with_all_beats,
)
from .inputs import LEARNING_S, Pairing
from .lines import BEATS, SHUTDOWN, beat_line, run_line, shutdown_line
from .runs import compare_runs


@dataclass(frozen=True)
class Row:
    """One record in one report: its line of text, and the same as counts, ratios and other figures."""

    record: str
    line: str
    counts: dict[str, int]
    ratios: dict[str, Ratio]
    others: dict[str, float]


def ec57_tables(
    records: Mapping[str, tuple[Annotations | ArrayLike, Annotations | ArrayLike, float]],
    *,
    start: float = LEARNING_S,
    end: float | None = None,
    window: float = WINDOW_S,
) -> dict[str, pd.DataFrame]:
    """The beat and run reports of ANSI/AAMI EC57 as tables, with the counts of `bxb -L` and `rxr -L`.

    Parameters
    ----------
    records : mapping
        For each record's name: its reference, the annotations under test, and the sampling rate in Hz. Give all
        marks, since rhythm and shutdown marks count too. Plain sample numbers are normal beats.
    start, end : float, optional
        The part of each record to score, in seconds. By default everything after the first five minutes.
    window : float, optional
        The match window in seconds.

    Returns
    -------
    dict of pandas.DataFrame
        `beats`, `shutdown`, `ve_runs` and `sve_runs`. Each is indexed by record, and ends with the rows `Gross` and
        `Average`. Rates are in percent, and NaN where undefined.

    Examples
    --------
    A device that finds every beat, and calls them all normal:

    >>> from beatbench.datasets import load_reference
    >>> reference = load_reference("demo/ectopic")
    >>> tables = ec57_tables({"ectopic": (reference, reference.beats().samples, 250)})
    >>> tables["beats"].loc["Gross", ["qrs_se", "veb_se"]].tolist()
    [100.0, 0.0]
    """
    check_times(start, window, end, allow_no_window=True)
    need = "a dict such as {'100': (reference, detections, fs)} is needed"
    if not isinstance(records, Mapping) or not records:
        raise BeatbenchError(f"records is {records!r:.40}; {need}.")
    rows = []
    for name, given in records.items():
        if not isinstance(given, tuple | list) or len(given) != 3:
            raise BeatbenchError(f"record {name} is given as {type(given).__name__}, not as three values; {need}.")
        fs, (reference, test) = given[2], checked_lists(*given)
        first, last = to_samples(start, fs), FAR - 1 if end is None else to_samples(end, fs)
        if start and not any((marks.samples >= first).any() for marks in (reference, test)):
            raise BeatbenchError(f"record {name} has no annotation from the start, {start:g} s, on. Give start=0.")
        rows.append(report_rows(str(name), Pairing(reference, test, fs, first, last, to_samples(window, fs))))
    return {report: as_table([record[report] for record in rows]) for report in rows[0]}


def report_rows(record: str, pairing: Pairing) -> dict[str, Row]:
    beats, runs, name = compare_beats(pairing), compare_runs(pairing), "_".join(record.split())
    matrix = beats.matrix
    missed = with_all_beats(missed_in_shutdown(matrix))
    return {
        "beats": Row(
            record,
            "".join(beat_line(name, beats, with_s=True)),
            {count: cell(matrix, count) for count in BEATS[True].counts},
            beat_ratios(matrix),
            {"rr_error_ms": beats.rr_error_ms},
        ),
        "shutdown": Row(
            record,
            "".join(shutdown_line(name, beats, with_s=True)),
            {f"{row}x": missed[row].hits for row in SHUTDOWN[True].counts} | {"shutdown_s": beats.shutdown_s},
            {f"{row.lower()}_missed": missed[row] for row in SHUTDOWN[True].ratios},
            {},
        ),
        "ve_runs": _run_row(record, name, runs[V]),
        "sve_runs": _run_row(record, name, runs[S]),
    }


def _run_row(record: str, name: str, matrices: Positions) -> Row:
    counts = run_counts(matrices)
    return Row(record, run_line(name, matrices), dict(zip(RUN_COUNTS, counts, strict=True)), run_ratios(counts), {})


def as_table(rows: list[Row]) -> pd.DataFrame:
    """`Gross` has the sums of the counts too. Both summary rows use the same definitions as the records' own."""
    counts, ratios, others = list(rows[0].counts), list(rows[0].ratios), list(rows[0].others)
    cells: list[dict[str, Any]] = [
        {**row.counts, **{name: ratio.percent for name, ratio in row.ratios.items()}, **row.others} for row in rows
    ]
    sums = {name: sum(row.counts[name] for row in rows) for name in counts}
    cells.append(sums | {name: gross([row.ratios[name] for row in rows]).percent for name in ratios})
    means = {name: mean([row.others[name] for row in rows]) for name in others}
    cells.append({name: average([row.ratios[name] for row in rows]) for name in ratios} | means)
    index = pd.Index([*(row.record for row in rows), "Gross", "Average"], name="record")
    return pd.DataFrame(cells, index).astype(dict.fromkeys(counts, "Int64"))
