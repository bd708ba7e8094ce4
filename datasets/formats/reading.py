"""The options and the results that all file readers share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..annotations import Annotations
from ..errors import BeatbenchError
from ..record import Record


@dataclass(frozen=True)
class ReadOptions:
    """The user's options for what a file does not state.

    `ecg`, `ppg` and `pressure` name channels, and `time` a table's column of times, or `none`. `fs` is the rate of
    files that state none, `annotator` the extension of the reference, and `beat_unit` the unit of beat lists.
    """

    ecg: str | None = None
    fs: float | None = None
    annotator: str | None = None
    beat_unit: str | None = None
    ppg: str | None = None
    pressure: str | None = None
    time: str | None = None

    def __post_init__(self) -> None:
        if self.fs is not None:
            try:
                fs = float(self.fs)
            except (TypeError, ValueError):
                fs = math.nan
            if not 0 < fs < math.inf:
                raise BeatbenchError(f"--fs is {self.fs!r}; a positive number of Hz is needed.")
            vars(self)["fs"] = fs
        for option in ("ecg", "ppg", "pressure", "time"):
            if not isinstance(name := getattr(self, option), str | None):
                raise BeatbenchError(f"--{option} is {name!r}; a channel's name is needed.")
        if self.ppg is not None and self.ppg == self.pressure:
            raise BeatbenchError(f"{self.ppg!r} is given to both --ppg and --pressure. Give it to one.")
        check_beat_unit(self.beat_unit)
        if self.annotator is not None:
            if not self.annotator.strip(".") or set(self.annotator) & set("/\\\0"):
                raise BeatbenchError(f"--annotator is {self.annotator!r}; a file extension such as atr is needed.")
            vars(self)["annotator"] = self.annotator.lstrip(".")

    @property
    def channels(self) -> list[str]:
        """The channels that the user names. They are signals, whatever they look like."""
        return [name for name in (self.ecg, self.ppg, self.pressure) if name is not None]


def check_beat_unit(unit: str | None) -> None:
    if unit not in (None, "samples", "seconds"):
        raise BeatbenchError(f"--beat-unit is {unit!r}; give samples or seconds.")


@dataclass(frozen=True)
class Origin:
    """What a column of times or sample numbers shows in a recording's first row.

    `unit_s` is the length of its unit in seconds, or None if it counts samples.
    """

    value: float
    unit_s: float | None


@dataclass(frozen=True)
class Timebase:
    """All that is needed to place a beat in a recording.

    `fs` is the full rate. `frame_fs` is what a WFDB header calls the rate: with several samples per frame, annotation
    files count in it. `n_samples` is None if the length is not known.
    """

    fs: float
    frame_fs: float | None = None
    n_samples: int | None = None
    origins: Sequence[Origin] = ()


@dataclass(frozen=True)
class Reading:
    """A record, and an account of how it was read.

    `rate_source` says where the rate is from, `reasons` why each channel has its kind, and `left_out` which columns
    are not signals, and why. `marks` are the beats that the file itself holds, by the name of their column.
    """

    record: Record
    timebase: Timebase
    format: str
    rate_source: str
    reasons: Sequence[str] = ()
    left_out: Sequence[tuple[str, str]] = ()
    marks: Mapping[str, Annotations] = field(default_factory=dict)


@dataclass(frozen=True)
class AnnotatedRecord:
    """A record with all marks of its reference. `has_length` is false if its header gives no length.

    `timebase` is that of its file, if it has one. Detections made elsewhere are read with it, as the reference was.
    """

    record: Record
    reference: Annotations
    has_length: bool
    timebase: Timebase | None = None
