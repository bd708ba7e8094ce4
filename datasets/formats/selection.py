"""Hide columns that are not signals from detectors. A column of beat labels can serve as the reference."""

import re
from dataclasses import replace

import numpy as np

from ..annotations import Annotations
from ..channels import is_called
from ..errors import BeatbenchError
from ..labels import CONSTANT, EMPTY, find_non_signals
from ..record import Positions, Samples, listed, meaning, physical, stored_samples
from .reading import Reading, ReadOptions


def signals_only(
    reading: Reading, options: ReadOptions, source: str, *, idle_too: bool = False, places: Positions | None = None
) -> Reading:
    """The reading without labels, and with `idle_too` without constants and counters.

    `places` is the sample number of each row, in a table with gaps.
    """
    record = reading.record
    wanted = [any(is_called(channel.name, name) for name in options.channels) for channel in record.channels]
    names = ["signal ECG" if keep else meaning(channel) for channel, keep in zip(record.channels, wanted, strict=True)]
    found = find_non_signals(names, [stored_samples(c) for c in record.channels], record.fs, idle_too=idle_too)
    if not found:
        return reading
    if len(found) == len(record.channels):
        raise BeatbenchError(
            f"{source}: holds labels ({listed(record)}) but no signal. If it is a beat list, name it NAME.beats.csv."
        )
    marks = dict(reading.marks)
    for place in found:
        rows = None if found[place] in (CONSTANT, EMPTY) else marked_rows(physical(record.channels[place]))
        if rows is not None:
            marks[record.channels[place].name] = Annotations(rows if places is None else places[rows])
    return replace(
        reading,
        record=replace(record, channels=[c for place, c in enumerate(record.channels) if place not in found]),
        left_out=[*reading.left_out, *((record.channels[place].name, why) for place, why in found.items())],
        marks=marks,
    )


def marked_rows(mask: Samples) -> Positions | None:
    """The middle of each run of ones. None unless all other values are 0 or missing."""
    ones = np.abs(mask - 1) < 1e-3
    if not (ones | (np.abs(mask) < 1e-3) | np.isnan(mask)).all():
        return None
    edges = np.flatnonzero(np.diff(ones, prepend=False, append=False))
    return (edges[::2] + edges[1::2] - 1) // 2


def beat_columns(names: list[str]) -> list[str]:
    """The names that refer to R peaks or beats, and not of other waves."""
    pattern = r"((ecg|is|qrs)[ _-]?)?(r[ _-]?)?(peak|beat|qrs|r)s?([ _-]?(mask|label|flag|marker)s?)?"
    return [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]
