"""What is done to the channels of any file once they are read: one rate, a name for each, the choice of ECG."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .errors import BeatbenchError
from .kinds import guess_kind
from .record import Channel, Record, listed, physical, replace_channel, stored_samples

_BLOCK = 2**18


def stretched(channel: Channel, n_samples: int) -> Channel:
    """The channel with `n_samples` over the same time, by linear interpolation. The last value is held to the end."""
    n_given = len(stored_samples(channel))
    if n_given == n_samples:
        return channel
    samples = np.full(n_samples, np.nan)
    for start in range(0, n_samples if n_given else 0, _BLOCK):
        at = np.arange(start, min(start + _BLOCK, n_samples), dtype=np.float64) * n_given / n_samples
        first = int(at[0])
        given = physical(channel, slice(first, int(at[-1]) + 2))
        samples[start : start + _BLOCK] = np.interp(at - first, np.arange(len(given)), given)
    return replace_channel(channel, calibration=None, _data=samples)


def named(channels: Sequence[Channel]) -> list[Channel]:
    """Name the nameless, so that `--ecg` can pick them. If no channel has a name, voltages are taken for ECGs."""
    anonymous = not any(channel.name for channel in channels)
    result = []
    for number, channel in enumerate(channels, 1):
        if not channel.name:
            voltage = channel.units.lower() in ("", "v", "mv", "uv", "µv", "μv")
            name = f"signal{number}"
            if anonymous and voltage:
                name = "ECG" if len(channels) == 1 else f"ECG{number}"
            channel = replace_channel(channel, name=name, kind=guess_kind(name, channel.units))
        result.append(channel)
    return result


def with_ecg(record: Record, name: str | None) -> Record:
    """Make the named channel the first ECG lead. No channel moves, because noise is assigned by position."""
    if name is None:
        return record
    channels = [replace_channel(channel, _chosen=False) for channel in record.channels]
    place = _place(record, name, "--ecg")
    overtakes = any(channel.kind == "ecg" for channel in channels[:place])
    channels[place] = replace_channel(channels[place], kind="ecg", _chosen=overtakes)
    return replace(record, channels=channels)


def with_kinds(record: Record, ecg: str | None, ppg: str | None, pressure: str | None) -> Record:
    """The record as `--ecg`, `--ppg` and `--pressure` describe it."""
    for kind, name in (("ppg", ppg), ("pressure", pressure)):
        if name is not None:
            channels, place = list(record.channels), _place(record, name, f"--{kind}")
            channels[place] = replace_channel(channels[place], kind=kind)
            record = replace(record, channels=channels)
    return with_ecg(record, ecg)


def _place(record: Record, name: str, option: str) -> int:
    names = [channel.name for channel in record.channels]
    if name in names:
        return names.index(name)
    folded = [other.casefold() for other in names]
    if name.strip().casefold() in folded:
        return folded.index(name.strip().casefold())
    raise BeatbenchError(f"{record.name}: no channel {name!r} among {listed(record)}. Give one of them to {option}.")
