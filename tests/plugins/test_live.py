"""Live detectors: their blocks, their measured delay, the sliding window, and `detect -`."""

import io
import subprocess
import sys
import threading

import numpy as np
import pytest
from support import COMMAND, FS, ROOT, counts, plugin

from beatbench.datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from beatbench.datasets.errors import BeatbenchWarning
from beatbench.detectors import get_detector, live_detector
from beatbench.detectors.plugins.live import play
from beatbench.detectors.specs import for_run
from beatbench.harness import compare, leaderboard, stress
from beatbench.harness.cli.stream import detect_stream
from beatbench.harness.isolation.calling import SetupClock, call

LIVE = ["live:chen", "live:chen-tma", "live:szilagyi", "live:beatnet"]
DELAYED = """
import numpy as np
from beatbench.detectors import live_detector

@live_detector("delayed")
def delayed(blocks, *, delay=0.0):
    seen, waiting = 0, []
    for block in blocks:
        waiting += list(seen + np.flatnonzero(block.ecg > 0.5))
        seen += block.n_samples
        while waiting and seen - waiting[0] >= delay * block.fs:
            yield waiting.pop(0)

@live_detector("greedy")
def greedy(blocks):
    yield from np.flatnonzero(np.concatenate([block.ecg for block in blocks]) > 0.5)
"""
SPIKES = Record.from_array(np.arange(20 * FS) % FS == 50, FS)


@pytest.fixture(scope="module")
def sinus():
    """40 s of a synthetic ECG, and its beats."""
    record, beats = load_record("demo/sinus"), load_reference("demo/sinus").beats().samples
    n_samples = round(40 * record.fs)
    return Record.from_array(record.ecg[:n_samples], record.fs), beats[beats < n_samples]


def outcome(spec, record, block=0.04):
    return call(for_run(get_detector(spec), block=block, beat_unit=None), record, SetupClock())


def reports(result):
    assert result.status == "ok", result.message
    return list(zip(result.reported_at.tolist(), result.beats.samples.tolist(), result.beats.symbols, strict=True))


def test_a_known_delay_is_measured_and_reading_ahead_is_paid_for(here):
    (here / "live.py").write_text(DELAYED)
    run = leaderboard("db", "live.py:delayed[delay=0|0.3],live.py:greedy,peaks.py", records="a", out="out")
    assert counts(run) == [[20, 0, 0]] * 4
    # A spike lies 20 ms before the end of its block, and blocks last 40 ms. The record ends at 20 s.
    assert run.records.latency_ms.tolist() == pytest.approx([20, 300, 10_000, np.nan], nan_ok=True)
    assert run.records.latency_p95_ms[2] == pytest.approx(18_500, abs=100)
    longer = leaderboard("db", "live.py:delayed[delay=0]", records="a", block=1, debug=True, out="out")
    assert longer.records.latency_ms.tolist() == [500]


def test_a_live_detector_runs_under_noise(tmp_path):
    options = {"records": "sinus", "noise": "synthetic", "snr": "24", "debug": True}
    run = stress("demo", ROOT / "examples/rise.py", out=tmp_path, **options)
    assert (run.summary.score.min() > 95, run.summary.latency_ms.max() < 60) == (True, True)


@pytest.mark.parametrize("spec", LIVE)
def test_a_later_signal_changes_nothing_that_was_reported_before(spec, sinus):
    record, _ = sinus
    whole = reports(outcome(spec, record))
    for seconds in (7.3, 21.9):
        change = round(seconds * record.fs)
        samples = record.ecg.copy()
        samples[change:] = np.random.default_rng(0).normal(0, 5, record.n_samples - change)
        changed = reports(outcome(spec, Record.from_array(samples, record.fs)))
        before = [report for report in whole if report[0] <= change]
        assert len(before) >= 4
        assert [report for report in changed if report[0] <= change] == before
        assert changed != whole


@pytest.mark.parametrize("spec", LIVE)
def test_the_beats_do_not_depend_on_the_blocks_and_a_gap_costs_only_its_own(spec, sinus):
    record, beats = sinus
    samples = record.ecg.copy()
    first, last = round(15 * record.fs), round(24 * record.fs)
    samples[first:last] = samples[round(30 * record.fs)] = np.nan
    found = [outcome(spec, Record.from_array(samples, record.fs), block).beats.samples for block in (0.04, 0.013, 7)]
    assert found[0].tolist() == found[1].tolist() == found[2].tolist()
    result = compare(beats[(beats < first) | (beats >= last)], found[0], record.fs)
    assert result.fn + result.fp <= 2


def test_blocks_are_the_record_in_pieces_and_lead_to_no_other_samples(here):
    record = load_record("db/a", ecg="ABP")
    blocks = []
    play(lambda given: blocks.extend(given) or [], record, 0.04)
    assert {(block.name, block.fs, block.n_samples) for block in blocks} == {("a", FS, 4)}
    assert np.array_equal(np.concatenate([block.channels[0].samples for block in blocks]), record.channels[0].samples)
    assert blocks[12].ecg is blocks[12].channels[1].samples
    arrays = [value for channel in blocks[0].channels for value in vars(channel).values() if hasattr(value, "base")]
    assert [(array.base, len(array)) for array in arrays] == [(None, 4)] * 4


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (4, "cannot have seen yet"),
        (-1, "before the record's start"),
        (0.5, "whole sample number"),
        (np.nan, "whole sample number"),
        (None, "whole sample number"),
        ([1, 2], "one at a time"),
        ((1, "normal"), "not a WFDB symbol"),
    ],
)
def test_a_bad_beat_is_an_error(item, message):
    @live_detector
    def once(blocks):
        next(blocks)
        yield item

    result = outcome(once, SPIKES)
    assert (result.status, message in result.message) == ("error", True)


def test_beats_out_of_order_keep_their_labels_and_their_times():
    @live_detector
    def untidy(blocks):
        next(blocks)
        yield 3, "V"
        next(blocks)
        yield 1.0

    assert reports(outcome(untidy, SPIKES)) == [(8, 1, "N"), (4, 3, "V")]
    assert isinstance(get_detector(untidy)(SPIKES), Annotations)


@pytest.mark.parametrize("settings", ["", "[window=1.1,step=0.3,settle=0.7]", "[step=5,settle=0]", "[window=60]"])
def test_a_sliding_window_reports_each_beat_once_and_in_time(here, settings):
    window = get_detector(f"live:peaks.py{settings}").window
    times, beats, _ = np.array(reports(outcome(f"live:peaks.py{settings}", SPIKES)), object).T
    assert beats.tolist() == list(range(50, 20 * FS, FS))
    late = (times - beats)[3:-1] / FS
    assert window.settle <= late.min() <= late.max() <= window.settle + window.step + 0.04


def test_a_beat_that_moves_between_windows_is_neither_lost_nor_doubled(here):
    body = "function.shift = -getattr(function, 'shift', 4)\nbeats = spikes(record) + function.shift\n"
    spec = plugin("jitters", body + "return beats[(beats >= 0) & (beats < record.n_samples)]")
    record = Record.from_array(np.arange(60 * FS) % 73 == 50, FS)
    result = compare(np.flatnonzero(record.ecg), get_detector(f"live:{spec}")(record), FS)
    assert (result.fn, result.fp) == (0, 0)


def test_a_failure_on_some_windows_is_a_note_and_on_all_an_error(here):
    spec = plugin("picky", "assert record.ecg.max() < top, 'too tall'\nreturn spikes(record)", ", *, top=2.0")
    samples = SPIKES.ecg.copy()
    samples[250] = 3
    result = outcome(f"live:{spec}", Record.from_array(samples, FS))
    assert (result.status, result.beats.samples[-10:].tolist()) == ("ok", list(range(1050, 2000, FS)))
    assert "failed on 7 of 23 windows, first with: AssertionError: too tall" in result.message
    result = outcome(f"live:{spec}[top=0]", SPIKES)
    assert (result.status, "too tall" in result.message) == ("error", True)


def test_live_names_a_files_own_live_form_and_a_parameter_may_be_called_window(here):
    spec = plugin("both", "return spikes(record)[:window]", ", *, window=100")
    sliding = get_detector(f"live:{spec}[window=0,live_window=3]")
    assert (sliding.parameters, sliding.window.window) == ({"window": 0}, 3)
    with (here / spec).open("a") as file:
        file.write(DELAYED.replace('"delayed"', '"live:both"'))
    own = get_detector(f"live:{spec}:both[delay=1]")
    assert (own.name, own.window) == ("live:both[delay=1]", None)


def test_a_program_runs_on_a_window(here):
    spec = f"live:cmd:{sys.executable} -S {ROOT / 'examples/entry/detect.py'} {{record}}[window=12,step=10]"
    result = compare(np.flatnonzero(SPIKES.ecg), get_detector(spec)(SPIKES), FS)
    assert (result.fn, result.fp) == (0, 0)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("live:", "names no detector"),
        ("live:ann:db/{record}.atr", "cannot be run live"),
        ("live:peaks.py[step=0]", "above 0"),
        ("live:peaks.py[window=1,step=2]", "would skip beats"),
        ("live:peaks.py[setle=1]", "Did you mean settle"),
        ("live:chen[window=5]", "no parameter 'window'"),
    ],
)
def test_a_bad_live_spec_is_explained(here, spec, message):
    with pytest.raises(BeatbenchError, match=message):
        get_detector(spec)


def test_a_pipe_gets_each_beat_before_the_input_ends(here):
    (here / "live.py").write_text(DELAYED)
    arguments = ["detect", "-", "--fs", "100", "--detector", "live.py:delayed"]
    with subprocess.Popen([*COMMAND, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        process.stdin.write("0\n0\n1\n0\n")
        process.stdin.flush()
        lines = [process.stdout.readline(), process.stdout.readline()]
        watchdog.cancel()
        assert lines == ["sample,seconds,symbol\n", "2,0.0200,N\n"]
        assert (process.communicate("1\n")[0], process.returncode) == ("4,0.0400,N\n", 0)


@pytest.fixture
def stream(here, monkeypatch, capsys):
    def beats_of(text, **options):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        detect_stream("peaks.py", options.pop("fs", FS), 0.04, **options)
        return [int(line.split(",")[0]) for line in capsys.readouterr().out.splitlines()[1:]]

    return beats_of


@pytest.mark.parametrize(
    "text",
    [
        "0\n0\n0\n1\n0\n",
        "\ufeffECG (mV)\r\n0\r\nnan\r\n\r\n0\r\n1\r\n0",
        '# a device\nvalue\n""\ninf\n0\n1e0\n0\n',
        "time,ECG\n0,0\n1,\n2,0\n3,1\n4,0\n",
        "time II\n0 0\n1 0\n2 0\n3 1\n4 0\n",
    ],
)
def test_a_stream_may_have_names_and_missing_samples(stream, text):
    assert stream(text) == [3]


def test_a_garbled_line_is_a_gap_and_a_column_can_be_chosen(stream):
    with pytest.warns(BeatbenchWarning, match="line 3 .* missing sample"):
        assert stream("a;b\n1;0\n0;0;0\n0;0\n0;1\n", ecg="b") == [3]


@pytest.mark.filterwarnings("ignore:line")
@pytest.mark.parametrize(
    ("text", "fs", "message"),
    [
        ("0\n", None, "--fs"),
        ("", FS, "is empty"),
        ("0.1,0.5\n", FS, "name the columns"),
        ("time,Resp\n0,0\n", FS, "no ECG column"),
        ("some\nwords\n", FS, "line 2 .* not a number"),
        ("0\n" + "junk\n" * 100, FS, "Nor are the next"),
    ],
)
def test_a_bad_stream_is_explained(stream, text, fs, message):
    with pytest.raises(BeatbenchError, match=message):
        stream(text, fs=fs)
