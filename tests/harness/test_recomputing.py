"""A stored result is reused only while nothing that shaped it has changed."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT, calls, counts, logging_body, plugin, write_spikes

from beatbench.datasets import BeatbenchError
from beatbench.harness import leaderboard, open_run

PACKAGES = ("analysis", "datasets", "detectors", "harness", "noise_stress", "reports", "scoring")


def test_force_runs_a_detector_again_and_expires_its_other_results(here):
    (here / "shift").write_text("0")
    one = plugin("one", logging_body("one", "return spikes(record) + int(open('shift').read())"), ", *, a=1, b=2")
    specs = [f"{one}[a=1,b=2]", plugin("two", logging_body("two"))]
    leaderboard("db", specs, out="out")
    (here / "shift").write_text("30")
    assert counts(leaderboard("db", specs, records="a", force="one[a=1,b=2]", out="out")) == [[0, 20, 20], [20, 0, 0]]
    assert counts(leaderboard("db", specs, out="out"), "one[a=1,b=2]") == [[0, 20, 20], [0, 30, 30], [0, 40, 40]]
    assert (calls("one"), calls("two")) == (list("aabbcc"), list("abc"))
    with pytest.raises(BeatbenchError, match="Did you mean two"):
        leaderboard("db", specs, force="twoo", out="out")


def test_a_longer_timeout_retries_what_timed_out_and_the_same_one_does_not(here):
    spec = plugin("slow", logging_body("slow", "time.sleep(0.6); return spikes(record)"))
    statuses = [leaderboard("db", spec, records="a", timeout=s, out="out").records.status[0] for s in (0.3, 0.3, 30)]
    assert (statuses, calls("slow")) == (["timeout", "timeout", "ok"], ["a", "a"])


def test_a_change_to_the_mixer_outdates_detections_and_one_to_the_matcher_outdates_counts(here):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, here / "edited/beatbench" / package)
    write_spikes(here / "db/long", 400)
    spec = plugin("one", logging_body("one", "return spikes(record) + 10"))
    code = "from beatbench.harness import stress; "
    code += f"stress('db', {spec!r}, records='long', noise='synthetic', snr=40, out='out')"

    def after_editing(file, old, new):
        path = here / "edited/beatbench" / file
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        subprocess.run([sys.executable, "-c", code], env={**os.environ, "PYTHONPATH": str(here / "edited")}, check=True)
        return counts(open_run("out"))[0], len(calls("one"))

    assert after_editing("noise_stress/mixing.py", "", "") == ([400, 0, 0], 1)
    halved = ("to_samples(window, reference.fs)", "to_samples(window / 2, reference.fs)")
    assert after_editing("scoring/matched.py", *halved) == ([0, 400, 400], 1)
    assert after_editing("noise_stress/protocol.py", "STRETCH_S = 120", "STRETCH_S = 60")[1] == 2
