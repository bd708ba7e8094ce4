"""Commands that work on one recording."""

import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..defaults import BLOCK_S, DETECTOR
from .inspection import inspect, rate_in_words
from .options import BeatUnit, Block, Ecg, Fs, Ppg, Pressure, RecordArgument, Time, Timeout

if TYPE_CHECKING:
    from ...datasets import Annotations, Record

_HEADINGS = ("sample", "seconds", "symbol")


def detect(
    record: RecordArgument,
    detector: Annotated[
        str | None,
        Option("--detector", metavar="SPEC", help=f"A detector, such as chen[m=5] or my.py. By default {DETECTOR}."),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            "--out", metavar="FILE", help="A .csv file gets a table; any other, such as 100.qrs, gets WFDB annotations."
        ),
    ] = None,
    timeout: Timeout = None,
    ecg: Ecg = None,
    fs: Fs = None,
    ppg: Ppg = None,
    pressure: Pressure = None,
    time: Time = None,
    beat_unit: BeatUnit = None,
    block: Block = BLOCK_S,
) -> None:
    """Find the beats of one recording. With - for RECORD, find them live in samples on standard input."""
    from ...datasets import BeatbenchError, load_record
    from ...datasets.errors import warn
    from ...datasets.formats.outputs import files_of, replace_file
    from ...datasets.formats.wfdb.annotation_file import write_annotations
    from ...datasets.loading import file_of

    if record == "-":
        from .stream import detect_stream

        unusable = {"--out": out, "--timeout": timeout, "--ppg": ppg, "--pressure": pressure, "--time": time}
        if given := [option for option, value in unusable.items() if value is not None]:
            raise BeatbenchError(f"{given[0]} is for a recording in a file, not for standard input. Leave it out.")
        return detect_stream(detector, fs, block, ecg)

    detector = detector or DETECTOR
    recording = load_record(record, ecg=ecg, fs=fs, ppg=ppg, pressure=pressure, time=time)
    if out is not None:
        _check_out(out, [*files_of(file_of(record)), *_stored_detections(detector, record, recording)])
    beats = find_beats(detector, record, recording, timeout, time=time, block=block, beat_unit=beat_unit)
    if out is None:
        sys.stdout.write(_table(beats, recording.fs, ","))
    elif out.suffix.lower() in (".csv", ".tsv", ".txt"):
        replace_file(out, _table(beats, recording.fs, "\t" if out.suffix.lower() == ".tsv" else ",").encode())
    else:
        write_annotations(out, beats, recording.fs)
    sys.stdout.flush()
    print(_summary(recording, beats, out), file=sys.stderr)
    if not len(beats.beats()):
        warn(f"{recording.name}: {detector} found no beats. Check the channel and the rate with beatbench inspect.")


def find_beats(
    detector: str, spec: str, record: "Record", timeout: float | None, *, time: str | None, **options: Any
) -> "Annotations":
    """The beats of the record that was loaded as `spec`, with `ann:` files looked up as in a run on its database."""
    from ...datasets.formats.recordings import ReadOptions, read_timebase
    from ...datasets.loading import database_name, file_of
    from ..isolation.supervisor import run_once

    file = file_of(spec) if "ann:" in detector else None
    with warnings.catch_warnings(action="ignore"):  # they were given when the record was loaded
        timebase = read_timebase(file, ReadOptions(fs=record.fs, time=time)) if file else None
    return run_once(detector, record, timeout, database=database_name(spec), timebase=timebase, **options)


def _stored_detections(detector: str, spec: str, record: "Record") -> list[Path]:
    """The file that an `ann:` detector reads."""
    from ...datasets.loading import database_name

    if "ann:" not in detector:
        return []
    pattern = detector.partition("ann:")[2]
    return [Path(pattern.replace("{db}", database_name(spec)).replace("{record}", record.name)).expanduser()]


def _check_out(out: Path, inputs: list[Path]) -> None:
    """A reference can look just like our detections, so it is told by its name."""
    from ...datasets.errors import warn
    from ...datasets.formats.outputs import check_output, recording_of_reference

    recording = recording_of_reference(out)
    is_reference = recording is not None or out.suffix.lower() in (".atr", ".ari", ".ecg")
    check_output(out, "--out", lambda content: not is_reference and _holds_detections(content), inputs)
    if recording:
        warn(f"{out}: by its name, it will be taken for the reference beats of {recording.name}.")


def _holds_detections(content: bytes) -> bool:
    """Whether a file starts as ours do: with our headings, or as WFDB annotations that state their rate."""
    tables = tuple(separator.join(_HEADINGS).encode() + end for separator in ",\t" for end in (b"\n", b"\r\n"))
    return content.startswith(tables) or content[4:].startswith(b"## time resolution")


def _table(beats: "Annotations", fs: float, separator: str) -> str:
    """A `~` is left out: it means nothing without its subtype, which only a WFDB file holds."""
    marks = zip(beats.samples, beats.symbols, strict=True)
    rows = [(str(n), f"{n / fs:.4f}", symbol) for n, symbol in marks if symbol != "~"]
    return "".join(separator.join(row) + "\n" for row in [_HEADINGS, *rows])


def _summary(record: "Record", marks: "Annotations", out: Path | None) -> str:
    from ...datasets.record import ecg_channels, listed
    from ...detectors.plugins.marked import unreadable_mask

    has_ecg = any(channel.kind == "ecg" for channel in record.channels)
    channel = f"channel {ecg_channels(record)[0].name!r}" if has_ecg else f"{listed(record)} (no ECG)"
    written = f" written to {out}" if out else ""
    beats, unreadable = marks.beats(), unreadable_mask(marks, record.n_samples)
    found = f"{len(beats)} beat{'s' * (len(beats) != 1)}{written}{rate_in_words(record, beats, unreadable)}"
    if unreadable.any():
        share = 100 * unreadable.mean()
        found += f"; no beats could be read in {unreadable.sum() / record.fs:.1f} s ({share:.3g} % of the record)"
    return f"{record.name}: {channel} at {record.fs:g} Hz, {found}."


COMMANDS = {"detect": detect, "inspect": inspect}
