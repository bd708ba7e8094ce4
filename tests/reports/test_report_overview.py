"""The figure of every detector against every condition."""

import pandas as pd
from made_up_findings import random_rows, tables_of

from beatbench.reports.figures.overview import plot_conditions


def test_each_cell_is_the_mean_score_that_the_resistance_table_has():
    em = tables_of(random_rows(["a", "b"], "abcde", snrs=[6, 0]))
    white = tables_of(random_rows(["a", "b"], "abcde", snrs=[12], seed=1))
    parts = [
        em.summary.assign(synthetic_noise=False, trained=em.summary.detector == "a"),
        white.summary.assign(synthetic_noise=True, trained=False, condition="white", noise="white"),
    ]
    (axes,) = plot_conditions(pd.concat(parts, ignore_index=True)).axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["em\n6 to 0\ndB", "white\n12\ndB\nsynthetic"]
    detectors = [label.get_text() for label in axes.get_yticklabels()]
    cells = {}
    for text in axes.texts:
        across, down = map(int, text.get_position())
        cells[detectors[down], across] = text.get_text()
    expected = {}
    for across, tables in enumerate([em, white]):
        expected |= {(row.detector, across): f"{row.mean_score:.1f}" for row in tables.resistance.frame.itertuples()}
    expected["a", 0] += "*"
    assert cells == expected
