"""The two classifiers, each by its paper's own measure of accuracy."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ....datasets import load_record, load_reference
from ....detectors.chen import chen_tma
from ....detectors.szilagyi.network import CLASSES, trained_network
from ....detectors.szilagyi.patients import TEST
from ....detectors.szilagyi.train import confusion, examples
from ...scoring.matching import NONE, F, N, Q, S, V, compare, percent
from .records import chosen


def rbf_accuracy(records: Iterable[str] | None = None) -> pd.DataFrame:
    """The five-class confusion matrix of `szilagyi-rbf`'s network, by default on its test patients.

    A row per true class and a last one for `all`: the `events`, how many were given each class, and the share `right`.
    """
    matrix = confusion(trained_network(), [examples(spec) for spec in chosen(TEST if records is None else records, "")])
    right = np.append(matrix.diagonal(), matrix.trace())
    table = pd.DataFrame(np.vstack([matrix, matrix.sum(axis=0)]), columns=list(CLASSES))
    events = table.sum(axis=1)
    table.insert(0, "true_class", [*CLASSES, "all"])
    table.insert(1, "events", events)
    return table.assign(right=100 * right / events)


def tma_accuracy(records: Iterable[str] | None = None, **parameters: Any) -> pd.DataFrame:
    """Chen and Chen's Table 1 for `chen-tma`: a row per record and a last one for `all`. By default on all of mitdb.

    `right` counts the reference `beats` that are found and rightly labelled, as ventricular or not.
    """
    rows = []
    for spec in chosen(records, "mitdb"):
        record = load_record(spec)
        counts = compare(load_reference(spec), chen_tma(record, **parameters), record.fs, end=record.duration)
        right = counts.veb_tp + int(counts.matrix[[N, S, F, Q], N].sum())
        rows.append(
            (spec, int(counts.matrix[:NONE].sum()), right, int(counts.matrix[V].sum()), counts.veb_tp, counts.veb_fp)
        )
    table = pd.DataFrame(rows, columns=["record", "beats", "right", "ventricular", "veb_tp", "veb_fp"])
    table.loc[len(table)] = ["all", *table.iloc[:, 1:].sum()]
    return table.assign(accuracy=[percent(row.right, row.beats - row.right) for row in table.itertuples()])
