"""WFDB headers and signal files, with the wfdb package as the outside answer."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from beatbench.datasets import BeatbenchError, Channel, Record, load_record, load_reference
from beatbench.datasets.formats.wfdb.header import read_header
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.datasets.kinds import guess_kind
from beatbench.datasets.record import Calibration, stored_channel, stored_samples

BITS = {16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 508: 8, 516: 16, 524: 24}


def table(record):
    return np.column_stack([channel.samples for channel in record.channels])


def integers(bits, shape):
    """Values over the format's whole range, with one invalid sample."""
    values = np.random.default_rng(bits).integers(1 - 2 ** (bits - 1), 2 ** (bits - 1), shape)
    values[3, 0] = -(2 ** (bits - 1))
    return values


def wrsamp(folder, name, values, fmt=16, names=("II", "ABP", "Resp"), gain=100.0):
    n = values.shape[1]
    wfdb.wrsamp(
        name, 250, ["mV"] * n, list(names[:n]), d_signal=values, fmt=[str(fmt)] * n, adc_gain=[gain] * n,
        baseline=[7] * n, write_dir=str(folder),
    )  # fmt: skip
    return folder / name


def by_hand(folder, header, data=bytes([200, 0, 144, 1, 88, 2])):
    """A record whose signal file holds 200, 400 and 600 in format 16."""
    (folder / "r.hea").write_bytes(header if isinstance(header, bytes) else header.encode())
    (folder / "r.dat").write_bytes(data)
    return folder / "r"


@pytest.mark.parametrize("folder", ["mitdb/1.0.0", "nstdb/1.0.0", "qtdb/1.0.0", "challenge-2014/1.0.0/set-p2"])
def test_real_records_equal_the_wfdb_package(mirror, folder):
    headers = sorted((mirror / folder).glob("*.hea"))[::7]
    assert headers
    for header in headers:
        ours, theirs = load_record(header), wfdb.rdrecord(header.with_suffix(""))
        assert (ours.fs, [channel.name for channel in ours.channels]) == (theirs.fs, theirs.sig_name)
        assert_array_equal(table(ours), theirs.p_signal)


@pytest.mark.parametrize("fmt", [16, 24, 32, 80, 212, 508, 516, 524])
def test_reads_what_the_wfdb_package_writes(tmp_path, fmt):
    values = integers(BITS[fmt], (50_001, 3))  # odd, and longer than a block
    expected = (values - 7) / 100
    expected[3, 0] = np.nan
    assert_array_equal(table(load_record(wrsamp(tmp_path, "r", values, fmt))), expected)


@pytest.mark.parametrize("fmt", [8, 61, 160, 310, 311])
def test_formats_that_the_wfdb_package_only_reads(tmp_path, fmt):
    data = np.random.default_rng(0).integers(0, 256, 2400, dtype=np.uint8)
    data &= np.tile(np.array({310: [254, 255, 254, 255], 311: [255, 255, 255, 63]}.get(fmt, [255] * 4), np.uint8), 600)
    path = by_hand(tmp_path, f"r 2 250 600\nr.dat {fmt} 200 12 0 5 0 0 I\nr.dat {fmt} 200 12 0 -9 0 0 II\n", data)
    assert_array_equal(table(load_record(path)), wfdb.rdrecord(path).p_signal)


@pytest.mark.parametrize("fmt", [16, 24, 32, 61, 80, 160, 212])
def test_the_wfdb_package_reads_what_we_write(tmp_path, fmt):
    values = integers(BITS[fmt], (33_001, 3))
    stored = np.where(values == values[3, 0], -(2**31), values).astype(np.int32)
    record = Record("r", 128.5, [stored_channel(f"lead {i}", stored[:, i], Calibration(-20.5, 3)) for i in range(3)])
    write_record(tmp_path / "r", record, fmt, comments=["made up"])
    theirs = wfdb.rdrecord(tmp_path / "r", physical=False)
    assert_array_equal(theirs.d_signal, values)
    assert (theirs.fs, theirs.comments, theirs.init_value) == (128.5, ["made up"], values[0].tolist())
    assert_array_equal(np.array(theirs.checksum) % 2**16, values.sum(axis=0) % 2**16)
    assert_array_equal(table(load_record(tmp_path / "r")), table(record))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (1e4, 0), (1, 1e4), (0, 5), (0, 0)])
@pytest.mark.parametrize("fmt", [16, 212, 32])
def test_physical_channels_get_a_fitting_gain(tmp_path, fmt, scale, offset):
    samples = offset + scale * np.sin(np.arange(500.0))
    samples[9] = np.nan
    write_record(tmp_path / "r", Record("r", 250, [Channel("ECG", samples)]), fmt)
    assert_allclose(wfdb.rdrecord(tmp_path / "r").p_signal[:, 0], samples, rtol=1e-9, atol=scale / 1000)


def test_a_value_that_does_not_fit_is_refused_before_writing(tmp_path):
    record = Record("r", 250, [stored_channel("ECG", np.array([0, -2048], np.int16), Calibration(200))])
    with pytest.raises(BeatbenchError, match="wider format"):
        write_record(tmp_path / "r", record, 212)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "header",
    [
        "r 1 360 3\r\nr.dat 16 200 12 0 200 1200 0 ECG\r\n",
        "# Müller\nr 1 360 3\n\nr.dat 16 200 12 0 200 1200 0 ECG\n# 37 °C\x85x\n".encode("latin-1"),
        "\ufeffr 1 360 3\nr.dat 16 200/mV 12 0 200 1200 0 ECG",
        "r 1 360\nr.dat 16\n",
        "r 1 360 0\nr.dat 16 0 12 0 200 77 0 ECG\n",
        "r 1 360/0.476(94) 3 25:61:00 31/2/199x\nr.dat 16 200 12 0 200 0 0 ECG\n",
    ],
    ids=["crlf", "latin-1", "bom", "no length or units", "length 0", "counter rate and bad date"],
)
def test_untidy_headers(tmp_path, header):
    record = load_record(by_hand(tmp_path, header))
    assert (record.fs, record.ecg.tolist(), record.channels[0].units) == (360, [1, 2, 3], "mV")


def test_fs_only_stands_in_for_a_missing_rate(tmp_path):
    path = by_hand(tmp_path, "r 1\nr.dat 16\n")
    assert (load_record(path).fs, load_record(path, fs=500).fs, read_header(path).n_samples) == (250, 500, None)
    assert load_record(by_hand(tmp_path, "r 1 360\nr.dat 16\n"), fs=360).fs == 360
    for load in (load_record, load_reference):
        with pytest.raises(BeatbenchError, match="gives 360 Hz, but --fs gives 500"):
            load(path, fs=500)


def test_mat_file(tmp_path):
    from scipy.io import savemat

    savemat(tmp_path / "r.mat", {"val": np.array([[1, 2, 3], [4, 5, 6]], np.int16)}, format="4")
    (tmp_path / "r.hea").write_text("r 2 300 3\nr.mat 16+24 1/mV 16 0 1 6 0 I\nr.mat 16+24 1/mV 16 0 4 15 0 II\n")
    assert table(load_record(tmp_path / "r.mat")).tolist() == [[1, 4], [2, 5], [3, 6]]


def test_skew(tmp_path):
    header = "r 2 250 5\nr.dat 16 1 16 0 0 20 0 I\nr.dat 16:2 1 16 0 1 25 0 II\n"
    path = by_hand(tmp_path, header, np.arange(10, dtype="<i2").tobytes())
    assert_array_equal(table(load_record(path)), wfdb.rdrecord(path).p_signal)


@pytest.mark.parametrize("fmt", ["16", "516"])
def test_several_samples_per_frame_keep_the_full_rate(tmp_path, fmt):
    fast, slow = np.arange(40) ** 2, np.arange(10) * 4
    wfdb.wrsamp(
        "r", 100, ["mV", "mmHg"], ["ECG", "BP"], e_d_signal=[fast, slow], samps_per_frame=[4, 1], fmt=[fmt] * 2,
        adc_gain=[1, 1], baseline=[0, 0], write_dir=str(tmp_path),
    )  # fmt: skip
    wfdb.wrann("r", "atr", np.array([2, 7]), ["N", "N"], write_dir=str(tmp_path))
    wfdb.wrann("r", "fine", np.array([9, 29]), ["N", "N"], fs=400, write_dir=str(tmp_path))
    record = load_record(tmp_path / "r")
    assert record.fs == 400
    assert_array_equal(record.ecg, fast)
    assert_array_equal(record.channels[1].samples, np.minimum(np.arange(40), 36))
    assert load_reference(tmp_path / "r").samples.tolist() == [8, 28]
    assert load_reference(tmp_path / "r", annotator="fine").samples.tolist() == [9, 29]


def test_segments_of_one_layout(tmp_path):
    values = integers(16, (30, 2))
    wrsamp(tmp_path, "a", values[:10])
    wrsamp(tmp_path, "b", values[10:])
    (tmp_path / "r.hea").write_text("r/2 2 250 30\na 10\nb 20\n")
    record = load_record(tmp_path / "r")
    assert_array_equal(table(record), wfdb.rdrecord(tmp_path / "r").p_signal)
    assert stored_samples(record.channels[0]).dtype == np.int16


def test_segments_with_a_gap_and_changing_signals(tmp_path):
    wrsamp(tmp_path, "a", integers(12, (10, 2)))
    wrsamp(tmp_path, "b", integers(12, (20, 1)), names=["ABP"], gain=3.0)
    (tmp_path / "l.hea").write_text("l 2 250 0\n~ 0 100/mV 16 0 0 0 0 II\n~ 0 100/mV 16 0 0 0 0 ABP\n")
    (tmp_path / "r.hea").write_text("r/4 2 250 35\nl 0\na 10\n~ 5\nb 20\n")
    assert_array_equal(table(load_record(tmp_path / "r")), wfdb.rdrecord(tmp_path / "r").p_signal)


@pytest.mark.parametrize(
    ("header", "data", "message"),
    [
        ("r 1 250 3\nr.dat 16\n", b"\1\0\2\0\3", r"r\.dat: holds 2 .* says 3"),
        ("r 1 250 999999999999\nr.dat 16\n", b"\1\0", r"r\.hea: .* over the limit"),
        ("r 1 250 3000000000\nr.dat 16\n", b"\1\0", r"r\.dat: holds 1 "),
        ("r 1 250 1\nr.dat 16 200 12 0 1 2 0 ECG\n", b"\1\0", r"r\.dat: .*checksum"),
        ("r 1 250\nr.dat 16\n", b"<!DOCTYPE html><title>404</title>", r"r\.dat: holds a web page"),
        ("<html><body>Not found</body></html>", b"", r"r\.hea: holds a web page"),
        ("r 1 250 1\ngone.dat 16\n", b"", r"gone\.dat: no such file"),
        ("r 2 250 1\nr.dat 16\n", b"\1\0", r"r\.hea, line 1"),
        ("r 1 250 1\nr.dat 16 high\n", b"\1\0", r"r\.hea, line 2: found 'high'"),
        ("r 1 250 1\nr.dat 17\n", b"\1\0", "format 17"),
        ("r 1 250 1\nr.dat 516\n", b"\1\0", "not a FLAC file"),
        ("r 1 250 1\n../r.dat 16\n", b"\1\0", "leads outside"),
        ("r/1 1 250 1\nr 1\n", b"", "must be a plain record"),
        ("r 0 250 1\n", b"", "no signals"),
    ],
)
def test_a_bad_file_is_named(tmp_path, header, data, message):
    with pytest.raises(BeatbenchError, match=message):
        load_record(by_hand(tmp_path, header, data))


def test_reading_takes_little_more_memory_than_the_integers(tmp_path):
    n = 1_000_000
    path = by_hand(tmp_path, f"r 7 250 {n}\n" + "r.dat 212\n" * 7, bytes(7 * n * 3 // 2))
    tracemalloc.start()
    record = load_record(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert record.n_samples == n
    assert peak < 1.2 * 7 * n * 2


def test_reading_imports_no_heavy_package(tmp_path):
    code = "import sys, beatbench.datasets as d; d.load_record(sys.argv[1]); print(*sys.modules)"
    path = by_hand(tmp_path, "r 1\nr.dat 16\n")
    loaded = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    assert not {"wfdb", "pandas", "scipy", "numba", "pooch", "rich", "requests", "edfio"} & set(loaded)


def test_ecg_option_moves_no_channel(tmp_path):
    path = wrsamp(tmp_path, "r", integers(12, (9, 3)), names=["II", "Chest", "V1"])
    record = load_record(path, ecg="chest")
    assert [(c.name, c.kind) for c in record.channels] == [("II", "ecg"), ("Chest", "ecg"), ("V1", "ecg")]
    assert record.ecg is record.channels[1].samples
    with pytest.raises(BeatbenchError, match="'II', 'Chest', 'V1'"):
        load_record(path, ecg="V5")


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("ecg", "ECG,ECG 2,ECG lead AVL,ECG1,MLII,MLIII,V5,D3,CM5,mod.V1,V2-V3,aVF,II,lead_2"),
        ("pressure", "ART,ART 1,BP,ABP,CVP 3,PAP,PCW,Pressure1"),
        ("ppg", "PLETH,PPG"),
        ("other", "CO2,EEG (C3-O1),EOG (right),No PAP,No signal,Nothing,Resp. Imp.,SO2,SV,noise1,Lead off,ECG HR"),
    ],
)
def test_kinds_of_channels(kind, names):
    assert {name: guess_kind(name, "mV") for name in names.split(",")} == dict.fromkeys(names.split(","), kind)
