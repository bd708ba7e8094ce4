"""Waves, spectra, rhythm, variability and turbulence. Series are constructed unless a test takes `mirror`."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from beatbench.analysis import analyze
from beatbench.analysis.plots import plot_analysis
from beatbench.analysis.spectrum import FREQUENCIES, local_spectra, maximum_entropy
from beatbench.datasets import Annotations, BeatbenchError, Record, load_record, load_reference
from beatbench.detectors.szilagyi.patients import TEST, TRAINING
from beatbench.harness.cli import app
from beatbench.harness.evaluation import plot_rhythm_spectra, score_rhythms, score_waves

FS = 1000


def analysis_of(rr_ms, symbols=None, reference=True):
    """Of beats with these intervals, in a record with no ECG."""
    samples = np.rint(np.cumsum([500, *rr_ms])).astype(int)
    record = Record.from_array(np.zeros(samples[-1] + 500), FS, names=["Resp"])
    return analyze(record, Annotations(samples, symbols), reference=reference)


def values(analysis):
    return {name: measure.value for name, measure in analysis.measures.items()}


def sinus(n, seed=0):
    return np.rint(800 + 8 * np.random.RandomState(seed).randn(n))


def bumps(times, height, width, duration):
    return height * np.exp(-0.5 * ((np.arange(duration * 250)[:, None] / 250 - times) / width) ** 2).sum(axis=1)


@pytest.mark.parametrize(("p", "t"), [(0.15, 0.3), (0.15, -0.3), (-0.1, 0.5)])
def test_waves_stand_where_they_were_put(p, t):
    beats = np.arange(1, 29, 0.9)
    with_p = np.arange(len(beats)) != 12
    signal = bumps(beats, 1, 0.012, 30) + bumps(beats[with_p] - 0.16, p, 0.025, 30) + bumps(beats + 0.28, t, 0.05, 30)
    waves = analyze(Record.from_array(signal, 250), np.rint(250 * beats), reference=True).waves
    assert np.array_equal(waves.p >= 0, with_p)
    np.testing.assert_allclose(waves.p[with_p] / 250, beats[with_p] - 0.16, atol=0.012)
    np.testing.assert_allclose(waves.t / 250, beats + 0.28, atol=0.012)


def test_ventricular_beats_neither_have_p_waves_nor_hide_their_neighbours():
    analysis = analyze(load_record("demo/ectopic"), load_reference("demo/ectopic"), reference=True)
    ventricular = analysis.beats.symbols == "V"
    assert (analysis.waves.p[ventricular] == -1).all()
    assert (analysis.waves.p[~ventricular] >= 0).mean() > 0.98


def test_maximum_entropy_recovers_a_known_process():
    series = np.random.RandomState(0).randn(20_000)
    for n in range(2, len(series)):
        series[n] += 0.75 * series[n - 1] - 0.5 * series[n - 2]
    np.testing.assert_allclose(maximum_entropy(series), [0.75, -0.5, 0, 0, 0], atol=0.03)


def test_the_spectrum_follows_a_change_of_frequency():
    n = np.arange(300)
    rr = 0.8 + 0.2 * np.cos(2 * np.pi * np.where(n < 150, 0.15, 0.4) * n) + 0.01 * np.random.RandomState(0).randn(300)
    peaks = FREQUENCIES[local_spectra(np.cumsum(rr)).power().argmax(axis=1)]
    np.testing.assert_allclose(peaks[40:148], 0.15, atol=0.02)
    np.testing.assert_allclose(peaks[200:], 0.4, atol=0.02)


@pytest.mark.parametrize(("rhythm", "period"), [("bigeminy", [520, 1080]), ("trigeminy", [520, 1080, 800])])
def test_an_episode_is_found_with_its_start_and_end(rhythm, period):
    rr = [*sinus(60), *period * 12, *sinus(60, 1)]
    (episode,) = analysis_of(rr).episodes
    assert episode.rhythm == rhythm
    assert episode.start == pytest.approx(0.5 + sum(rr[:60]) / 1000, abs=5)
    assert episode.end == pytest.approx(0.5 + sum(rr[:-60]) / 1000, abs=2)


@pytest.mark.parametrize("rr", [sinus(300), [800] * 100, [*sinus(50), 520, 1080, *sinus(50)], [*sinus(50), 60_000] * 2])
def test_no_episode_in_a_steady_rhythm_or_at_a_lone_event(rr):
    assert analysis_of(rr).episodes == []


def test_time_domain_agrees_with_neurokit():
    neurokit = pytest.importorskip("neurokit2")
    analysis = analysis_of(np.rint(850 + 45 * np.random.RandomState(0).randn(400)))
    theirs, ours = neurokit.hrv_time(analysis.beats.samples, sampling_rate=FS).iloc[0], values(analysis)
    for name, column in {
        "mean_nn": "MeanNN",
        "sdnn": "SDNN",
        "rmssd": "RMSSD",
        "sdsd": "SDSD",
        "pnn50": "pNN50",
    }.items():
        assert ours[name] == pytest.approx(theirs[f"HRV_{column}"], rel=1e-9)


def test_intervals_at_an_ectopic_beat_are_left_out_and_not_bridged():
    measured = values(analysis_of([800] * 20 + [500, 1200] + [900] * 20, "N" * 21 + "V" + "N" * 21))
    assert (measured["nn_intervals"], measured["mean_nn"], measured["rmssd"]) == (40, 850, 0)


def test_a_detectors_missed_and_early_beats_are_screened_out():
    rr = [800] * 20 + [1600] + [800] * 20 + [550, 900] + [800] * 20
    assert values(analysis_of(rr, reference=False))["sdnn"] == 0
    assert values(analysis_of(rr, reference=True))["sdnn"] > 100


@pytest.mark.parametrize(("seconds", "mean", "ectopic_every"), [(300, 800, None), (1500, 600, None), (600, 800, 60)])
def test_band_powers_of_two_sines(seconds, mean, ectopic_every):
    rr, now = [], 0.0
    while now < seconds:
        rr.append(mean + 40 * np.sin(2 * np.pi * 0.1 * now) + 20 * np.sin(2 * np.pi * 0.25 * now))
        now += rr[-1] / 1000
    symbols = ["V" if ectopic_every and i % ectopic_every == 30 else "N" for i in range(len(rr) + 1)]
    measured = values(analysis_of(rr, symbols))
    tolerance = 0.12 if ectopic_every else 0.05
    assert measured["lf_power"] == pytest.approx(40**2 / 2, rel=tolerance)
    assert measured["hf_power"] == pytest.approx(20**2 / 2, rel=tolerance)
    assert measured["lf_hf"] == pytest.approx(4, rel=tolerance)


def with_turbulence(n, coupling=500, pause=1100):
    after = [776, 776, 780, 792, 804, 816, 828, 830, 825, 820, 815, 810, 805, 800, 800]
    return ([800] * 8 + [coupling, pause, *after]) * n, "N" + ("N" * 8 + "V" + "N" * 16) * n


def test_turbulence_of_a_known_response():
    measured = values(analysis_of(*with_turbulence(6)))
    assert measured["turbulence_beats"] == 6
    assert measured["turbulence_onset"] == pytest.approx(-3)
    assert measured["turbulence_slope"] == pytest.approx(12)


@pytest.mark.parametrize(
    "series", [with_turbulence(4), with_turbulence(6, coupling=700), with_turbulence(6, pause=850)]
)
def test_turbulence_needs_five_premature_beats_with_a_pause(series):
    onset = analysis_of(*series).measures["turbulence_onset"]
    assert onset.value is None and "too few" in onset.note


@pytest.mark.parametrize(
    ("n_intervals", "short"),
    [
        (5, {"bigeminy_episodes", "sdnn", "hf_power", "lf_power"}),
        (30, {"hf_power", "lf_power"}),
        (100, {"lf_power"}),
        (200, set()),
    ],
)
def test_a_short_record_says_so(n_intervals, short):
    measures = analysis_of(sinus(n_intervals)).measures
    for name in ("bigeminy_episodes", "sdnn", "hf_power", "lf_power"):
        assert (measures[name].value is None) == ("too short" in measures[name].note) == (name in short)


@pytest.mark.parametrize("signal", [[], np.zeros(5000), np.full(5000, np.nan)])
def test_nothing_to_analyze_is_no_error(signal, tmp_path):
    record = Record.from_array(signal, 250)
    analysis = analyze(record)
    assert values(analysis)["beats"] == 0
    assert all(measure.note for measure in analysis.measures.values() if measure.value is None)
    plot_analysis(record, analysis).savefig(tmp_path / "empty.png")


def test_unlabelled_beats_are_labelled_by_the_network():
    reference = load_reference("demo/sinus").beats()
    assert np.array_equal(analyze(load_record("demo/sinus"), reference.samples).beats.symbols, reference.symbols)


def test_beats_of_another_record_are_refused():
    with pytest.raises(BeatbenchError, match="outside the record"):
        analyze(Record.from_array(np.zeros(1000), 250), [100, 5000])


def command(*arguments):
    return CliRunner().invoke(app, ["analyze", *map(str, arguments)], catch_exceptions=False).stdout


def test_command_gives_json_and_a_plot(tmp_path):
    content = json.loads(command("demo/ectopic", "--format", "json", "--plot", tmp_path / "new" / "a.png"))
    assert len(content["beats"]) == content["measures"]["beats"]["value"]
    assert len(content["beats"]) == pytest.approx(len(load_reference("demo/ectopic").beats()), rel=0.01)
    longest = max(content["episodes"], key=lambda episode: episode["n_beats"])
    assert longest["rhythm"] == "bigeminy"
    assert (longest["start"], longest["end"]) == pytest.approx((200, 290), abs=6)
    assert (tmp_path / "new" / "a.png").read_bytes().startswith(b"\x89PNG")


def test_command_gives_a_table_from_reference_beats():
    lines = command("demo/sinus", "--annotator", "atr").splitlines()
    assert ["beats", str(len(load_reference("demo/sinus").beats()))] in [line.split() for line in lines]
    assert "(synthetic)" in lines[0] and "not a medical device" in lines[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--detector chen --annotator atr", "only one"),
        ("--at 5", "--plot"),
        ("--plot a.doc", ".png"),
        ("--annotator atr --plot a.png --at 9000", "from 0 to 600 s"),
    ],
)
def test_command_refuses_bad_options(options, message):
    with pytest.raises(BeatbenchError, match=message):
        command("demo/sinus", *options.split())


def test_waves_against_the_cardiologists(mirror):
    table = score_waves(spec for spec in (*TRAINING, *TEST) if spec.startswith("qtdb") and "sel8" not in spec)
    assert (table.marked > 600).all() and (table.found >= 90).all() and (table.sd_ms < 40).all()


def test_bigeminy_against_the_rhythm_marks(mirror):
    table = score_rhythms().set_index(["beats", "rhythm", "length"]).sort_index()
    bigeminy = table.loc["reference", "bigeminy"]
    assert bigeminy.episodes["all"] == bigeminy.episodes.drop("all").sum() == 221
    assert bigeminy.rate["all"] >= 90 and bigeminy.time_ppv["all"] >= 50


def test_the_papers_trigeminy_figure(mirror):
    figure = plot_rhythm_spectra()
    assert figure.get_constrained_layout()
    (image,) = figure.axes[1].images
    first = int(image.get_extent()[0])
    power = np.asarray(image.get_array())[:, 1098 - first : 1104 - first]  # Figure 2 has it at beats 1095 to 1104
    assert FREQUENCIES[power.mean(axis=1).argmax()] == pytest.approx(1 / 3, abs=0.04)
