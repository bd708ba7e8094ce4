"""Every built-in detector gives, on every record of whole databases, the counts that are published."""

import pandas as pd
import pytest
from support import ROOT

from beatbench.datasets import load_record, load_reference
from beatbench.detectors import get_detector
from beatbench.harness import compare
from beatbench.harness.papers.vollmer import LITERAL

PUBLISHED = ROOT / "results/published/development/records.csv"
DETECTORS = ("chen", "chen-mav", "chen-tma", "szilagyi", "szilagyi-rbf", "vollmer", "beatnet", "consensus")
DATABASES = {"mitdb": 48, "nstdb": 12, "set-p": 100, "set-p2": 50}
COUNTS = ["tp", "fn", "fp", "veb_tp", "veb_fn", "veb_fp"]  # the last three are empty unless a detector labels beats


@pytest.fixture(scope="module")
def published():
    return pd.read_csv(PUBLISHED, dtype={"record": str})


def measured(database, records, specs):
    """A row of counts for each record and detector. Each record is read once."""
    detectors, rows = {spec: get_detector(spec) for spec in specs}, {}
    for name in records:
        record, reference = load_record(f"{database}/{name}"), load_reference(f"{database}/{name}")
        for spec, detector in detectors.items():
            counts = compare(reference, detector(record), record.fs, end=record.duration)
            rows[name, spec] = [getattr(counts, column) for column in COUNTS]
    return pd.DataFrame(rows, index=COUNTS).T


@pytest.mark.parametrize("database", DATABASES)
def test_counts_are_the_published_ones(mirror, published, database):
    rows = published[(published.database == database) & published.detector.isin(DETECTORS)]
    assert len(rows) == DATABASES[database] * len(DETECTORS)
    expected = rows.set_index(["record", "detector"])[COUNTS]
    ours = measured(database, rows.record.unique(), DETECTORS).loc[expected.index]
    differences = (ours - expected).abs().sum(axis=1)
    totals = differences.groupby(level=1).sum()
    # These two compute in single precision, and another processor may round a doubtful beat the other way.
    assert totals.pop("beatnet") <= 2 and totals.pop("consensus") <= 4, differences[differences > 0]
    assert not totals.any(), differences[differences > 0]


def test_vollmers_literal_setting_on_the_hard_set(mirror, published):
    records = published.record[published.database == "set-p2"].unique()
    tp, fn, fp = measured("set-p2", records, [LITERAL]).sum()[:3]
    comparison = pd.read_csv(ROOT / "results/published/papers/comparison.csv").set_index(["row", "measure"])
    se, ppv = (comparison.literal["Vollmer, set-p2"][measure] for measure in ("Se", "PPV"))
    assert (100 * tp / (tp + fn), 100 * tp / (tp + fp)) == pytest.approx((se, ppv), abs=1e-4)  # a beat is 2e-3
