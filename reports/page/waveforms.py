"""A record and its detectors' marks, packed for the page's viewer.

The viewer takes an outline of the whole record, which has every error, and tiles: stretches of equal length, with their
samples and all other marks. The server cuts tiles on demand. The file holds those around the errors that fit.
"""

import base64
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...datasets import Annotations, Channel, Record
from ...datasets.annotations import episodes, with_symbols
from ...datasets.record import Positions, Samples, physical, to_samples
from ...scoring.matched import Matched, Reference, Stretches
from ...scoring.walk import ABSENT, NO_PART, classes_of
from ..figures.waveform import channel_label

INVALID = 255  # a point is one byte, from 0 for the lowest of its tile to 254 for the highest

SERVED_TILES = 12
SERVED_POINTS = 1000  # in a tile
SERVED_CHANNELS = 16

FILE_TILE_S = 2.0
FILE_POINTS = 380
FILE_CHANNELS = 4
AROUND_ERROR = np.array([0, -1, 1, -2, 2])  # the tiles that the file keeps for an error, counted from its own


@dataclass(frozen=True, eq=False)
class MarkedCall:
    """One detector's marks. `message` says why the call failed, if it did.

    Under a lag, each detection stays on the wave that caused it, and a miss stands where a detection was due.
    """

    detector: str
    message: str
    matched: Matched

    @property
    def lag(self) -> int:
        return self.matched.lag or 0

    @cached_property
    def correct(self) -> Positions:
        return self.matched.pairs.detection_time + self.lag

    @cached_property
    def missed(self) -> Positions:
        events = self.matched.events
        return np.asarray(events.reference_time[events.detection_time == ABSENT] + self.lag)

    @cached_property
    def false(self) -> Positions:
        events = self.matched.events
        return np.asarray(events.detection_time[events.reference_time == ABSENT] + self.lag)

    @cached_property
    def unscored(self) -> Positions:
        detections, counted = self.matched.detections, self.matched.events.detection_index
        is_left = classes_of(detections.symbols) != NO_PART
        is_left[counted[counted != ABSENT]] = False
        return np.asarray(detections.samples[is_left] + self.lag)


@dataclass(frozen=True, eq=False)
class RecordView:
    """A record at one level of a condition, if any. Marks are on the reference's clock, and `signals` have their own.

    Without `signals`, `problem` says why they could not be read.
    """

    database: str
    record: str
    condition: str | None
    level: float | None
    noisy: Stretches
    calls: Sequence[MarkedCall]
    signals: Record | None
    problem: str = ""

    @property
    def reference(self) -> Reference:
        return self.calls[0].matched.reference

    @cached_property
    def beats(self) -> Annotations:
        return self.reference.marks.beats()


def as_json(value: object) -> str:
    """JSON that cannot end the script element in which it stands."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def outline(view: RecordView) -> dict[str, Any]:
    reference = view.reference
    changes = with_symbols(reference.marks, "+")
    rhythms = [note.strip("(\0 ") for note in changes.notes]
    return {
        "database": view.database,
        "record": view.record,
        "condition": view.condition,
        "level": view.level,
        "fs": float(reference.fs),
        "length": int(reference.n_samples),
        "problem": view.problem,
        "unscored": _clipped(_unscored(view), reference.n_samples),
        "noisy": _clipped(view.noisy, reference.n_samples),
        "rhythms": list(zip(changes.samples.tolist(), rhythms, strict=True)),
        "calls": [_outline_of_call(call) for call in view.calls],
    }


def served_tiles(view: RecordView, start: float, seconds: float) -> dict[str, Any]:
    """The tiles that cover so many seconds from `start` on."""
    tiling = _Tiling(view, seconds / SERVED_TILES, SERVED_POINTS, SERVED_CHANNELS)
    first = math.floor(start / tiling.seconds)
    last = math.floor((start + seconds) / tiling.seconds)
    return tiling.packed(np.arange(max(first, 0), min(last + 1, tiling.count)))


def for_file(view: RecordView, first: Sequence[str], room: int) -> str | None:
    """The outline, with as many tiles as fit `room` bytes. The errors of the detectors in `first` take precedence."""
    whole = outline(view)
    tiling = _Tiling(view, FILE_TILE_S, FILE_POINTS, FILE_CHANNELS)
    own = [call for call in view.calls if call.detector in first]
    others = [call for call in view.calls if call.detector not in first]
    wanted = _each_once(np.concatenate([tiling.around_errors(own), tiling.around_errors(others)]))
    n_tiles = min(len(wanted), (room - len(as_json(whole))) // tiling.estimated_bytes)
    while n_tiles > 0:
        text = as_json(whole | {"tiles": tiling.packed(np.sort(wanted[:n_tiles]))})
        if len(text) <= room:
            return text
        n_tiles = int(0.95 * n_tiles * room / len(text))
    return None


def _outline_of_call(call: MarkedCall) -> dict[str, Any]:
    counts = call.matched.counts
    return {
        "detector": call.detector,
        "failure": call.message if call.matched.failed else None,
        "tp": counts.tp,
        "fn": counts.fn,
        "fp": counts.fp,
        "lagMs": round(1000 * call.lag / call.matched.fs),
        "missed": call.missed.tolist(),
        "false": call.false.tolist(),
    }


def _unscored(view: RecordView) -> list[tuple[int, int]]:
    reference = view.reference
    stretches = [(0, to_samples(view.calls[0].matched.start, reference.fs)), *episodes(reference.marks)]
    if not reference.has_length and len(view.beats):  # bxb then stops at the last reference beat
        stretches.append((int(view.beats.samples[-1]), reference.n_samples))
    return stretches


def _clipped(stretches: Stretches, n_samples: int) -> list[tuple[int, int]]:
    inside = [(int(first), int(min(last, n_samples))) for first, last in stretches]
    return [(first, last) for first, last in inside if first < last]


def _each_once(numbers: Positions) -> Positions:
    _, places = np.unique(numbers, return_index=True)
    return numbers[np.sort(places)]


class _Tiling:
    """A record in tiles of about `seconds`. Where one would have over `points`, each bucket of samples gives two."""

    def __init__(self, view: RecordView, seconds: float, points: int, most_channels: int) -> None:
        self._view = view
        fs = view.signals.fs if view.signals else view.reference.fs
        wanted = max(2, round(seconds * fs))
        self._bucket = 1 if wanted <= points else math.ceil(2 * wanted / points)
        self._length = wanted - wanted % self._bucket
        self.seconds = self._length / fs
        self.count = math.ceil(view.reference.n_samples / view.reference.fs / self.seconds)
        self._all_channels = view.signals.channels if view.signals else []
        cardiac_first = sorted(self._all_channels, key=lambda channel: channel.kind == "other")[:most_channels]
        self._channels = [channel for channel in self._all_channels if channel in cardiac_first]
        self.estimated_bytes = len(self._channels) * (4 * min(wanted, points) // 3 + 20) + 20 * (len(view.calls) + 2)

    def around_errors(self, calls: Sequence[MarkedCall]) -> Positions:
        """Tile numbers. Each call's misses and its false detections take turns, and give their densest tiles first."""
        numbers, turns = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        for call in calls:
            for errors in (call.missed, call.false):
                tiles, n_errors = np.unique(self._numbers(errors), return_counts=True)
                numbers.append(tiles[np.argsort(-n_errors, kind="stable")])
                turns.append(np.arange(len(tiles)))
        in_turn = np.concatenate(numbers)[np.argsort(np.concatenate(turns), kind="stable")]
        around = (in_turn[:, None] + AROUND_ERROR).ravel()
        return np.asarray(around[(around >= 0) & (around < self.count)])

    def packed(self, numbers: Positions) -> dict[str, Any]:
        """The tiles with these numbers, which rise."""
        is_kept = np.zeros(self.count + 1, bool)
        is_kept[numbers] = True

        def kept(samples: Positions) -> Any:
            return is_kept.take(self._numbers(samples), mode="clip")

        beats = self._view.beats
        calls = []
        for call in self._view.calls:
            correct, unscored = call.correct[kept(call.correct)], call.unscored[kept(call.unscored)]
            calls.append({"correct": correct.tolist(), "unscored": unscored.tolist()})
        return {
            "seconds": self.seconds,
            "numbers": numbers.tolist(),
            "channels": [self._packed_channel(channel, numbers) for channel in self._channels if len(numbers)],
            "channelsLeftOut": len(self._all_channels) - len(self._channels),
            "beats": beats.samples[kept(beats.samples)].tolist(),
            "symbols": "".join(beats.symbols[kept(beats.samples)].tolist()),
            "calls": calls,
        }

    def _numbers(self, samples: Positions) -> Positions:
        return (samples / (self._view.reference.fs * self.seconds)).astype(np.int64)

    def _packed_channel(self, channel: Channel, numbers: Positions) -> dict[str, Any]:
        points = self._points(channel, numbers).reshape(len(numbers), -1)
        low = np.nan_to_num(np.fmin.reduce(points, axis=1, keepdims=True))
        high = np.nan_to_num(np.fmax.reduce(points, axis=1, keepdims=True))
        with np.errstate(all="ignore"):  # a float channel may hold infinities
            scaled = (points - low) * ((INVALID - 1) / np.where(high > low, high - low, 1)) + 0.5
        levels = np.fmin(scaled, INVALID).astype(np.uint8)  # fmin turns NaN into INVALID
        return {
            "label": channel_label(channel),
            "lows": [float(f"{value:.6g}") for value in low.ravel().tolist()],
            "highs": [float(f"{value:.6g}") for value in high.ravel().tolist()],
            "levels": base64.b64encode(levels.tobytes()).decode(),
        }

    def _points(self, channel: Channel, numbers: Positions) -> Samples:
        """The tiles one after another. A bucket gives its lowest and its highest sample, so that every peak stays."""
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        parts = []
        for run in runs:
            samples = physical(channel, slice(run[0] * self._length, (run[-1] + 1) * self._length))
            lacking = len(run) * self._length - len(samples)
            if lacking:
                samples = np.append(samples, np.full(lacking, np.nan))
            parts.append(samples if self._bucket == 1 else _extremes(samples, self._bucket))
        return np.concatenate(parts)


def _extremes(samples: Samples, size: int) -> Samples:
    buckets = np.ascontiguousarray(samples.reshape(-1, size).T)  # numpy is far faster along the first axis
    low, high = np.fmin.reduce(buckets), np.fmax.reduce(buckets)
    rises = buckets[0] <= buckets[-1]
    points = np.empty(2 * len(low))
    points[0::2] = np.where(rises, low, high)
    points[1::2] = np.where(rises, high, low)
    return points
