"""Read the training records, and move their reference beats from the QRS to the upstroke of each pulse."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....datasets import Channel, load_record, load_reference
from ....datasets.annotations import episodes
from ....datasets.record import Positions, Samples, physical
from ...beatnet.conditioning import Mask, resampled, smoothed, without_baseline
from ...beatnet.training import corpus
from ...beatnet.training.corpus import FOLDS, TrainingRecord
from ..conditioning import RATE
from ..records import ICU_PULSE, SHARES

FOLDERS = (*corpus.FOLDERS, "icu-pulse")
STORED_RATE = 2 * RATE  # so that a window can be stretched without blurring it
LONGEST_LAG_S = 1.5
SHORTEST_S = 60
SNAP_S = 0.04  # how far one upstroke may lie from the record's lag
LOCKED = 0.8  # the mean slope at the lag, over the slope's RMS, from which a pulse plainly follows its ECG
NO_PULSE = ("Resp", "EEG", "EOG", "EMG", "CO2")  # how the names of such channels start


class Example(NamedTuple):
    """One pulse channel at the stored rate, with an RMS of about 1. `known` is false where beats are not marked."""

    database: str
    signal: Samples
    known: Mask
    upstrokes: Positions


def read_records(folders: Mapping[str, Path]) -> list[TrainingRecord]:
    """The records of `beatnet` stay in its folds, so that `consensus` can be validated with both networks."""
    records = [entry for entry in corpus.read_records(folders) if entry.database in SHARES]
    for place, name in enumerate(ICU_PULSE):
        path = folders["icu-pulse"] / name
        records.append(TrainingRecord("icu-pulse", load_record(path), load_reference(path), place % FOLDS))
    return records


def examples(records: Sequence[TrainingRecord]) -> list[Example]:
    """Every pulse that follows its ECG. Those of the wrist are kept though motion hides them."""
    found = []
    for entry in records:
        if entry.record.duration < SHORTEST_S:
            continue
        for channel in entry.record.channels:
            if channel.kind not in ("ppg", "pressure") or channel.name.startswith("CVP"):
                continue
            example, lock = _example(entry, channel)
            if lock > LOCKED or entry.database == "wrist":
                found.append(example)
    return found


def _example(entry: TrainingRecord, channel: Channel) -> tuple[Example, float]:
    """The example, and how closely its upstrokes follow the reference beats."""
    scale = STORED_RATE / entry.record.fs
    signal, known = resampled(physical(channel), entry.record.fs, STORED_RATE)
    signal /= 1.25 * np.abs(without_baseline(signal, STORED_RATE)).mean() + 1e-12
    slope = np.gradient(smoothed(signal, 2))
    slope = np.clip(slope / (1.25 * np.abs(slope).mean() + 1e-12), -4, 4)

    beats = np.rint(entry.reference.beats().samples * scale).astype(np.int64)
    lags = np.arange(round(LONGEST_LAG_S * STORED_RATE))
    mean_slope = slope.take(beats[:, None] + lags, mode="clip").mean(axis=0)
    lag, lock = int(mean_slope.argmax()), float(mean_slope.max())
    upstrokes = beats + lag
    if lock > LOCKED:
        reach = round(SNAP_S * STORED_RATE)
        around = slope.take(upstrokes[:, None] + np.arange(-reach, reach + 1), mode="clip")
        upstrokes += around.argmax(axis=1) - reach

    known[: upstrokes[0]] = False
    known[upstrokes[-1] :] = False
    for start, end in episodes(entry.reference):
        known[round(start * scale) + lag : round(end * scale) + lag] = False
    return Example(entry.database, signal, known, upstrokes), lock


def other_signals(records: Sequence[TrainingRecord]) -> dict[str, list[Samples]]:
    """By kind, a minute of each channel that is no pulse, at the stored rate."""
    signals: dict[str, list[Samples]] = defaultdict(list)
    for entry in records:
        record = entry.record
        for channel in record.channels:
            if record.duration < SHORTEST_S or not (channel.kind == "ecg" or channel.name.startswith(NO_PULSE)):
                continue
            samples = physical(channel, slice(round(SHORTEST_S * record.fs)))
            signals[channel.kind].append(resampled(samples, record.fs, STORED_RATE)[0])
    return signals
