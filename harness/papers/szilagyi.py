"""Szilágyi 2006."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...detectors.szilagyi.patients import TEST, TRAINING
from .bench import Bench, extent
from .comparison import Line, Section
from .measures.classes import rbf_accuracy
from .measures.episodes import EXAMPLES, LENGTHS, plot_rhythm_spectra, score_rhythms
from .rates import NOTHING

LITERAL = {"threshold": "0.5", "follow": "false", "minima": "false"}
WHOLE_CHAIN = "szilagyi-rbf"
FIGURE = "szilagyi-2006-spectra"

TABLE_II = {  # failed detections, and the detection ratio
    "104": (6, 99.73),
    "105": (19, 99.26),
    "108": (17, 99.03),
    "201": (7, 99.63),
    "203": (16, 99.46),
    "222": (7, 99.72),
    "228": (8, 99.61),
}
TOTAL = (80, 99.50)
TABLE_III = (92.5, 94.0, 95.0, 97.5)
RBF_ACCURACY = 99.5
# The paper's ranges, and for the threshold our default with its neighbours too.
VARIED = {"frequency": (12, 15, 17, 19, 21), "threshold": (0.2, 0.25, 0.3, 0.4, 0.5, 0.6)}


def sections(bench: Bench) -> Iterator[Section]:
    settings: dict[str, dict[str, str]] = {"default": {}}
    settings |= {f"{key} {value}": {key: str(value)} for key in VARIED for value in VARIED[key]}
    specs = [_spec(name, changes) for name, changes in settings.items()]
    specs += [_spec(f"literal {name}", LITERAL | changes) for name, changes in settings.items()]
    run = bench.leaderboard("szilagyi", "mitdb", [*specs, WHOLE_CHAIN], TABLE_II)
    rows = run.records if run else NOTHING

    yield _table_ii(rows)
    yield _table_iii(bench)
    yield _network(bench)

    lines = [
        Line(name, "detection ratio", TOTAL[1], _failures(rows, name)[1], _failures(rows, f"literal {name}")[1])
        for name in settings
        if name != "default"
    ]
    explanation = (
        "The paper has the ratio stay very good from 12 to 21 Hz, and not depend on a threshold from 0.4 to 0.6. Each "
        "row sets the total of its Table II beside ours on those records."
    )
    yield Section("Szilágyi 2006, dependence on frequency and threshold", explanation, lines)


def _table_ii(rows: pd.DataFrame) -> Section:
    trained = [record for record in TABLE_II if f"mitdb/{record}" in TRAINING]
    lines = []
    for record, published in TABLE_II.items():
        note = f"{WHOLE_CHAIN} was trained on it" if record in trained else ""
        lines += _failure_lines(record, published, rows[rows.record == record], note)
    note = extent(rows, len(TABLE_II)) or f"{WHOLE_CHAIN} was trained on {len(trained)} of them"
    lines += _failure_lines("all seven", TOTAL, rows, note)
    explanation = (
        "Failed detections are misses plus false beats, on the first lead. Ours is the wavelet alone, and "
        f"`{WHOLE_CHAIN}` the paper's whole chain, in which a network drops false beats."
    )
    return Section("Szilágyi 2006, Table II", explanation, lines)


def _failure_lines(row: str, published: tuple[int, float], rows: pd.DataFrame, note: str) -> list[Line]:
    ours, literal, chain = (_failures(rows, name) for name in ("default", "literal default", WHOLE_CHAIN))
    return [
        Line(row, measure, published[i], ours[i], literal[i], note if len(rows) else "", {WHOLE_CHAIN: chain[i]})
        for i, measure in enumerate(("failed detections", "detection ratio"))
    ]


def _table_iii(bench: Bench) -> Section:
    title, explanation = (
        "Szilágyi 2006, Table III",
        "The share of mitdb's bigeminy episodes that overlap a flagged one.",
    )
    lines = [Line(f"{length} pairs", "detected", value) for length, value in zip(LENGTHS, TABLE_III, strict=True)]
    if not (names := bench.at_hand("mitdb")):
        return Section(title, explanation, lines)
    if all(record in names for record, _, _ in EXAMPLES.values()):
        bench.add_figure(FIGURE, plot_rhythm_spectra())
    table = score_rhythms([f"mitdb/{name}" for name in names]).query("rhythm == 'bigeminy'").set_index("length")
    given, found = (table[table.beats == source] for source in ("reference", "detected"))
    for i, length in enumerate(LENGTHS):
        note = f"{given.episodes[length]} episodes; {found.rate[length]:.2f} from detected beats"
        lines[i] = replace(lines[i], ours=given.rate[length], note=note if given.episodes[length] else "none is marked")
    explanation += (
        f" Ours is from the reference beats of {len(names)} records. {given.false_alarms['all']} of "
        f"{given.flagged['all']} flagged episodes are false alarms, which the paper does not count."
    )
    return Section(title, explanation, lines)


def _network(bench: Bench) -> Section:
    specs = [f"{database}/{name}" for database in ("mitdb", "qtdb") for name in bench.at_hand(database)]
    line = Line("five classes", "accuracy", RBF_ACCURACY)
    if set(TEST) <= set(specs):
        line = replace(line, ours=rbf_accuracy().right.iloc[-1])
    explanation = "Ours is on patients that the network was not trained on; the paper does not say how it tested."
    return Section("Szilágyi 2006, the RBF network", explanation, [line])


def _spec(name: str, parameters: dict[str, str]) -> str:
    return f"{name}=szilagyi[{','.join(f'{key}={value}' for key, value in parameters.items())}]"


def _failures(rows: pd.DataFrame, detector: str) -> tuple[float, float]:
    """Their number, and the paper's detection ratio."""
    rows = rows[rows.detector == detector]
    if rows.empty:
        return math.nan, math.nan
    failed = int((rows.fn + rows.fp).sum())
    return failed, 100 * (1 - failed / (rows.tp + rows.fn).sum())
