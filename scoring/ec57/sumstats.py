"""The summary that `sumstats` puts under a line report. It is made from the printed counts alone."""

import math
import re
from collections.abc import Callable
from functools import partial

from ...datasets import BeatbenchError
from .figures import RUN_COUNTS, Ratio, average, beat_ratios, gross, matrix_of_cells, mean, run_ratios, with_all_beats
from .lines import BEATS, SHUTDOWN, SVE_RUNS_HEADING, VE_RUNS_HEADING, beat_counts, columns, number, percentages

_NAME = r"\s*\S+(?: +(?![\d.-]+\s)\S+)*"  # its later words, if a path has spaces, are no numbers
_COUNT, _FIGURE = r"\s+(\d{1,15})", r"\s+(?:-|\d+\.?\d*)"


class BadLine(BeatbenchError):
    """A line of a report lacks some of its counts."""


def summary(report: str, source: str) -> str:
    """What stands under the report's last line. `source` names the report in messages."""
    lines = report.splitlines()
    for heading, (pattern, summarise) in _KINDS.items():
        head = heading.splitlines()
        if lines and lines[0].rstrip() == head[0]:
            rows = []
            for line_number, line in enumerate(lines[len(head) :], len(head) + 1):
                if found := re.fullmatch(rf"{_NAME}{pattern}\s*", line):
                    rows.append([math.nan if word == "-" else float(word) for word in found.groups()])
                elif line.strip():
                    raise BadLine(
                        f"{source}, line {line_number}: found {line.strip()[:30]!r} where a record's name and all the "
                        "columns of the heading are needed. Remove the line, or make the report again."
                    )
            text, n_records = summarise(rows)
            return f"{text}\nSummary of results from {n_records} record{'s' * (n_records != 1)}\n"
    raise BeatbenchError(
        f"{source}: is not a line report, as it has no heading. Give a file that bxb or rxr made with -l "
        "or -L; they write the heading only into a file that does not exist yet."
    )


def _beats(with_s: bool, rows: list[list[float]]) -> tuple[str, int]:
    layout = BEATS[with_s]
    cells = [dict(zip(layout.counts, map(int, row[: len(layout.counts)]), strict=True)) for row in rows]
    records = [beat_ratios(matrix_of_cells(record)) for record in cells]
    ratios = {name: [record[name] for record in records] for name in layout.ratios}
    sums = beat_counts({name: sum(record[name] for record in cells) for name in layout.counts}, first_width=6)
    indent = 83 if with_s else 54
    text = f"{'_' * (132 if with_s else 86)}\n{'Sum' if with_s else 'Sum '}{sums}\n"
    text += f"{'Gross':{indent}}{percentages({name: gross(each).percent for name, each in ratios.items()})}\n"
    text += f"{'Average':{indent}}{percentages({name: average(each) for name, each in ratios.items()})}"
    if with_s:
        text += number(mean([row[-1] for row in rows]), 6, 2)
    text += f"\nTotal QRS complexes: {gross(ratios['qrs_se']).total}  Total VEBs: {gross(ratios['veb_se']).total}"
    if with_s:
        text += f"  Total SVEBs: {gross(ratios['sveb_se']).total}"
    return text + "\n", len(rows)


def _shutdown(with_s: bool, rows: list[list[float]]) -> tuple[str, int]:
    layout = SHUTDOWN[with_s]
    n = len(layout.counts)
    *sums, seconds = (int(sum(row[column] for row in rows)) for column in range(n + 1))
    if with_s:
        return f"{'_' * 72}\nSum {columns(sums, 4)}{'':38}{seconds:4d} seconds\n", len(rows)
    records = []
    for row in rows:
        hits = dict(zip(layout.counts, row, strict=False))
        totals = zip("NSVFQ", row[n + 1 :], strict=True)
        records.append(with_all_beats({name: Ratio(int(hits.get(name, 0)), int(total)) for name, total in totals}))
    ratios = {name: [record[name] for record in records] for name in layout.ratios}
    # As the original, Gross is half of what it should be, and records without beats are not counted.
    halves = {name: gross(each).percent / 2 for name, each in ratios.items()}
    text = f"{'_' * 68}\nSum  {columns(sums, 4)}{'':31}{seconds:4d} seconds\n{'Gross':25}{percentages(halves)}\n"
    text += f"{'Average':25}{percentages({name: average(each) for name, each in ratios.items()})}\n"
    return text, sum(ratio.total > 0 for ratio in ratios["beats"])


def _runs(rows: list[list[float]]) -> tuple[str, int]:
    sums = [int(sum(row[column] for row in rows)) for column in range(len(RUN_COUNTS))]
    pooled, records = run_ratios(sums), [run_ratios([*map(int, row)]) for row in rows]
    text = f"{'_' * 77}\nSum   {columns(sums, 3)}\n"
    text += f"{'Gross':55}{''.join(number(ratio.percent, 3, 0) for ratio in pooled.values())}\n"
    text += f"{'Average':55}{''.join(number(average([each[name] for each in records]), 3, 0) for name in pooled)}\n"
    couplets, short, long = (pooled[f"{kind}_se"].total for kind in ("couplet", "short", "long"))
    return f"{text}Total couplets: {couplets}  Total short runs: {short}  Total long runs: {long}\n", len(rows)


# By its heading, each report's line after the record's name, and its summary.
_KINDS: dict[str, tuple[str, Callable[[list[list[float]]], tuple[str, int]]]] = {
    BEATS[False].heading: (_COUNT * 11 + _FIGURE * 5, partial(_beats, False)),
    BEATS[True].heading: (_COUNT * 19 + _FIGURE * 6 + r"\s+(-|\d+\.?\d*)", partial(_beats, True)),
    SHUTDOWN[False].heading: (f"{_COUNT * 4}{_FIGURE * 4}{_COUNT} seconds{_COUNT * 5}", partial(_shutdown, False)),
    SHUTDOWN[True].heading: (f"{_COUNT * 5}{_FIGURE * 5}{_COUNT} seconds{_COUNT * 5}", partial(_shutdown, True)),
    VE_RUNS_HEADING: (_COUNT * 12 + _FIGURE * 6, _runs),
    SVE_RUNS_HEADING: (_COUNT * 12 + _FIGURE * 6, _runs),
}
