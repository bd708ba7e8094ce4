"""Play a record to a live detector block by block, and note when it reports each beat."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.record import Channel, physical, stored_samples, to_samples
from .output import BadOutput, DetectorOutput

BLOCK_S = 0.04
_BATCH = 256  # blocks that are cut in one go


class Feed:
    """Hands blocks to a live detector, and holds it to the samples that it has been given."""

    def __init__(self, blocks: Iterable[Record]) -> None:
        self.handed_out = 0
        self.labelled = False
        self.ending = DetectorOutput(None)  # what a sliding window says about its calls when it ends
        self._blocks = blocks

    def beats(self, detector: Callable[[Iterator[Record]], Any]) -> Iterator[tuple[int, str]]:
        """Each beat's sample and symbol, at the moment when the detector yields it."""
        yielded = detector(self._counted())
        if isinstance(yielded, Annotations):
            yielded = zip(yielded.samples, yielded.symbols, strict=True)
        if not isinstance(yielded, Iterable):
            raise BadOutput(f"it returned {yielded!r:.40}; a live detector yields its beats one by one.")
        items = iter(yielded)
        while True:
            try:
                item = next(items)
            except StopIteration as end:
                if isinstance(end.value, DetectorOutput):
                    self.ending = end.value
                elif end.value is not None:
                    raise BadOutput("it ended by returning a value; a live detector yields all its beats.") from None
                return
            yield self._checked(item)

    def _counted(self) -> Iterator[Record]:
        for block in self._blocks:
            self.handed_out += block.n_samples
            yield block

    def _checked(self, item: Any) -> tuple[int, str]:
        sample, symbol = item, "N"
        if isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[1], str):
            (sample, symbol), self.labelled = item, True
            if len(symbol) != 1:
                raise BadOutput(f"the label {symbol!r} is not a WFDB symbol, such as N or V.")
        if isinstance(sample, bool) or not isinstance(sample, Real) or not float(sample).is_integer():
            raise BadOutput(
                f"it yielded {item!r:.40}; a whole sample number or a (sample, symbol) pair is needed, one at a time."
            )
        sample = int(float(sample))
        if sample < 0:
            raise BadOutput(f"it yielded the position {sample}, which is before the record's start.")
        if sample >= self.handed_out:
            raise BadOutput(
                f"it yielded a beat at sample {sample}, which it cannot have seen yet: it had been given "
                f"{self.handed_out} samples. Count from 0 at the start of the first block."
            )
        return sample, str(symbol)


def play(detector: Callable[[Iterator[Record]], Any], record: Record, block_s: float) -> DetectorOutput:
    """Run a live detector through a whole record."""
    size, cutting_s = block_size(block_s, record.fs), 0.0

    def blocks() -> Iterator[Record]:
        nonlocal cutting_s
        for start in range(0, record.n_samples, size * _BATCH):
            began = time.perf_counter()
            batch = cut(record, slice(start, start + size * _BATCH), size)
            cutting_s += time.perf_counter() - began
            yield from batch

    feed = Feed(blocks())
    found = sorted(((*beat, feed.handed_out) for beat in feed.beats(detector)), key=lambda beat: beat[0])
    samples, reported_at = (np.array([beat[column] for beat in found], np.int64) for column in (0, 2))
    beats = Annotations(samples, [beat[1] for beat in found]) if feed.labelled else samples
    return replace(feed.ending, beats=beats, overhead_s=cutting_s, reported_at=reported_at)


def check_block(block_s: float) -> None:
    if isinstance(block_s, bool) or not isinstance(block_s, int | float) or not 0 < block_s < math.inf:
        raise BeatbenchError(f"--block is {block_s!r}; it must be a positive number of seconds, such as {BLOCK_S}.")


def block_size(block_s: float, fs: float) -> int:
    return max(1, to_samples(block_s, fs))


def cut(record: Record, part: slice, size: int) -> list[Record]:
    """A part of the record as blocks of `size` samples. Each owns its arrays: a view would lead to later samples.

    Half an hour is 45,000 blocks, so they skip the constructors, whose checks the record has passed.
    """
    blocks = []
    for channels in zip(*(_cut_channel(channel, part, size) for channel in record.channels), strict=True):
        blocks.append(block := object.__new__(Record))
        block.__dict__.update(record.__dict__, channels=channels)
    return blocks


def _cut_channel(channel: Channel, part: slice, size: int) -> list[Channel]:
    stored, samples = stored_samples(channel)[part], physical(channel, part)
    fields = channel.__getstate__() | {"_writable": True}
    pieces = []
    for start in range(0, len(stored), size):
        pieces.append(piece := object.__new__(Channel))
        own = piece.__dict__
        own.update(fields)
        own["_data"] = stored[start : start + size].copy()
        own["samples"] = samples[start : start + size].copy()
    return pieces
