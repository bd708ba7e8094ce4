"""Nothing that a detector does can spoil a run."""

import os

import pytest
from support import beatbench, calls, counts, is_running, logging_body, plugin, wait_until

from beatbench.harness import leaderboard, open_run

FAILED = [[0, 20, 1]]
NOTE_PID = "open('pids', 'a').write(f'{os.getpid()} ')\n"


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_detectors_leave_chen_its_counts_and_no_process(here, jobs):
    bad = [
        plugin("raises", NOTE_PID + "raise RuntimeError('no luck')"),
        plugin("segfaults", NOTE_PID + "import faulthandler; faulthandler._sigsegv()"),
        plugin("spins", NOTE_PID + "sum(range(10**15))"),
        plugin("nonsense", NOTE_PID + "return 'many'"),
    ]
    common = {"db": "demo", "records": "motion,sinus"}
    run = leaderboard(detectors=[*bad, "chen"], timeout=1.5, jobs=jobs, out="out", **common)
    assert counts(run, "chen") == counts(leaderboard(detectors="chen", out="alone", **common))
    rows = run.records.drop_duplicates("detector").set_index("detector")
    assert rows.status.tolist() == ["error", "error", "timeout", "error", "ok"]
    for message, words in zip(
        rows.message, ["no luck", "Segmentation" if os.name == "posix" else "status", "1.5 s", "text"], strict=False
    ):
        assert words in message
    assert run.summary.set_index("detector").loc["spins", ["failed", "tp", "fp", "score"]].tolist() == [2, 0, 2, 0]
    assert not any(map(is_running, (here / "pids").read_text().split()))


FAILURES = {
    "sys.exit(3)": "SystemExit: 3",
    "print('giving up', flush=True); os._exit(4)": "status 4; its last output was: giving up",
    "np.ones(10**15)": "MemoryError",
    "os.kill(os.getpid(), 9)": "out of memory" if os.name == "posix" else "status 9",
    "input()": "EOFError",
    "return None": "None",
    "return [50, np.nan]": "NaN",
    "return ['50']": "text",
    "return record.ecg > 0.5": "mask",
    "return (record.ecg > 0.5).astype(int)": "mask",
    "return [0.5, 1.5]": "seconds?",
    "return [[50, 150]]": "shape (1, 2)",
    "return [-1]": "-1 is outside",
    "return [record.n_samples]": "2000 is outside",
    "return Annotations([50], ['normal'])": "'normal'",
}
ACCEPTED = {
    "return spikes(record)[::-1]": [20, 0, 0],
    "return spikes(record).astype(float)": [20, 0, 0],
    "return (int(beat) for beat in spikes(record))": [20, 0, 0],
    "return [*spikes(record), 150, 150]": [20, 0, 2],
    "return []": [0, 20, 0],
}


def one_file(bodies):
    """One detector with a parameter that picks the body."""
    text = "".join(f"if case == {number}:\n    {body}\n" for number, body in enumerate(bodies))
    return f"{plugin('cases', text, ', *, case=0')}[case={'|'.join(map(str, range(len(bodies))))}]"


def test_each_failure_is_named_and_scored_by_the_challenge_rule(here):
    run = leaderboard("db", one_file(FAILURES), records="a", out="out")
    assert (counts(run), set(run.records.status)) == (FAILED * len(FAILURES), {"error"})
    for message, words in zip(run.records.message, FAILURES.values(), strict=True):
        assert words in message


def test_untidy_positions_are_accepted(here):
    run = leaderboard("db", one_file(ACCEPTED), records="a", out="out")
    assert (counts(run), set(run.records.status)) == (list(ACCEPTED.values()), {"ok"})
    assert run.summary["empty"].sum() == 1


def test_a_timeout_ends_the_processes_that_a_detector_started(here):
    body = """
        sleep = [sys.executable, '-S', '-c', 'import time; time.sleep(600)']
        family = [subprocess.Popen(sleep, start_new_session=apart) for apart in (False, True)]
        open('pids', 'w').write(' '.join(str(member.pid) for member in family))
        family[0].wait()
    """
    run = leaderboard("db", plugin("waits", body), records="a", timeout=1.5, out="out")
    assert run.records.status.tolist() == ["timeout"]
    wait_until(lambda: not any(map(is_running, (here / "pids").read_text().split())), 10)


def test_printing_and_writing_into_the_input_harm_nobody(here):
    rude = plugin("rude", "print('LOUD' * 50_000); os.write(1, b'LOUD'); record.ecg[:] = 0; return []")
    for extra in ([], ["--debug"]):
        out = f"out{len(extra)}"
        done = beatbench("leaderboard", "--db", "db", "--detectors", f"{rude},peaks.py", "--out", out, *extra)
        assert extra or "LOUD" not in done.stdout
        assert counts(open_run(out), "peaks")[0] == [20, 0, 0]
        assert set(open_run(out).records.status) == {"ok"}


def test_imports_count_neither_as_detector_time_nor_against_the_timeout(here):
    (here / "heavy.py").write_text("import time; time.sleep(2)")
    run = leaderboard("db", plugin("lazy", "import heavy; return spikes(record)"), records="a", timeout=1.5, out="out")
    assert counts(run) == [[20, 0, 0]]


def test_failures_are_kept_until_they_are_retried(here):
    spec = plugin("flaky", logging_body("flaky", "assert record.name == 'a' or os.path.exists('fixed')\nreturn []"))
    leaderboard("db", spec, out="out")
    assert "AssertionError\n" in beatbench("leaderboard", "--db", "db", "--detectors", spec, "--debug").stderr
    (here / "flaky.log").unlink()
    (here / "fixed").touch()
    assert leaderboard("db", spec, out="out").records.status.tolist() == ["ok", "error", "error"]
    assert counts(leaderboard("db", spec, retry_failed=True, out="out")) == [[0, 20, 0], [0, 30, 0], [0, 40, 0]]
    assert calls("flaky") == ["b", "c"]
