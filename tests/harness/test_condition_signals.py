"""Each synthetic noise and each built-in condition, measured on the signal that it makes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import welch

from beatbench.datasets import Annotations, BeatbenchError, Channel, Record, load_record, load_reference
from beatbench.noise_stress import add_noise
from beatbench.noise_stress.conditions import CONDITIONS

FS = 360
TIME = np.arange(600 * FS) / FS
BEATS = np.arange(FS // 2, len(TIME), FS)
QRS = 2 * np.exp(-0.5 * ((TIME % 1 - 0.5) / 0.008) ** 2)  # 2 mV high
PULSE = 1.5 * np.sin(2 * np.pi * (TIME - 0.25))  # 3 high, and nearly flat around each beat
CLEAN = Record(
    "clean", FS, [Channel("II", QRS), Channel("V1", -QRS), Channel("PPG", PULSE), Channel("ABP", 90 + 10 * PULSE)]
)
NOISES = ["white", "hum50", "hum60", "motion"]


def added(noise, snr=0, record=CLEAN, **options):
    noisy = add_noise(record, BEATS, snr, noise=noise, **{"protocol": "whole"} | options)
    return np.array(
        [after.samples - before.samples for before, after in zip(record.channels, noisy.channels, strict=True)]
    )


def snr_of(noise, height):
    return 10 * np.log10(height**2 / 8 / np.mean(noise**2))


def share_in(signal, low_hz, high_hz, fs=FS):
    hz, power = welch(signal, fs, nperseg=20 * fs)
    return power[(hz >= low_hz) & (hz <= high_hz)].sum() / power.sum()


def varied(name, level, record=CLEAN, beats=BEATS):
    return CONDITIONS[name].prepare(record, Annotations(beats), range(len(record.channels)))(level)


@pytest.mark.parametrize("noise", NOISES)
def test_a_noise_has_its_snr_under_both_protocols(noise):
    whole = added(noise, 6)
    assert [snr_of(lead, 2) for lead in whole[:2]] == pytest.approx([6, 6], abs=0.01)
    assert not whole[2:].any()
    minutes = added(noise, -3, protocol="nst")[0].reshape(10, -1)
    assert snr_of(minutes[[5, 6, 9]], 2) == pytest.approx(-3, abs=0.01)
    assert not minutes[[0, 1, 2, 3, 4, 7, 8]].any()
    assert abs(minutes[5, 0]) + abs(minutes[6, -1]) < 0.2 * minutes[5].std()  # no step


@pytest.mark.parametrize("noise", NOISES)
def test_a_noise_is_seeded_by_the_records_name(noise):
    first = added(noise)
    assert np.array_equal(first, added(noise))
    assert not np.allclose(first[0], first[1])
    assert not np.allclose(first[0], added(noise, record=replace(CLEAN, name="other"))[0])


def test_weak_noise_keeps_its_snr_on_stored_integers():
    clean, reference = load_record("demo/sinus"), load_reference("demo/sinus")
    loud, weak = (add_noise(clean, reference, snr, noise="white", protocol="whole").ecg - clean.ecg for snr in (0, 30))
    assert 20 * np.log10(loud.std() / weak.std()) == pytest.approx(30, abs=0.1)


def test_white_noise_is_flat_up_to_the_nyquist_frequency():
    noise = added("white")[0]
    assert [share_in(noise, low, low + 45) for low in (0, 45, 90, 135)] == pytest.approx([0.25] * 4, abs=0.01)


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_has_harmonics_and_drifts_a_little(mains):
    hum = added(f"hum{mains}")[0]
    shares = [share_in(hum, hz - 0.5, hz + 0.5) for hz in (mains, 2 * mains, 3 * mains)]
    assert shares[0] > 0.9 and shares[1] > 0.005 and sum(shares) > 0.999  # so nothing is aliased
    phase = np.unwrap(np.angle((hum * np.exp(-2j * np.pi * mains * TIME)).reshape(-1, FS).mean(axis=1)))
    drift_hz = np.diff(phase) / (2 * np.pi)
    assert 0.03 < np.abs(drift_hz).max() < 0.06


def test_hum_that_the_rate_cannot_hold_is_refused():
    with pytest.raises(BeatbenchError, match="sampled at 100 Hz, and the noise hum60 needs more than 120 Hz"):
        added("hum60", record=replace(CLEAN, fs=100))


def test_motion_has_bursts_and_a_cadence_in_the_pulses_band():
    motion = added("motion")[0]
    assert share_in(motion, 0.4, 4.1) > 0.99
    quiet, loud = np.percentile(motion.reshape(-1, 2 * FS).std(axis=1), [10, 90])
    assert loud > 3 * quiet
    hz, power = welch(motion, FS, nperseg=10 * FS)
    cadence = hz[power.argmax()]
    harmonic, beside = (power[np.abs(hz - times * cadence) < 0.15].max() for times in (2, 1.6))
    assert harmonic > 1.2 * beside


@pytest.mark.parametrize(("channels", "number", "height"), [("ppg", 2, 3), ("pressure", 3, 30)])
@pytest.mark.parametrize("delay", [0, 100, 250])
def test_noise_on_a_pulse_is_set_by_the_pulses_height_whatever_its_delay(channels, number, height, delay):
    late = replace(CLEAN, channels=[Channel(one.name, np.roll(one.samples, delay)) for one in CLEAN.channels])
    noise = added("motion", 3, late, channels=channels)
    assert snr_of(noise[number], height) == pytest.approx(3, abs=0.01)
    assert np.flatnonzero(noise.any(axis=1)).tolist() == [number]


@pytest.mark.parametrize("rate", [250, 128, 50])
def test_a_lower_rate_keeps_its_band_on_time_and_aliases_nothing(rate):
    kept_hz, lost_hz = 0.3 * rate, 0.52 * rate
    tones = [Channel("I", 100 + np.sin(2 * np.pi * hz * TIME[: 20 * FS])) for hz in (kept_hz, lost_hz)]
    slow = varied("rate", rate, Record("tones", FS, tones))
    assert (slow.fs, slow.n_samples) == (rate, 20 * rate)
    inner = slice(rate, -rate)
    expected = 100 + np.sin(2 * np.pi * kept_hz * np.arange(slow.n_samples) / rate)
    assert np.abs(slow.channels[0].samples - expected)[inner].max() < 1e-3
    assert np.abs(slow.channels[1].samples - 100)[inner].max() < 1e-3


def test_a_lower_rate_keeps_a_gap_to_its_own_time():
    holed = QRS.copy()
    holed[10 * FS : 11 * FS] = np.nan
    slow = varied("rate", 100, Record("holed", FS, [Channel("I", holed), Channel("II", holed * np.nan)]))
    assert np.flatnonzero(np.isnan(slow.ecg)).tolist() == list(range(1000, 1100))
    assert np.isnan(slow.channels[1].samples).all()


@pytest.mark.parametrize("bits", [1, 4, 8])
def test_bits_leave_that_many_levels(bits):
    ramp = np.append(np.linspace(-1, 3, 10_000), np.nan)
    coarse = varied("bits", bits, Record("ramp", FS, [Channel("I", ramp), Channel("II", 0 * ramp)]))
    assert len(np.unique(coarse.ecg[:-1])) == 2**bits
    assert np.nanmax(np.abs(coarse.ecg - ramp)) == pytest.approx(2 / (2**bits - 1), rel=0.01)
    assert np.isnan(coarse.ecg[-1]) and not coarse.channels[1].samples[:-1].any()


@pytest.mark.parametrize("percent", [1, 20, 80])
def test_dropout_loses_its_share_in_bursts_on_all_channels(percent):
    channels = varied("dropout", percent).channels
    lost = np.isnan(channels[0].samples)
    assert lost.mean() == pytest.approx(percent / 100)
    assert np.array_equal(lost, np.isnan(channels[3].samples))
    assert np.array_equal(channels[0].samples[~lost], QRS[~lost])
    starts, ends = np.flatnonzero(np.diff(lost, prepend=False, append=False)).reshape(-1, 2).T
    seconds = (ends - starts) / FS
    assert 0.1 <= seconds.min() < seconds.max() <= 1


@pytest.mark.parametrize("percent", [80, 25])
def test_clip_keeps_its_share_of_the_beats_height(percent):
    clipped = varied("clip", percent)
    heights = [np.ptp(channel.samples) for channel in clipped.channels]
    assert heights == pytest.approx(np.array([2, 2, 3, 30]) * percent / 100, rel=1e-3)
    below = 0.019 * percent > QRS
    assert np.array_equal(clipped.ecg[below], QRS[below])


@pytest.mark.parametrize(("name", "level"), [("rate", FS), ("dropout", 0), ("clip", 100)])
def test_the_mildest_level_changes_nothing(name, level):
    assert np.array_equal(varied(name, level).ecg, QRS)
