"""Normalise the channels of any file: one rate, a name and a kind for each, and the first lead."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .errors import BeatbenchError, warn
from .kinds import Kind, guess_kind, is_generic, is_weak
from .labels import why_labels
from .record import Channel, Positions, Record, listed, meaning, physical, replace_channel, stored_samples
from .waveforms import Look, look_of

_BLOCK = 2**18
_LOOKS = {
    "ecg": "looks like an ECG",
    "smooth": "is smooth like a pulse wave",
    "unclear": "shows no clear QRS complexes",
    "unknown": "is too short or flat to judge",
}


def stretched(channel: Channel, n_samples: int, fs: float) -> Channel:
    """The channel with `n_samples` at `fs` over the same time, by linear interpolation. The last value is held.

    Labels are repeated instead, so that they can still be recognised as labels.
    """
    given = stored_samples(channel)
    if len(given) == n_samples:
        return channel
    held = bool(len(given) and why_labels(channel.name, given, fs * len(given) / n_samples))
    samples = np.full(n_samples, np.nan)
    for start in range(0, n_samples if len(given) else 0, _BLOCK):
        at = np.arange(start, min(start + _BLOCK, n_samples), dtype=np.float64) * len(given) / n_samples
        first = int(at[0])
        part = physical(channel, slice(first, int(at[-1]) + 2))
        at = np.floor(at) if held else at
        samples[start : start + _BLOCK] = np.interp(at - first, np.arange(len(part)), part)
    return replace_channel(channel, calibration=None, _data=samples)


def spread(channel: Channel, places: Positions) -> Channel:
    """The channel with each of its samples at the given sample number, and invalid ones in the gaps."""
    given = stored_samples(channel)
    invalid = np.nan if channel.calibration is None else np.iinfo(given.dtype).min
    samples = np.full(places[-1] + 1, invalid, given.dtype)
    samples[places] = given
    return replace_channel(channel, _data=samples)


def named(channels: Sequence[Channel]) -> list[Channel]:
    """Name unnamed channels, so that `--ecg` can pick them. If no channel has a name, voltages are taken for ECGs."""
    anonymous = not any(channel.name for channel in channels)
    result = []
    for number, channel in enumerate(channels, 1):
        if not channel.name:
            voltage = channel.units.lower() in ("", "v", "mv", "uv", "µv", "μv")
            name = f"signal{number}"
            if anonymous and voltage:
                name = "ECG" if len(channels) == 1 else f"ECG{number}"
            channel = replace_channel(channel, name=name, kind=guess_kind(name, channel.units), _meaning="")
        result.append(channel)
    return result


def settled(
    record: Record, source: str, ecg: str | None, ppg: str | None, pressure: str | None
) -> tuple[Record, list[str]]:
    """The record with the final kind of each channel, and the reason for each. `source` names the file in warnings."""
    given = with_kinds(record, None, ppg, pressure)
    channels, reasons = list(given.channels), [_reason(channel) for channel in record.channels]
    told = {_place(record, name, option): option for name, option in ((ppg, "--ppg"), (pressure, "--pressure")) if name}
    for place in _outranked(channels):
        channels[place] = replace_channel(channels[place], kind="other")
        reasons[place] = "its name is ambiguous, and another channel is clearly the ECG"
    looks = {
        place: look_of(partial(physical, channels[place]), record.n_samples, record.fs)
        for place in _ecg_candidates(channels)
        if place not in told
    }
    for place, look in looks.items():
        reasons[place] = f"no name shows the ECG, and it {_LOOKS[look]}"
        if look == "ecg" or (look == "smooth" and "ecg" in looks.values()):
            channels[place] = replace_channel(channels[place], kind="ecg" if look == "ecg" else "other")
    judged = replace(given, channels=channels) if looks or channels != list(given.channels) else given
    if ecg is not None:
        if (place := _place(record, ecg, "--ecg")) in told:
            raise BeatbenchError(f"{source}: {ecg!r} is given to both --ecg and {told[place]}. Give it to one.")
        told[place] = "--ecg"
        judged = with_ecg(judged, ecg)
    elif looks:
        judged = _with_likeliest_lead(judged, given, looks, source)
    return judged, [told.get(place, reason) for place, reason in enumerate(reasons)]


def _reason(channel: Channel) -> str:
    if meaning(channel) not in ("", channel.name):
        return f"the file describes it as {meaning(channel)!r}"
    if channel.kind != guess_kind(channel.name):
        return "its unit"
    return "its name" if meaning(channel) else "it has no name"


def _outranked(channels: Sequence[Channel]) -> list[int]:
    """Channels such as `1` or `D1` beside a plain ECG. `D3` beside `V4` is a lead, unless there is a `D4` too."""
    weak = [i for i, channel in enumerate(channels) if channel.kind == "ecg" and is_weak(meaning(channel))]
    if not weak:
        return []
    plain = [meaning(channel) for i, channel in enumerate(channels) if channel.kind == "ecg" and i not in weak]
    electrodes = any(re.fullmatch(r"[dD] ?([4-9]|\d\d)", channel.name) for channel in channels)
    if any(re.search("e[ck]g", name, re.IGNORECASE) for name in plain) or (plain and electrodes):
        return weak
    return [i for i in weak if plain and channels[i].name.strip().isdigit()]


def _ecg_candidates(channels: Sequence[Channel]) -> list[int]:
    """The channels that may be the ECG, if no name shows one."""
    leads = [i for i, channel in enumerate(channels) if channel.kind == "ecg"]
    if any(meaning(channels[i]) and not is_weak(meaning(channels[i])) for i in leads):
        return []
    open_names = (not meaning(channel) or is_generic(meaning(channel)) for channel in channels)
    return [i for i, is_open in enumerate(open_names) if i in leads or (is_open and channels[i].kind == "other")]


def _with_likeliest_lead(record: Record, given: Record, looks: dict[int, Look], source: str) -> Record:
    """Put first a lead that looks like one, and warn unless it is the one that the file suggests."""
    assumed = [place for place in looks if given.channels[place].kind == "ecg"]
    likely = [place for place, look in looks.items() if look == "ecg"]
    odd = [place for place in assumed if looks[place] in ("smooth", "unclear")]
    remedy = "Say what the channels are with --ecg, --ppg or --pressure."
    names = [channel.name for channel in record.channels]
    if likely and (odd or likely[:1] != assumed[:1]):
        others = "".join(f", and {names[place]!r} {_LOOKS[looks[place]]}" for place in odd[:3])
        warn(f"{source}: no name shows the ECG. {names[likely[0]]!r} is taken as it looks like one{others}. {remedy}")
        return _with_first(record, likely[0], "ecg")
    if odd:
        name = names[odd[0]]
        warn(
            f"{source}: no name shows the ECG. The channel taken for it {_LOOKS[looks[odd[0]]]}. "
            f"Give --ecg {name} if it is an ECG, or --ppg {name} or --pressure {name} if it is a PPG or a pressure."
        )
    return record


def with_ecg(record: Record, name: str | None) -> Record:
    """Make the named channel the first ECG lead."""
    return record if name is None else _with_first(record, _place(record, name, "--ecg"), "ecg")


def _with_first(record: Record, place: int, kind: Kind) -> Record:
    """Make a channel the first of its kind. No channel moves, because noise is assigned by position."""
    channels = [replace_channel(c, _chosen=False) if c.kind == kind else c for c in record.channels]
    overtakes = any(channel.kind == kind for channel in channels[:place])
    channels[place] = replace_channel(channels[place], kind=kind, _chosen=overtakes)
    return replace(record, channels=channels)


def with_kinds(record: Record, ecg: str | None, ppg: str | None, pressure: str | None) -> Record:
    """The record as `--ecg`, `--ppg` and `--pressure` describe it."""
    if ppg is not None:
        record = _with_first(record, _place(record, ppg, "--ppg"), "ppg")
    if pressure is not None:
        record = _with_first(record, _place(record, pressure, "--pressure"), "pressure")
    return with_ecg(record, ecg)


def is_called(name: str, wanted: str | None) -> bool:
    """Whether an option's value names this channel or column."""
    return wanted is not None and name.rstrip(",").casefold() == wanted.strip(" ,").casefold()


def _place(record: Record, name: str, option: str) -> int:
    exact = [i for i, channel in enumerate(record.channels) if channel.name == name]
    alike = [i for i, c in enumerate(record.channels) if is_called(c.name, name) or is_called(meaning(c), name or None)]
    if not (exact or alike):
        raise BeatbenchError(f"{record.name}: no channel {name!r} among {listed(record)}. Give one to {option}.")
    return (exact or alike)[0]
