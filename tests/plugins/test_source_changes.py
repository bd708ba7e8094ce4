"""A stored result is recomputed when anything that shaped it changes, and a detector's files go with it."""

import importlib
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, counts, plugin, python_program

from beatbench.datasets import BeatbenchError, load_record
from beatbench.datasets.errors import BeatbenchWarning
from beatbench.detectors import detector, get_detector
from beatbench.detectors.plugins.definition import fingerprint
from beatbench.detectors.specs import for_run, resolve
from beatbench.harness import leaderboard


@pytest.fixture
def notebook(here, monkeypatch):
    """Runs a cell and gives its function `mine`. The folder `lib` is on the path, and its modules go afterwards."""
    (here / "lib").mkdir()
    monkeypatch.syspath_prepend(here / "lib")

    def run(cell):
        importlib.invalidate_caches()
        exec(cell, names := {"__name__": "__main__", "np": np, "detector": detector})
        return names["mine"]

    yield run
    for name in ("steps", "tuning"):
        sys.modules.pop(name, None)


def write_steps(skip):
    Path("lib/tuning.py").write_text(f"SKIP = {skip}\n")
    Path("lib/steps.py").write_text(
        "import numpy as np, tuning\ndef find(record): return np.flatnonzero(record.ecg > 0.5)[tuning.SKIP:]\n"
        "class Finder:\n    def find(self, record): return find(record)\n"
    )


def key(spec):
    return fingerprint(get_detector(spec))


def on_another_machine(spec, *remove):
    """How many beats of db/a the detector finds in a fresh process, in another folder, with its files gone."""
    sent = pickle.dumps((get_detector(spec), load_record("db/a")))
    for folder in remove:
        shutil.rmtree(folder)
    Path("worker").mkdir()
    script = "import pickle, sys; detector, record = pickle.load(sys.stdin.buffer); print(len(detector(record)))"
    return int(subprocess.run([sys.executable, "-c", script], input=sent, cwd="worker", stdout=subprocess.PIPE).stdout)


def test_a_notebook_function_is_run_again_after_its_module_is_edited_and_reloaded(notebook):
    write_steps(1)
    mine = notebook("import steps\ndef mine(record): return steps.find(record)")
    assert counts(leaderboard("db", mine, records="a", out="out")) == [[19, 1, 0]]
    write_steps(12)
    importlib.reload(sys.modules["tuning"])
    assert counts(leaderboard("db", mine, records="a", out="out")) == [[8, 12, 0]]


@pytest.mark.filterwarnings("ignore:.*workers read")
@pytest.mark.parametrize(
    "cell",
    [
        "from steps import find\ndef mine(record): return find(record)",
        "from steps import Finder\nfinder = Finder()\ndef mine(record): return finder.find(record)",
        "def inner(record):\n    import steps\n    return steps.find(record)\ndef mine(record): return inner(record)",
    ],
)
def test_a_module_counts_however_a_function_reaches_it(notebook, cell):
    write_steps(1)
    mine = notebook(cell)
    before = key(mine)
    Path("lib/unrelated.py").touch()
    assert key(mine) == before
    write_steps(2)
    assert key(mine) != before


@pytest.mark.filterwarnings("ignore:.*workers read")
@pytest.mark.parametrize(("file", "old", "new"), [("tuning", "1", "12"), ("steps", "tuning.SKIP", "12")])
def test_a_debug_run_before_the_reload_is_not_taken_for_one_after_it(notebook, file, old, new):
    write_steps(1)
    mine = notebook("import steps\ndef mine(record): return steps.find(record)")
    path = Path(f"lib/{file}.py")
    path.write_text(path.read_text().replace(old, new))
    assert counts(leaderboard("db", mine, records="a", debug=True, out="out")) == [[19, 1, 0]]
    importlib.reload(sys.modules[file])
    assert counts(leaderboard("db", mine, records="a", debug=True, out="out")) == [[8, 12, 0]]


def test_a_value_that_only_the_notebook_has_gets_a_warning(notebook):
    write_steps(1)
    mine = notebook("import steps, tuning\ntuning.SKIP = 5\ndef mine(record): return steps.find(record)")
    with pytest.warns(BeatbenchWarning, match="tuning.SKIP is 5 here"):
        get_detector(mine)


def test_a_notebooks_modules_and_data_travel(notebook):
    write_steps(1)
    Path("model").mkdir()
    Path("model/skip.txt").write_text("2")
    cell = (
        "import steps\n@detector(data='model')\ndef mine(r): return steps.find(r)[int(open('model/skip.txt').read()):]"
    )
    assert on_another_machine(notebook(cell), "lib", "model") == 17


@pytest.mark.parametrize("declared", ["'skip.txt'", "[FILE]"])
def test_a_declared_file_outdates_a_plugin_and_travels_with_it(here, declared):
    (here / "kit").mkdir()
    (here / "kit/net.py").write_text(
        "from pathlib import Path\nimport numpy as np\nfrom beatbench.detectors import detector\n"
        "FILE = Path(__file__).with_name('skip.txt')\nSKIP = int(FILE.read_text())\n"
        f"@detector('net', data={declared})\ndef net(record): return np.flatnonzero(record.ecg > 0.5)[SKIP:]\n"
    )
    for skip in (1, 2):
        (here / "kit/skip.txt").write_text(str(skip))
        assert counts(leaderboard("db", "kit/net.py", records="a", debug=True, out="out")) == [[20 - skip, skip, 0]]
    assert on_another_machine("kit/net.py", "kit") == 18


def test_a_declared_file_must_exist_and_one_that_cannot_travel_must_not_differ(here, tmp_path_factory):
    weights = tmp_path_factory.mktemp("far") / "weights"
    mine = detector(data=[weights])(lambda record: [])
    with pytest.raises(BeatbenchError, match="declares the data file"):
        get_detector(mine)
    weights.write_text("old")
    old = get_detector(mine)
    weights.write_text("new")
    assert key(mine) != fingerprint(old)
    with pytest.raises(BeatbenchError, match="differs from the file that the run began with"):
        old(load_record("db/a"))


def test_an_upgraded_library_outdates_whatever_imports_it(here, notebook, monkeypatch):
    (about := here / "site-packages/library-1.dist-info").mkdir(parents=True)
    (here / "site-packages/library.py").touch()
    monkeypatch.syspath_prepend(here / "site-packages")
    file = plugin("uses", "import library; return []")
    specs = [file, f'cmd:"{sys.executable}" {file}', notebook("def mine(record): import library"), "peaks.py"]
    keys = []
    for version in ("1.0", "1.1"):
        (about / "METADATA").write_text(f"Name: library\nVersion: {version}\n")
        keys.append([key(spec) for spec in specs])
    assert [old != new for old, new in zip(*keys, strict=True)] == [True, True, True, False]


def test_a_module_elsewhere_on_the_path_outdates_a_file(notebook):
    spec = plugin("far", "import steps; return steps.find(record)")
    keys = {(write_steps(skip), key(spec)) for skip in (1, 2)}
    assert len(keys) == 2


def test_a_quick_edit_of_the_same_length_is_not_hidden_by_bytecode(here, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    spec = plugin("main", "from quick import SKIP; return spikes(record)[SKIP:]")
    for skip in (1, 2, 3):
        (here / "quick.py").write_text(f"SKIP = {skip}")
        assert len(get_detector(spec)(load_record("db/a"))) == 20 - skip


@pytest.mark.parametrize("words", ["weights.bin", "--model=weights.bin"])
def test_a_file_named_on_a_command_line_counts(here, words):
    keys = {
        ((here / "weights.bin").write_text(content), key(f"cmd:{python_program('pass')} {words}")) for content in "ab"
    }
    assert len(keys) == 2


def test_a_runs_options_outdate_only_those_that_they_concern(here):
    def keys(**options):
        return [fingerprint(for_run(one, **options)) for one in resolve("chen,live:chen,ann:db/{record}.atr")]

    usual = keys(block=0.04, beat_unit=None)
    assert np.not_equal(usual, keys(block=1, beat_unit=None)).tolist() == [False, True, False]
    assert np.not_equal(usual, keys(block=0.04, beat_unit="seconds")).tolist() == [False, False, True]


def test_a_change_to_any_of_our_code_that_a_detector_runs_on_outdates_it(here):
    for package in ("analysis", "datasets", "detectors", "noise_stress"):
        shutil.copytree(ROOT / package, here / "edited/beatbench" / package)
    script = (
        "from beatbench.detectors.specs import fingerprint, resolve\n"
        "print(*map(fingerprint, resolve('chen,peaks.py,ann:db/{record}.atr')))"
    )

    def keys_after(file, edit):
        path = here / "edited/beatbench" / file
        path.write_bytes(edit(path.read_bytes()))
        return subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONPATH": "edited"}
        ).split()

    keys = keys_after("detectors/plugins/output.py", lambda text: text)
    assert keys_after("detectors/plugins/output.py", lambda text: text.replace(b"\n", b"\r\n")) == keys
    for file in ("detectors/plugins/output.py", "datasets/record.py"):
        keys += keys_after(file, lambda text: text + b"\n")
    assert len(set(keys)) == 9


def test_all_built_in_detectors_share_a_process():
    assert len({one.source for one in resolve("chen,vollmer,consensus,beatnet,live:chen,live:beatnet")}) == 1
