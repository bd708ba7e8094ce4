"""Tables whose preamble, clock, columns or beats are laid out in less usual ways."""

import numpy as np
import pytest
from made_up_signals import BEATS, ECG, FS, MASK, NOISE, PULSE, TIMES, kinds, save, table
from numpy.testing import assert_array_equal

from beatbench.datasets import BeatbenchError, BeatbenchWarning, load_record, load_reference
from beatbench.datasets.formats.text.subjects import read_subjects

pytestmark = pytest.mark.filterwarnings("error")

ROWS, SECONDS = np.arange(len(ECG)), BEATS / FS
PLAIN = table(TIMES, ECG, head="time,ECG")
SIGNALS = {
    "a value ends the preamble": table(ECG, head="Device: Pad\nSampling Frequency: 250 Hz\nHeart rate: 75 bpm\n"),
    "the same with commas": table(ECG, head="Sample rate,250\nAge,57"),
    "a time in the preamble": table(ECG, head="Created time,2024-03-05 10:00:00\nSample rate,250 Hz\nLead,Lead I\n,"),
    "a list of channels": table(PULSE, ECG, head="---\nsampling_rate: 250\nchannels: [PPG, ECG]\n---"),
    "their number": table(ECG, head="fs: 250\nChannels: 1"),
    "a comment after a row": PLAIN.replace("\n10.004,", ",#* stands up\n10.004,"),
    "a timer that starts again": table((60000 + 4 * ROWS) % 2**16, ECG, head="time_ms,ecg"),
    "ticks of .NET": table(638452296000000000 + 40000 * ROWS, ECG, head="Ticks,ECG"),
    "ns since 2000": table(638452296000000000 + 4000000 * ROWS, ECG, head="stamp,ECG"),
}


@pytest.mark.parametrize("layout", SIGNALS)
def test_signals_that_need_no_word(tmp_path, layout):
    record = load_record(save(tmp_path / "r.csv", SIGNALS[layout]))
    assert record.fs == FS
    assert_array_equal(record.ecg, ECG)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (table(ECG, head="ECG (250 Hz)"), "taken for the sampling rate"),
        (table(ECG, head="1709632800.000000\n250.000000"), "taken for the sampling rate"),
        (PLAIN + "\nEnd of recording\n", "line 5003: 'End of recording' is taken for the end"),
        (table(TIMES, NOISE, ECG, head="time,EXG Channel 0,EXG Channel 1"), "'EXG Channel 1' is taken"),
        (table(TIMES, ECG, head='"Latest: Time (s)","Latest: Potential (mV)"'), "'Latest: Potential' is taken"),
    ],
    ids=range(5),
)
def test_signals_with_a_guess_that_is_told(tmp_path, text, warning):
    with pytest.warns(BeatbenchWarning, match=warning):
        record = load_record(save(tmp_path / "r.csv", text))
    assert record.fs == FS
    assert_array_equal(record.ecg, ECG)


def test_dates_in_ms_beside_whole_numbers_are_two_columns(tmp_path):
    counts = np.rint(2000 + 1000 * ECG).astype(int)
    record = load_record(save(tmp_path / "r.csv", table(1709632800000 + 4 * ROWS, counts)))
    assert record.fs == FS
    assert_array_equal(record.ecg, counts)


def test_rows_lost_as_a_counter_starts_again_are_told(tmp_path):
    kept = np.r_[:2000, 2100 : len(ECG)]
    with pytest.warns(BeatbenchWarning, match="'seq' skips 1 times, first in row 2001"):
        load_record(save(tmp_path / "r.csv", table(kept % 256, ECG[kept], head="seq,ecg")), fs=FS)


@pytest.mark.parametrize(
    ("name", "values"),
    [("y", np.convolve(MASK, np.hanning(21), "same").round(3)), ("V", MASK), ("c", 15 - ROWS % 16)],
)
def test_smoothed_labels_and_counters_that_fall_are_no_channels(tmp_path, name, values):
    record = load_record(save(tmp_path / "r.csv", table(TIMES, ECG, values, head=f"time,ecg,{name}")))
    assert kinds(record) == [("ecg", "ecg")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(TIMES[::-1], ECG, head="time,ecg"), "runs backwards"),
        (",".join(map(str, ECG)), "has 5,000 values in a row"),
        (PLAIN + '20.0,"1,003.1"\n', "line 5002: found '1,003.1' .* thousands separators"),
        ("time,ECG\n0,#DIV/0!\n0.004,0.2\n0.008,0.1\n", "line 2: found '#DIV/0!' where a number"),
        (PLAIN + "Total,12.5\n", "line 5002: found 'Total'"),
        (PLAIN.replace("\n10.0,", "\nPause\n10.0,"), "line 2502: found 'Pause'"),
    ],
    ids=range(6),
)
def test_a_refusal_names_its_cause(tmp_path, text, cause):
    with pytest.raises(BeatbenchError, match=cause):
        load_record(save(tmp_path / "r.csv", text))


def reference(folder, beats, signal=PLAIN):
    save(folder / "r.beats.csv", beats)
    return load_reference(save(folder / "r.csv", signal)).samples


LISTS = {
    "a row vector": ",".join(map(str, BEATS)),
    "a Python list": str(SECONDS.tolist()),
    "the index of a longer table": table(30 + 2 * np.arange(len(BEATS)), SECONDS, head="index,time (s)"),
    "an index of samples": table(BEATS, SECONDS.round(1), head="index,time (s)"),
    "grouped thousands": table([f"{n:,}".replace(",", " ") for n in BEATS], SECONDS, head="sample,seconds"),
    "several waves": table(BEATS - 30, BEATS, BEATS + 60, head="ECG_P_Peaks,ECG_R_Peaks,ECG_T_Peaks"),
    "times and intervals": table(SECONDS, np.diff(SECONDS, prepend=0).round(3), separator="\t"),
}


@pytest.mark.parametrize("layout", LISTS)
def test_beat_lists(tmp_path, layout):
    assert_array_equal(reference(tmp_path, LISTS[layout]), BEATS)


def test_sample_numbers_at_a_rate_of_their_own_are_converted(tmp_path):
    with pytest.warns(BeatbenchWarning, match="states 1000 Hz"):
        assert_array_equal(reference(tmp_path, table(4 * BEATS, head="# fs = 1000\nsample")), BEATS)


def test_whole_numbers_beside_a_clock_in_ms_get_a_warning(tmp_path):
    with pytest.warns(BeatbenchWarning, match="if it is milliseconds"):
        reference(tmp_path, table(4 * BEATS[:5], head="time"), table(4 * ROWS, ECG, head="time_ms,ECG"))


def test_beats_that_reach_beyond_the_signals_clock(tmp_path):
    signal = table((TIMES + 5).round(3), ECG, head="time,ECG")
    with pytest.warns(BeatbenchWarning, match="counted from the signal's first row"):
        reference(tmp_path, table([4.5, *(SECONDS[:10] + 5)], head="seconds"), signal)
    with pytest.raises(BeatbenchError, match=r"line 2: 4\.5 lies before the record's start"):
        reference(tmp_path, table([4.5, *(SECONDS + 5)], head="seconds"), signal)


def test_subjects_beside_notes_of_several_lines(tmp_path):
    text = 'record,subject,note\na,Zoë\0,"said ""ouch""\nand, later"\nb,Zoë,5" lead\nc,Al,2" pad\n'
    assert read_subjects(save(tmp_path / "subjects.csv", text)) == {"a": "Zoë", "b": "Zoë", "c": "Al"}
