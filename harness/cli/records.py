"""Commands that work on one recording."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from ..defaults import DETECTOR
from .options import Ecg, Fs, RecordArgument, Timeout

# What a recording or its reference is stored in. `detect --out` replaces no such file.
_PRECIOUS = (".hea", ".dat", ".mat", ".edf", ".bdf", ".atr", ".ari", ".ecg")


def detect(
    record: RecordArgument,
    detector: Annotated[str, Option("--detector", metavar="SPEC", help="Such as chen[m=5] or my.py.")] = DETECTOR,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="A .csv gets the table; any other, such as 100.qrs, WFDB annotations."),
    ] = None,
    timeout: Timeout = None,
    ecg: Ecg = None,
    fs: Fs = None,
) -> None:
    """Find the beats of one recording."""
    from ...datasets import BeatbenchError, load_record
    from ...datasets.formats.wfdb.annotation_file import write_annotations
    from ..isolation.supervisor import run_once

    if out and out.exists() and (out.suffix.lower() in _PRECIOUS or out.resolve() == Path(record).resolve()):
        raise BeatbenchError(f"{out}: looks like a recording or its reference, and is not replaced. Change --out.")
    recording = load_record(record, ecg=ecg, fs=fs)
    beats = run_once(detector, recording, timeout)
    separator = "\t" if out and out.suffix.lower() == ".tsv" else ","
    rows = [("sample", "seconds", "symbol")]
    rows += [
        (str(n), f"{n / recording.fs:.4f}", symbol) for n, symbol in zip(beats.samples, beats.symbols, strict=True)
    ]
    table = "".join(separator.join(row) + "\n" for row in rows)
    if out is None:
        sys.stdout.write(table)
        return
    out.parent.mkdir(parents=True, exist_ok=True)
    if out.suffix.lower() in (".csv", ".tsv", ".txt"):
        out.write_text(table, "utf-8")
    else:
        write_annotations(out, beats, recording.fs)
    print(f"{len(beats)} beats written to {out}.", file=sys.stderr)


COMMANDS = {"detect": detect}
