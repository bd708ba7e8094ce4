"""The annotations of EDF+: when each data record starts, and which events are heart beats."""

import re
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..annotations import BEAT_SYMBOLS, Annotations
from ..errors import warn
from ..record import Positions, Samples
from .files import DamagedFile

Texts: TypeAlias = NDArray[np.uint8]  # a signal of annotations, with a row for each data record

_ROUNDING_S = 0.02  # how far a stated time may lie from its place without a message
_LONGEST_RR_S = 3.0
_ONSET = re.compile(rb"[-+]\d{1,15}(?:\.\d*)?")
_ANNOTATION = re.compile(rb"(%b)(?:\x15(\d{1,15}(?:\.\d*)?))?\x14([^\0]*)" % _ONSET.pattern)
_BEAT_TEXTS = {
    "V": re.compile(r"pvc|vpc|veb|(premature )?ventricular( ectopic| premature)? (beat|contraction)"),
    "S": re.compile(r"pac|apc|sveb|(premature )?(atrial|supraventricular)( ectopic| premature)? (beat|contraction)"),
    "N": re.compile(r"(ecg )?(normal |sinus |heart ?)?(beat|qrs( complex)?|r[ _-]?(peak|wave))"),
}


def read_onsets(texts: Texts, duration: float, may_have_gaps: bool, source: str) -> Samples:
    """The time at which each data record starts. A continuous file whose writer left them out can do without."""
    found = [_ONSET.match(row.tobytes()) for row in texts]
    onsets = np.array([float(onset[0]) for onset in found if onset])
    if may_have_gaps and None in found:
        raise DamagedFile(f"{source}: data record {found.index(None) + 1} lacks its time, which EDF+D needs.")
    is_stuck = len(onsets) > 1 and onsets.min() == onsets.max()
    if not may_have_gaps and (None in found or is_stuck):
        first = onsets[0] if found[0] else 0.0
        return np.asarray(first + duration * np.arange(len(texts)), np.float64)
    return onsets


def first_samples(onsets: Samples, per_record: int, fs: float, source: str) -> Samples:
    """The sample number at which each data record is placed: right after the last one, or after a gap."""
    missing = np.diff(onsets) * fs - per_record
    overlaps = missing < -min(max(1, _ROUNDING_S * fs), per_record / 2)
    if overlaps.any():
        raise DamagedFile(
            f"{source}: data record {overlaps.argmax() + 2} starts before the last one ends, by "
            f"{-missing[overlaps][0] / fs:.3g} s. Export the recording again, or split it there."
        )
    rounding = max(1, fs / 200, -1.5 * missing.min(initial=0))  # times that are rounded down are also rounded up
    gaps = np.where(missing > rounding + 1e-6, np.rint(missing), 0)
    starts = np.concatenate([[0], np.cumsum(per_record + gaps)])[: len(onsets)]
    drift = np.abs(onsets - onsets[:1] - starts / fs).max(initial=0)
    if drift > max(_ROUNDING_S, 1 / fs):
        warn(
            f"{source}: the times of its data records drift up to {drift:.3g} s from the rate of {fs:g} Hz. "
            "The samples are read at that rate, and the file's annotations move with them. A separate list does not."
        )
    return starts


def read_beats(texts: list[Texts], onsets: Samples, starts: Samples, fs: float) -> dict[str, Annotations]:
    """The beats, as `annotations`. Letters that may not be beats are only among `events`, for `--annotator`."""
    times, labels = _events(texts)
    records = np.maximum(np.searchsorted(onsets, times, "right") - 1, 0)
    positions = np.floor(np.round(starts[records] + (times - onsets[records]) * fs, 6) + 0.5)
    inside = (positions >= 0) & (positions < 2**52)
    samples, labels = positions[inside].astype(np.int64), labels[inside]
    symbols = np.array([_symbol(label) for label in labels], np.str_)

    is_letter = np.isin(labels, list(BEAT_SYMBOLS))
    is_beat = np.isin(symbols, list(BEAT_SYMBOLS))
    choices = {"annotations": symbols != ""}
    if is_letter.any() and not _letters_are_beats(labels, samples[is_beat], fs):
        choices = {"annotations": (symbols != "") & ~is_letter, "events": symbols != ""}
    return {name: Annotations(samples[keep], symbols[keep]) for name, keep in choices.items() if is_beat[keep].any()}


def _events(texts: list[Texts]) -> tuple[Samples, NDArray[np.str_]]:
    """The time and the text of each event that may be a beat. One that lasts, like the sleep stage `R`, is none."""
    times, labels = [], []
    for text in texts:
        for onset, duration, several in _ANNOTATION.findall(np.pad(text, ((0, 0), (0, 1))).tobytes()):
            for label in several.decode(errors="replace").split("\x14"):
                if label and float(duration or 0) < 1 and _symbol(label.strip()):
                    times.append(float(onset))
                    labels.append(label.strip())
    return np.array(times, np.float64), np.array(labels, np.str_)


def _letters_are_beats(labels: NDArray[np.str_], beats: Positions, fs: float) -> bool:
    """`L` and `R` more often mean left and right. Beats include an `N` or a `V`, and come at a plausible rate."""
    intervals = np.diff(np.sort(beats)) / fs
    has_pace = len(intervals) > 0 and np.median(intervals) <= _LONGEST_RR_S
    return bool(has_pace and np.isin(labels, ["N", "V"]).any())


def _symbol(text: str) -> str:
    if len(text) == 1:
        return text if text in BEAT_SYMBOLS + "[]" else ""
    return next((symbol for symbol, pattern in _BEAT_TEXTS.items() if pattern.fullmatch(text.lower())), "")
