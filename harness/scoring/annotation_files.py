"""Compare annotation files that lie beside their records' headers, as `bxb` does."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...datasets import Annotations, BeatbenchError
from ...datasets.formats.recordings import SUFFIXES, TEXT_SUFFIXES, ReadOptions, find_recording, read_record
from ...datasets.formats.text.beat_list import read_beat_list
from ...datasets.formats.wfdb.annotation_file import read_annotations
from ...datasets.formats.wfdb.header import read_header
from ...datasets.loading import located
from ...datasets.record import to_samples
from .matching import Counts, check_times, match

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
        raise BeatbenchError(f"{text!r} is no time. Write seconds (300), minutes:seconds (5:0) or a sample (s108000).")
    hours, minutes, seconds = (float(part or 0) for part in clock.groups())
    return 3600 * hours + 60 * minutes + seconds


@dataclass(frozen=True)
class Comparison:
    """`reference` and `test` are annotators, or paths with `{record}`. The times are as the user wrote them."""

    reference: str
    test: str
    start: str
    end: str
    window: str
    reading: ReadOptions

    def __post_init__(self) -> None:
        for text in (self.start, self.end, self.window):
            read_time(text, 1)
        if "e" in (self.start, self.window):
            raise BeatbenchError("only -t can be 'e', the end of the record.")

    def records(self, path: Path) -> list[Path]:
        """The record, or those of a folder that have the reference annotations; all without their extension."""
        if not path.is_dir():
            return [path.with_suffix("") if path.suffix.lower() in (*SUFFIXES, ".dat") else path]
        names = {file.stem for file in path.iterdir()} | {file.name.partition(".")[0] for file in path.iterdir()}
        found = [path / name for name in sorted(names - {""}) if _file(path / name, self.reference).is_file()]
        if not found:
            raise BeatbenchError(f"{path}: no record here has {self.reference!r} annotations. Check -a REF TEST.")
        return found

    def counts(self, record: Path) -> Counts:
        record = located(record)
        fs, n_samples = self._layout(record)
        start, end, window = (read_time(text, fs) for text in (self.start, self.end, self.window))
        check_times(start or 0, window or 0, end)
        if start and n_samples and n_samples <= to_samples(start, fs):
            raise TooShort(f"{record.name}: left out, as it ends at {n_samples / fs:g} s, before the start time.")
        reference, test = (self._read(_file(record, name), fs, n_samples) for name in (self.reference, self.test))
        last = n_samples if end is None else to_samples(end, fs)
        return match(reference, test, to_samples(start or 0, fs), last, to_samples(window or 0, fs)).counts()

    def _layout(self, record: Path) -> tuple[float, int | None]:
        """The rate and the length: from the header, else from an EDF or CSV recording, else from --fs alone."""
        try:
            file = find_recording(record)
        except BeatbenchError:
            if self.reading.fs:
                return self.reading.fs, None
            raise BeatbenchError(f"{record}.hea: no such file. Name a record, or give its rate with --fs.") from None
        found = read_header(file, self.reading.fs) if file.suffix.lower() == ".hea" else read_record(file, self.reading)
        return found.fs, found.n_samples

    def _read(self, file: Path, fs: float, n_samples: int | None) -> Annotations:
        if not file.is_file():
            raise BeatbenchError(f"{file}: no such annotation file. Check -a REF TEST.")
        if file.suffix.lower() in TEXT_SUFFIXES:
            return read_beat_list(file, fs, self.reading.beat_unit, n_samples)
        return read_annotations(file, fs)


def as_row(record: str, counts: Counts) -> dict[str, Any]:
    names = ("tp", "fn", "fp", "se", "ppv", "veb_tp", "veb_fn", "veb_fp")
    return {"record": record, **{name: getattr(counts, name) for name in names}}


def _file(record: Path, annotator: str) -> Path:
    """Like WFDB, look in the working folder for what is not beside the header."""
    if "{record}" in annotator:
        return Path(annotator.replace("{record}", record.name))
    beside = Path(f"{record}.{annotator}")
    return Path(beside.name) if not beside.is_file() and Path(beside.name).is_file() else beside
