"""What several test files need: the command, small records with known beats, and plugins that keep count."""

import ctypes
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
IN_WINE = os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version")
CONFORMANCE = ROOT / "tests" / "conformance"
COMMAND = [str(Path(sys.executable).parent / "beatbench")]
FOLDERS = {
    "mitdb": "mitdb/1.0.0",
    "nstdb": "nstdb/1.0.0",
    "set-p": "challenge-2014/1.0.0/set-p",
    "set-p2": "challenge-2014/1.0.0/set-p2",
}
FS = 100

_HEAD = """\
import os, subprocess, sys, time
import numpy as np
from beatbench.detectors import Annotations, detector

def spikes(record, height=0.5):
    return np.flatnonzero(np.diff((record.ecg > height).astype(int)) == 1) + 1

"""


def plugin_text(name, body, parameters=""):
    head = f"@detector({name!r})\ndef function(record{parameters}):\n"
    return _HEAD + head + textwrap.indent(textwrap.dedent(body).strip(), "    ") + "\n"


def plugin(name, body, parameters=""):
    """Write NAME.py into the working folder, and return that spec."""
    Path(f"{name}.py").write_text(plugin_text(name, body, parameters))
    return f"{name}.py"


def python_program(code, name="program"):
    """Write a script into the working folder, and return its command line for `cmd:` or `pipe:`."""
    Path(f"{name}.py").write_text(f"import os, shutil, sys, time\n{code}\n", "utf-8")
    return f'"{sys.executable}" -S {name}.py'


def posix_only(feature):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs POSIX's {feature}")


def logging_body(name, then="return spikes(record)"):
    return f"with open({str(Path(f'{name}.log').absolute())!r}, 'a') as log: print(record.name, file=log)\n{then}"


def calls(name):
    """The records on which a plugin with a `logging_body` has been called."""
    log = Path(f"{name}.log")
    return sorted(log.read_text().split()) if log.exists() else []


PEAKS = plugin_text("peaks", "return spikes(record, height)", ", *, height: float = 0.5")


def write_spikes(path, seconds, names=("ECG", "ABP"), symbols="N"):
    """A WFDB record, written by wfdb-python, with a spike of 1 mV and a reference beat in the middle of each second."""
    import wfdb

    path.parent.mkdir(parents=True, exist_ok=True)
    beats = np.arange(FS // 2, seconds * FS, FS)
    signal = np.zeros((seconds * FS, len(names)), np.int16)
    signal[beats] = 200
    n, folder = len(names), str(path.parent)
    layout = {"fmt": ["16"] * n, "adc_gain": [200] * n, "baseline": [0] * n}
    wfdb.wrsamp(path.name, FS, ["mV"] * n, list(names), d_signal=signal, write_dir=folder, **layout)
    wfdb.wrann(path.name, "atr", beats, list(np.resize(list(symbols), len(beats))), write_dir=folder)
    return beats


def beatbench(*arguments, status=0):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=600)
    assert "Traceback" not in done.stderr or "--debug" in arguments, done.stderr
    assert done.returncode == status, done.stderr
    return done


def counts(run, detector=None):
    rows = run.records if detector is None else run.records[run.records.detector == detector]
    return rows[["tp", "fn", "fp"]].to_numpy().tolist()


def wait_until(condition, limit=120):
    deadline = time.monotonic() + limit
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def is_running(pid):
    import psutil

    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
