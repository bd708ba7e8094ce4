"""`beatbench detect -`: samples come in on standard input, and each beat goes out as soon as it is found."""

import contextlib
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from ...datasets import BeatbenchError, Channel, Record
from ...datasets.channels import with_ecg
from ...datasets.errors import BeatbenchWarning
from ...datasets.record import listed, replace_channel
from ...detectors.plugins.definition import Detector, on_blocks
from ...detectors.plugins.failures import describe
from ...detectors.plugins.live import Feed, block_size, check_block
from ...detectors.specs import get_live_detector
from .terminal import drop_output, reader_has_left

DETECTOR = "live:beatnet"
PATIENCE = 50  # unreadable lines in a row, after which the input is taken for something else than samples
_MAX_LINE = 2**16  # bytes
_MISSING = {"", "na", "n/a", "null", "none"}


def detect_stream(detector: str | None, fs: float | None, block: float, ecg: str | None = None) -> None:
    """Run a live detector on standard input until that ends. It runs in this process, so that nothing is held up."""
    if fs is None or not 0 < fs < math.inf:
        raise BeatbenchError("samples on standard input need their rate. Give it with --fs, as in --fs 360.")
    check_block(block)
    live = get_live_detector(detector or DETECTOR)
    feed, out = Feed(read_blocks(_lines(), fs, block_size(block, fs), ecg)), sys.stdout
    try:
        print("sample,seconds,symbol", file=out, flush=True)
        with contextlib.redirect_stdout(sys.stderr):  # what a plugin prints is not a beat
            for sample, symbol in _beats(live, feed):
                print(f"{sample},{sample / fs:.4f},{symbol}", file=out, flush=True)
    except OSError as error:
        if not reader_has_left(error):
            raise
        drop_output()
    if feed.ending.note:
        warnings.warn(f"{live.name}: {feed.ending.note}", BeatbenchWarning, stacklevel=1)


def _beats(live: Detector, feed: Feed) -> Iterator[tuple[int, str]]:
    """Only what goes wrong in here is the detector's failure, and not a failure to print its beats."""
    try:
        yield from feed.beats(on_blocks(live))
    except BeatbenchError:
        raise
    except Exception as error:
        raise BeatbenchError(f"{live.name} failed: {describe(error)}") from None


def _lines() -> Iterator[str]:
    while line := sys.stdin.buffer.readline(_MAX_LINE + 1):
        if len(line) > _MAX_LINE:
            raise BeatbenchError(f"standard input has a line of over {_MAX_LINE:,} bytes. Send one sample a line.")
        yield line.decode("utf-8-sig", "replace")


def read_blocks(lines: Iterable[str], fs: float, size: int, ecg: str | None) -> Iterator[Record]:
    """Blocks of `size` samples from lines of one number, or of several under a line of names."""
    numbered = enumerate((line.strip("\r\n ") for line in lines), 1)
    rows: Iterator[tuple[int, str]] = (row for row in numbered if row[1] and not row[1].startswith("#"))
    if (first := next(rows, None)) is None:
        raise BeatbenchError("standard input is empty. Send one sample a line.")
    separator = next((mark for mark in "\t;," if mark in first[1]), None)
    names = [name.strip("\"' ") for name in first[1].split(separator)]
    if _numbers(first[1], separator) is None:
        if separator is None and (second := next(rows, None)):
            rows = chain([second], rows)
            names = names if len(second[1].split()) > 1 else [first[1]]  # one name may hold spaces, as in `ECG (mV)`
    elif len(names) == 1:
        names, rows = ["ECG"], chain([first], rows)
    else:
        raise BeatbenchError(
            f"standard input begins with {first[1][:60]!r}, which is {len(names)} numbers. Send one a line, with a "
            "decimal point, or name the columns in a first line such as time,ECG."
        )
    layout = with_ecg(Record("stdin", fs, [Channel(name, ()) for name in names]), ecg)
    if len(names) == 1 and layout.channels[0].kind == "other":
        layout = with_ecg(layout, names[0])
    # A clock, a counter or a label is not a signal, and a stream cannot be read ahead to tell which is which.
    columns = [place for place, channel in enumerate(layout.channels) if channel.kind != "other"]
    if not columns:
        raise BeatbenchError(f"standard input: no ECG column among {listed(layout)}. Name one with --ecg.")
    samples = _samples(rows, separator, len(names))
    while table := list(islice(samples, size)):
        values = np.array(table)
        values[np.isinf(values)] = np.nan
        channels = [replace_channel(layout.channels[i], _data=values[:, i].copy(), _writable=True) for i in columns]
        yield Record("stdin", fs, channels)


def _samples(rows: Iterable[tuple[int, str]], separator: str | None, n_columns: int) -> Iterator[list[float]]:
    """A garbled line stands for a missing sample, so that the later ones keep their times."""
    n_garbled = n_read = 0
    complaint = "standard input has a line of names and nothing else."
    for number, line in rows:
        values = _numbers(line, separator)
        if values is not None and len(values) == n_columns:
            n_garbled, n_read = 0, n_read + 1
            yield values
            continue
        if not n_garbled:
            needed = "a number" if n_columns == 1 else f"{n_columns} numbers"
            complaint = f"line {number} of standard input is {line[:60]!r}, not {needed}."
            warnings.warn(f"{complaint} It counts as a missing sample.", BeatbenchWarning, stacklevel=1)
        if (n_garbled := n_garbled + 1) >= PATIENCE:
            raise BeatbenchError(f"{complaint} Nor are the next {PATIENCE - 1}. Send text, one sample a line.")
        yield [math.nan] * n_columns
    if not n_read:
        raise BeatbenchError(f"{complaint} Send text, one sample a line.")


def _numbers(line: str, separator: str | None) -> list[float] | None:
    cells = (cell.strip("\"' ") for cell in line.split(separator))
    try:
        return [math.nan if cell.lower() in _MISSING else float(cell) for cell in cells]
    except ValueError:
        return None
