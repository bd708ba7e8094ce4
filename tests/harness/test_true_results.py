"""A stored count comes from the detector and the record alone, or the user is told."""

import errno
import os
import sys
import warnings
from pathlib import Path

import pytest
from support import calls, counts, logging_body, plugin, plugin_text, posix_only, python_program, write_spikes

from beatbench.datasets import BeatbenchWarning, load_record
from beatbench.detectors import detector, get_detector
from beatbench.harness import leaderboard
from beatbench.harness.isolation.calling import NotCalled, SetupClock, call
from beatbench.harness.isolation.state import Globals

PERFECT = [[20, 0, 0], [30, 0, 0], [40, 0, 0]]


@pytest.mark.parametrize("kind", ["script", "data", "module"])
def test_results_from_a_file_that_is_edited_during_the_run_are_not_reused(here, kind):
    """The detector stands in for the user: it edits the file once, on its first record."""
    file = here / "setting.py"
    edit = f"if os.path.exists({str(here / 'edit')!r}):\n    os.remove({str(here / 'edit')!r})\n"
    edit += f"    open({str(file)!r}, 'w').write('STEP = 2')\n"
    file.write_text("STEP = 1")
    (here / "edit").touch()
    if kind == "script":
        write = "open('a.qrs', 'w').write(''.join(f'{n}\\n' for n in range(50, 2000, 100 * STEP)))"
        spec = "cmd:" + python_program(f"{edit}from setting import STEP\n{write}")
    elif kind == "data":
        text = plugin_text("d", f"{edit}return spikes(record)[:: int(open('setting.py').read()[-1])]")
        Path(spec := "d.py").write_text(text.replace("@detector('d'", "@detector('d', data='setting.py'"))
    else:
        spec = plugin("d", f"{edit}from setting import STEP\nreturn spikes(record)[::STEP]")
    with pytest.warns(BeatbenchWarning, match="setting.py was changed during the run"):
        edited = leaderboard("db", spec, records="a", out="out")
    file.write_text("STEP = 1")
    again = leaderboard("db", spec, records="a", out="out")
    assert again.records.tp[0] == 2 * edited.records.tp[0] > 0


def test_rows_of_a_grid_and_records_do_not_share_state(here):
    body = """
        np.left_here = max(step, getattr(np, 'left_here', 0))
        SEEN.append(1)
        return spikes(record)[:: np.left_here * len(SEEN)]
    """
    Path("d.py").write_text(plugin_text("d", body, ", *, step=1") + "SEEN = []\n")
    assert counts(leaderboard("db", "d.py[step=2|1]", jobs=1, out="out"), "d[step=1]") == PERFECT


@pytest.mark.parametrize(
    ("at_import", "in_call", "n_loads"),
    [
        ("LAST = None", "LAST = record.fs", 3),
        ("import helper", "helper.LEVEL += 1", 3),
        ("TEMPLATE = np.zeros(9)", "TEMPLATE[0] += 1", 3),
        ("class Finder: pass\nFINDER = Finder(); FINDER.level = 1", "FINDER.level *= 2", 3),
        ("class Model: pass\nLAST = None", "LAST = LAST or Model(); LAST.size = 3", 1),
        ("FILTERS = {}", "FILTERS.setdefault(record.fs, np.ones(5))", 1),
    ],
)
def test_a_module_is_loaded_again_after_a_change_but_keeps_its_caches(here, at_import, in_call, n_loads):
    Path("helper.py").write_text("LEVEL = 1")
    count = "print(1, file=open('loads.log', 'a'), flush=True)\n"
    Path("d.py").write_text(plugin_text("d", f"global LAST\n{in_call}\nreturn []") + f"{count}{at_import}\n")
    found, record = get_detector("d.py"), load_record("db/a")
    state = Globals(found)
    assert [call(found, record, SetupClock(), state=state).status for _ in range(3)] == ["ok"] * 3
    assert len(calls("loads")) == n_loads
    for name in [name for name in sys.modules if name == "helper" or name.startswith("beatbench_plugin_")]:
        del sys.modules[name]


def test_a_plugin_that_opens_the_reference_is_named_and_one_that_opens_its_own_files_is_not(here, monkeypatch):
    copies = here / plugin("copies", "open(record.name + '.atr', 'rb').close(); return spikes(record)")
    honest = here / plugin("honest", "return spikes(record, float(open(record.name + '.weights').read()))")
    (here / "db/a.weights").write_text("0.5")
    monkeypatch.chdir("db")
    with pytest.warns(BeatbenchWarning, match="copies: opened a.atr, which holds the reference"):
        run = leaderboard(".", [copies, honest], records="a", out="../out")
    assert (counts(run), ["a.atr" in str(text) for text in run.records.message]) == (PERFECT[:1] * 2, [True, False])


def test_a_misspelt_name_of_training_data_gets_a_warning(here):
    right = ["mitdb", "mitdb:ds1", "mitdb/100", "ludb/7", "physionet:svdb/1.0.0", "icu/a103l", "db", "db/c", "demo"]
    wrong = {"mitbd": "'mitdb'", "MITDB": "'mitdb'", "mitdb:dss1": "'mitdb:ds1'", "mitdb/110": "", "db/z": ""}
    mine = detector("mine", trained_on=[*right, *list(wrong)[:2]], tuned_on=list(wrong)[2:])(lambda record: [50])
    with warnings.catch_warnings(record=True, action="always") as caught:
        leaderboard("db", mine, records="a", debug=True, out="out")
    said = {str(one.message).split("'")[1]: str(one.message) for one in caught if "ed_on names" in str(one.message)}
    assert said.keys() == wrong.keys()
    assert all(wrong[name] in said[name].partition("flagged")[2] for name in wrong)


@posix_only("signals")
def test_a_stop_signal_is_the_detectors_failure_only_if_it_comes_twice(here):
    once = "if not os.path.exists({0!r}):\n    open({0!r}, 'w'); os.kill(os.getpid(), 15)\n"
    specs = [
        plugin("once", once.format(str(here / "1")) + "return spikes(record)"),
        f"pipe:{python_program(once.format(str(here / '2')) + 'print(50)')}",
        plugin("always", "os.kill(os.getpid(), 15)"),
    ]
    assert leaderboard("db", specs, records="a", out="out").records.status.tolist() == ["ok", "ok", "error"]


def test_a_lack_of_memory_in_our_code_leaves_the_record_out_and_is_not_stored(here):
    no_room = "sys.modules['beatbench.datasets.record'].stored_samples = lambda channel: np.ones(10**15)"
    body = f"if record.name == 'b' and os.path.exists('tight'): {no_room}\nreturn spikes(record)"
    (here / "tight").touch()
    with pytest.warns(BeatbenchWarning, match="not enough memory"):
        run = leaderboard("db", plugin("d", logging_body("d", body)), jobs=1, out="out")
    assert (counts(run), run.skipped.unreadable.tolist()) == (PERFECT[::2], [True])
    (here / "tight").unlink()
    assert (counts(leaderboard("db", "d.py", jobs=1, out="out")), calls("d")) == (PERFECT, list("abbc"))


def test_a_full_disk_is_no_failure_of_a_program(here, monkeypatch):
    def full(*given, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("beatbench.datasets.formats.wfdb.write.write_record", full)
    with pytest.raises(NotCalled, match="a disk is full"):
        call(get_detector(f"cmd:{python_program('pass')}"), load_record("db/a"), SetupClock())


def test_a_numba_cache_that_is_damaged_or_cannot_be_written_costs_only_time(here, monkeypatch):
    text = "from beatbench.detectors.compiled import compiled\n@compiled\ndef twice(x): return 2 * x\n"
    (here / "loop.py").write_text(text)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def fresh():
        exec(compile(text, str(here / "loop.py"), "exec"), names := {"__name__": __name__})
        return names["twice"]

    assert fresh()(2) == 4
    for pattern in ("*.nbc", "*.nbi"):
        (file,) = here.glob(f"__pycache__/{pattern}")
        file.write_bytes(file.read_bytes()[:30])
        assert fresh()(2) == 4
    assert (healed := fresh())(2) == 4 and healed._dispatcher.stats.cache_hits

    def full(*given):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", full)
    assert fresh()(2.5) == 5


def test_the_same_failure_on_the_first_records_is_reported_at_once(here, caplog):
    write_spikes(here / "db/d", 10)
    bad = plugin("bad", "raise ValueError(f'{record.name} has {record.n_samples} samples')")
    leaderboard("db", [bad, "peaks.py"], debug=True, out="out")
    (said,) = [line for line in caplog.messages if "in the same way" in line]
    assert said.startswith("bad has failed in the same way on its first 3 records: ValueError: c has 4000 samples")


def test_a_detector_may_print_any_character_whatever_the_systems_encoding(here, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert counts(leaderboard("db", plugin("greek", r"print('\u03c3'); return spikes(record)"))) == PERFECT
