"""Stress runs under conditions other than recorded noise, built in or the user's own."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import calls, counts, logging_body, plugin, write_spikes

from beatbench.datasets import BeatbenchError, BeatbenchWarning
from beatbench.detectors import detector, live_detector
from beatbench.harness import stress
from beatbench.harness.finished.excerpts import Waveforms
from beatbench.harness.running.own_conditions import USED
from beatbench.harness.store.sqlite import open_store
from beatbench.noise_stress import condition

pytestmark = pytest.mark.filterwarnings("ignore:.*is left out")

HEAD = """\
import os, time
import numpy as np
from beatbench.datasets import Record
from beatbench.noise_stress import condition

"""


def own(body, name="weak", options=""):
    head = f"@condition({name!r}, unit='×'{options})\ndef function(record, level, rng):\n"
    Path("mine.py").write_text(HEAD + head + textwrap.indent(textwrap.dedent(body).strip(), "    "), "utf-8")
    return f"mine.py:{name}"


def whole(run):
    return run.records[run.records.scope == "whole"]


def shown(run, *, offline=True):
    """The waveform of the run's last call."""
    with open_store(run.folder) as store:
        return Waveforms(store, offline=offline).view(run._findings.calls.iloc[-1])


def tops(record):
    ecg = record.ecg
    return 1 + np.flatnonzero((ecg[1:-1] > 0.5 * ecg.max()) & (ecg[1:-1] > ecg[:-2]) & (ecg[1:-1] >= ecg[2:]))


@live_detector("late")
def late(blocks):
    """Reports the highest sample of each second when that second is over."""
    ecg = []
    for block in blocks:
        for value in block.ecg:
            ecg.append(value)
            if len(ecg) % round(block.fs) == 0:
                first = len(ecg) - round(block.fs)
                yield first + int(np.argmax(ecg[first:]))


def test_a_lower_rate_adds_no_bias_to_the_times_of_beats_or_reports(here):
    import wfdb

    fs = 360
    beats = fs * np.arange(300) + np.random.default_rng(0).integers(90, 270, 300)
    marks = np.zeros(300 * fs)
    marks[beats] = 1
    ecg = np.convolve(marks, np.exp(-0.5 * (np.arange(-30, 31) / 5) ** 2), "same")
    wfdb.wrsamp("r", fs, ["mV"], ["II"], ecg[:, None], fmt=["16"], write_dir="db")
    wfdb.wrann("r", "atr", beats, ["N"] * 300, write_dir="db")
    run = stress("db", [tops, late], records="r", vary="rate=360,250,144,50", block=0.5, debug=True, out="out")
    rows = whole(run)
    assert rows[["tp", "fn", "fp"]].to_numpy().tolist() == [[300, 0, 0]] * 8
    period_ms = 1000 / rows.level
    assert (rows.bias_ms.abs() < 0.05 * period_ms).all()  # three standard errors of the rounding
    latency_ms = 1000 * np.median(1 - beats % fs / fs)
    assert rows.latency_ms.dropna().tolist() == pytest.approx([latency_ms] * 4, abs=0.01)
    assert np.abs(run.detections("r", "tops", level=50).samples - beats).max() <= 4
    assert run.records.noise.isna().all()


def test_a_waveform_shows_the_marks_on_the_clock_of_its_signal(here):
    run = stress("db", plugin("half", "return spikes(record, 0.2)[::2]"), records="a", vary="rate=50", out="out")
    excerpt = shown(run).cut(100, 8)
    assert excerpt.fs == 50
    for marks in (excerpt.reference, excerpt.detections, excerpt.missed):
        assert len(marks) and (excerpt.channels[0].samples[marks - excerpt.start] > 0.3).all()


def test_noises_and_conditions_share_a_run_and_synthetic_noise_says_so(here):
    vary = ["dropout=30,0", {"bits": 4}, "clip=40,bits=8"]
    run = stress("db", "peaks.py", noise="white", snr=30, protocol="whole", vary=vary, debug=True, out="out")
    summary = run.summary[run.summary.scope == "whole"]
    assert list(zip(summary.condition, summary.level, strict=True)) == [
        ("white", 30), ("dropout", 0), ("dropout", 30), ("bits", 8), ("bits", 4), ("clip", 40),
    ]  # fmt: skip
    assert summary.gross_se.tolist() == pytest.approx([100, 100, 70, 100, 100, 0], abs=12)
    resistance = pd.read_csv("out/tables/resistance.csv")
    assert resistance.condition.tolist() == ["white", "dropout", "bits", "clip"]
    assert resistance.synthetic_noise.tolist() == [True, False, False, False]
    for name in ("summary.tex", "tables/resistance.md", "tables/timing.md", "report.html"):
        assert "synthetic white noise" in Path("out", name).read_text("utf-8")
    assert "synthetic" in Path("out/summary.md").read_text("utf-8")


def test_pulses_get_motion_by_default(here):
    run = stress("db", "peaks.py", channels="pressure", snr=-20, protocol="whole", debug=True, out="out")
    assert set(run.records.noise) == {"motion"}
    assert run.summary.score.tolist() == [100, 100]
    assert "motion noise on the pressure" in Path("out/tables/resistance.md").read_text("utf-8")


def test_a_declared_noise_is_flagged(here):
    learner = detector("learner", trained_on=["white"])(lambda record: tops(record))
    run = stress("db", [learner, tops], noise="white,motion", snr=30, protocol="whole", debug=True, out="out")
    flagged = run.summary[run.summary.trained > 0]
    assert set(zip(flagged.detector, flagged.noise, flagged.trained, strict=True)) == {("learner", "white", 3)}
    assert Path("out/tables/resistance.md").read_text("utf-8").count("learner \\*") == 1


def test_the_networks_declare_their_noises():
    from beatbench.detectors import get_detector

    for name in ("beatnet", "live:beatnet", "consensus"):
        assert {"em", "ma", "bw"} <= set(get_detector(name).trained_on)
    assert "motion" in get_detector("pulsenet").trained_on


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("rat=100", "Did you mean rate.*Choose from rate, bits, dropout, clip"),
        ("white=6", "Name it with --noise"),
        ("bits", "no levels for bits"),
        ("bits=8,rate", "no levels for rate"),
        ("", "names no condition"),
        ("bits=2.5", "whole number from 1 to 32"),
        ("bits=few", "not a number|no condition"),
        ("rate=0", "at least 1 Hz"),
        ("rate=250", "db/a: is sampled at 100 Hz, so its rate cannot be lowered to 250"),
        ("dropout=120", "from 0 to 100"),
        ("clip=0", "above 0"),
        ("gone.py:weak=1", "no such file"),
        ("peaks.py=1", "no function is marked as a condition"),
        (tops, "with their levels"),
        ({tops: 1}, "three arguments"),
        ({condition("bits")(lambda record, level, rng: record): 1, "bits": 4}, "two different conditions"),
        ({condition("white")(lambda record, level, rng: record): 1}, "both called 'white'"),
    ],
)
def test_bad_input_is_refused(here, vary, message):
    with pytest.raises(BeatbenchError, match=message):
        stress("db", "peaks.py", noise="white", vary=vary, debug=True, out="out")


def test_a_record_of_too_low_a_rate_is_left_out_before_any_call(here):
    with pytest.warns(BeatbenchWarning, match="db/a is left out: is sampled at 100 Hz"):
        spec = plugin("log", logging_body("log"))
        run = stress("db,demo", spec, records="a,sinus", vary="bits=8,rate=125", debug=True, out="out")
    assert set(run.records.record) == {"sinus"}
    assert calls("log") == ["sinus"] * 2


def test_a_record_called_as_a_synthetic_noise_is_still_the_users(here):
    write_spikes(here / "white", 20)
    with pytest.warns(BeatbenchWarning, match="the record of that name"):
        run = stress("db", "peaks.py", noise="white", snr=40, protocol="whole", debug=True, out="out")
    assert not run.summary.synthetic_noise.any()


def test_a_users_condition_is_cached_until_it_or_its_data_change(here):
    body = logging_body("weak", "return Record.from_array(level * float(open('gain.txt').read()) * record.ecg, 100)")
    spec, finder = own(body, options=", data='gain.txt'"), plugin("log", logging_body("log"))
    Path("gain.txt").write_text("1")
    options = {"db": "db", "detectors": finder, "records": "a", "out": "out"}
    run = stress(**options, vary=f"{spec}=0.1,1")
    assert whole(run)[["condition", "level", "unit", "tp"]].to_numpy().tolist() == [
        ["weak", 1, "×", 20], ["weak", 0.1, "×", 0],
    ]  # fmt: skip
    assert run._findings.excerpts
    USED.clear()  # as in a later process
    with pytest.raises(BeatbenchError, match="is not run by this command"):
        shown(run)
    assert shown(run, offline=False).record.ecg.max() == pytest.approx(0.1)
    stress(**options, vary="mine.py=1")
    assert calls("log") == ["a", "a"]  # under the record's own name
    Path("gain.txt").write_text("0.2")
    assert counts(stress(**options, vary=f"{spec}=1"))[0] == [0, 20, 0]
    own("return record")
    assert counts(stress(**options, vary=f"{spec}=1"))[0] == [20, 0, 0]


def test_a_function_may_write_into_its_record_and_gets_a_seeded_generator(here):
    @condition("cut", unit="s", worse="higher")
    def cut(record, level, rng):
        record.ecg[: int((level + rng.integers(5)) * record.fs)] = 0
        return record

    missed = whole(stress("db", "peaks.py", vary={cut: [10, 2]}, jobs=1, out="out")).fn.to_numpy().reshape(3, 2)
    assert (missed[:, 1] - missed[:, 0] == 8).all() and len(set(missed[:, 0])) > 1
    assert whole(stress("db", "peaks.py", vary={cut: 2}, debug=True, out="again")).fn.tolist() == missed[:, 0].tolist()


def test_a_condition_that_fails_costs_that_record_with_its_message(here):
    for name in "defg":
        write_spikes(here / "db" / name, 20)
    spec = own("""
        if record.name == 'a': 1 / 0
        if record.name == 'b': return record.ecg
        if record.name == 'c': os._exit(3)
        if record.name == 'd': time.sleep(600)
        if record.name == 'e': return Record.from_array(record.ecg[::2], record.fs)
        if record.name == 'f': return None
        return Record.from_array(record.ecg[::2], record.fs / 2)
    """)
    run = stress("db", "peaks.py", vary=f"{spec}=1", timeout=1.5, jobs=1, out="out")
    assert whole(run)[["record", "tp", "fp", "bias_ms"]].to_numpy().tolist() == [["g", 20, 0, 0]]
    expected = ["division by zero (mine.py, line 8)", "type ndarray", "status 3", "--timeout", "10 s for", "nothing"]
    for reason, words in zip(run.skipped.reason, expected, strict=True):
        assert reason.startswith("the condition weak failed at the level 1: ") and words in reason


def test_a_change_of_a_conditions_data_during_the_run_is_noticed(here):
    Path("gain.txt").write_text("1")
    spec = own(f"open({str(here / 'gain.txt')!r}, 'w').write('10')\nreturn record", options=", data='gain.txt'")
    with pytest.warns(BeatbenchWarning, match="weak: .*gain.txt was changed during the run"):
        run = stress("db", "peaks.py", records="a", vary=f"{spec}=1", debug=True, out="out")
    assert set(run.records.message) == {"gain.txt was changed during the run."}


def test_records_too_short_for_noise_are_named_beside_another_condition(here):
    with pytest.warns(BeatbenchWarning, match="gets no noise"):
        stress("db", "peaks.py", noise="white", snr=0, vary="bits=8", debug=True, out="out")
    assert "Too short to get noise: 3 records" in Path("out/tables/resistance.md").read_text("utf-8")
