"""From the matrices to the counts and ratios that the reports show."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from ...datasets.record import Positions
from ..challenge import class_counts
from ..walk import NONE, F, N, Q, S, V
from .beats import LETTERS

# The condensed reports add up some rows and columns, and name each sum by its first letter. In a printed line's matrix
# a sum stands in the group's last row or column. So, as the original, sumstats takes fusion beats for unknown ones.
_ROWS = {"N": [N], "S": [S], "V": [V], "F": [F, Q], "O": [NONE, NONE + 1]}
_COLUMNS = {"n": [N, F, Q], "s": [S], "v": [V], "o": [NONE, NONE + 1]}

# Couplets, short runs and long runs: their lengths, of which the first is the least that counts as finding one.
_RUN_LENGTHS = {"couplet": slice(2, 3), "short": slice(3, 6), "long": slice(6, 7)}
RUN_COUNTS = [f"{kind}_{count}" for kind in _RUN_LENGTHS for count in ("tp_se", "fn", "tp_ppv", "fp")]


class Ratio(NamedTuple):
    hits: int
    total: int

    @property
    def percent(self) -> float:
        return 100 * self.hits / self.total if self.total else math.nan


def gross(ratios: Sequence[Ratio]) -> Ratio:
    return Ratio(sum(ratio.hits for ratio in ratios), sum(ratio.total for ratio in ratios))


def average(ratios: Sequence[Ratio]) -> float:
    """The mean in percent, without those that are undefined."""
    return _mean_percent([ratio.hits / ratio.total for ratio in ratios if ratio.total], 1)


def mean(values: Sequence[float]) -> float:
    """Without those that are NaN."""
    return _mean_percent([value for value in values if not math.isnan(value)], 100)


def _mean_percent(values: list[float], whole: int) -> float:
    """The steps are the original's, one addition after another, so that a figure ending in 5 rounds the same way."""
    return 100 * (reduce(add, values) / whole) / len(values) if values else math.nan


def cell(matrix: Positions, name: str) -> int:
    """A count of the condensed matrix, such as `Nv`."""
    return int(matrix[np.ix_(_ROWS[name[0]], _COLUMNS[name[1]])].sum())


def matrix_of_cells(cells: dict[str, int]) -> Positions:
    """A full matrix that has these condensed counts."""
    matrix = np.zeros((7, 7), np.int64)
    for name, count in cells.items():
        matrix[_ROWS[name[0]][-1], _COLUMNS[name[1]][-1]] = count
    return matrix


def beat_ratios(matrix: Positions) -> dict[str, Ratio]:
    merged = np.add.reduceat(np.add.reduceat(matrix, range(6), axis=0), range(6), axis=1)  # O with X, and o with x
    n = {name: int(values[0]) for name, values in class_counts(merged).items()}
    ratios: dict[str, Ratio] = {}
    for name, kind in (("qrs", ""), ("veb", "veb_"), ("sveb", "sveb_")):
        tp, fn, fp = (n[kind + count] for count in ("tp", "fn", "fp"))
        ratios |= {f"{name}_se": Ratio(tp, tp + fn), f"{name}_ppv": Ratio(tp, tp + fp)}
    return ratios | {"veb_fpr": Ratio(n["veb_fp"], n["veb_fp"] + n["veb_tn"])}


def missed_in_shutdown(matrix: Positions) -> dict[str, Ratio]:
    """For each class of beats, by its letter."""
    return {LETTERS[row]: Ratio(int(matrix[row, -1]), int(matrix[row].sum())) for row in range(NONE)}


def with_all_beats(missed: dict[str, Ratio]) -> dict[str, Ratio]:
    """Adds `beats`. As the original, that leaves the missed S beats out of its numerator."""
    hits, total = gross(list(missed.values()))
    return {"beats": Ratio(hits - missed["S"].hits, total), **missed}


def run_counts(matrices: Positions) -> list[int]:
    """RUN_COUNTS, from the matrices for Se and for +P."""
    counts = []
    for lengths in _RUN_LENGTHS.values():
        for matrix in (matrices[0], matrices[1].T):
            counts += [int(matrix[lengths, lengths.start :].sum()), int(matrix[lengths, : lengths.start].sum())]
    return counts


def run_ratios(counts: Sequence[int]) -> dict[str, Ratio]:
    names = [f"{kind}_{figure}" for kind in _RUN_LENGTHS for figure in ("se", "ppv")]
    return {name: Ratio(true, true + false) for name, true, false in zip(names, counts[::2], counts[1::2], strict=True)}
