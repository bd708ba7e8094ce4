"""The line reports of `bxb -l`, `bxb -L` and `rxr -L`: one line for each record, under a heading."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ...datasets.record import Positions
from .beats import BeatComparison
from .figures import Ratio, beat_ratios, cell, missed_in_shutdown, run_counts, run_ratios, with_all_beats


@dataclass(frozen=True)
class Layout:
    """The heading of a line report, the names of its counts and of its ratios."""

    heading: str
    counts: list[str]
    ratios: list[str]


# Each pair is without, and then with, the supraventricular figures.
BEATS = (
    Layout(
        "Record Nn' Vn' Fn' On'  Nv   Vv  Fv' Ov' No' Vo' Fo'  Q Se   Q +P   V Se   V +P  V FPR\n",
        [row + column for column in "nvo" for row in "NVFO"][:-1],
        ["qrs_se", "qrs_ppv", "veb_se", "veb_ppv", "veb_fpr"],
    ),
    Layout(
        "Record Nn' Sn' Vn' Fn' On'  Ns  Ss  Vs  Fs' Os' Nv  Sv   Vv  Fv' Ov' No' So' Vo' Fo'"
        "  Q Se   Q +P   V Se   V +P   S Se   S +P RR err\n",
        [row + column for column in "nsvo" for row in "NSVFO"][:-1],
        ["qrs_se", "qrs_ppv", "veb_se", "veb_ppv", "sveb_se", "sveb_ppv"],
    ),
)
SHUTDOWN = (
    Layout(
        "Record Nx   Vx   Fx   Qx  % beats  % N    % V    % F   Total Shutdown\n"
        "                           missed missed missed missed      Time\n",
        [*"NVFQ"],
        ["beats", *"NVF"],
    ),
    Layout(
        "Record Nx   Sx   Vx   Fx   Qx  % beats  % N    % S    % V    % F   Total Shutdown\n"
        "                                missed missed missed missed missed      Time\n",
        [*"NSVFQ"],
        ["beats", *"NSVF"],
    ),
)
VE_RUNS_HEADING = "Record CTs CFN CTp CFP STs SFN STp SFP LTs LFN LTp LFP  CSe C+P SSe S+P LSe L+P\n"
SVE_RUNS_HEADING = "(SVE run detection)\n" + VE_RUNS_HEADING


def beat_line(record: str, beats: BeatComparison, with_s: bool) -> tuple[str, str]:
    """The name with the counts, and the rest of the line."""
    layout, matrix = BEATS[with_s], beats.matrix
    ratios = beat_ratios(matrix)
    rest = percentages({name: ratios[name].percent for name in layout.ratios})
    if with_s:
        rest += number(beats.rr_error_ms, 5 if math.isnan(beats.rr_error_ms) else 6, 2)
    return f"{record:>4}{beat_counts({name: cell(matrix, name) for name in layout.counts})}", rest + "\n"


def shutdown_line(record: str, beats: BeatComparison, with_s: bool) -> tuple[str, str]:
    """The name with the counts, and the rest of the line."""
    layout, missed = SHUTDOWN[with_s], with_all_beats(missed_in_shutdown(beats.matrix))
    rates = percentages({name: missed[name].percent for name in layout.ratios})
    totals = columns((missed[name].total for name in "NSVFQ"), 1)
    head = f"{record:>4}{columns((missed[name].hits for name in layout.counts), 4)}  "
    return head, f"{rates} {beats.shutdown_s:4d} seconds{totals}\n"


def run_line(record: str, matrices: Positions) -> str:
    counts = run_counts(matrices)
    rates = "".join(number(whole_percent(ratio), 3, 0) for ratio in run_ratios(counts).values())
    return f"{record:>4}{columns(counts, 3)} {rates}\n"


def beat_counts(cells: dict[str, int], first_width: int = 5) -> str:
    return "".join(f" {count:{ {'Nn': first_width, 'Vv': 4}.get(name, 3) }d}" for name, count in cells.items())


def columns(counts: Iterable[int], width: int) -> str:
    return "".join(f" {count:{width}d}" for count in counts)


def percentages(values: dict[str, float]) -> str:
    return "".join(number(value, 6, 3 if name == "veb_fpr" else 2) for name, value in values.items())


def number(value: float, width: int, decimals: int) -> str:
    """With a space in front, and `-` if it is undefined."""
    return f" {'-':>{width}}" if math.isnan(value) else f" {value:{width}.{decimals}f}"


def whole_percent(ratio: Ratio) -> float:
    """Rounded half up."""
    return (200 * ratio.hits + ratio.total) // (2 * ratio.total) if ratio.total else math.nan
