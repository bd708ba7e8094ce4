"""Programs, Challenge entries, stored detections and other packages' detectors."""

import os
import shutil
import sys
import time
import typing
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from support import beatbench, counts, posix_only, python_program

from beatbench.datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from beatbench.detectors import get_detector
from beatbench.detectors.adapters.peers import NeuroKitMethod
from beatbench.harness import compare, leaderboard
from beatbench.harness.checks.judge import judge
from beatbench.harness.checks.pulse_cases import pulse_cases
from beatbench.harness.isolation.calling import SetupClock, call

# These methods of NeuroKit2 have a cleaning of their own, says the documentation of its ecg_clean and ecg_peaks.
OWN_CLEANING = "neurokit pantompkins1985 hamilton2002 gamboa2008 elgendi2010 engzeemod2012 emrich2023 zong2003"
OWN_CLEANING += " christov2004 kalidas2017"


def entry(name, setup, run):
    """An entry that ships the right answer for db/a as `good`."""
    Path(name).mkdir()
    shutil.copy("db/a.atr", f"{name}/good")
    Path(name, "setup.sh").write_text(setup)
    Path(name, "next.sh").write_text(run)
    return f"entry:{name}"


def outcome(spec, **options):
    return call(get_detector(spec), load_record("db/a", **options), SetupClock())


@posix_only("bash")
def test_each_entry_has_a_home_of_its_own(here, monkeypatch):
    (home := here / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home))
    setup = "pwd > ~/.octaverc; touch ${XDG_CONFIG_HOME:-~}/settings"
    run = "[ ! -e ~/used ] && touch ~/used && cp $(cat ~/.octaverc)/good $1.qrs"
    specs = [entry("right", setup, run), entry("wrong", f"{setup}; cp {here}/db/b.atr good", run)]
    found = leaderboard("db", specs, records="a,b", jobs=1, out="out").records
    assert found.set_index(["detector", "record"]).tp["entry:right"].tolist() == [20, 20]
    assert found.set_index(["detector", "record"]).tp["entry:wrong", "b"] == 30
    assert list(home.glob("[.s][oe]*")) == []


@posix_only("bash")
def test_an_entry_is_judged_by_its_file_and_its_exit_status_is_a_note(here):
    result = outcome(entry("old", "stty sane", "cp good $1.qrs; exit 3"))
    assert (result.status, len(result.beats)) == ("ok", 20)
    assert result.message == "setup.sh exited with status 1; next.sh exited with status 3"


def test_a_command_that_exits_with_an_error_has_failed(here):
    result = outcome(
        "cmd:" + python_program("shutil.copy(sys.argv[1], 'a.qrs'); print('sorry'); sys.exit(3)") + " db/a.atr"
    )
    assert (result.status, result.message) == ("error", f"{Path(sys.executable).name} exited with status 3: sorry")


@posix_only("bash")
def test_the_cause_of_a_failure_survives_much_output(here):
    run = "echo first words; seq 3000; echo \"error: 'rdsamp' undefined\"; seq 3000; echo last words; exit 1"
    result = outcome(entry("noisy", "echo gcc is missing; exit 2", run))
    assert (result.status, len(result.message) < 2500) == ("error", True)
    for words in ("without writing a.qrs", "first words", "'rdsamp' undefined", "last words", "gcc is missing"):
        assert words in result.message


@pytest.mark.parametrize("n_lines", [3, 3000])
def test_octaves_error_is_shown_and_not_where_it_was_called_from(here, n_lines):
    warning = "warning: function ./x.m cannot be found\nwarning: called from\n    x at line 1 column 1\n"
    stack = "error: called from\n" + "    a_function_with_a_long_name at line 12 column 3\n" * 20
    (here / "said").write_text(warning * n_lines + "error: 'rdsamp' undefined\n" + stack + "bye\n" * n_lines)
    spec = "cmd:" + python_program("print(open(sys.argv[1]).read()); sys.exit(1)") + " said"
    assert outcome(spec).message.endswith("error: 'rdsamp' undefined")


def test_an_entry_without_bash_says_what_to_install(here, monkeypatch):
    monkeypatch.setenv("PATH", str(here))
    with pytest.raises(BeatbenchError, match="needs bash"):
        get_detector(entry("any", "", ""))


@pytest.mark.skipif(os.name != "nt", reason="needs Windows's batch files")
@pytest.mark.parametrize("program", [r"tools\det.bat", r"tools\det", r'".\tools\det.bat"'])
def test_a_windows_path_keeps_its_backslashes(here, program):
    (here / "tools").mkdir()
    (here / "tools/det.bat").write_text("@copy %1 %2.qrs\n")
    assert len(outcome(rf"cmd:{program} db\a.atr {{record}}").beats) == 20


@posix_only("bash")
def test_a_programs_seconds_leave_out_our_own_copying(here, monkeypatch):
    now, copy, lost = time.perf_counter, shutil.copytree, []
    monkeypatch.setattr(time, "perf_counter", lambda: now() + 1000 * len(lost))
    monkeypatch.setattr(shutil, "copytree", lambda *given, **options: lost.append(1) or copy(*given, **options))
    result = outcome(entry("quick", "", "sleep 0.05; cp good $1.qrs"))
    assert (bool(lost), 0.05 <= result.seconds < 1000) == (True, True)


@posix_only("bash")
def test_an_entry_keeps_its_empty_folders(here):
    spec = entry("tidy", "", "cp good work/answer && mv work/answer $1.qrs")
    (here / "tidy/work").mkdir()
    assert outcome(spec).status == "ok"


def test_a_program_gets_the_chosen_lead_first_and_our_copy_of_the_record(here, monkeypatch):
    monkeypatch.setenv("WFDB", "/clean/records")
    code = f"shutil.copy('a.hea', r'{here}/seen'); print(os.environ['WFDB'], file=open(r'{here}/path', 'w'))"
    outcome(f"cmd:{python_program(code)}", ecg="ABP")
    assert [line.split()[-1] for line in (here / "seen").read_text().splitlines()[1:]] == ["ABP", "ECG"]
    assert (here / "path").read_text() == ". /clean/records\n"


def test_a_file_that_is_cut_short_is_scored_with_a_note(here):
    (here / "a.qrs").write_bytes((here / "db/a.atr").read_bytes()[:-4])
    result = outcome("ann:{record}.qrs")
    assert (result.status, len(result.beats), "a.qrs" in result.message) == ("ok", 19, True)


@pytest.mark.filterwarnings("ignore:.*reference lies far")
def test_stored_detections_follow_the_beat_unit(here):
    (here / "a.txt").write_text("3\n8\n13\n")
    options = {"records": "a", "window": 0.6, "debug": True, "out": "out"}
    assert leaderboard("db", "ann:{record}.txt", beat_unit="seconds", **options).records.tp[0] == 3
    assert leaderboard("db", "ann:{record}.txt", beat_unit="samples", **options).records.tp[0] == 1


def test_stored_detections_keep_their_other_marks_and_need_a_database_for_db(here):
    import wfdb

    wfdb.wrann("a", "qrs", np.array([10, 50, 90]), ["+", "N", "~"], np.array([0, 0, -1]), aux_note=["(AFIB", "", ""])
    result = outcome("ann:{record}.qrs")
    assert (result.beats.notes[0], result.beats.subtypes[2], result.labelled) == ("(AFIB", -1, False)
    with pytest.raises(BeatbenchError, match="no database"):
        get_detector("ann:{db}/{record}.atr")(load_record("db/a"))


def test_ctrl_c_while_a_stored_file_is_read_is_no_result(here, monkeypatch):
    def interrupt(*given, **options):
        monkeypatch.setattr(Annotations, "__init__", make)
        raise KeyboardInterrupt

    stored, record, make = get_detector("ann:db/{record}.atr"), load_record("db/a"), Annotations.__init__
    monkeypatch.setattr(Annotations, "__init__", interrupt)
    with pytest.raises(KeyboardInterrupt):
        call(stored, record, SetupClock())
    assert counts(leaderboard("db", "ann:db/{record}.atr", records="a", out="out")) == [[20, 0, 0]]


def test_a_value_that_a_built_in_detector_refuses_stops_the_run_before_it_starts(here):
    done = beatbench("leaderboard", "--db", "db", "--detectors", "chen[m=0]", "--out", "out", status=2)
    assert ("m is 0" in done.stderr, (here / "out").exists()) == (True, False)
    for spec in ("chen-tma[trim=9]", "vollmer[gap=0]", "live:vollmer[gap=0]", "live:szilagyi[width=0]"):
        with pytest.raises(BeatbenchError, match="must be"):
            leaderboard("db", spec, out="out")


@pytest.fixture(scope="module")
def sinus():
    record, beats = load_record("demo/sinus"), load_reference("demo/sinus").beats().samples
    n_samples = round(20 * record.fs)
    return Record.from_array(record.ecg[:n_samples], record.fs), beats[beats < n_samples]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", typing.get_args(NeuroKitMethod))
def test_each_neurokit_method_runs_with_its_own_cleaning(sinus, method):
    neurokit2 = pytest.importorskip("neurokit2")
    record, rate = sinus[0], int(sinus[0].fs)
    cleaned = neurokit2.ecg_clean(record.ecg, rate, method=method) if method in OWN_CLEANING.split() else record.ecg
    expected = neurokit2.ecg_peaks(cleaned, rate, method=method)[1]["ECG_R_Peaks"]
    assert len(expected) > 10
    assert list(get_detector(f"neurokit[method={method}]")(record)) == list(expected)


@pytest.mark.parametrize("peer", ["sleepecg", "live:sleepecg", "neurokit", "xqrs", "gqrs"])
def test_each_peer_finds_the_beats_of_a_clean_record(sinus, peer):
    if "qrs" not in peer:
        pytest.importorskip("sleepecg" if "sleepecg" in peer else "neurokit2")
    record, beats = sinus
    result = compare(beats, get_detector(peer)(record), record.fs)
    assert result.fn + result.fp <= 1


@pytest.mark.parametrize("peer", ["neurokit-ppg", "neurokit-ppg[method=charlton]", "heartpy"])
@pytest.mark.parametrize("kind", ["ppg", "pressure"])
def test_each_pulse_peer_finds_the_pulses_of_a_clean_record(peer, kind):
    if not find_spec("heartpy" if peer == "heartpy" else "neurokit2"):
        pytest.skip(f"{peer} is not installed")
    plain = pulse_cases(kind)[0]
    assert judge(plain, call(get_detector(peer), plain.record, SetupClock())).passed
    with pytest.raises(BeatbenchError, match="no PPG or pressure channel among 'ECG'"):
        get_detector(peer)(Record.from_array(np.zeros(500), 250))


def test_imports_are_set_up_however_they_are_made_and_leave_no_trace(here, monkeypatch):
    for name in ("by_statement", "by_function"):
        (here / f"{name}.py").write_text("import time; time.sleep(0.2)")
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.syspath_prepend(here)
    (here / "lazy.py").write_text(
        "import importlib\ndef lazy(record):\n    import by_statement\n"
        "    importlib.import_module('by_function')\n    return []"
    )
    spells, finders = [], list(sys.meta_path)
    clock = SetupClock(spells.append)
    assert call(get_detector("lazy.py:lazy"), load_record("db/a"), clock).status == "ok"
    assert (clock.seconds >= 0.4, spells[-2:], sys.meta_path) == (True, [True, False], finders)
    module = sys.modules["by_function"]
    assert type(module.__loader__).__name__ == type(module.__spec__.loader).__name__ == "SourceFileLoader"
