"""Tuning a grid, comparing with an earlier run, and what a run leaves for a paper."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import beatbench, counts, plugin, posix_only, write_spikes

from beatbench.datasets import BeatbenchError
from beatbench.datasets.sources.catalogue import CATALOGUE
from beatbench.detectors.registry import BUILT_IN, PEERS
from beatbench.harness import leaderboard, open_run, stress
from beatbench.reports import citations

QUICK = {"debug": True, "no_figures": True}


def test_a_setting_is_chosen_on_the_other_subjects(here):
    misses = "{'a': [0, 9], 'b': [2, 1], 'c': [3, 1]}"  # the first is best overall, but only thanks to a
    spec = plugin("grid", f"return spikes(record)[{misses}[record.name][k]:]", ", *, k=0") + "[k=0|1]"
    plain = leaderboard("db", spec, out="out", **QUICK)
    assert "--tune chooses" in (here / "out/summary.md").read_text("utf-8")
    run = leaderboard("db", spec, tune=True, out="out", **QUICK)
    assert counts(run, "grid[tuned]") == [[11, 9, 0], [28, 2, 0], [37, 3, 0]]
    assert counts(run, "grid[k=0]") == counts(plain, "grid[k=0]")
    assert sorted(pd.read_csv("out/tables/tuning.csv").setting) == ["grid[k=0]", "grid[k=0]", "grid[k=1]"]
    assert pd.read_csv("out/tables/windows.csv").notna().score_25ms.all()
    assert (open_run("out").beats("a", "grid[tuned]").outcome == "fn").sum() == 9

    noisy = stress("db", spec, tune=True, noise="white", snr=[40, 30], protocol="whole", **QUICK)
    assert set(noisy.summary.query("detector == 'grid[tuned]'").fn) == {14}
    with pytest.raises(BeatbenchError, match="needs a grid"):
        leaderboard("db", "peaks.py", tune=True)


def test_a_loss_against_the_baseline_fails_and_names_its_records(here):
    leaderboard("db", plugin("mine", "return spikes(record)"), out="old", **QUICK)
    run = leaderboard("db", plugin("mine", "return spikes(record)[record.name == 'b':]"), out="new", **QUICK)
    table = run.compare("mine", "mine", baseline="old", fail_if_worse=1)
    assert table.difference[0] == pytest.approx(100 - run.summary.score[0])
    assert not table.regressed[0]
    done = beatbench("compare", "new", "mine", "mine", "--baseline", "old", "--fail-if-worse", "0.1", status=1)
    assert "db/b: 1 misses and false detections, against 0" in done.stdout and "db/a" not in done.stdout
    assert not open_run("old").compare("mine", "mine", baseline=run, fail_if_worse=0).regressed[0]

    failing = leaderboard("db", plugin("mine", "return spikes(record) // (record.name != 'a' or None)"), **QUICK)
    assert failing.compare("mine", "mine", baseline="old", fail_if_worse=100).regressed[0]


def test_runs_that_differ_are_not_compared(here):
    def refusal(**options):
        with pytest.raises(BeatbenchError) as caught:
            leaderboard("db", "peaks.py", **options, **QUICK).compare("peaks", "peaks", baseline="old")
        return str(caught.value)

    leaderboard("db", "peaks.py", out="old", **QUICK)
    assert "--window is 0.15 in the baseline and 0.1 here" in refusal(window=0.1)
    assert "only the baseline has scored db/c" in refusal(records="a,b")
    write_spikes(here / "db/b", 30, symbols="NV")
    assert "reference beats of db/b differ" in refusal()


def test_without_figures_matplotlib_is_never_loaded(here):
    code = "import sys; from beatbench.harness import leaderboard; "
    code += "leaderboard('db', 'peaks.py', no_figures=True, out='out', debug=True); print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
    assert (here / "out/summary.csv").is_file()
    assert not (here / "out/report.html").exists() and not (here / "out/figures").exists()


@posix_only("the quoting of sh")
def test_the_recorded_command_repeats_the_run(here, tmp_path_factory):
    Path("peaks.py").rename("it's mine.py")
    options = {"records": ["a", "b"], "snr": [-6, 3.5], "noise": "white", "protocol": "whole", "vary": {"bits": [2]}}
    run = stress("db", "odd name=it's mine.py[height=0.5|0.7]", **options, window=0.05, out="out", **QUICK)
    provenance = run._findings.provenance
    assert provenance["libraries of odd name[height=0.5]"] == f"numpy {np.__version__}"
    shutil.rmtree("out")
    command = f"PATH={Path(sys.executable).parent}:$PATH; {provenance['repeat with']}"
    subprocess.run(command, shell=True, cwd=tmp_path_factory.mktemp("elsewhere"), check=True, capture_output=True)
    again = open_run("out")
    assert counts(again) == counts(run) and again.records.detector.equals(run.records.detector)


def test_every_public_database_and_built_in_detector_has_its_references():
    keys = [citations.of_database(name) for name, database in CATALOGUE.items() if not database.synthetic]
    keys += [citations.DETECTORS[name] for name in [*BUILT_IN, *PEERS]]
    assert all(keys)
    cited = {key for some in keys for key in some}
    assert set(re.findall(r"@\w+\{(\w+),", citations.bibliography(cited, "1.0"))) == cited


PAPER = r"""\documentclass{article}
\usepackage{booktabs,longtable,graphicx}
\begin{document}
\input{out/methods}

\begin{table}[h]\input{out/summary}\end{table}
\includegraphics[width=\linewidth]{out/figures/leaderboard}
\includegraphics[width=\linewidth]{out/figures/grids}
\bibliographystyle{plain}\bibliography{out/references}
\end{document}
"""


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("bibtex")), reason="pdflatex is not installed")
def test_a_paper_compiles_from_a_run(here):
    detectors = "chen[gamma=0.1|0.3],50%_of#mine=peaks.py"
    beatbench("leaderboard", "--db", "demo", "--detectors", detectors, "--tune", "--debug", "--out", "out")
    methods = (here / "out/methods.md").read_text("utf-8")
    assert "demo (synthetic), 6 records" in methods and "[@chen2003]" in methods and "goldberger" not in methods
    (here / "paper.tex").write_text(PAPER)
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    for command in (latex, ["bibtex", "paper"], latex, latex):
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
    assert "undefined" not in done.stdout
