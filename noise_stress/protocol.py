"""When noise is on, and how strong."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..datasets import Annotations, BeatbenchError, Record
from ..datasets.annotations import with_symbols
from ..datasets.record import Positions, to_samples

LEARNING_S = 300
STRETCH_S = 120
ENDLESS = 2**59  # a sample after any record's end
PROTOCOLS = ("nst", "whole")

# Each entry is a sample number and the gain in force from there on. Before the first there is no noise.
Schedule: TypeAlias = Sequence[tuple[int, float]]


def switches(n_samples: int, fs: float) -> list[int]:
    """The samples at which the standard protocol turns noise on, off, on, and so on."""
    times = (to_samples(seconds, fs) for seconds in range(LEARNING_S, int(n_samples / fs) + 2, STRETCH_S))
    return [time for time in times if time < n_samples]


def standard_schedule(gain: float, n_samples: int, fs: float) -> Schedule:
    return [(time, 0.0 if i % 2 else gain) for i, time in enumerate(switches(n_samples, fs))]


def noisy_stretches(protocol: str | None, n_samples: int, fs: float) -> list[tuple[int, int]]:
    """The first and last sample of each stretch that a protocol affects. The last may end after the record."""
    if protocol is None:
        return []
    if protocol == "whole":
        return [(0, ENDLESS)]
    edges = [*switches(n_samples, fs), ENDLESS]
    return [(on, off - 1) for on, off in zip(edges[::2], edges[1::2], strict=False)]


def lack_of_noise(record: Record, protocol: str) -> str:
    """A sentence if the protocol leaves the record clean, and else none."""
    if protocol != "nst" or switches(record.n_samples, record.fs):
        return ""
    return f"It gets no noise, as it ends before the noise begins, at {LEARNING_S} s."


def is_noisy(samples: Positions, fs: float) -> NDArray[np.bool_]:
    """Which of the sample numbers lie in a noisy stretch of the standard protocol."""
    edges = switches(int(np.max(samples, initial=0)) + 1, fs)
    return np.asarray(np.searchsorted(edges, samples, side="right") % 2 == 1)


def written_schedules(protocol: Annotations, n_signals: int, ratio: float, source: str) -> list[Schedule]:
    """A schedule per signal from the notes of a protocol file, whose sample numbers are multiplied by `ratio`."""
    notes = with_symbols(protocol, '"')
    if not len(notes) or notes.samples[-1] == 0:
        raise BeatbenchError(f"{source}: a protocol needs notes with gains, and a last note at which the output ends.")
    rows = []
    for sample, note in zip(notes.samples, notes.notes, strict=True):
        try:
            gains = [float(word) for word in note.split()]
        except ValueError:
            gains = [np.nan]
        if not np.isfinite(gains).all():
            raise BeatbenchError(f"{source}: the note {note!r} at sample {sample} must hold one gain per signal.")
        rows.append((to_samples(sample, ratio), gains + [0.0] * n_signals))
    return [[(time, gains[i]) for time, gains in rows] for i in range(n_signals)]
