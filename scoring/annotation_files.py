"""Compare annotation files that lie beside their records' headers, as `bxb` does."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..datasets import Annotations, BeatbenchError
from ..datasets.errors import warn
from ..datasets.formats.beats import is_annotation_file, read_beats, with_ignore_file
from ..datasets.formats.files import MAX_BEAT_FILE_BYTES, read_bytes, record_name
from ..datasets.formats.recordings import SUFFIXES, ReadOptions, Timebase, find_recording, read_timebase
from ..datasets.loading import located
from ..datasets.record import to_samples
from .lag import Lag, moved_back
from .matching import Counts, check_times, match
from .walk import End

_CLOCK = re.compile(r"(?:(?:(\d+):)?(\d+):)?(\d+\.?\d*|\.\d+)")


class TooShort(BeatbenchError):
    """The record ends before the start time."""


def read_time(text: str, fs: float) -> float | None:
    """Seconds from WFDB's spellings: `300`, `5:0`, `0:5:0.5`, `s108000` for a sample, and None for `e`, the end."""
    text = text.strip()
    if text == "e":
        return None
    if re.fullmatch(r"s\d+", text):
        return int(text[1:]) / fs
    if not (clock := _CLOCK.fullmatch(text)):
        raise BeatbenchError(
            f"{text!r} is not a time. Write seconds (300), minutes:seconds (5:0) or a sample (s108000)."
        )
    hours, minutes, seconds = (float(part or 0) for part in clock.groups())
    return 3600 * hours + 60 * minutes + seconds


class RecordFiles:
    """Reads the annotation files of one record. Like WFDB's programs it counts in frames, at the header's rate `fs`."""

    def __init__(self, stem: Path, timebase: Timebase, beat_unit: str | None = None) -> None:
        self._stem, self._timebase, self._beat_unit = stem, timebase, beat_unit
        self.fs = timebase.frame_fs or timebase.fs
        self._per_frame = round(timebase.fs / self.fs)
        self.length = timebase.n_samples and timebase.n_samples // self._per_frame

    def marks(self, file: Path) -> Annotations:
        name, content, base = str(file), read_bytes(file, MAX_BEAT_FILE_BYTES), self._timebase
        if is_annotation_file(name, content):
            return read_beats(name, content, self.fs)
        marks = read_beats(
            name, content, base.fs, frame_fs=base.frame_fs, n_samples=base.n_samples, beat_unit=self._beat_unit,
            origins=base.origins,
        )  # fmt: skip
        frames = (marks.samples + self._per_frame // 2) // self._per_frame
        return Annotations(frames, marks.symbols, marks.notes, marks.subtypes)

    def reference(self, file: Path) -> Annotations:
        """With the stretches that the record's ignore file lists."""
        base, marks = self._timebase, self.marks(file)
        if self._per_frame > 1:
            marks = Annotations(marks.samples * self._per_frame, marks.symbols, marks.notes, marks.subtypes)
        marks = with_ignore_file(marks, self._stem, base.fs, base.n_samples, self._beat_unit, base.origins)
        return Annotations(marks.samples // self._per_frame, marks.symbols, marks.notes, marks.subtypes)

    def end(self, seconds: float | None) -> End:
        """Where bxb stops: by default at the record's length, and with 0 as soon as either file is used up."""
        if seconds is None:
            return self.length or "reference"
        return to_samples(seconds, self.fs) or "either"


@dataclass(frozen=True)
class Comparison:
    """`reference` and `test` are annotators, or paths with `{record}`. The times are as the user wrote them."""

    reference: str
    test: str
    start: str
    end: str
    window: str
    reading: ReadOptions
    lag: Lag | None = None

    def __post_init__(self) -> None:
        for text in (self.start, self.end, self.window):
            read_time(text, 1)
        if "e" in (self.start, self.window):
            raise BeatbenchError("only -t can be 'e', the end of the record.")

    def records(self, path: Path) -> list[Path]:
        """The record, or those of a folder that have the reference annotations; all without their extension."""
        if not path.is_dir():
            return [path.with_name(record_name(path)) if path.name.lower().endswith((*SUFFIXES, ".dat")) else path]
        names = {file.stem for file in path.iterdir()} | {file.name.partition(".")[0] for file in path.iterdir()}
        found = [path / name for name in sorted(names - {""}) if _file(path / name, self.reference).is_file()]
        if not found:
            raise BeatbenchError(f"{path}: no record here has {self.reference!r} annotations. Check -a REF TEST.")
        return found

    def counts(self, record: Path) -> tuple[Counts, float]:
        """With the lag in ms, which is NaN if there is none."""
        record = located(record)
        files = RecordFiles(record, self._timebase(record), self.reading.beat_unit)
        start, end, window = (read_time(text, files.fs) for text in (self.start, self.end, self.window))
        check_times(start or 0, window or 0, end or None, allow_no_window=True)
        first = to_samples(start or 0, files.fs)
        if start and files.length and files.length <= first:
            seconds = files.length / files.fs
            raise TooShort(f"{record.name}: left out, as it ends at {seconds:g} s, before the start time.")
        reference = files.reference(_existing(record, self.reference))
        test = files.marks(test_file := _existing(record, self.test))
        if end is None and files.length and (n := np.count_nonzero(test.beats().samples > files.length + files.fs)):
            warn(f"{test_file}: {n:,} beats lie after the record's end and are not counted. Check their rate.")
        last, width = files.end(end), to_samples(window or 0, files.fs)
        lag = None
        if self.lag:
            lag = self.lag.fit(reference, test, files.fs, first, None if isinstance(last, str) else last, width)
        counts = match(reference, moved_back(test, lag), first, last, width).counts()
        return counts, math.nan if lag is None else 1000 * lag / files.fs

    def _timebase(self, record: Path) -> Timebase:
        """From the header, else from a recording of another format, else from --fs alone."""
        try:
            file = find_recording(record)
        except BeatbenchError:
            if self.reading.fs:
                return Timebase(self.reading.fs)
            raise BeatbenchError(f"{record}.hea: no such file. Name a record, or give its rate with --fs.") from None
        return read_timebase(file, self.reading)


def as_row(record: str, counts: Counts) -> dict[str, Any]:
    names = ("tp", "fn", "fp", "se", "ppv", "veb_tp", "veb_fn", "veb_fp")
    return {"record": record, **{name: getattr(counts, name) for name in names}}


def _file(record: Path, annotator: str) -> Path:
    """Like WFDB, look in the working folder for what is not beside the header."""
    if "{record}" in annotator:
        return Path(annotator.replace("{record}", record.name))
    beside = Path(f"{record}.{annotator}")
    return Path(beside.name) if not beside.is_file() and Path(beside.name).is_file() else beside


def _existing(record: Path, annotator: str) -> Path:
    if not (file := _file(record, annotator)).is_file():
        raise BeatbenchError(f"{file}: no such annotation file. Check -a REF TEST.")
    return file
