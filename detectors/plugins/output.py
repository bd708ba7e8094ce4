"""What a call of a detector gives back, and the check that it is a list of beats."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.formats.wfdb.package import as_annotations, is_wfdb
from ...datasets.record import Positions
from .marked import MarkedBeats, with_unreadable


class BadOutput(BeatbenchError):
    """The detector ran, but did not return a list of beats."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"bad result: {fault.removeprefix('bad result: ')}")


@dataclass(frozen=True)
class DetectorOutput:
    """A detector's beats, as it gave them, and what else our adapters know about the call."""

    beats: Any
    note: str = ""
    file: Annotations | None = None  # the beats with all other marks, such as those of their annotation file
    seconds: float | None = None  # the detector's time, if the adapter measured it without its own work
    overhead_s: float = 0.0  # otherwise, the time of the adapter's own work
    reported_at: Positions | None = None  # for each beat of a live detector, how many samples it had been given


def as_output(returned: Any, fs: float) -> DetectorOutput:
    if is_wfdb(returned, "Annotation"):
        return DetectorOutput(as_annotations(returned, fs))
    if isinstance(returned, MarkedBeats) and len(returned.unreadable):
        return DetectorOutput(returned, file=with_unreadable(Annotations(returned), returned.unreadable))
    return returned if isinstance(returned, DetectorOutput) else DetectorOutput(returned)


# WFDB's own detectors can mark a beat just past the last sample, and bxb takes such a file.
_FILE_OVERSHOOT_S = 1.0


def checked_beats(output: DetectorOutput, record: Record) -> Annotations:
    """The beats in order of time, or `BadOutput` with what is wrong."""
    given = output.beats
    try:
        if isinstance(given, Annotations):
            beats = Annotations(given.samples, given.symbols, map(str, given.notes), given.subtypes)
        else:
            beats = Annotations(list(given) if isinstance(given, Iterator) else given)
    except BeatbenchError as error:
        raise BadOutput(str(error)) from None
    if not len(beats):
        return beats
    first, last = beats.samples[0], beats.samples[-1]
    if len(beats) == record.n_samples > 2 and first >= 0 and last <= 1:
        raise BadOutput("positions are a mask of 0 and 1; sample numbers are needed. Use np.flatnonzero(mask).")
    if first < 0 or last >= record.n_samples + (0 if output.file is None else _FILE_OVERSHOOT_S * record.fs):
        raise BadOutput(
            f"position {first if first < 0 else last} is outside the record's samples, 0 to {record.n_samples - 1}."
        )
    if isinstance(given, Annotations) and len(odd := beats.symbols[np.char.str_len(beats.symbols) != 1]):
        raise BadOutput(f"the label {str(odd[0])!r} is not a WFDB symbol, such as N or V.")
    return beats
