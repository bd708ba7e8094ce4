"""Small runs whose errors are known, and a server for them."""

import contextlib
import threading

import numpy as np

from beatbench.datasets import Annotations, Channel, Record
from beatbench.datasets.formats.wfdb.annotation_file import write_annotations
from beatbench.datasets.formats.wfdb.write import write_record
from beatbench.harness.finished.server import open_server

FS = 250
ODD = "a&b=%41"  # a record's name that an address must escape
MISSED_S = [10.5, 20.5, 30.5]
FALSE_S = [5.0, 21.0]
UNSCORED_S = (40, 50)

DETECTORS = f"""
import numpy as np
from beatbench.detectors import detector

def spikes(record):
    return np.flatnonzero(np.diff((record.ecg > 0.5).astype(int)) == 1) + 1

@detector("sloppy")
def sloppy(record):
    beats = spikes(record)
    beats = beats[~np.isin(beats, record.fs * np.array({MISSED_S}))]
    return np.union1d(beats, (record.fs * np.array({FALSE_S})).astype(int))

@detector("brittle")
def brittle(record):
    if record.name == "short":
        raise ValueError("<b>too short</b>")
    return spikes(record)
"""


def write_study(folder):
    """Records with a spike of 1 mV in the middle of each second. The longer they are, the lower sloppy's error rate."""
    (folder / "db").mkdir()
    for name, seconds in {"short": 35, ODD: 60, "long": 70, "longest": 80}.items():
        beats = np.arange(FS // 2, seconds * FS, FS)
        signal = np.zeros(seconds * FS)
        signal[beats] = 1
        channels = [Channel("ECG", signal, kind="ecg", units="mV"), Channel("<i>x", np.arange(len(signal)) / FS)]
        write_record(folder / "db" / name, Record(name, FS, channels))
        brackets = [FS * time for time in UNSCORED_S if name == ODD]
        marks = Annotations([*beats, *brackets], ["N"] * len(beats) + ["[", "]"][: len(brackets)])
        write_annotations(folder / "db" / f"{name}.atr", marks)
    (folder / "mine.py").write_text(DETECTORS)
    return folder / "db", str(folder / "mine.py")


@contextlib.contextmanager
def serving(folder, port=0):
    with open_server(folder, port) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()
