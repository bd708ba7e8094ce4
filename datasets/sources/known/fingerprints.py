"""Recognise a public record by its samples, whatever its file is called and whatever its format.

A channel's fingerprint is a hash of where its first samples rise, fall or stay level. Units, gain, offset, polarity,
the other channels and the record's end do not change it, and no sample can be recovered from it.

`fingerprints.json` holds them by record. `python -m beatbench.datasets.sources.known FOLDER...` remakes it.
"""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...record import Channel, Record, physical, stored_samples

FILE = Path(__file__).with_name("fingerprints.json")
_N_SAMPLES = 4096  # of a stretch
_MOST_STRETCHES = 32
_LEAST_TURNS = 200
# A reader recodes invalid samples by a multiple of this, so the rest of a checksum is as the header has it.
_CHECKSUM_MODULUS = 2**11


def recognise(record: Record) -> list[str]:
    """The full names of the public records that begin with the same samples, in one channel at least."""
    names, lengths = _table()
    prints = [fingerprint(steps(channel)) for channel in record.channels]
    if record.n_samples in lengths and all(channel.calibration for channel in record.channels):
        sums = (int(stored_samples(channel).sum(dtype=np.int16)) for channel in record.channels)
        prints.append(header_fingerprint(record.n_samples, sums))
    return list(dict.fromkeys(name for item in prints for name in names.get(item, ())))


def steps(channel: Channel) -> NDArray[np.int8]:
    """The channel's first stretch that is not mostly flat, as 1 and -1 for its two directions and 0 for no change."""
    for start in range(0, min(len(stored_samples(channel)), _MOST_STRETCHES * _N_SAMPLES), _N_SAMPLES):
        samples = physical(channel, slice(start, start + _N_SAMPLES))
        signs: NDArray[np.int8] = (samples[1:] > samples[:-1]).astype(np.int8) - (samples[1:] < samples[:-1])
        if np.count_nonzero(signs[1:] != signs[:-1]) >= _LEAST_TURNS:
            signs *= signs[(signs != 0).argmax()]
            return signs
    return np.empty(0, np.int8)


def fingerprint(signs: NDArray[np.int8]) -> str:
    return _hash(signs.tobytes())


def header_fingerprint(n_samples: int, checksums: Iterable[int]) -> str:
    """For a record of which only the header was available. It fits whole copies that keep the stored integers."""
    return f"{n_samples}:{_hash(str(sorted(checksum % _CHECKSUM_MODULUS for checksum in checksums)).encode())}"


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


@cache
def _table() -> tuple[dict[str, list[str]], set[int]]:
    """The records by fingerprint, and the lengths of those that are known by their headers."""
    names: dict[str, list[str]] = {}
    for name, prints in json.loads(FILE.read_bytes()).items():
        for item in prints.split():
            names.setdefault(item, []).append(name)
    return names, {int(item.partition(":")[0]) for item in names if ":" in item}
