"""The reports of `bxb` and `rxr` that show one record's matrices, and bxb's account of each beat."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...datasets import Annotations
from ...datasets.record import Positions
from ..walk import ABSENT, S, V
from .beats import LETTERS, BeatComparison
from .figures import Ratio, beat_ratios, cell, missed_in_shutdown, run_counts, run_ratios, with_all_beats
from .lines import BEATS, SHUTDOWN, columns, number, percentages, whole_percent

_LABELS = {
    "qrs": "QRS", "veb": "VEB", "sveb": "SVEB", "couplet": "Couplet", "short": "Short run", "long": "Long run",
    "se": "sensitivity", "ppv": "positive predictivity", "fpr": "false positive rate",
}  # fmt: skip


@dataclass(frozen=True)
class Title:
    """The names of the record and of its two annotators."""

    record: str
    reference: str
    test: str

    def text(self, kind: str) -> str:
        return (
            f"{kind} comparison results for record {self.record}\n"
            f"Reference annotator: {self.reference}\n     Test annotator: {self.test}\n\n"
        )


def beat_report(title: Title, beats: BeatComparison, with_s: bool, condensed: bool) -> str:
    matrix = beats.matrix
    ratios = beat_ratios(matrix)
    text = title.text("Beat-by-beat") + (_condensed_beats if condensed else _full_beats)(matrix, with_s) + "\n"
    for name in BEATS[with_s].ratios:
        text += _figure(f"{_label(name):>26}", percentages({name: ratios[name].percent}), ratios[name])
    if with_s:
        unit = "" if math.isnan(beats.rr_error_ms) else " ms"
        text += f"     RMS RR interval error:{number(beats.rr_error_ms, 6, 2)}{unit}"
    return text + "\n"


def shutdown_report(beats: BeatComparison, with_s: bool) -> str:
    missed = with_all_beats(missed_in_shutdown(beats.matrix))
    text = "\n"
    for name in SHUTDOWN[with_s].ratios:
        text += _figure(f"{name.capitalize():>7} missed in shutdown", number(missed[name].percent, 6, 2), missed[name])
    return f"{text}       Total shutdown time: {beats.shutdown_s:5d} seconds\n"


def run_report(title: Title, origin: int, matrices: Positions, condensed: bool) -> str:
    text = title.text({V: "VE run-by-run", S: "SVE run-by-run"}[origin])
    text += f"{_run_matrix(matrices[0], condensed)}\n{' ' * (4 if condensed else 6)}(Run Sensitivity Summary Matrix)\n"
    text += f"\n\n{_run_matrix(matrices[1], condensed)}\n (Run Positive Predictivity Summary Matrix)\n\n"
    for name, ratio in run_ratios(run_counts(matrices)).items():
        text += _figure(f"{_label(name):>31}", number(whole_percent(ratio), 3, 0), ratio)
    return text + "\n"


def listing(beats: BeatComparison) -> str:
    """A line for each verdict that is not a pair of one class, as `bxb -v` prints."""
    wrong = beats.rows != beats.columns
    parts = (values[wrong].tolist() for values in (beats.rows, beats.reference_times, beats.columns, beats.test_times))
    return "".join(f"{LETTERS[row]}({r})/{LETTERS[column]}({d})\n" for row, r, column, d in zip(*parts, strict=True))


def verdict_marks(beats: BeatComparison, test: Annotations) -> tuple[Annotations, Positions]:
    """The annotations of `bxb -o`: each right detection as it is, and a comment such as `Nv` for all else.

    With them, the place of each in the test file, or ABSENT for a comment.
    """
    places = np.where(beats.rows == beats.columns, beats.places, ABSENT)
    marks: list[tuple[Any, Any, Any]] = [
        ('"', LETTERS[row] + LETTERS[column].lower(), 0)
        if place == ABSENT
        else (test.symbols[place], test.notes[place], test.subtypes[place])
        for row, column, place in zip(beats.rows.tolist(), beats.columns.tolist(), places.tolist(), strict=True)
    ]
    symbols, notes, subtypes = ([mark[field] for mark in marks] for field in range(3))
    return Annotations(beats.test_times, symbols, notes, subtypes), places


def _label(name: str) -> str:
    return " ".join(_LABELS[word] for word in name.split("_"))


def _figure(label: str, value: str, ratio: Ratio) -> str:
    return f"{label}:{value}{'%' if ratio.total else ' '} ({ratio.hits}/{ratio.total})\n"


def _full_beats(matrix: Positions, with_s: bool) -> str:
    shown = [index for index in range(7) if with_s or index != S]
    text = f"{'Algorithm':>24}\n    {_heads(LETTERS[index].lower() for index in shown)}\n"
    text += f"   {'_' * (5 * len(shown) + 1)}\n"
    for row in shown:
        text += f" {LETTERS[row]} |{columns(matrix[row, shown[:-2] if LETTERS[row] in 'OX' else shown], 4)}\n"
    return text


def _condensed_beats(matrix: Positions, with_s: bool) -> str:
    rows = ["N", "S", "V", "F+Q", "O+X"] if with_s else ["N", "V", "F+Q", "O+X"]
    heads = ["n+f+q", "s", "v", "o+x"] if with_s else ["n+f+q", "v", "o+x"]
    text = f"{'Algorithm':>18}\n      {_heads(heads)}\n     {'_' * (5 * len(heads) + 1)}\n"
    for row in rows:
        counts = [cell(matrix, row[0] + head[0]) for head in (heads[:-1] if row == "O+X" else heads)]
        text += f" {row:^3} |{columns(counts, 4)}\n"
    return text


def _run_matrix(matrix: Positions, condensed: bool) -> str:
    names = ["0", "1", "2", "3", "4", "5", ">5"]
    if condensed:
        names, groups = ["NC", "V", "C", "S", "L"], [0, 1, 2, 3, 6]
        matrix = np.add.reduceat(np.add.reduceat(matrix, groups, axis=0), groups, axis=1)
    text = f"{'Algorithm Run Length':>{30 if condensed else 35}}\n      {_heads(name.lower() for name in names)}\n"
    text += f"     {'_' * (5 * len(names) + 1)}\n{names[0]:>4} |     {columns(matrix[0, 1:], 4)}\n"
    return text + "".join(f"{name:>4} |{columns(row, 4)}\n" for name, row in zip(names[1:], matrix[1:], strict=True))


def _heads(names: Iterable[str]) -> str:
    return "".join(f"{name:>5}" for name in names)
