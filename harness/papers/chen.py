"""Chen and Chen 2003, and Mav's 2020 report on their detector."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from .bench import Bench, extent
from .comparison import Line, Section
from .measures.classes import tma_accuracy

LITERAL: dict[str, Any] = {"memory": 0.0, "recover": False, "centred": False}

TABLE_1 = {"100": (2273, 2273, 1), "119": (1987, 1987, 444), "123": (1518, 1515, 0)}  # beats, right, PVCs found
OVERALL = 100 * 5775 / 5778
FORGETTING = (0.01, 0.1, 0.5)
MAV = {"average Se": ("avg_se", 99.79), "average PPV": ("avg_ppv", 68.48)}


def sections(bench: Bench) -> Iterator[Section]:
    records = [f"mitdb/{name}" for name in bench.at_hand("mitdb", TABLE_1)]

    def measured(**parameters: Any) -> dict[tuple[str, str], float]:
        """By record and column; `all` is there only if all three records are."""
        if not records:
            return {}
        table = tma_accuracy(records, **parameters).set_index("record")
        rows = table.index if len(records) == len(TABLE_1) else records
        return {(row.removeprefix("mitdb/"), name): table.at[row, name].item() for row in rows for name in table}

    def line(row: str, measure: str, published: float, key: tuple[str, str], *tables: dict[Any, float]) -> Line:
        ours, literal = (table.get(key, math.nan) for table in tables)
        return Line(row, measure, published, ours, literal)

    both, lines = (measured(), measured(**LITERAL)), []
    for record, (beats, right, ventricular) in TABLE_1.items():
        lines.append(line(record, "beats found and rightly labelled", right, (record, "right"), *both))
        lines.append(line(record, "PVCs among them", ventricular, (record, "veb_tp"), *both))
        lines.append(line(record, "accuracy", 100 * right / beats, (record, "accuracy"), *both))
    lines.append(line("all three", "accuracy", OVERALL, ("all", "accuracy"), *both))
    yield Section("Chen and Chen 2003, Table 1", "The classifier `chen-tma` on three records of mitdb.", lines)

    lines = []
    for alpha, beta in product(FORGETTING, repeat=2):
        both = (measured(alpha=alpha, beta=beta), measured(alpha=alpha, beta=beta, **LITERAL))
        lines.append(line(f"alpha {alpha}, beta {beta}", "accuracy", OVERALL, ("all", "accuracy"), *both))
    explanation = "The paper says that Table 1 stays the same while both factors run from 0.01 to about 0.5."
    yield Section("Chen and Chen 2003, dependence on the forgetting factors", explanation, lines)

    run = bench.leaderboard("chen-mav", "mitdb", ["chen-mav"])
    lines = [
        Line("mitdb", measure, value, run.summary[column][0], note=extent(run.records, 48))
        if run
        else Line("mitdb", measure, value)
        for measure, (column, value) in MAV.items()
    ]
    yield Section("Mav 2020", "`chen-mav`, with the sign in the report's threshold formula corrected.", lines)
