"""`pipe:` programs, the examples in C, and the helper for invalid samples."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, counts, python_program

from beatbench.datasets import BeatbenchError, Channel, Record, load_record
from beatbench.detectors import bridge_invalid, get_detector
from beatbench.detectors.specs import resolve
from beatbench.harness import leaderboard
from beatbench.harness.isolation.calling import SetupClock, call

SPIKES = "for n, line in enumerate(sys.stdin):\n    if float(line) > 0.5: print(n)"


def test_a_program_gets_the_rate_and_the_lead_in_millivolts_without_gaps(here):
    program = python_program(f"open({str(here / 'got')!r}, 'w').write(sys.argv[1] + ' ' + sys.stdin.read()); print(2)")
    record = Record("r", 128.5, [Channel("ABP", [80] * 4), Channel("II", [5, np.nan, 1005, -2], units="uV")])
    assert get_detector(f"pipe:{program} {{fs}}")(record) == [2]
    assert Path("got").read_text() == "128.5 0.005\n0.505\n1.005\n-0.002\n"
    assert [one.name for one in resolve(f"chen,a=pipe:{program} 1,2")] == ["chen", "a"]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("print(50); print('ready σ')", "printed is 'ready σ'"),
        ("print(0.5)", "'0.5'"),
        ("print(-1)", "'-1'"),
        ("print(2000)", "2000 is outside"),
        ("while True: print(1)", "more lines than"),
        ("while True: print(end='x' * 999)", "xxx"),
        ("print(50); sys.exit('no sensor')", "status 1: no sensor"),
    ],
)
def test_anything_but_sample_numbers_is_an_error(here, code, words):
    outcome = call(get_detector(f"pipe:{python_program(code)}"), load_record("db/a"), SetupClock())
    assert (outcome.status, words in outcome.message) == ("error", True), outcome.message


def test_a_program_that_stops_reading_or_never_ends_does_not_block_the_run(here):
    programs = {"good": SPIKES, "deaf": "print(50)", "endless": "time.sleep(600)"}
    specs = [f"{name}=pipe:{python_program(code, name)}" for name, code in programs.items()]
    run = leaderboard("db", specs, records="a", timeout=4, out="out")
    assert (run.records.status.tolist(), counts(run)[:2]) == (["ok", "ok", "timeout"], [[20, 0, 0], [1, 19, 0]])


@pytest.mark.skipif(not shutil.which("cc"), reason="needs POSIX's C compiler, cc")
def test_the_c_examples_find_the_beats_of_the_same_rule_in_python(here):
    shutil.copytree(ROOT / "examples/c", "c")
    subprocess.run(["cc", "-Wall", "-Werror", "-o", "rise", "c/rise.c"], check=True)
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "c/rise.so", "c/rise.c"], check=True)
    whole = load_record("demo/sinus")
    record = Record.from_array(np.round(whole.ecg[:7500], 3) + 1e-5 * np.sin(np.arange(7500)), whole.fs)
    expected = list(get_detector(ROOT / "examples/rise.py")(record))
    assert len(expected) > 25
    for spec in ("pipe:./rise {fs}", "c/live.py", "c/live.py"):
        assert list(get_detector(spec)(record)) == expected


def test_invalid_samples_are_bridged_in_a_copy():
    samples = np.array([np.nan, 1, np.inf, np.nan, 4, np.nan])
    assert (bridge_invalid(samples).tolist(), np.isnan(samples).sum()) == ([1, 1, 2, 3, 4, 4], 3)
    assert (bridge_invalid([np.nan] * 2).tolist(), bridge_invalid([]).tolist()) == ([0, 0], [])
    for wrong in (np.zeros((3, 2)), load_record("demo/sinus")):
        with pytest.raises(BeatbenchError, match=r"record\.ecg"):
            bridge_invalid(wrong)
