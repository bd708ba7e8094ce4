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
from ....scoring.matching import NONE, F, N, Q, S, V, compare, percent
from .records import chosen


def rbf_accuracy(records: Iterable[str] | None = None) -> pd.DataFrame:
    """Count how the network of `szilagyi-rbf` classifies beats, waves and artifacts.

    Parameters
    ----------
    records : iterable of str, optional
        Paths, or names such as `mitdb/100`. By default, patients of mitdb and qtdb that it was not trained on.
        Records of qtdb give the P and T waves, and all others the beats and artifacts.

    Returns
    -------
    pandas.DataFrame
        A confusion matrix, with a row per `true_class` and a last row `all`. `events` is their number, a column for
        each class counts those that were put in it, and `right` is the percentage that was classified correctly.

    Examples
    --------
    >>> from beatbench.harness.evaluation import rbf_accuracy
    >>> table = rbf_accuracy(["demo/sinus"]).set_index("true_class")
    >>> float(table.right["ventricular"])
    100.0
    """
    matrix = confusion(trained_network(), [examples(spec) for spec in chosen(TEST if records is None else records, "")])
    right = np.append(matrix.diagonal(), matrix.trace())
    table = pd.DataFrame(np.vstack([matrix, matrix.sum(axis=0)]), columns=list(CLASSES))
    events = table.sum(axis=1)
    table.insert(0, "true_class", [*CLASSES, "all"])
    table.insert(1, "events", events)
    return table.assign(right=100 * right / events)


def tma_accuracy(records: Iterable[str] | None = None, **parameters: Any) -> pd.DataFrame:
    """Count the beats that `chen-tma` finds and labels correctly, as Chen and Chen's Table 1 does.

    Parameters
    ----------
    records : iterable of str, optional
        Paths, or names such as `mitdb/100`. By default, all of mitdb.
    **parameters
        Those of `chen-tma`.

    Returns
    -------
    pandas.DataFrame
        A row per `record` and a last row `all`. Of the reference `beats`, `right` counts those that are found and
        correctly labelled, as ventricular or not, and `accuracy` is their percentage. Of the `ventricular` beats,
        `veb_tp` are labelled V. `veb_fp` counts the false V labels.

    Examples
    --------
    >>> from beatbench.harness.evaluation import tma_accuracy
    >>> tma_accuracy(["demo/sinus"], beta=0.1).accuracy.tolist()
    [100.0, 100.0]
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
