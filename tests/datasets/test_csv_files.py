"""Signals and beat lists in text, as programs and spreadsheets save them."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from beatbench.datasets import BeatbenchError, BeatbenchWarning, load_record
from beatbench.datasets.formats.beats import read_beats

pytestmark = pytest.mark.filterwarnings("ignore:.*(no name shows the ECG|not counted as beats)")
ECG = np.round(np.sin(np.arange(40.0)), 3)
NAN = np.nan


def read_beat_list(path, fs, unit=None, n_samples=None):
    return read_beats(str(path), path.read_bytes(), fs, n_samples=n_samples, beat_unit=unit)


def german(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: german(text).encode(),
    "declared separator": lambda text: f"sep=;\n{german(text)}".encode(),
    "quoted decimal commas": lambda text: re.sub(r"[^,\n]+", lambda m: f'"{m[0].replace(".", ",")}"', text).encode(),
    "spaces": lambda text: text.replace(",", "  ").encode(),
    "space after comma": lambda text: text.replace(",", ", ").encode(),
    "title": lambda text: f"Frau Müller, 2024\n\n{text}".encode("cp1252"),
    "comments": lambda text: f"# made up\n# {text}# end\n".encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n", 3) + "\n" * 9).encode(),
    "empty columns and rows": lambda text: (text.replace("\n", ",,\n") + ",,,\n" * 9).encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "r.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "r.csv"

    return save


@pytest.mark.parametrize("form", SAVED)
def test_signals_with_a_time_column(saved, form):
    text = "time,ECG,ABP\n" + "".join(f"{i / 250},{value},{80 + i}\n" for i, value in enumerate(ECG))
    record = load_record(saved(SAVED[form](text)))
    assert (record.fs, [(c.name, c.kind) for c in record.channels]) == (250, [("ECG", "ecg"), ("ABP", "pressure")])
    assert_array_equal(record.ecg, ECG)


@pytest.mark.parametrize("heading", ["ECG\n", ""])
@pytest.mark.parametrize("form", sorted(SAVED.keys() - {"comments", "title"}))
def test_a_single_column(saved, form, heading):
    record = load_record(saved(SAVED[form](heading + "".join(f"{value}\n" for value in ECG))), fs=250)
    assert len(record.channels) == 1
    assert_array_equal(record.ecg, ECG)


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize(
    ("text", "symbols"),
    [
        ("sample,seconds,symbol\n70,0.28,N\n273,1.092,V\n1476,5.904,N\n", "NVN"),
        ("seconds\n0.28\n1.092\n5.904\n", "NNN"),
        ("sample\n70\n273\n1476\n", "NNN"),
    ],
    ids=["detect", "seconds", "samples"],
)
def test_beat_lists(saved, form, text, symbols):
    beats = read_beat_list(saved(SAVED[form](text)), 250)
    assert (beats.samples.tolist(), "".join(beats.symbols)) == ([70, 273, 1476], symbols)


@pytest.mark.parametrize(
    ("heading", "time"),
    [
        ("Time (ms),ECG (µV)", lambda t: f"{1000 * t:.0f}"),
        ("time_ms,ECG [µV]", lambda t: f"{1000 * t:.3f}"),
        ("Zeit,ECG\ns,µV", lambda t: f"{t + 60:.3f}"),
        ("'Elapsed time','ECG'\n'hh:mm:ss.mmm','µV'", lambda t: f"'0:{t:06.3f}'"),
        ("timestamp,ECG/µV", lambda t: f"2024-01-05 10:00:{t:06.3f}"),
        ("t,ECG µV", lambda t: f"{t:.6f}"),
        ("[s],[µV]", lambda t: f"{t:.4f}"),
    ],
)
@pytest.mark.parametrize("fs", [360, 128.5])
def test_the_rate_comes_from_rounded_times(saved, heading, time, fs):
    record = load_record(saved(heading + "".join(f"\n{time(i / fs)},{i % 7}" for i in range(2500))))
    assert (record.fs, [(c.name, c.units) for c in record.channels]) == (fs, [("ECG", "µV")])
    assert_array_equal(record.ecg, np.arange(2500) % 7)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",ECG\n0,5\n1,6\n2,4\n", [5, 6, 4]),
        ("sample #,ECG,note\n0,5,start\n1,6,\n2,4,end\n", [5, 6, 4]),
        ("Rate,250\nECG,Resp,BP\n5,1,1\n,1,1\nn/a,1,1\n", [5, NAN, NAN]),
        ("ECG\nNaN\nnan\n5\n", [NAN, NAN, 5]),
        ("nan\n" * 2500 + "5\n", [NAN] * 2500 + [5]),
        ("ECG,BP\n" + "nan,nan\n" * 2500 + "5,1\n", [NAN] * 2500 + [5]),
        ('ECG\n""\n5\n""\n6\n', [NAN, 5, NAN, 6]),
        ("I, II\n1000, 2000\n1075, 1999\n", [1000, 1075]),
        ("ECG\n−1.5\n1e-3\n", [-1.5, 0.001]),
        ("time,ECG\n0,(0.145)\n0.004,(0.12)\n0.008,0.3\n", [-0.145, -0.12, 0.3]),
    ],
    ids=["numbered", "text", "blanks", "nan first", "long gap", "long gap in two", "pandas", "ints", "minus", "()"],
)
def test_every_row_keeps_its_place(saved, text, expected):
    assert_array_equal(load_record(saved(text), fs=250).ecg, expected)


@pytest.mark.parametrize(
    ("text", "fs", "message"),
    [
        ("ECG\n1\n2\n", None, "--fs"),
        ("time,ECG\n0,1\n1,2\n2,1\n", None, "--fs"),
        ("time,ECG\n0,1\n0.004,2\n0.008,1\n", 360, "gives 250 Hz, but --fs gives 360"),
        ("seconds,ECG\n0,1\n0.004,2\n0.008,1\n0.012,1\n3,1\n0.02,1\n", None, "even steps; see row "),
        ("995,1011\n996,1012\n", 250, "two columns or one decimal number"),
        ("I;II\n995;3\n1.011;4\n", 250, "thousands separator"),
        ("I;II\n1 000;2 000\n932;900\n", 250, "line 2"),
        ("I,II\nabout 1000,2000\n1,2\n", 250, "line 2"),
        ("ECG\n#DIV/0!\n1\n2\n", 250, "line 2"),
        ("ECG\nabout 0.5\n1\n2\n", 250, "line 2"),
        ("I,II\n1,2\n#VALUE!,2\n1,2\n", 250, "line 3"),
        ("I,II\n" + "1,2\n" * 3000 + "1,x\n", 250, "line 3002: found 'x'"),
        ("I,II\n1.5,2\n1.5,2\n1.5", 250, "line 4: 1 values"),
        ("I,II\n1.5,2\n1.5,2\n1,5,2", 250, "line 4: 3 values"),
        ("I,II\n1,2\n" + ",\n" * 50 + "1,2\n", 250, "50 empty rows"),
        ("time,ECG\n0,0.1 mV\n0.004,0.2 mV\n0.008,0.3 mV\n", 250, "found '0.1 mV' where a number"),
        ('ECG\n"1,234.5"\n"1,235.5"\n', 250, "thousands separators"),
        ("time,ECG\n", 250, "no numbers"),
        ("PK\3\4", 250, "Save it as CSV"),
        ("1," * 40_000, 250, "a line of over"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_signals_that_are_ambiguous_or_damaged(saved, text, fs, message):
    with pytest.raises(BeatbenchError, match=rf"r\.csv.*{message}"):
        load_record(saved(text), fs=fs)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("0.002\n1.5\n", None, [1, 375]),
        ("70\n273\n", None, [70, 273]),
        ("1\n2\n", "seconds", [250, 500]),
        ("1\n2\n", "samples", [1, 2]),
        ("seconds\n1\n2\n", "samples", [250, 500]),
        ("time\nms\n280\n1092\n", None, [70, 273]),
        ("Time (ms),RR (ms)\n280,\n1092,812\n", None, [70, 273]),
        ("index,r_peaks\n0,70\n1,273\n", None, [70, 273]),
        ("0:00.280 70 N\n0:01.092 273 V\n", None, [70, 273]),
        ("7.000000e+01\n2.730000e+02\n", None, [70, 273]),
        ('sample,symbol\n10,+\n70,N\n80,"\n90,~\n273,V\n300,z\n', None, [70, 273]),
        ("sample,seconds,symbol\n0,0.0,N\n", None, [0]),
        ("sample,seconds,symbol\n", None, []),
        ("", None, []),
    ],
)
def test_units_and_columns_of_beat_lists(saved, text, unit, expected):
    assert read_beat_list(saved(text), 250, unit, n_samples=5000).beats().samples.tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n3\n", "--beat-unit"),
        ("sample\n70.5\n", "line 2: 70.5 is not a whole sample number"),
        ("seconds\n1\n70\n", "line 3: 70 lies after the record's end"),
        ("sample\n-3\n", "line 2: -3 (is not a position|lies before)"),
        ("seconds\nNaN\n1.5\n", "line 2: nan is not a position"),
        ("RR (s)\n0.8\n0.9\n", "intervals"),
        ("0.8\n0.9\n0.7\n0.85\n0.8\n0.9\n", "intervals"),
        ("a,b\n70,90\n273,300\n", "any of the columns 'a', 'b'"),
        ("sample,label\n70,Normal\n273,PVC\n", "not WFDB beat symbols"),
        ("Export failed\n", "no numbers"),
    ],
)
def test_beat_lists_that_are_ambiguous_or_damaged(saved, text, message):
    with pytest.raises(BeatbenchError, match=rf"r\.csv.*{message}"):
        read_beat_list(saved(text), 250, n_samples=5000)


def test_the_headings_that_pandas_makes_up_are_no_silent_values(saved, recwarn):
    assert_array_equal(load_record(saved(pd.Series(ECG).to_csv()), fs=100).ecg, ECG)
    assert read_beat_list(saved(pd.Series([77, 370, 662]).to_csv()), 360, "samples").samples.tolist() == [77, 370, 662]
    assert not recwarn
    with pytest.warns(BeatbenchWarning, match="first row is read as a sample"):
        load_record(saved(pd.Series(ECG).to_csv(index=False)), fs=100)
    with pytest.raises(BeatbenchError, match="may be a beat"):
        read_beat_list(saved(pd.Series([77, 370]).to_csv(index=False)), 360, "samples")


def test_times_in_hours_are_converted_and_tiny_bare_steps_are_no_seconds(saved):
    rows = "".join(f"{i / 100 / 3600!r},{value}\n" for i, value in enumerate(ECG))
    assert load_record(saved("Time (hours),ECG\n" + rows)).fs == 100
    with pytest.raises(BeatbenchError, match="--fs"):
        load_record(saved("Time,ECG\n" + rows))
