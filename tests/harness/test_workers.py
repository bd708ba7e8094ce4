"""What the workers promise beyond their counts."""

import os

import numpy as np
import pytest
from support import IN_WINE, counts, is_running, plugin, wait_until

from beatbench.datasets import BeatbenchWarning
from beatbench.harness import leaderboard, open_run, stress
from beatbench.harness.isolation.supervisor import MAX_IDLE_CHILDREN

PERFECT = [[20, 0, 0], [30, 0, 0], [40, 0, 0]]
LATE = """
from beatbench.detectors import live_detector

@live_detector("late")
def late(blocks, *, delay=30):
    seen, waiting = 0, []
    for block in blocks:
        waiting += [seen + i for i, value in enumerate(block.ecg) if value > 0.5]
        seen += block.n_samples
        while waiting and waiting[0] + delay <= seen:
            yield waiting.pop(0)
"""


@pytest.mark.skipif(IN_WINE, reason="Wine lacks a query of processes that psutil makes")
def test_many_detector_files_start_once_each_and_few_wait_idle(here):
    body = """
        import psutil
        siblings = [p for p in psutil.Process().parent().children() if p.name() != 'sh']
        print(os.getpid(), len(siblings), file=open('children', 'a'))
        return spikes(record)
    """
    specs = [plugin(f"file{number}", body) for number in range(MAX_IDLE_CHILDREN + 3)]
    run = leaderboard("db", specs, jobs=1, out="out")
    assert counts(run) == [row for row in PERFECT for _ in specs]
    pids, alive = np.loadtxt("children", int).T
    assert (len(set(pids)), alive.max() <= MAX_IDLE_CHILDREN + 1) == (len(specs), True)


def test_a_worker_that_dies_costs_its_record_and_is_replaced(here):
    body = """
        if record.name == 'b':
            print(os.getpid(), file=open('pid', 'w'))
            os.kill(os.getppid(), 9)
            time.sleep(60)
        return spikes(record)
    """
    with pytest.warns(BeatbenchWarning, match="has died"):
        run = leaderboard("db", plugin("fatal", body), jobs=1, out="out")
    assert (counts(run), run.skipped.record.tolist()) == (PERFECT[::2], ["b"])
    wait_until(lambda: not is_running((here / "pid").read_text()), 20)


def test_children_have_one_thread_for_each_math_library(here, monkeypatch):
    names = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]
    for name in names:
        monkeypatch.delenv(name, raising=False)
    spec = plugin("threads", f"assert [os.environ[name] for name in {names}] == ['1'] * 4; return spikes(record)")
    assert counts(leaderboard("db", spec, records="a")) == PERFECT[:1]


def test_a_built_in_detector_that_times_out_costs_only_its_calls(here):
    run = leaderboard("demo", "vollmer", records="sinus,motion", timeout=1e-4, jobs=1, out="out")
    assert run.records.status.tolist() == ["timeout"] * 2


def test_workers_that_cannot_fork_give_the_same_counts(here, monkeypatch):
    monkeypatch.setattr("beatbench.harness.running.local.CAN_FORK", False)
    run = leaderboard(
        "db", plugin("where", "print(os.getppid(), file=open('pids', 'a')); return spikes(record)"), jobs=2
    )
    assert counts(run) == PERFECT
    assert os.getpid() not in np.loadtxt("pids", int)


def test_latency_reaches_both_tables_and_survives_a_new_window(here):
    (here / "late.py").write_text(LATE)
    run = leaderboard("db", "late.py,peaks.py", block=0.1, out="out")
    for table in (
        run.records,
        run.summary,
        leaderboard("db", "late.py,peaks.py", block=0.1, window=0.2, out="out").summary,
    ):
        latencies = table.set_index("detector")[["latency_ms", "latency_p95_ms"]]
        assert (latencies.loc[["late"]] == 300).all(axis=None)
        assert latencies.loc[["peaks"]].isna().all(axis=None)
    assert leaderboard("db", "late.py", block=0.25, out="out").summary.latency_ms.tolist() == [500]
    stress("db", "late.py", block=0.1, noise="synthetic", snr=60, protocol="whole", out="noisy")
    assert open_run("noisy").summary.latency_ms.tolist() == [300, 300]
