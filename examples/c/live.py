"""A C function as a live detector. Try:

cc -O2 -shared -fPIC -o examples/c/rise.so examples/c/rise.c
beatbench leaderboard --db demo --detectors examples/c/live.py,live:chen
"""

import ctypes
from collections.abc import Iterator
from pathlib import Path

from beatbench.detectors import Record, live_detector

LIBRARY = Path(__file__).with_name("rise.so")


@live_detector("rise-c", data=[LIBRARY])  # declared, so that it is run again after each compilation
def rise(blocks: Iterator[Record]) -> Iterator[int]:
    """The functions of rise.c, called through ctypes."""
    library = ctypes.CDLL(str(LIBRARY))
    library.rise_start.argtypes = library.rise_step.argtypes = [ctypes.c_double]
    library.rise_step.restype = ctypes.c_long
    for number, block in enumerate(blocks):
        if number == 0:
            library.rise_start(block.fs)  # C's variables outlive a call, so each record resets them
        for value in block.ecg.tolist():
            beat = library.rise_step(value)
            if beat >= 0:
                yield beat
