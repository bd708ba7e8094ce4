"""`check`: every built-in detector goes through it, and each kind of case can fail."""

import os
import sys
import time

import numpy as np
import pytest

from beatbench.datasets import BeatbenchError
from beatbench.datasets.record import Record
from beatbench.detectors import get_detector
from beatbench.detectors.chen import chen
from beatbench.detectors.registry import BUILT_IN
from beatbench.detectors.vollmer import vollmer
from beatbench.harness.checks import judge as checking
from beatbench.harness.checks.cases import long_cases, short_cases
from beatbench.harness.checks.judge import check, judge, run_cases
from beatbench.harness.checks.pulse_cases import pulse_cases
from beatbench.harness.isolation.calling import SetupClock, call

CASES = {case.name: case for case in short_cases()}
WITH_BEATS = {name for name, case in CASES.items() if len(case.beats)} | {"24 hours, clean"}

# The rows of accuracy that a method cannot meet. docs/check.md has the same table.
NO_HEART = {"asystole", "mains hum alone"}
LIMITS = {
    "consensus": set(),
    "beatnet": set(),
    "vollmer": NO_HEART,
    "chen": NO_HEART | {"T taller than R", "pause of 15 s"},
    "chen-tma": NO_HEART | {"T taller than R", "pause of 15 s"},
    "chen-mav": NO_HEART
    | WITH_BEATS - {"25 Hz", "unnamed channels", "pressure but no ECG", "sharp arterial trace alone"},
    "szilagyi": NO_HEART | {"pause of 15 s"},
    "szilagyi-rbf": NO_HEART,
    "pangerc": {"220 beats a minute", "pulse shows steps"},
    "johnson": NO_HEART | {"pause of 15 s"},
    "decooman": NO_HEART | {"pause of 15 s"},
}


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "pulsenet"])  # the cases are ECGs
def test_a_built_in_detector_fails_only_its_documented_limits(name, monkeypatch):
    # On one lead, these share their filters with a detector that gets the whole day.
    if name != BUILT_IN[name] or name in ("johnson", "decooman"):
        monkeypatch.setattr(checking, "long_cases", lambda: long_cases(7200))
    table = check(name)
    assert list(table.columns) == ["case", "passed", "detail"]
    assert list(table.case) == [*CASES, "24 hours, clean", "24 hours of noise", "cases in another order"]
    failed = table[~table.passed]
    assert set(failed.case) == LIMITS[name], failed.to_string()
    assert failed.detail.str.match(r"\d+ beats: ").all(), "a limit is never an error, a hang or a matter of cost"


@pytest.mark.parametrize(
    ("name", "signals", "limits"),
    [
        ("pulsenet", None, set()),
        ("consensus", "ppg", set()),
        ("vollmer", "pressure", {"tall second wave", "no pulse"}),
    ],
)
def test_a_built_in_pulse_detector_fails_only_its_documented_limits(name, signals, limits):
    table = check(name, signals=signals)
    assert {"plain pulse", "tall second wave", "25 Hz", "no pulse"} <= set(table.case)
    assert ("upside down" in set(table.case)) == (signals != "pressure")
    assert set(table.case[~table.passed]) == limits, table.to_string()


def marks_high_peaks(record):
    """At 125 Hz, it takes each rise through the upper third of the range for a beat."""
    rises = np.flatnonzero(np.diff((record.ppg > np.interp(0.67, [0, 1], np.percentile(record.ppg, [0, 100]))) * 1) > 0)
    return rises[np.diff(rises, prepend=-99) > 25]


def test_the_pulse_cases_catch_a_simple_threshold():
    detector = get_detector(marks_high_peaks)
    rows = [judge(case, call(detector, case.record, SetupClock())) for case in pulse_cases("ppg")]
    failed = {row.case for row in rows if not row.passed}
    assert {"tall second wave", "25 Hz", "no pulse"} <= failed
    assert failed.isdisjoint({"plain pulse", "large offset"})


def on(signal, record):
    return vollmer(Record.from_array(signal, record.fs))


def gives_up_at_a_nan(record):
    return on(np.where(np.isnan(record.ecg).cumsum() > 0, np.nan, record.ecg), record)


def fills_gaps_with_zeros(record):
    return on(np.nan_to_num(record.ecg), record)


def beats_on_through_gaps(record):
    beats = np.concatenate([[0], vollmer(record)])
    return np.concatenate([beats, np.setdiff1d(np.arange(0, beats[-1], 200), beats[:, None] + np.arange(-250, 250))])


def always_finds_a_peak(record):
    return [*vollmer(record)] or [np.argmax(record.ecg)]


def skips_the_ends(record):
    beats = vollmer(record)
    return beats[(beats > record.fs / 2) & (beats < record.n_samples - record.fs / 2)]


def expects_millivolts(record):
    return np.flatnonzero(np.diff((record.ecg > 0.6).astype(int)) > 0)


def assumes_250_hz(record):
    return np.rint(vollmer(record) * 250 / record.fs).clip(0, record.n_samples - 1)


def has_one_threshold(record):
    return np.flatnonzero(np.diff((record.ecg > 0.5 * record.ecg.max()).astype(int)) > 0)


def rests_too_long(record):
    beats = vollmer(record)
    return beats[np.diff(beats, prepend=-1000) > 0.35 * record.fs]


def fills_long_intervals(record):
    beats = vollmer(record)
    return np.concatenate([beats, (beats[1:] - np.diff(beats) // 2)[np.diff(beats) > 1.5 * record.fs]])


def takes_the_first_channel(record):
    return on(record.channels[0].samples, record)


def insists_on_unique_names(record):
    if len({channel.name for channel in record.channels}) < len(record.channels):
        raise KeyError("twice")
    return vollmer(record)


def refuses_without_a_reason(record):
    if record.fs != 250 or record.n_samples < 100 or record.channels[0].kind != "ecg":
        raise BeatbenchError("no.")
    return vollmer(record)


def trusts_the_pulse(record):
    pulse = record.channels[-1].samples
    tops = on(np.maximum(np.gradient(pulse), 0) ** 2, record)
    return tops[tops > 0.2 * record.fs] - round(0.2 * record.fs) if len(record.channels) > 1 else vollmer(record)


def takes_anything_for_an_ecg(record):
    return chen(Record.from_array(record.channels[0].samples, record.fs))


FAULTS = {
    trusts_the_pulse: ["pulse 0.4 s after the QRS", "pulse 0.7 s after the QRS", "pulse shows steps", "balloon pump"],
    takes_anything_for_an_ecg: ["sharp arterial trace alone", "asystole", "mains hum alone"],
    gives_up_at_a_nan: ["one NaN", "5 s of NaN"],
    fills_gaps_with_zeros: ["5 s of NaN"],
    beats_on_through_gaps: ["5 s of NaN", "flat start", "3 minutes flat"],
    always_finds_a_peak: ["all zero", "all flat", "all NaN", "ten samples", "no samples"],
    skips_the_ends: ["three beats", "beat at the very start", "beat at the very end"],
    expects_millivolts: ["inverted", "microvolts", "volts", "large offset", "raw integer counts"],
    assumes_250_hz: ["100 Hz", "257.3 Hz", "2000 Hz"],
    has_one_threshold: [
        "T taller than R",
        "one huge artifact",
        "amplitude falls to a fifth",
        "amplitude rises fivefold",
    ],
    rests_too_long: ["220 beats a minute"],
    fills_long_intervals: ["30 beats a minute", "pause of 3 s", "pause of 15 s"],
    takes_the_first_channel: ["ECG not first"],
    insists_on_unique_names: ["repeated names", "unnamed channels"],
    refuses_without_a_reason: ["25 Hz", "ten samples", "unnamed channels", "pressure but no ECG", "respiration alone"],
}


@pytest.mark.parametrize("function", FAULTS, ids=lambda function: function.__name__)
def test_a_fault_fails_its_cases_and_not_the_plain_one(function):
    detector, names = get_detector(function), ["plain ECG", *FAULTS[function]]
    rows = [judge(CASES[name], call(detector, CASES[name].record, SetupClock())) for name in names]
    assert [row.case for row in rows if not row.passed] == FAULTS[function], rows


def test_a_crash_or_a_hang_fails_one_row():
    def fragile(record):
        if record.n_samples == 0:
            os._exit(3)
        if record.n_samples == 10:
            time.sleep(60)
        return []

    cases = [CASES[name] for name in ("all flat", "no samples", "ten samples", "all NaN")]
    rows = list(run_cases(get_detector(fragile), cases, [], timeout=2))
    assert [row.passed for row in rows] == [True, False, False, True, True]
    assert "status 3" in rows[1].detail and rows[2].detail.startswith("timeout")


REMEMBERS = """
import numpy as np
from beatbench.detectors import detector

heights = []

@detector
def remembers(record):
    heights.append(record.ecg.max())
    return np.flatnonzero(np.diff((record.ecg > 0.5 * {kept}).astype(int)) > 0)
"""


@pytest.mark.parametrize("kept", ["heights[0]", "heights[-2:][0]"], ids=["first", "last"])
def test_state_that_is_kept_between_calls_is_caught(kept, tmp_path):
    (plugin := tmp_path / "remembers.py").write_text(REMEMBERS.format(kept=kept))
    plain, *_, order = run_cases(get_detector(str(plugin)), [CASES["plain ECG"], CASES["volts"]], [], None)
    assert plain.passed and not order.passed
    assert "'plain ECG'" in order.detail and "keeps state between calls" in order.detail


def test_a_detector_that_always_hangs_is_waited_for_once():
    table = check(lambda record: time.sleep(60), timeout=0.2)
    assert not table.passed.any() and table.detail[1:].str.startswith("not run").all()


def test_time_out_of_proportion_fails(monkeypatch):
    def slow(record):
        time.sleep(2 * (record.duration > 1000))
        return []

    monkeypatch.setattr(checking, "TIME_SLACK_S", 0.5)
    (row,) = run_cases(get_detector(slow), [], long_cases(3600)[1:], None)
    assert not row.passed and "s for a tenth of the length" in row.detail


@pytest.mark.skipif(sys.platform != "linux", reason="memory is measured on Linux")
def test_quadratic_memory_fails(monkeypatch):
    def greedy(record):
        return np.ones(int(3 * record.duration**2))[:0]

    monkeypatch.setattr(checking, "MEMORY_RATIO", 2)
    (row,) = run_cases(get_detector(greedy), [], long_cases(3600)[1:], None)
    assert not row.passed and "MB for a tenth of the length" in row.detail


@pytest.mark.parametrize(
    ("spec", "timeout", "message"),
    [("volmer", None, "Did you mean vollmer"), ("vollmer", 0, "positive"), ("ann:{record}.qrs", None, "stored")],
)
def test_a_bad_call_gets_a_message(spec, timeout, message):
    with pytest.raises(BeatbenchError, match=message):
        check(spec, timeout=timeout)
