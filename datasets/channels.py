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
    """Make the named channel the first ECG. No channel moves, because noise is assigned by position."""
    if name is None:
        return record
    channels = list(record.channels)
    matches = [i for i, channel in enumerate(channels) if channel.name == name] or [
        i for i, channel in enumerate(channels) if channel.name.casefold() == name.strip().casefold()
    ]
    if not matches:
        raise BeatbenchError(f"{record.name}: no channel {name!r} among {listed(record)}. Give one of them to --ecg.")
    for i, channel in enumerate(channels[: matches[0]]):
        if channel.kind == "ecg":
            channels[i] = replace_channel(channel, kind="other")
    channels[matches[0]] = replace_channel(channels[matches[0]], kind="ecg")
    return replace(record, channels=channels)
