"""`beatnet`: its network against PyTorch's, its beats on synthetic and real leads, and what it may be trained on."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatbench.datasets import BeatbenchError, Channel, Record, load_record, load_reference
from beatbench.datasets.sources.identity import has_seen, identify_by_name
from beatbench.datasets.sources.known.records import MEMBERS, RECORDS
from beatbench.datasets.synthetic import artifacts, waves
from beatbench.datasets.synthetic.beat_times import normal_beats, sinus, with_ectopy
from beatbench.detectors import get_detector
from beatbench.detectors.beatnet import beatnet, network
from beatbench.detectors.beatnet.records import TRAINING
from beatbench.detectors.beatnet.training import corpus
from beatbench.detectors.beatnet.training.examples import STORED_RATE, example
from beatbench.detectors.beatnet.training.windows import batches
from beatbench.detectors.consensus import consensus
from beatbench.scoring.matching import compare

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FS, DURATION = 250.0, 60.0
N = round(FS * DURATION)
STEADY = sinus(DURATION, 70, np.random.RandomState(1))
BOTH = pytest.mark.parametrize("detect", [beatnet, consensus])


def random(seed=0):
    return np.random.RandomState(seed)


def ecg(rhythm=STEADY, lead=waves.LEAD_II, fs=FS):
    signal = waves.ecg(rhythm, DURATION, fs, lead)
    return signal + artifacts.background(len(signal), fs, random(2))


def errors(beats, rhythm=STEADY, fs=FS, window=0.15):
    counts = compare(rhythm.reference(fs), beats, fs, window=window)
    return counts.fn, counts.fp


@BOTH
@pytest.mark.parametrize("fs", [128, 250, 1000])
@pytest.mark.parametrize("sign", [1, -1])
def test_beats_lie_on_the_r_peak(detect, fs, sign):
    rhythm = with_ectopy(STEADY, 0.1, random())
    beats = detect(Record.from_array(sign * ecg(rhythm, fs=fs), fs))
    assert errors(beats, rhythm, fs, window=max(0.005, 1 / fs)) == (0, 0)


def test_the_mark_does_not_hop_between_r_and_s_waves_of_one_size():
    beats = beatnet(Record.from_array(ecg(lead=waves.Lead(q=0, r=0.8, s=-0.8)), FS))
    assert np.ptp(beats - STEADY.reference(FS).samples) <= 2


@pytest.mark.parametrize("seconds", [3, 6])
def test_a_short_window_is_right_up_to_its_end(seconds):
    signal, truth, size = ecg(), STEADY.reference(FS).samples, round(seconds * FS)
    for start in range(0, N - size, 467):
        beats = start + beatnet(Record.from_array(signal[start : start + size], FS))
        found, expected = (x[(x > start + 0.2 * FS) & (x < start + size - 0.2 * FS)] for x in (beats, truth))
        assert found == pytest.approx(expected, abs=1)


NO_HEART = {
    "hiss": lambda time: 0.004 * random().randn(len(time)),
    "last bit": lambda time: np.rint(0.7 * random().randn(len(time))),
    "drift": lambda time: np.cumsum(random().randn(len(time))),
    "50 Hz": lambda time: np.sin(2 * np.pi * 50 * time),
    "60 Hz": lambda time: np.sin(2 * np.pi * 59.9 * time) + 0.02 * random().randn(len(time)),
    "ramp": lambda time: time,
}


@BOTH
@pytest.mark.parametrize("kind", NO_HEART)
@pytest.mark.parametrize("fs", [125, 360])
def test_no_heart_gives_no_beats(detect, kind, fs):
    assert len(detect(Record.from_array(NO_HEART[kind](np.arange(120 * fs) / fs), fs))) == 0


@BOTH
@pytest.mark.parametrize("offset", [-0.012, 0, 0.004])
def test_a_beat_on_the_seam_of_a_long_record_is_found_once(detect, offset):
    rhythm = normal_beats(np.arange(0.8, 1199.5, 0.8) + offset)
    signal = waves.ecg(rhythm, 1200, FS) + artifacts.background(round(1200 * FS), FS, random())
    assert errors(detect(Record.from_array(signal, FS)), rhythm) == (0, 0)


def test_memory_does_not_grow_with_the_record():
    def peak(hours):
        record = Record.from_array(np.resize(ecg(fs=128), hours * 3600 * 128), 128)
        tracemalloc.start()
        beatnet(record)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    beatnet(Record.from_array(ecg(), FS))
    assert peak(4) < 1.3 * peak(1)


@given(
    length=st.integers(0, 400) | st.integers(0, 5000),
    fs=st.sampled_from([50, 119.9, 250, 1000]),
    gap=st.tuples(st.integers(0, 5000), st.integers(0, 5000), st.integers(1, 3)),
    scale=st.sampled_from([1e-30, 1.0, -1e30]),
)
def test_any_scrap_of_a_lead_gives_rising_positions_inside_it(length, fs, gap, scale):
    signal = scale * ecg()[:length]
    signal[gap[0] : gap[0] + gap[1] : gap[2]] = np.nan
    beats = beatnet(Record("scrap", fs, [Channel("ECG", signal)]))
    assert beats.dtype == np.int64
    assert np.all(np.diff(beats, prepend=-1, append=length) > 0)


@BOTH
def test_a_rate_too_low_is_refused(detect):
    with pytest.raises(BeatbenchError, match=rf"25 Hz; {detect.__name__} needs 50 Hz or more"):
        detect(Record.from_array(ecg()[::10], FS / 10))


@pytest.mark.parametrize("spec", ["mitdb/108", "mitdb/222", "mitdb/232", "set-p2/1354", "set-p2/2469"])
def test_hard_real_leads(mirror, spec):
    record = load_record(spec)
    counts = compare(load_reference(spec), beatnet(record), record.fs)
    assert min(counts.se, counts.ppv) >= 99


def test_the_network_gives_the_same_in_pieces_as_whole(monkeypatch):
    signal, weights = random().randn(3 * network.PIECE + 77).astype(np.float32), network.load_weights()
    in_pieces = network.log_odds(signal, weights)
    monkeypatch.setattr(network, "PIECE", 4 * network.PIECE)
    assert in_pieces == pytest.approx(network.log_odds(signal, weights), abs=1e-3)


def test_the_weights_are_small_and_need_no_pytorch():
    assert network.WEIGHTS_FILE.stat().st_size < 500_000
    assert sum(path.stat().st_size for path in network.WEIGHTS_FILE.parents[1].rglob("*.npz")) < 800_000
    program = "import sys, beatbench.detectors.consensus; sys.exit('torch' in sys.modules or 'scipy' in sys.modules)"
    subprocess.run([sys.executable, "-P", "-c", program], check=True)


def made_up_batches(seed):
    rhythm = with_ectopy(STEADY, 0.1, random())
    examples = [example(Record.from_array(ecg(rhythm), FS), rhythm.reference(FS))]
    hiss = random().randn(60 * STORED_RATE).astype(np.float32)
    return batches(examples, np.ones(1), dict.fromkeys(("em", "ma", "bw", "coloured", "motion", "pulse"), hiss), seed)


def test_training_windows_are_seeded_and_their_targets_lie_on_the_beats():
    (inputs, targets), (again, _), (other, _) = (next(made_up_batches(seed)) for seed in (0, 0, 1))
    assert np.array_equal(inputs, again) and not np.array_equal(inputs, other)
    slopes = np.abs(np.gradient(inputs, axis=1))[:, ::2]
    assert slopes[targets == 1].mean() > 2 * slopes[targets == 0].mean()


def test_numpy_runs_the_network_as_pytorch_does(tmp_path):
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from beatbench.detectors.beatnet.training.fitting import Network, fit

    model, inputs = Network(), torch.from_numpy(next(made_up_batches(0))[0])
    model(inputs)  # gives the norms something to fold
    np.savez(tmp_path / "weights.npz", **model.eval().folded())
    ours = network.log_odds(inputs[0].numpy(), network.load_weights(tmp_path / "weights.npz"))
    assert ours == pytest.approx(model(inputs)[0].detach().numpy(), abs=1e-4)
    first, second = (fit(made_up_batches(0), 3, 0) for _ in range(2))
    assert all(np.array_equal(first[name], second[name]) for name in network.LAYERS)


PYTORCH_OUTPUTS = Path(__file__).with_name("pytorch_outputs.txt")


def random_network():
    """An input and weights. numpy's RandomState gives the same numbers in every version."""
    dice, weights = random(7), {}
    for name, layer in network.LAYERS.items():
        n_weights = layer.taps * layer.fold * layer.n_inputs
        rows = dice.randn(layer.unfold * layer.n_outputs, n_weights + 1) / n_weights**0.5
        weights[name] = rows.astype(np.float32)
    weights["leave"][:, -1] = -2.5  # its outputs share one bias
    return dice.randn(512).astype(np.float32), weights


def pytorch_outputs():
    """To store them again: np.savetxt(PYTORCH_OUTPUTS, pytorch_outputs(), "%.5f")."""
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from beatbench.detectors.beatnet.training.fitting import Network

    signal, weights = random_network()
    model = Network().eval().requires_grad_(False)
    for name, rows in weights.items():
        model.kernels[name].copy_(torch.from_numpy(rows[:, :-1]))
    for name, norm in model.norms.items():
        norm.running_var.fill_(1 - norm.eps)
        norm.bias.copy_(torch.from_numpy(weights[name][:, -1]))
    return model(torch.from_numpy(signal[None]))[0].numpy()


def test_inference_gives_the_stored_outputs_of_pytorch():
    assert network.log_odds(*random_network()) == pytest.approx(np.loadtxt(PYTORCH_OUTPUTS), abs=1e-3)


def test_the_stored_outputs_are_those_of_pytorch():
    assert pytorch_outputs() == pytest.approx(np.loadtxt(PYTORCH_OUTPUTS), abs=1e-3)


@pytest.mark.parametrize("layer", [network.Layer(32, 30), network.Layer(1, 32, fold=2)])
def test_a_layer_whose_sizes_do_not_divide_by_four_is_refused(monkeypatch, layer):
    monkeypatch.setitem(network.LAYERS, "enter", layer)
    with pytest.raises(BeatbenchError, match="must divide by four"):
        network.log_odds(*random_network())


def test_weights_of_another_shape_are_refused():
    signal, weights = random_network()
    with pytest.raises(BeatbenchError, match=r"'fine' has weights of shape \(30, 97\)"):
        network.log_odds(signal, weights | {"fine": weights["fine"][:30]})


@pytest.mark.parametrize("name", ["beatnet", "consensus"])
def test_all_training_records_are_declared_and_no_test_record_is_among_them(name):
    found = get_detector(name)
    declared = (*found.trained_on, *found.tuned_on)
    assert all(has_seen(declared, identify_by_name(db, record)) for db in TRAINING for record in TRAINING[db])
    tests = {half: MEMBERS[half] for half in ("svdb:test", "ludb:test", "telehealth:test")}
    tests |= {"cudb": RECORDS["cudb"], "cpsc2021": ["data_21_7"], "set-p2": ["1009"]}
    assert not any(has_seen(declared, identify_by_name(db, record)) for db in tests for record in tests[db])


def test_training_refuses_a_test_record_under_a_development_name(mirror, tmp_path):
    source = mirror / "folders" / "telehealth"
    if not source.is_dir():
        pytest.skip("needs folders/telehealth in the mirror")
    (tmp_path / "t001.hea").write_text((source / "t200.hea").read_text().replace("t200", "t001"))
    (tmp_path / "t001.dat").write_bytes((source / "t200.dat").read_bytes())
    with pytest.raises(BeatbenchError, match="holds the signals of telehealth/t200"):
        corpus.read_records(dict.fromkeys(corpus.FOLDERS, tmp_path))


def test_training_hears_only_the_noise_that_the_stress_test_leaves_out(monkeypatch):
    time = np.arange(1806 * 360) / 360
    in_protocol = (time >= 300) & ((time - 300) % 240 < 120)
    noise = np.sin(2 * np.pi * 10 * time) * np.where(in_protocol, 1000, 1)
    monkeypatch.setattr(corpus, "load_record", lambda spec: Record.from_array(noise, 360))
    pulse = Record("pulse", FS, [Channel("BP", ecg()), Channel("PPG", ecg())])
    noises = corpus.read_noises([corpus.TrainingRecord("wrist", pulse, STEADY.reference(FS), 0)])
    assert all(np.abs(noises[name]).max() < 2 for name in ("em", "ma", "bw"))
