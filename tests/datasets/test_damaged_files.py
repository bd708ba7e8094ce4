"""Whatever is done to a file, a reader gives a result or a `BeatbenchError` of one line."""

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatbench.datasets import Annotations, BeatbenchError, load_record, load_reference
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations

TOKENS = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;.:"#-/(~x+09\xff\xec\xfc'),
    *(b"", b"nan", b"inf", b"1e308", b"1e-320", b"-1", b"9" * 30, b"212", b"516", b"\xff\xfe", b"sep="),
]
EDITS = st.lists(
    st.tuples(st.integers(0, 800), st.integers(0, 6), st.sampled_from(TOKENS) | st.binary(max_size=4)), max_size=4
)
TEXTS = {
    "r.hea": "r 2 250/3(1) 20 10:00:00\nr.dat 212x2:1+3 200(5)/mV 12 0 0 0 0 II\nr.dat 212 10/mmHg 12 0 0 0 0 BP\n",
    "m.hea": "m/3 2 250 45\nr 20\n~ 5\nr 20\n",
    "s.csv": "Title\ntime,ECG,note\ns,mV,\n0.000,0.1,a\n0.004,-0.2,\n0.008,0.3,b\n0.012,0.1,\n",
    "t.csv": "Zeit;EKG\n0:00,000;0,1\n0:00,004;-0,2\n0:00,008;0,3\n",
    "u.csv": "0.1\n0.2\n-0.3\n",
    "r.a.csv": "sample,seconds,symbol\n5,0.01,N\n15,0.03,V\n",
    "r.b.csv": "0,01\n0,03\n",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    (folder / "r.dat").write_bytes(bytes(range(200)))
    write_annotations(folder / "r.atr", Annotations([1, 5, 9000], ["+", "z", "N"], ["(N", "", ""]), fs=1000)
    edfio.Edf([edfio.EdfSignal(np.arange(8.0), 4, label="ECG")], annotations=[]).write(folder / "e.edf")
    return folder


def read(folder, name):
    if name.startswith("r.") and name != "r.hea":
        return load_reference(folder / "r", annotator=name.split(".")[1]).samples
    return [channel.samples for channel in load_record(folder / name, fs=250).channels]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", [*TEXTS, "r.atr", "e.edf"])
@settings(max_examples=100)
@given(edits=EDITS, kept=st.none() | st.integers(0, 100))
def test_damage_gives_a_result_or_a_message(folder, name, edits, kept):
    data = original = (folder / name).read_bytes()
    assert len(read(folder, name))
    for at, n_replaced, text in edits:
        at %= len(data) + 1
        data = data[:at] + (text[:n_replaced].ljust(n_replaced) if name == "e.edf" else text) + data[at + n_replaced :]
    (folder / name).write_bytes(data[:kept])
    try:
        read(folder, name)
    except BeatbenchError as error:
        assert len(str(error).splitlines()) == 1
        assert str(folder) in str(error)
    finally:
        (folder / name).write_bytes(original)
