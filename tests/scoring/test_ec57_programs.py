"""What the stored outputs of `bxb`, `rxr` and `sumstats` do not show: finding files, bad input, and our departures."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import wfdb
from support import beatbench
from wfdb_programs import command, write_record

from beatbench.datasets import Annotations, BeatbenchError
from beatbench.datasets.annotations import with_ignored
from beatbench.harness import compare
from beatbench.scoring.challenge import class_counts
from beatbench.scoring.ec57.tables import ec57_tables

BEATS = Annotations(np.arange(50, 40000, 100))


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WFDB", raising=False)
    write_record("r", BEATS, BEATS)


def marks(text):
    """A mark every second, from 1 s on. `x` begins a shutdown, and `.` is nothing."""
    kept = [(100 * second, symbol) for second, symbol in enumerate(text, 1) if symbol != "."]
    symbols = [symbol for _, symbol in kept]
    subtypes = [-(symbol == "x") for symbol in symbols]
    return Annotations([at for at, _ in kept], "".join(symbols).replace("x", "~"), subtypes=subtypes)


def figures(table, reference, test, **times):
    return ec57_tables({"r": (reference, test, 100)}, **{"start": 0, **times})[table].loc["r"]


def test_the_command_line_passes_words_in_order_and_the_status_back():
    done = beatbench("bxb", "-r", "r", "-a", "atr", "qrs", "-L", "a", "b", "-c", "-")
    assert "QRS sensitivity: 100.00% (100/100)" in done.stdout
    assert not Path("a").exists()
    assert "-x" in beatbench("rxr", "-r", "r", "-x", status=1).stderr
    assert "-L FILE FILE" in beatbench("rxr", "-h").stdout


@pytest.mark.parametrize(
    "listed", ["heads tests", f"heads{os.pathsep}tests", "https://example.org/db heads;tests", "@list", "%1r"]
)
def test_files_are_found_in_the_folders_of_wfdb(monkeypatch, listed):
    write_record("heads/s1", BEATS, Annotations(BEATS.samples[::2]))
    Path("tests").mkdir()
    Path("heads/s1.qrs").rename("tests/s1.qrs")
    shutil.copytree("heads", "s")
    shutil.copy("tests/s1.qrs", "s")
    shutil.copy("r.qrs", "s1.qrs")
    Path("list").write_text("heads\ntests\n")
    monkeypatch.setenv("WFDB", listed)
    assert "QRS sensitivity:  50.00% (50/100)" in command("bxb -r s1 -a atr qrs").stdout


def test_a_record_of_the_catalogue_is_taken(mirror):
    shutil.copy(mirror / "detections/mitdb/100.gqrs", "100.qrs")
    assert "QRS sensitivity: 100.00% (1902/1902)" in command("bxb -r mitdb/100 -a atr qrs -o").stdout
    assert Path("100.bxb").is_file()


@pytest.mark.parametrize("program", ["bxb", "rxr"])
@pytest.mark.parametrize(
    ("words", "status", "named"),
    [
        ("-r nothing -a atr qrs -L a b", 2, "nothing"),
        ("-r r -a atr absent -f 0 -L a b", 2, "r.absent"),
        ("-r r -a atr qrs -f 20 -t 10 -L a b", 1, "10 s"),
        ("-r r -a atr qrs -f 401 -L a b", 1, "400 s"),
        ("-r r -a atr qrs -f soon -L a b", 1, "soon"),
        ("-r r -a atr qrs -L a", 1, "-L"),
        ("-r r -L a b", 1, "-a"),
        ("-r r -a atr qrs -L a no/b", 3, str(Path("no/b"))),
        ("-r r -a atr qrs -L a r.atr", 3, "r.atr"),
    ],
)
def test_bad_input_gets_one_line_and_changes_no_file(program, words, status, named):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = command(f"{program} {words}", status)
    assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)
    assert named in done.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_empty_file_gets_no_heading_and_is_then_no_report():
    Path("a").touch()
    command("rxr -r r -a atr qrs -l a")
    assert Path("a").read_text("utf-8").startswith("   r   0")
    assert "a: is not a line report" in command("sumstats a", 2).stderr
    assert "absent" in command("sumstats absent", 2).stderr


@pytest.mark.parametrize(("first", "second"), ["lL", "Ll"])
def test_sumstats_refuses_a_line_of_another_format(first, second):
    for letter in (first, second):
        command(f"bxb -r r -a atr qrs -{letter} a b")
    assert "a, line 3" in command("sumstats a", 5).stderr
    assert "b, line 4" in command("sumstats b", 5).stderr


def test_sumstats_takes_long_names():
    write_record("a-folder/a-long-name", BEATS, BEATS)
    command("bxb -r a-folder/a-long-name -a atr qrs -L a b")
    assert "Total QRS complexes: 100 " in command("sumstats a").stdout


def test_verdicts_keep_all_fields_of_a_right_detection():
    fields = {"subtype": [0, -3, 5, 1], "chan": [1, 1, 2, 2], "num": [7, 0, 9, 9]}
    wfdb.wrann("r", "mine", np.array([50, 150, 250, 350]), list("NLVN"), **{k: np.array(v) for k, v in fields.items()})
    command("bxb -r r -a atr mine -f 0 -t 4 -o")
    written = wfdb.rdann("r", "bxb")
    assert (written.symbol, written.aux_note[2]) == (["N", "L", '"', "N"], "Nv")
    assert {name: getattr(written, name).tolist() for name in fields} == {
        name: [*values[:2], 0, values[3]] for name, values in fields.items()
    }
    assert "r.bxb" in command("bxb -r r -a atr bxb -o", 3).stderr


def test_a_later_episode_or_shutdown_that_never_ends_counts_like_the_first():
    assert figures("beats", marks("NN[.]NN[..."), marks("NN.N.NN.NNN")).qrs_ppv == 100
    shutdown = figures("shutdown", marks("NNNNNNNNNN"), marks("Nx~NNNx"), end=10)
    assert (shutdown.Nx, shutdown.shutdown_s) == (6, 4)
    assert figures("shutdown", marks("NNNN"), marks("NNNN....x"), end=4).shutdown_s == 0


def test_a_window_before_sample_0_holds_only_what_is_there():
    runs = figures("ve_runs", Annotations([5, 105, 205], "VVN"), Annotations([5, 105, 205]))
    assert (runs.couplet_tp_se, runs.couplet_fn) == (0, 1)


def test_a_stretch_without_reference_is_no_fibrillation_and_holds_no_run():
    counts = ["couplet_tp_se", "couplet_fp", "short_fp", "long_fn", "long_fp"]
    reference, test = marks("NVVNNNNNNNNNN"), marks("NVVNVVVN[.]NN")
    assert figures("ve_runs", reference, test)[counts].tolist() == [1, 0, 1, 0, 1]
    assert figures("ve_runs", with_ignored(reference, [(450, 1150)]), test)[counts].tolist() == [1, 0, 0, 0, 0]
    assert figures("ve_runs", with_ignored(reference, [(450, 950)]), test)[counts].tolist() == [1, 0, 0, 0, 1]


def test_an_ignore_file_is_heeded():
    write_record("r", BEATS, Annotations(BEATS.samples[:350]))
    Path("r.ignore.csv").write_text("start_s,end_s\n350,400\n")
    assert "QRS sensitivity: 100.00% (50/50)" in command("bxb -r r -a atr qrs").stdout


def test_the_tables_hold_the_figures_of_the_text():
    random, records = np.random.default_rng(0), {}
    for name in "pq":
        reference, test = (Annotations(BEATS.samples, random.choice(list("NNAVVQ+"), len(BEATS))) for _ in "rt")
        records[name] = (reference, test, 100)
        write_record(name, reference, test)
        command(f"bxb -r {name} -a atr qrs -L beats shutdown")
    table = ec57_tables(records)["beats"].drop(columns="veb_fpr")
    printed = {line.split()[0]: line.split()[1:] for line in command("sumstats beats").stdout.splitlines() if line}
    printed["Gross"] = printed["Sum"] + printed["Gross"]
    for name in ("p", "q", "Gross", "Average"):
        assert table.loc[name].dropna().tolist() == pytest.approx(list(map(float, printed[name])), abs=0.011)


def test_the_leaderboards_counts_are_those_of_bxb():
    random = np.random.default_rng(1)
    reference, test = (Annotations(BEATS.samples, random.choice(list("NAVFQ+"), len(BEATS))) for _ in "rt")
    write_record("r", reference, test)
    n = {name: count[0] for name, count in class_counts([compare(reference, test, 100).matrix]).items()}
    text = command("bxb -r r -a atr qrs -f 0 -S -").stdout + command("bxb -r r -a atr qrs -f 0").stdout
    for hits, others in [("sveb_tp", "sveb_fn"), ("sveb_tp", "sveb_fp"), ("veb_fp", "veb_tn")]:
        assert f"({n[hits]}/{n[hits] + n[others]})" in text


@pytest.mark.parametrize(
    ("records", "message"), [({}, "a dict"), ({"a": ([1], [1])}, "three"), ({"a": ([1], [1], 100)}, "start=0")]
)
def test_bad_records_for_the_tables_are_named(records, message):
    with pytest.raises(BeatbenchError, match=message):
        ec57_tables(records)
