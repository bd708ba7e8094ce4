"""Vollmer 2014."""

from collections.abc import Iterator

import pandas as pd

from ...datasets.sources.catalogue import open_databases
from .bench import Bench
from .comparison import Line, Section
from .rates import NOTHING, literal_name, nstdb_records, rate_lines

LITERAL = (
    "vollmer[constancy=0.04,outliers=0,probes=1,all_leads=false,ecg_delay=0.016,pulse_delay=0.26,max_delay=2,"
    "steady_reference=false,refill=false]"
)
NAMES = ("vollmer", literal_name("vollmer"))
SPECS = [NAMES[0], f"{NAMES[1]}={LITERAL}"]

# Se and +P.
TABLE_1 = {
    "set-p": (99.89, 99.93),
    "mitdb": (98.59, 99.68),
    "nstdb": (94.90, 92.02),
    "edb": (99.91, 99.85),
    "mghdb:vollmer": (98.73, 98.34),
    "slpdb": (99.90, 99.70),
}
NOISE = {6: (99.53, 95.78), 0: (91.51, 83.43)}
HARD_RECORDS = {
    "mitdb": ["106", "203", "221", "228", "232"],
    "edb": ["e0604"],
    "mghdb:vollmer": ["mgh040", "mgh072", "mgh074", "mgh075", "mgh120", "mgh122", "mgh130"],
    "slpdb": ["slp03"],
}


def sections(bench: Bench) -> Iterator[Section]:
    runs = {database: bench.leaderboard("vollmer", database, SPECS) for database in TABLE_1}
    rows = {database: run.records if run else NOTHING for database, run in runs.items()}

    lines = []
    for database, published in TABLE_1.items():
        n_records = open_databases(database)[0].n_records
        lines += rate_lines(database, published, "vollmer", rows[database], n_records, "gross")
    yield Section(
        "Vollmer 2014, Table 1",
        "Ours are gross figures; the paper does not say whether it uses gross or average.",
        lines,
    )

    lines = []
    for snr, published in NOISE.items():
        chosen = rows["nstdb"][rows["nstdb"].record.isin(nstdb_records(snr))]
        lines += rate_lines(f"nstdb, {snr} dB", published, "vollmer", chosen, 2, "gross")
    yield Section("Vollmer 2014, noise", "Gross figures of records 118 and 119.", lines)

    lines = [_hard_records(database, names, rows[database]) for database, names in HARD_RECORDS.items()]
    yield Section("Vollmer 2014, hard records", "We order records by their errors per reference beat.", lines)


def _hard_records(database: str, published: list[str], rows: pd.DataFrame) -> Line:
    measure = f"of its {len(published)}, among our hardest {len(published)}"
    if not set(published) <= set(rows.record):
        return Line(database, measure, len(published))
    ordered = rows.assign(share=(rows.fn + rows.fp) / (rows.tp + rows.fn)).sort_values("share", ascending=False)
    ours, literal = (ordered.record[ordered.detector == name].tolist() for name in NAMES)
    places = ", ".join(f"{name} at {ours.index(name) + 1}" for name in published)
    shared = (len(set(published) & set(order[: len(published)])) for order in (ours, literal))
    note = f"ours are {' '.join(ours[: len(published)])}; we place {places}"
    return Line(database, measure, len(published), next(shared), next(shared), note)
