"""`--signals`: the channels that every detector is given."""

from collections.abc import Iterable
from dataclasses import replace

from .channels import is_called
from .errors import BeatbenchError
from .kinds import guess_kind
from .record import Channel, Record, ecg_channels, listed

ALL = "all"
_PULSES = ("pressure", "ppg")
_KINDS = ("ecg", *_PULSES)


def read_signals(spec: str | Iterable[str] | None) -> tuple[str, ...]:
    """The words of `lead,pressure`, or of a list of them."""
    if spec is None:
        return (ALL,)
    items = spec if isinstance(spec, Iterable) and not isinstance(spec, str) else [spec]
    words = tuple(dict.fromkeys(word.strip() for item in items for word in str(item).split(",") if word.strip()))
    if not words:
        raise BeatbenchError("--signals names no channel. Give lead, ecg, pressure, ppg or channel names.")
    return (ALL,) if ALL in words else words


def names_only_pulses(words: tuple[str, ...], ppg: str | None, pressure: str | None) -> bool:
    """Whether each word is `ppg`, `pressure`, or the name of such a channel, by its look or by the two options."""
    return all(word in (ppg, pressure, *_PULSES) or guess_kind(word) in _PULSES for word in words)


def chosen_signals(record: Record, words: tuple[str, ...]) -> list[int]:
    """The numbers of the channels that the words name. A name must be there; of the kinds, one is enough."""
    if words == (ALL,):
        return list(range(len(record.channels)))
    chosen = [channel for word in words for channel in _named(record, word)]
    if not chosen:
        raise BeatbenchError(f"--signals {','.join(words)} leaves none of its channels, {listed(record)}.")
    return [i for i, channel in enumerate(record.channels) if channel in chosen]


def with_signals(record: Record, numbers: list[int]) -> Record:
    if len(numbers) == len(record.channels):
        return record
    return replace(record, channels=[record.channels[i] for i in numbers])


def _named(record: Record, word: str) -> list[Channel]:
    if word == "lead":
        return ecg_channels(record)[:1] if _named(record, "ecg") else []
    if word in _KINDS:
        return [channel for channel in record.channels if channel.kind == word]
    exact = [channel for channel in record.channels if channel.name == word]
    if found := exact or [channel for channel in record.channels if is_called(channel.name, word)]:
        return found
    raise BeatbenchError(f"--signals asks for {word!r}, which is not among its channels, {listed(record)}.")
