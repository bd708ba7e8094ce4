"""Full disks, closed pipes, files that are open elsewhere, and names that a terminal or a spreadsheet trips over."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import COMMAND, write_spikes

from beatbench.datasets import BeatbenchError
from beatbench.harness.cli import app
from beatbench.harness.cli.stream import detect_stream
from beatbench.harness.cli.wfdb.programs import run

needs_a_full_device = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /dev/full")
DETECT = ["detect", "db/c", "--detector", "ann:db/{record}.atr", "--out"]


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("out", ["c.csv", "c.qrs"])
def test_a_full_disk_leaves_the_earlier_detections(here, out):
    resource = pytest.importorskip("resource", reason="needs POSIX's limit on the size of files")
    app([*DETECT, out], standalone_mode=False)
    before = contents()
    done = subprocess.run(
        [*COMMAND, *DETECT, out],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60, 60)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, contents()) == (2, before)
    assert done.stderr.startswith(f"beatbench: {out}: cannot be written")


def test_a_file_that_is_open_elsewhere_is_named(here, monkeypatch):
    def refuse(source, target):  # as Windows does
        raise PermissionError(13, "Access is denied", str(source), 5, str(target))

    app([*DETECT, "c.csv"], standalone_mode=False)
    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", refuse)
    with Path("c.csv").open(), pytest.raises(BeatbenchError, match=r"^c\.csv: cannot be written .* has it open"):
        app([*DETECT, "c.csv"], standalone_mode=False)
    assert not list(Path().glob(".*"))


@needs_a_full_device
def test_bxb_adds_to_both_reports_or_to_neither(here, capsys):
    words = ["-r", "db/a", "-a", "atr", "atr", "-f", "0", "-L", "beats"]
    assert run("bxb", [*words, "shutdowns"]) == 0
    before = contents()
    assert (run("bxb", [*words, "/dev/full"]), contents()) == (3, before)
    assert "/dev/full: cannot be written (No space" in capsys.readouterr().err

    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*COMMAND, "sumstats", "beats"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_a_closed_pipe_ends_a_stream_quietly(here):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "detect", "-", "--fs", "100", "--detector", "peaks.py"], **pipes) as process:
        assert process.stdout.readline().startswith(b"sample")
        process.stdout.close()
        process.stdin.write(b"0\n1\n0\n" * 10)
        process.stdin.close()
        assert (process.stderr.read(), process.wait(120)) == (b"", 0)


def test_a_line_on_standard_input_has_a_limit(here, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"0.1 " * 10**6)))
    with pytest.raises(BeatbenchError, match="a line of over"):
        detect_stream("peaks.py", 100, 0.04)
    assert sys.stdin.buffer.tell() < 10**5


@pytest.mark.parametrize(("encoding", "printed"), [(None, "Łódź".encode()), ("cp1252", b"\\u0141\xf3d\\u017a")])
def test_redirected_output_holds_any_name(here, encoding, printed):
    Path("db").rename("Łódź")
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONUTF8", "PYTHONIOENCODING")}
    environment |= {"PYTHONIOENCODING": encoding} if encoding else {}
    for words in ("inspect Łódź/a", "bxb -r Łódź/a -a atr atr -f 0"):
        assert printed in subprocess.run([*COMMAND, *words.split()], capture_output=True, env=environment).stdout


def test_score_writes_no_formula(here, capsys):
    write_spikes(here / "-1", 5)
    app(["score", "-r", "./-1", "-a", "atr", "atr", "--format", "csv"], standalone_mode=False)
    assert capsys.readouterr().out.splitlines()[1].startswith("'-1,5,")


def test_a_folder_of_wfdb_may_have_a_space_and_start_at_home(here, monkeypatch):
    Path("db").rename("my data")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(here))
    monkeypatch.setenv("WFDB", f"elsewhere;~{os.sep}my data")
    assert run("bxb", ["-r", "a", "-a", "atr", "atr", "-f", "0"]) == 0
