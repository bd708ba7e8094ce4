"""A benchmark that misses a limit fails. Nothing is timed here."""

import os
import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.parametrize(("value", "limit", "status"), [(2, "≤ 3", 0), (4, "≤ 3", 1), (999, "≥ 1,000", 1)])
def test_the_exit_status_says_whether_the_limits_hold(tmp_path, value, limit, status):
    script = tmp_path / "benchmark.py"
    script.write_text(f"from common import measure, show\nmeasure(lambda: show('it', {value}, {limit!r}))\n", "utf-8")
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "benchmarks"), "PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, encoding="utf-8")
    assert (done.returncode, "MISSED" in done.stdout) == (status, bool(status)), done.stderr
