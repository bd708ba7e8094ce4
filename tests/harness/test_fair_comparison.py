"""Every detector gets the same signals and noise, every record has a subject, and warnings are shown."""

import numpy as np
import pytest
import wfdb
from support import beatbench, counts, plugin, write_spikes

from beatbench.datasets import BeatbenchError, BeatbenchWarning, Record, load_record, load_reference
from beatbench.datasets.sources.database import Demo
from beatbench.harness import leaderboard, open_run, stress
from beatbench.noise_stress import add_noise

TELL = "raise ValueError('saw ' + ' '.join(channel.name for channel in record.channels) + ';')"
CHANNELS = ["ABP", "II", "V1", "PLETH", "Resp"]


@pytest.mark.parametrize(
    ("options", "seen"),
    [
        ({"signals": "lead"}, "II"),
        ({"signals": "lead", "ecg": "V1"}, "V1"),
        ({"signals": "ecg"}, "II V1"),
        ({"signals": ["ppg", "pressure,resp"]}, "ABP PLETH Resp"),
    ],
)
def test_signals_chooses_what_every_detector_sees(here, options, seen):
    write_spikes(here / "db/a", 20, names=CHANNELS)
    run = leaderboard("db", plugin("tell", TELL), records="a", debug=True, out="out", **options)
    assert f"saw {seen};" in run.records.message[0]


def test_other_signals_are_run_again_and_named_and_a_record_without_them_is_left_out(here):
    write_spikes(here / "db/b", 20, names=["ABP"])
    specs = [plugin("tell", TELL), "kept=ann:db/{record}.atr"]
    assert leaderboard("db", specs, records="a", out="out").records.signals.tolist() == ["all", "unknown"]
    with pytest.warns(BeatbenchWarning, match="db/b is left out: --signals lead"):
        run = leaderboard("db", specs, records="a,b", signals="lead", out="out")
    assert (run.records.signals.tolist(), "saw ECG;" in run.records.message[0]) == (["lead", "unknown"], True)
    with pytest.raises(BeatbenchError, match="none would get noise"):
        stress("db", specs[0], signals="pressure", noise="synthetic", snr=0, out="noisy")


def test_a_lead_gets_the_same_noise_alone_as_in_company(here):
    write_spikes(here / "db/a", 330, names=CHANNELS)
    options = {"records": "a", "noise": "synthetic", "snr": -12, "debug": True, "out": "out"}
    alone, together = (counts(stress("db", "peaks.py", signals=signals, **options)) for signals in ("lead", None))
    assert alone == together
    assert alone[0][2] > 10


def test_choosing_a_lead_leaves_the_other_its_noise(here, mirror):
    run = stress("mitdb", "vollmer", records=118, snr=-6, ecg="V1", debug=True, out="out")
    assert 500 < run.records.fn[0] + run.records.fp[0] < 2000


def test_a_short_record_gets_a_warning_or_noise_throughout(here):
    record, beats = load_record("db/a"), load_reference("db/a")
    with pytest.warns(BeatbenchWarning, match="gets no noise"):
        assert np.array_equal(add_noise(record, beats, 0, noise="synthetic").ecg, record.ecg)
    done = beatbench("stress", "--db", "db", "--detectors", "peaks.py", "--noise", "synthetic", "--snr", -12)
    assert "--protocol whole" in " ".join(done.stdout.split())

    run = stress("db", "peaks.py", noise="synthetic", snr=-12, protocol="whole", out="out")
    assert (run.records.scope.tolist(), set(run.records.protocol)) == (["whole", "noisy"] * 3, {"whole"})
    assert counts(run)[::2] == counts(run)[1::2]
    assert run.records.fp.min() > 5


def test_each_record_gets_its_own_part_of_the_noise_at_the_stated_power():
    fs, beats = 100, np.arange(50, 3000, 100)
    clean = np.isin(np.arange(3000), beats).astype(float)
    hiss = Record.from_array(np.random.default_rng(0).normal(size=60_000), fs)

    def added(name):
        return add_noise(Record.from_array(clean, fs, name=name), beats, 6, noise=hiss, protocol="whole").ecg - clean

    assert np.array_equal(added("a"), added("a"))
    assert abs(np.corrcoef(added("a"), added("b"))[0, 1]) < 0.1
    assert added("a").reshape(3, -1).std(axis=1) == pytest.approx([10 ** (-6 / 20) / 8**0.5] * 3, rel=0.1)


def test_whole_takes_recorded_noise_only_from_the_stretches_that_nst_uses(mirror):
    em, beats = load_record("nstdb/em").channels[0].samples, [360, 720]
    spikes = np.isin(np.arange(1080), beats).astype(float)
    for name in "abcdefgh":
        noisy = add_noise(Record.from_array(spikes, 360, name=name), beats, 0, protocol="whole")
        steps, recorded = np.diff(noisy.ecg - spikes)[:200], np.diff(em)
        power = np.convolve(recorded**2, np.ones(200), "valid")
        likeness = np.correlate(recorded, steps) / np.sqrt(np.maximum(power, 1e-12) * (steps @ steps))
        assert likeness.max() > 0.999
        assert (likeness.argmax() / 360 - 300) % 240 < 120 and likeness.argmax() >= 300 * 360


def test_subjects_and_tuning_data_reach_the_tables(here):
    (here / "db/subjects.csv").write_text("record,subject\na,first\nb,first\n")
    (here / "tuned.py").write_text(
        "from beatbench.detectors import detector\n@detector(tuned_on=['db/a'])\ndef tuned(record): return []\n"
    )
    rows = leaderboard("db", "tuned.py", debug=True, out="out").records
    assert (rows.subject.tolist(), rows.trained.tolist()) == (["first", "first", "db/c"], [True, True, False])


@pytest.mark.parametrize(
    ("beats", "warning"),
    [(np.arange(90, 3000, 100), "at a steady distance"), (np.arange(1, 31) * 83, "far from where every detector")],
)
def test_a_reference_that_fits_badly_gets_a_warning_in_the_terminal_and_the_page(here, beats, warning):
    wfdb.wrann("b", "atr", beats, ["N"] * 30, write_dir="db")
    wfdb.wrann("c", "atr", np.array([5]), ["+"], write_dir="db")
    done = beatbench("leaderboard", "--db", "db", "--detectors", "peaks.py[height=0.4|0.5]", "--out", "out")
    page = (here / "out/report.html").read_text("utf-8").partition("</main>")[0]  # the tables' files follow
    for text in (" ".join(done.stdout.split()), page):
        assert text.count(warning) == text.count("The reference has no beats") == 1


def test_a_database_that_is_not_to_be_had_leaves_the_others_to_run(here, monkeypatch):
    def down(database):
        raise BeatbenchError("the site is down.")

    monkeypatch.setattr(Demo, "record_names", down)
    monkeypatch.setattr(Demo, "n_records", None)
    with pytest.warns(BeatbenchWarning, match="the site is down"):
        leaderboard("demo,db", "peaks.py", debug=True, out="out")
    run = open_run("out")
    assert (len(run.records), run.skipped.database.tolist(), run.skipped.unreadable.all()) == (3, ["demo"], True)
