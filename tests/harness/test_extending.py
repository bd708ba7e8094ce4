"""A new condition and a new measure each take one file."""

import os
import shutil
import subprocess
import sys

import pandas as pd
from support import ROOT, calls, logging_body, plugin

from beatbench.harness import leaderboard

PACKAGES = ("analysis", "datasets", "detectors", "harness", "noise_stress", "reports", "scoring")

CONDITION = """
from ...datasets import Record
from ..definition import condition

@condition("cut", unit="seconds lost", worse="higher")
def cut(record, level, rng):
    ecg = record.ecg.copy()
    ecg[: int(level * record.fs)] = 0
    return Record.from_array(ecg, fs=record.fs, name=record.name)
"""
MEASURE = """
from ..measure import Measure, mean

MISSES = Measure("misses", "Misses per record", mean("misses"), of=lambda matched: matched.counts.fn, better="lower")
"""


def test_a_condition_and_a_measure_reach_the_tables_the_figures_and_the_page(here):
    source = here / "edited/beatbench"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package)
    (source / "noise_stress/conditions/cut.py").write_text(CONDITION)
    (source / "scoring/measures/misses.py").write_text(MEASURE)
    spec = plugin("half", logging_body("half", "return spikes(record)[::2]"))
    leaderboard("db", spec, records="a,b", out="earlier")

    code = f"""
from beatbench.harness import open_run, stress
open_run("earlier").summary.to_csv("earlier.csv")
stress("db", {spec!r}, records="a,b", vary="cut=10,4", rank_by="misses", out="out", debug=True)
"""
    subprocess.run([sys.executable, "-c", code], env={**os.environ, "PYTHONPATH": str(source.parent)}, check=True)

    assert pd.read_csv("earlier.csv").misses.tolist() == [(10 + 15) / 2]
    assert calls("half") == list("aaabbb")  # once for the earlier run, and once for each level
    records = pd.read_csv("out/records.csv").query("scope == 'noisy'")
    assert records[["condition", "level", "misses"]].to_numpy().tolist() == [
        ["cut", 4, 12], ["cut", 10, 15], ["cut", 4, 17], ["cut", 10, 20],
    ]  # fmt: skip
    assert records[["noise", "snr"]].isna().all(axis=None)
    assert pd.read_csv("out/tables/measures.csv").query("scope == 'noisy'").misses.tolist() == [14.5, 17.5]
    assert pd.read_csv("out/tables/resistance.csv").condition.tolist() == ["cut"]
    assert "cut (seconds lost)" in (here / "out/figures/noise-curves.svg").read_text("utf-8")
    assert "Misses per record" in (here / "out/figures/measure-curves.svg").read_text("utf-8")
    assert pd.read_csv("out/tables/resistance.csv").mean_misses.tolist() == [16]
    assert "Misses per record" in (here / "out/figures/noise-curves.svg").read_text("utf-8")
    page = (here / "out/report.html").read_text("utf-8")
    assert "Misses per record" in page and "cut at 10 seconds lost" in page
