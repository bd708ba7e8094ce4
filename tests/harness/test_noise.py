"""The mixer and the `nst` command, against the records and gains that WFDB's nst made."""

import zlib

import numpy as np
import pandas as pd
import pytest
import wfdb
from support import CONFORMANCE, FS, beatbench, write_spikes

from beatbench.datasets import BeatbenchError, BeatbenchWarning, Channel, Record, load_record, load_reference
from beatbench.datasets.record import Calibration, stored_channel
from beatbench.noise_stress import add_noise
from beatbench.noise_stress.amplitudes import signal_amplitudes
from beatbench.noise_stress.mixing import Mixer
from beatbench.noise_stress.sources import load_noise


@pytest.mark.parametrize("snr", [24, 18, 12, 6, 0, -6])
@pytest.mark.parametrize("name", ["118", "119"])
def test_nst_rebuilds_the_noise_stress_test_database(mirror, tmp_path, name, snr):
    published = mirror / "nstdb/1.0.0" / f"{name}e{snr:02}".replace("-", "_")
    beatbench("nst", "-i", mirror / "mitdb/1.0.0" / name, "em", "-o", tmp_path / "out", "-s", snr)
    ours, theirs = (wfdb.rdrecord(path, physical=False) for path in (tmp_path / "out", published))
    assert np.array_equal(ours.d_signal[:-1], theirs.d_signal[:-1])
    assert (ours.adc_gain, ours.baseline, ours.adc_zero) == (theirs.adc_gain, theirs.baseline, theirs.adc_zero)
    assert (tmp_path / "out.atr").read_bytes() == (mirror / f"mitdb/1.0.0/{name}.atr").read_bytes()


def test_every_gain_equals_that_of_nst(mirror):
    table = pd.read_csv(CONFORMANCE / "nst-gains.csv", dtype={"record": str})
    noises = {name: load_noise(name) for name in set(table.noise)}
    assert len(table) > 500
    for (database, name, noise, snr), rows in table.groupby(["database", "record", "noise", "snr"]):
        record, reference = load_record(f"{database}/{name}"), load_reference(f"{database}/{name}")
        gains = Mixer(record, signal_amplitudes(record, reference), noises[noise], "all").gains(snr)
        assert gains == dict(zip(rows.signal, rows.gain, strict=True)), name


BEATS = np.arange(FS // 2, 600 * FS, FS)
SINE = Record.from_array(np.sin(2 * np.pi * 5 * np.arange(700 * FS) / FS), FS)


def spikes(*names):
    signal = np.zeros(600 * FS)
    signal[BEATS] = 2.0
    return Record("spikes", FS, [Channel(name, signal) for name in names])


def test_physical_values_get_the_asked_snr_in_the_noisy_stretches_only():
    clean = spikes("ECG", "ABP")
    noisy = add_noise(clean, BEATS, 6, noise=SINE)
    added = (noisy.ecg - clean.ecg).reshape(10, -1)
    assert (added.std(axis=1) > 1e-9).tolist() == [minute in (5, 6, 9) for minute in range(10)]
    assert 10 * np.log10(2.0**2 / 8 / added[5].var()) == pytest.approx(6, abs=1e-3)
    assert np.array_equal(noisy.channels[1].samples, clean.channels[1].samples)
    assert add_noise(clean, BEATS, 6, noise=SINE, channels="all").channels[1].samples.std() > clean.ecg.std()


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="a short noise now repeats backwards, without an offset")
def test_under_nst_a_ramp_keeps_rising_in_the_first_noisy_stretch():
    ramp = Record.from_array(np.arange(70 * FS) / FS, FS)
    clean = spikes("ECG")
    steps = np.diff(add_noise(clean, BEATS, 0, noise=ramp).ecg - clean.ecg)
    assert np.abs(steps).max() == pytest.approx(np.median(steps[300 * FS : 420 * FS]))


@pytest.mark.parametrize("protocol", ["nst", "whole"])
def test_neither_a_switch_nor_the_end_of_a_short_noise_makes_a_step(protocol):
    ramp = Record.from_array(np.arange(70 * FS) / FS, FS)
    clean = spikes("ECG")
    steps = np.abs(np.diff(add_noise(clean, BEATS, 0, noise=ramp, protocol=protocol).ecg - clean.ecg))
    assert steps.max() == pytest.approx(np.median(steps[300 * FS : 420 * FS]))


def as_integers(record):
    channels = [
        stored_channel(c.name, np.rint(200 * c.samples).astype(np.int16), Calibration(200)) for c in record.channels
    ]
    return Record(record.name, record.fs, channels)


@pytest.mark.parametrize("hz", [1.33, 20])
@pytest.mark.parametrize(("protocol", "stored"), [("whole", as_integers), ("whole", None), ("nst", None)])
def test_a_short_noise_builds_no_staircase(request, hz, protocol, stored):
    sine = Record.from_array(np.sin(2 * np.pi * hz * np.arange(10 * FS) / FS), FS, names=["noise"])
    clean = as_integers(spikes("ECG"))
    noise = stored(sine) if stored else sine
    added = add_noise(clean, BEATS, 0, noise=noise, protocol=protocol).ecg - clean.ecg
    rms = added[300 * FS : 420 * FS].reshape(-1, FS).std(axis=1).mean()  # second by second, as nst takes it
    assert rms == pytest.approx(2 / np.sqrt(8), rel=0.02)  # 0 dB on beats of 2 mV
    assert np.abs(added).max() < 4
    if (hz, stored) == (1.33, as_integers):
        reason = "nst's amplitude leaves out each second's mean, so the SD of the whole stretch is 2.2 % higher"
        request.applymarker(pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason))
    assert added[300 * FS : 420 * FS].std() == pytest.approx(2 / np.sqrt(8), rel=0.02)


def test_where_nst_builds_a_staircase_we_do_too_and_warn():
    saw = as_integers(Record.from_array(np.arange(10 * FS) / FS, FS, names=["noise"], name="saw"))
    clean = as_integers(spikes("ECG"))
    with pytest.warns(BeatbenchWarning, match="the noise saw starts again 18 times"):
        added = add_noise(clean, BEATS, 0, noise=saw).ecg - clean.ecg
    assert added[420 * FS] == pytest.approx(12 * added[310 * FS - 1], rel=0.01)


@pytest.mark.parametrize(
    ("noise", "protocol", "expected"),
    [
        ("em", "nst", 2440221219),
        ("em", "whole", 3936887606),
        ("ma", "nst", 3757179217),
        ("ma", "whole", 3349693244),
        ("bw", "nst", 5476427),
        ("bw", "whole", 2625903528),
        ("synthetic", "nst", 703634754),
        ("synthetic", "whole", 3717354351),
    ],
)
def test_recorded_noise_is_that_of_release_0_2(mirror, noise, protocol, expected):
    """The record is of another rate than the noise, and outlasts the loop of the protocol `whole`."""
    noisy = add_noise(load_record("svdb/800"), load_reference("svdb/800"), 3, noise=noise, protocol=protocol)
    assert zlib.crc32(np.array([channel.samples for channel in noisy.channels], "<f8").tobytes()) == expected


def test_an_invalid_sample_spoils_no_other_and_a_flat_signal_gets_no_noise():
    holed = spikes("ECG").ecg.copy()
    holed[[50, 300 * FS - 1, 35_000]] = np.nan
    record = Record("holed", FS, [Channel("I", holed), Channel("II", np.ones(len(holed)))])
    noisy = add_noise(record, BEATS, 0, noise="synthetic")
    assert np.array_equal(np.isnan(noisy.ecg), np.isnan(holed))
    assert np.nanstd(noisy.ecg - holed) > 0.1
    assert (noisy.channels[1].samples == 1).all()


def test_a_record_in_memory_keeps_its_physical_zero(mirror):
    clean = load_record("mitdb/118")
    noisy = add_noise(clean, load_reference("mitdb/118"), 6)
    assert np.array_equal(noisy.ecg[: 300 * 360], clean.ecg[: 300 * 360])
    assert np.allclose(noisy.ecg[:-1] - 5.12, load_record("nstdb/118e06").ecg[:-1])


@pytest.mark.parametrize(
    ("record", "beats", "options", "message"),
    [
        (spikes("ECG"), [], {"noise": SINE}, "no reference beats"),
        (spikes("Resp"), BEATS, {"noise": SINE}, "no ECG channel among 'Resp'"),
        (spikes("ECG"), BEATS, {"noise": Record.from_array(np.ones(1000), FS)}, "flat"),
        (np.zeros(9), BEATS, {"noise": SINE}, "from_array"),
        (spikes("ECG"), BEATS, {"noise": np.zeros(9)}, "from_array"),
        (spikes("ECG"), BEATS, {"noise": "emm"}, "Did you mean em"),
        (spikes("ECG"), BEATS, {"noise": SINE, "channels": "al"}, "Did you mean all"),
    ],
)
def test_bad_input_is_named(record, beats, options, message):
    with pytest.raises(BeatbenchError, match=message):
        add_noise(record, beats, 0, **options)


def test_nst_follows_a_protocol(here):
    ramp = np.arange(3000, dtype=np.int16)[:, None]
    wfdb.wrsamp("ramp", FS, ["mV"], ["noise"], d_signal=ramp, fmt=["16"], adc_gain=[200], baseline=[0])
    wfdb.wrann("ramp", "plan", np.array([100, 200, 300]), ['"'] * 3, aux_note=["2 1", "0 0", "0 0"])
    beatbench("nst", "-i", "db/a", "ramp", "-o", "out", "-p", "plan")
    added = wfdb.rdrecord("out", physical=False).d_signal - wfdb.rdrecord("db/a", physical=False).d_signal[:300]
    assert np.array_equal(added, np.clip(np.arange(300) - 99, 0, 100)[:, None] * [2, 1])


def test_nst_refuses_to_wrap_a_value_or_to_overwrite_its_input(here):
    write_spikes(here / "long", 330)
    done = beatbench("nst", "-i", "long", "synthetic", "-o", "out", "-s", -30, "-F", 212, status=2)
    assert "212" in done.stderr
    assert not list(here.glob("out*"))
    assert "overwrite" in beatbench("nst", "-i", "long", "synthetic", "-o", "long", "-s", 0, status=2).stderr
    assert "overwrite" in beatbench("nst", "-i", "long", "synthetic", "-o", "db/a", "-s", 0, status=2).stderr
    for _ in range(2):
        beatbench("nst", "-i", "long", "synthetic", "-o", "again", "-s", 0)
