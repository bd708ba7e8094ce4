"""The noise sweep, here and on a cluster."""

import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support import (
    IN_WINE,
    ROOT,
    beatbench,
    calls,
    counts,
    is_running,
    logging_body,
    plugin,
    posix_only,
    wait_until,
    write_spikes,
)

from beatbench.datasets import BeatbenchError, Record, load_record, load_reference
from beatbench.detectors import get_detector
from beatbench.harness import compare, open_run, stress
from beatbench.noise_stress import add_noise


@pytest.fixture
def long(here):
    write_spikes(here / "db/long", 600)
    return "long"


def test_a_sweep_counts_what_the_mixer_and_the_matcher_give(here):
    name = "motion"
    run = stress("demo", "chen", records=name, snr="0", out="out")
    record, reference = load_record(f"demo/{name}"), load_reference(f"demo/{name}")
    beats = get_detector("chen")(add_noise(record, reference, 0, noise="synthetic"))
    expected = compare(reference, beats, record.fs)
    assert run.records[["noise", "snr", "channels"]].iloc[0].tolist() == ["synthetic", 0, "ecg"]
    assert counts(run)[0] == [expected.tp, expected.fn, expected.fp]
    assert expected.fp > 20


def test_the_noisy_scope_counts_its_stretches_and_a_failure_costs_both_scopes(long):
    fixed = plugin("fixed", "return [50, 29_900, 30_050, 30_100, 42_000, 54_000]")
    run = stress("db", [fixed, plugin("broken", "1 / 0")], records=long, noise="synthetic", snr=6, out="out")
    assert run.records.scope.tolist() == ["whole", "noisy"] * 2
    assert counts(run) == [[2, 598, 4], [1, 179, 2], [0, 600, 1], [0, 180, 1]]


def test_more_levels_and_noises_add_to_a_run(long):
    spec = plugin("one", logging_body("one"))
    hum = Record.from_array(np.sin(np.arange(9000)), 100, name="hum")
    stress("db", spec, records=long, noise="synthetic", snr="12:0:6", out="out")
    run = stress("db", spec, records=long, noise=["synthetic", hum], snr=[-6, 6], out="out")
    assert len(calls("one")) == 3 + 3
    levels = run.records[["noise", "snr"]].drop_duplicates().to_numpy().tolist()
    assert levels == [["synthetic", 6], ["synthetic", -6], ["hum", 6], ["hum", -6]]
    stress("db", spec, records=long, noise="synthetic", snr=6, channels="all", out="out")
    assert len(calls("one")) == 7


def test_a_record_that_cannot_take_noise_costs_only_itself(here, long):
    write_spikes(here / "db/a", 20, names=["Resp"])
    write_spikes(here / "db/b", 20, symbols="V")
    beatbench(
        "stress", "--db", "db", "--detectors", "peaks.py", "--noise", "synthetic", "--snr", "24,-6", "--out", "out"
    )
    run = open_run("out")
    reasons = run.skipped.set_index("record").reason
    assert ("no ECG" in reasons.a, "no reference beats" in reasons.b) == (True, True)
    assert run.records.groupby("record").scope.agg(set).to_dict() == {"c": {"whole"}, "long": {"whole", "noisy"}}
    assert {path.suffix for path in (here / "out/figures").iterdir()} == {".png", ".svg", ".pdf"}
    assert "-6dB" in beatbench("plot", "out", "db/long").stdout


@posix_only("bash")
def test_programs_run_under_noise_and_stored_detections_cannot(long):
    entry, line = ROOT / "examples/entry", f"{sys.executable} {ROOT / 'examples/entry/detect.py'} {{record}}"
    run = stress("db", [f"e=entry:{entry}", f"c=cmd:{line}"], records=long, noise="synthetic", snr="40,-12", out="out")
    assert counts(run, "e") == counts(run, "c")
    assert counts(run, "e")[0] == [600, 0, 0] != counts(run, "e")[2]
    with pytest.raises(BeatbenchError, match="noise cannot be added"):
        stress("db", "ann:db/{record}.atr", noise="synthetic")


@pytest.mark.parametrize("snr", ["", "6:0:0", "0:6:-1", "loud", "nan", "1:2:3:4", "24:-6:0.0001", []])
def test_a_bad_snr_range_is_refused(snr):
    with pytest.raises(BeatbenchError, match="SNR"):
        stress("demo", "chen", snr=snr)


needs_dask_client = pytest.mark.skipif(IN_WINE, reason="under Wine, these tests of Dask do not finish")


@needs_dask_client
def test_an_unreachable_scheduler_gets_one_line(here, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("beatbench.harness.running.cluster.CONNECT_LIMIT_S", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listens
        with pytest.raises(BeatbenchError, match="cannot reach a Dask scheduler"):
            stress("demo", "chen", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}", out="out")


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two worker processes, each in a folder and with a cache of its own."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address=None) as local:
        workers = []
        for _ in range(2):
            home = tmp_path_factory.mktemp("worker")
            options = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
            command = [sys.executable, "-m", "dask", "worker", local.scheduler_address, *options]
            environment = {**os.environ, "BEATBENCH_DATA": str(home / "cache")}
            workers.append(subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL))
        try:
            wait_until(lambda: len(local.scheduler.workers) == 2)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@needs_dask_client
def test_a_cluster_gives_the_counts_of_one_process_though_a_worker_is_killed(here, long, cluster):
    address, workers = cluster
    marker = here / "caught"
    body = f"""
        if os.getcwd() != {str(here)!r} and record.name == 'motion' and not os.path.exists({str(marker)!r}):
            open({str(marker)!r}, 'w').write(f'{{os.getppid()}} {{os.getpid()}}')
            time.sleep(600)
        if record.name == 'b': os.abort()
        return spikes(record)
    """
    options = {"db": "demo,db", "detectors": ["chen", plugin("mine", body)], "noise": "synthetic", "snr": "6,0"}
    alone = stress(**options, jobs=1, out="alone")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(stress, **options, scheduler=address, out="shared")
        wait_until(lambda: running.done() or (marker.exists() and marker.read_text("utf-8")))
        assert not running.done(), running.result()
        (here / "mine.py").unlink()  # so that it has to travel with the task
        worker, child = map(int, marker.read_text("utf-8").split())
        next(process for process in workers if process.pid == worker).kill()
        shared = running.result(300)
    pd.testing.assert_frame_equal(alone.records.drop(columns="seconds"), shared.records.drop(columns="seconds"))
    assert set(shared.records.status) == {"ok", "error"}
    assert not is_running(child)

    # The one worker that is left does the work, and not this process.
    spec = plugin("where", "raise ValueError(os.getcwd())")
    assert "worker" in stress("db", spec, records="a", noise="synthetic", snr=0, scheduler=address).records.message[0]

    (here / "own.py").write_text("import os\ndef homesick(record, level, rng): raise ValueError(os.getcwd())")
    with pytest.raises(BeatbenchError, match=r"the condition homesick failed at the level 1: .*worker"):
        stress("db", spec, records="a", vary="own.py:homesick=1", scheduler=address)
