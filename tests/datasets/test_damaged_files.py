"""Whatever is done to a file, a reader gives a result or a `BeatbenchError` of one line."""

import gzip

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from beatbench.datasets import Annotations, BeatbenchError, load_record, load_reference
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations

TOKENS = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;.:"#-/(~x+09\xff\xec\xfc'),
    *(b"", b"nan", b"inf", b"1e308", b"1e-320", b"-1", b"9" * 30, b"212", b"516", b"\xff\xfe", b"sep="),
]
EDITS = st.lists(
    st.tuples(st.integers(0, 2000), st.integers(0, 6), st.sampled_from(TOKENS) | st.binary(max_size=4)), max_size=4
)
TEXTS = {
    "r.hea": "r 2 250/3(1) 20 10:00:00\nr.dat 212x2:1+3 200(5)/mV 12 0 0 0 0 II\nr.dat 212 10/mmHg 12 0 0 0 0 BP\n",
    "m.hea": "m/3 2 250 45\nr 20\n~ 5\nr 20\n",
    "s.csv": "Title\ntime,ECG,note\ns,mV,\n0.000,0.1,a\n0.004,-0.2,\n0.008,0.3,b\n0.012,0.1,\n",
    "t.csv": "Zeit;EKG\n0:00,000;0,1\n0:00,004;-0,2\n0:00,008;0,3\n",
    "u.csv": "0.1\n0.2\n-0.3\n",
    "v.csv": "Name,A\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n-14,5\n3,25\n7\n",
    "w.txt": "4 msec/sample\n1 channels\nECG100C\nmV\nCH1\t\n3\t\n0.1\t\n0.2\t\n0.1\t\n",
    "x.txt": '# {"a": {"sensor": ["ECG"], "label": ["A1"], "column": ["n", "A1"], "fs": 250}}\n0\t5\n1\t7\n2\t6\n',
    "y.csv": "time_ms,ECG,peak\n" + "".join(f"{4 * i + 80 * (i > 20)},{i * i % 17},{i % 9 // 8}\n" for i in range(40)),
    "r.c.txt": "  Time  Sample #  Type  Sub Chan  Num\tAux\n 0:00.020  5  +  0  0  0\t(N\n 0:00.060  15  N  0  0  0\n",
    "r.d.csv": "peak\n" + "0\n0\n0\n1\n" * 10,
    "r.ignore.csv": "start (s),end (s)\n0.01,0.02\n",
    "r.a.csv": "sample,seconds,symbol\n5,0.01,N\n15,0.03,V\n",
    "r.b.csv": "0,01\n0,03\n",
}
BINARY = ["r.atr", "e.edf", "g.edf", "b.bdf", "n.npy", "z.npz", "o.mat", "p.mat", "q.mat", "k.csv.gz"]
BINARY += ["r.dat", "r.e.npy", "r.f.mat", "r.g.csv.gz", "h.edf.gz"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    for name, text in TEXTS.items():
        (folder / name).write_text(text, "utf-8")
    (folder / "r.dat").write_bytes(bytes(range(200)))
    write_annotations(folder / "r.atr", Annotations([1, 5, 9000], ["+", "z", "N"], ["(N", "", ""]), fs=1000)
    beats = [edfio.EdfAnnotation(0.5, None, "N")]
    edfio.Edf([edfio.EdfSignal(np.arange(500.0), 250, label="ECG")], annotations=beats).write(folder / "e.edf")
    (folder / "g.edf").write_bytes((folder / "e.edf").read_bytes().replace(b"EDF+C", b"EDF+D"))
    edfio.Bdf([edfio.BdfSignal(np.arange(250.0), 250, label="ECG")]).write(folder / "b.bdf")
    np.save(folder / "n.npy", np.arange(20.0).reshape(10, 2) % 3)
    np.savez(folder / "z.npz", ecg=np.arange(10.0), fs=250)
    variables = {"data": {"ecg": np.arange(10.0), "fs": 250}, "labels": np.array(["II"], object)}
    savemat(folder / "p.mat", variables)
    savemat(folder / "q.mat", variables, do_compression=True)
    savemat(folder / "o.mat", {"ecg": np.arange(10.0)}, format="4")
    (folder / "k.csv.gz").write_bytes(gzip.compress(TEXTS["s.csv"].encode(), mtime=0))
    (folder / "r.g.csv.gz").write_bytes(gzip.compress(TEXTS["r.a.csv"].encode(), mtime=0))
    (folder / "h.edf.gz").write_bytes(gzip.compress((folder / "e.edf").read_bytes(), mtime=0))
    np.save(folder / "r.e.npy", [5, 15])
    savemat(folder / "r.f.mat", {"R_peak": [5, 15]})
    return folder


def read(folder, name):
    if name.startswith("r.") and name not in ("r.hea", "r.dat"):
        return load_reference(folder / "r", annotator=name.split(".")[1].replace("ignore", "atr")).samples
    return [channel.samples for channel in load_record(folder / name, fs=250).channels]


@pytest.mark.filterwarnings("ignore::beatbench.datasets.BeatbenchWarning")
@pytest.mark.parametrize("name", [*TEXTS, *BINARY])
def test_the_undamaged_files_are_read(folder, name):
    assert len(read(folder, name))


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::beatbench.datasets.BeatbenchWarning")
@pytest.mark.parametrize("name", [*TEXTS, *BINARY])
@settings(max_examples=60)
@given(edits=EDITS, kept=st.none() | st.integers(0, 100) | st.integers(-100, -1))
def test_damage_gives_a_result_or_a_message(folder, name, edits, kept):
    data = original = (folder / name).read_bytes()
    for at, n_replaced, text in edits:
        at %= len(data) + 1
        data = (
            data[:at] + (text[:n_replaced].ljust(n_replaced) if name in BINARY[1:] else text) + data[at + n_replaced :]
        )
    (folder / name).write_bytes(data[:kept])
    try:
        read(folder, name)
    except BeatbenchError as error:
        assert len(str(error).splitlines()) == 1
        assert str(folder) in str(error)
    finally:
        (folder / name).write_bytes(original)
