"""Compare annotation files that lie beside their records' headers, as `bxb` does."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..datasets import BeatbenchError
from ..datasets.annotation_file import read_annotations
from ..datasets.header import read_header
from ..datasets.record import to_samples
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
    fs: float | None

    def __post_init__(self) -> None:
        for text in (self.start, self.end, self.window):
            read_time(text, 1)
        if "e" in (self.start, self.window):
            raise BeatbenchError("only -t can be 'e', the end of the record.")
        if self.fs is not None and not 0 < self.fs < math.inf:
            raise BeatbenchError(f"--fs is {self.fs:g}; it must be a positive number of Hz.")

    def records(self, path: Path) -> list[Path]:
        """The record, or those of a folder that have the reference or the test annotations."""
        if not path.is_dir():
            return [path.with_suffix("") if path.suffix in (".hea", ".dat") else path]
        names = {file.stem for pattern in ("*.hea", f"*.{Path(self.reference).name}") for file in path.glob(pattern)}
        found = [path / name for name in sorted(names) if _file(path / name, self.reference).is_file()]
        if not found:
            raise BeatbenchError(f"{path}: no record here has {self.reference!r} annotations. Check -a REF TEST.")
        return found

    def counts(self, record: Path) -> Counts:
        header = Path(f"{record}.hea")
        if header.is_file():
            fs, n_samples = (found := read_header(header)).fs, found.n_samples
        elif self.fs:
            fs, n_samples = self.fs, None
        else:
            raise BeatbenchError(
                f"{header}: no such file. Name a record that has a header, or give its rate with --fs."
            )
        start, end, window = (read_time(text, fs) for text in (self.start, self.end, self.window))
        check_times(start or 0, window or 0, end)
        if start and n_samples and n_samples <= to_samples(start, fs):
            raise TooShort(f"{record.name}: left out, as it ends at {n_samples / fs:g} s, before the start time.")
        files = [_file(record, self.reference), _file(record, self.test)]
        for file in files:
            if not file.is_file():
                raise BeatbenchError(f"{file}: no such annotation file. Check -a REF TEST.")
        reference, test = (read_annotations(file, fs) for file in files)
        last = n_samples if end is None else to_samples(end, fs)
        return match(reference, test, to_samples(start or 0, fs), last, to_samples(window or 0, fs)).counts()


def as_row(record: str, counts: Counts) -> dict[str, Any]:
    names = ("tp", "fn", "fp", "se", "ppv", "veb_tp", "veb_fn", "veb_fp")
    return {"record": record, **{name: getattr(counts, name) for name in names}}


def _file(record: Path, annotator: str) -> Path:
    """Like WFDB, look in the working folder for what is not beside the header."""
    if "{record}" in annotator:
        return Path(annotator.replace("{record}", record.name))
    beside = Path(f"{record}.{annotator}")
    return Path(beside.name) if not beside.is_file() and Path(beside.name).is_file() else beside
