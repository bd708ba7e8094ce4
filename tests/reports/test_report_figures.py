"""Figures draw what the tables hold, and are ordinary matplotlib figures that a user can resize and restyle."""

from dataclasses import replace
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from made_up_findings import excerpt, findings_of, random_rows, tables_of

from beatbench import reports
from beatbench.datasets import BeatbenchError
from beatbench.reports.figures import style, waveform
from beatbench.reports.statistics.summary import summarize

pytestmark = pytest.mark.filterwarnings("error:constrained_layout")

RECORDS = "abcde"
LATENCIES = [("db", "live:chen", 200.0, 9), ("db", "live:chen", 400.0, 2), ("db", "_mine", -8.0, 1)]


@pytest.fixture(scope="module")
def tables():
    return tables_of(random_rows(["live:chen", "_mine", "whole"], RECORDS), latencies=LATENCIES)


@pytest.fixture(params=reports.__all__)
def draw(request, tables):
    table = tables.records if request.param == "plot_records" else tables.summary
    if request.param == "plot_noise_curves":
        table = tables_of(random_rows(["a", "b"], RECORDS, snrs=[6, 0])).summary
    return lambda: getattr(reports, request.param)(table)


def test_a_resized_figure_keeps_its_parts_inside_and_apart(draw):
    figure = draw()
    figure.set_size_inches(5, 4)
    figure.draw_without_rendering()
    boxes = [part.get_tightbbox() for part in [*figure.axes, *figure.legends, *figure.texts]]
    assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert figure.axes[-1].get_xlabel()
    assert figure.legends or figure.axes[0].get_yticklabels()[0].get_text() == "live:chen"


def test_figures_with_nothing_to_mark_are_laid_out_too():
    silent = tables_of([{"record": "r", "detector": "mute", "tp": 0, "fn": 9, "fp": 0}], size=6, synthetic=["db"])
    flawless = replace(excerpt("db", "r", "d", n_channels=1), missed=np.empty(0, int), false=np.empty(0, int))
    for figure in (reports.plot_leaderboard(silent.summary), waveform.plot_excerpt(flawless, synthetic=True)):
        figure.draw_without_rendering()
        assert figure.axes[-1].get_position().width > 0.5


def test_long_headings_and_names_leave_room_for_the_data():
    rows = random_rows(["mine[" + "threshold=0.25," * 5 + "]"], "r", ["physionet:" + "long-" * 12], snrs=[6, 0])
    figure = reports.plot_leaderboard(tables_of(rows, size=100).summary)
    figure.draw_without_rendering()
    assert all(figure.bbox.padded(1).contains(*axes.get_tightbbox().max) for axes in figure.axes)


def test_a_users_settings_restyle_a_figure(draw):
    with matplotlib.rc_context({"font.size": 13, "font.family": "serif"}):
        label = draw().axes[-1].xaxis.label
    assert (label.get_size(), label.get_family()) == (13, ["serif"])


def test_latency_is_drawn_for_live_detectors_from_the_median_to_the_95th_percentile(tables):
    figure = reports.plot_latency(tables.summary)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["live:chen", "_mine"]
    assert [list(line.get_xdata()) for line in figure.axes[0].lines] == [[200], [200, 400], [-8], [-8, -8]]
    assert figure.axes[0].get_xlim()[0] < -8
    with pytest.raises(BeatbenchError, match="live:chen"):
        reports.plot_latency(tables.summary[tables.summary.detector == "whole"])


def test_a_summary_of_the_first_release_can_be_drawn(tables):
    released = tables.summary.loc[:, :"window"]
    assert len(reports.plot_leaderboard(released).axes[0].lines) == len(reports.plot_speed(released).axes[0].lines) == 3


def test_curves_draw_the_summary_in_each_detectors_own_colour():
    summary = summarize(findings_of(random_rows(["b", "chen", "a"], RECORDS, snrs=[-6, 0, 12])).records)
    looks = style.looks(["a", "b", "chen"])
    panels = zip(["noisy"] * 3, ["score", "gross_se", "gross_ppv"], strict=True)
    for axes, (scope, rate) in zip(reports.plot_noise_curves(summary).axes, panels, strict=True):
        drawn = {line.get_color(): line.get_xydata() for line in axes.lines}
        for name, rows in summary[summary.scope == scope].groupby("detector"):
            np.testing.assert_array_equal(drawn[looks[name].color], rows[["snr", rate]])
    points = reports.plot_leaderboard(summary.query("snr == 0 and scope == 'noisy'")).axes[0].lines
    assert [line.get_color() for line in points] == [looks[name].color for name in ["b", "chen", "a"]]


def test_looks_differ_among_many_detectors_and_the_built_in_ones_keep_theirs():
    many = style.looks(["chen", "szilagyi-rbf", *map(str, range(60))])
    assert len({(look.color, look.marker) for look in many.values()}) == 62
    for name in ("chen", "szilagyi-rbf"):
        assert many[name] == style.looks([name])[name]


@pytest.mark.parametrize("name", reports.__all__)
def test_plots_refuse_the_wrong_table(name):
    with pytest.raises(BeatbenchError, match="Pass a run's"):
        getattr(reports, name)(pd.DataFrame({"x": [1]}))


def test_an_excerpt_marks_errors_at_their_times():
    marks = waveform.plot_excerpt(excerpt("demo", "r", "d"), synthetic=True).axes[0].lines
    assert [list(line.get_xdata()) for line in marks[2:]] == [[13.5], [15.0]]


def test_thinning_keeps_a_one_sample_spike_and_a_gap():
    samples = np.zeros(100_001)
    samples[[777, 50_000]], samples[70_000:80_000] = (5, -3), np.nan
    points, step = waveform.thinned(samples, 1000)
    assert len(points) <= 1000
    assert (np.nanmax(points), np.nanmin(points)) == (5, -3)
    assert np.nanargmax(points) * step == pytest.approx(777, abs=2 * step)
    assert np.isnan(points).mean() == pytest.approx(0.1, abs=0.005)
