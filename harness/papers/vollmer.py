"""Vollmer 2014 and 2017."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from ...datasets.sources.catalogue import open_databases
from ...reports.figures.plots import plot_noise_curves
from ...reports.statistics.summary import summarize
from .bench import Bench, extent
from .comparison import AS_PUBLISHED, Line, Section

LITERAL = (
    "vollmer[constancy=0.04,outliers=0,probes=1,all_leads=false,ecg_delay=0.016,pulse_delay=0.26,max_delay=2,"
    "steady_reference=false,refill=false]"
)
SPECS = ["vollmer", f"literal={LITERAL}"]
FIGURE = "vollmer-2017-figure-2"

# Se and +P, unless a comment says otherwise.
TABLE_1_2014 = {
    "set-p": (99.89, 99.93),
    "mitdb": (98.59, 99.68),
    "nstdb": (94.90, 92.02),
    "edb": (99.91, 99.85),
    "mghdb:vollmer": (98.73, 98.34),
    "slpdb": (99.90, 99.70),
}
NOISE_2014 = {6: (99.53, 95.78), 0: (91.51, 83.43)}
HARD_RECORDS = {
    "mitdb": ["106", "203", "221", "228", "232"],
    "edb": ["e0604"],
    "mghdb:vollmer": ["mgh040", "mgh072", "mgh074", "mgh075", "mgh120", "mgh122", "mgh130"],
    "slpdb": ["slp03"],
}
TABLE_1_2017 = {  # the score on the hidden set; set-p; set-p2
    "Pangerc": (93.64, (99.97, 99.95), (96.32, 95.39)),
    "Johnson": (91.50, (99.82, 99.80), (93.68, 88.37)),
    "Hoog Antink": (90.70, (99.96, 99.96), (90.51, 90.38)),
    "De Cooman": (90.02, (99.86, 99.92), (87.56, 85.75)),
    "Galeotti": (89.73, (), ()),
    "Vollmer": (89.55, (99.97, 99.99), (91.80, 91.34)),
}
TABLE_2_2017 = {
    "Pangerc": {6: (99.91, 95.91), 0: (83.97, 68.92)},
    "Johnson": {6: (31.26, 37.90), 0: (31.26, 37.63)},
    "Hoog Antink": {6: (84.49, 76.40), 0: (72.20, 66.37)},
    "De Cooman": {6: (99.47, 73.30), 0: (96.51, 59.36)},
    "Vollmer": {6: (98.50, 96.73), 0: (77.10, 74.91)},
}
LATER_ENTRY = "The paper's Vollmer is his later Challenge entry; ours is the method of 2014."
NOTHING = pd.DataFrame(columns=["record", "detector", "snr", "scope"])


def sections(bench: Bench) -> Iterator[Section]:
    runs = {database: bench.leaderboard("vollmer", database, SPECS) for database in [*TABLE_1_2014, "set-p2"]}
    rows = {database: run.records if run else NOTHING for database, run in runs.items()}
    sizes = {database: open_databases(database)[0].n_records for database in rows}
    at_level = {snr: rows["nstdb"][rows["nstdb"].record.isin([f"118e0{snr}", f"119e0{snr}"])] for snr in NOISE_2014}

    lines = [line for db, rates in TABLE_1_2014.items() for line in _rates(db, rates, rows[db], sizes[db])]
    yield Section("Vollmer 2014, Table 1", "Ours are gross figures; the paper does not say which its are.", lines)

    lines = [line for snr, rates in NOISE_2014.items() for line in _rates(f"nstdb, {snr} dB", rates, at_level[snr], 2)]
    yield Section("Vollmer 2014, noise", "Gross figures of records 118 and 119.", lines)

    lines = [_hard_records(database, names, rows[database]) for database, names in HARD_RECORDS.items()]
    yield Section("Vollmer 2014, hard records", "We order records by their errors per reference beat.", lines)

    lines = []
    for entrant, (score, *published) in TABLE_1_2017.items():
        lines.append(Line(f"{entrant}, hidden set", "score", score, note=AS_PUBLISHED))
        for database, rates in zip(("set-p", "set-p2"), published, strict=True):
            ours = rows[database] if entrant == "Vollmer" else None
            lines += _rates(f"{entrant}, {database}", rates, ours, sizes[database])
    yield Section("Vollmer 2017, Table 1", f"Ours are gross figures. {LATER_ENTRY}", lines)

    lines = []
    for entrant, levels in TABLE_2_2017.items():
        for snr, rates in levels.items():
            lines += _rates(f"{entrant}, {snr} dB", rates, at_level[snr] if entrant == "Vollmer" else None, 2, "avg")
    yield Section("Vollmer 2017, Table 2", f"Averages of nstdb's records 118 and 119. {LATER_ENTRY}", lines)

    yield _figure_2(bench)


def _figure_2(bench: Bench) -> Section:
    run = bench.stress("figure-2", "set-p", SPECS, noise="em", channels="all")
    if run:
        bench.add_figure(FIGURE, plot_noise_curves(run.summary))
    rows = run.records[run.records.scope == "noisy"] if run else NOTHING
    lines = _rates("Vollmer, 0 dB", (100.0, 100.0), rows[rows.snr == 0], None)
    for snr in (-2, -6):
        lines += _rates(f"Vollmer, {snr} dB", (math.nan, math.nan), rows[rows.snr == snr], None)
    lines += _rates("Hoog Antink, 0 dB", (100.0, 100.0), None, None)
    lines.append(Line("Pangerc, -6 dB", "Se", 85.0, note=AS_PUBLISHED))
    lines.append(Line("Johnson, 5 dB", "PPV", 76.0, note=AS_PUBLISHED))
    explanation = (
        "Gross figures in the noisy stretches of set-p, with noise on all channels. Only what the text quotes can be "
        "compared: 100 stands for its 'almost 100 %', and it has Vollmer's figures level off from -2 dB down. "
    )
    return Section("Vollmer 2017, Figure 2", explanation + LATER_ENTRY, lines)


def _rates(
    row: str, published: Sequence[float], rows: pd.DataFrame | None, n_records: int | None, kind: str = "gross"
) -> list[Line]:
    """A line for Se and one for +P. There are no `rows` for another entrant's figures."""
    measures = list(zip(("Se", "PPV"), (f"{kind}_se", f"{kind}_ppv"), published, strict=False))
    if rows is None or rows.empty:
        return [Line(row, label, value, note=AS_PUBLISHED if rows is None else "") for label, _, value in measures]
    summary = summarize(rows).set_index("detector")
    return [
        Line(row, label, value, summary[column].vollmer, summary[column].literal, extent(rows, n_records))
        for label, column, value in measures
    ]


def _hard_records(database: str, published: list[str], rows: pd.DataFrame) -> Line:
    measure = f"of its {len(published)}, among our hardest {len(published)}"
    if not set(published) <= set(rows.record):
        return Line(database, measure, len(published))
    ordered = rows.assign(share=(rows.fn + rows.fp) / (rows.tp + rows.fn)).sort_values("share", ascending=False)
    ours, literal = (ordered.record[ordered.detector == name].tolist() for name in ("vollmer", "literal"))
    places = ", ".join(f"{name} at {ours.index(name) + 1}" for name in published)
    shared = (len(set(published) & set(order[: len(published)])) for order in (ours, literal))
    note = f"ours are {' '.join(ours[: len(published)])}; we place {places}"
    return Line(database, measure, len(published), next(shared), next(shared), note)
