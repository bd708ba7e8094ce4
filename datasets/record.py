"""A recording in memory. It is read-only, and never holds its reference beats."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import BeatbenchError, warn
from .kinds import Kind, guess_kind
from .labels import find_non_signals
from .waveforms import look_of

Samples: TypeAlias = NDArray[np.float64]
Positions: TypeAlias = NDArray[np.int64]


def to_samples(seconds: float, fs: float) -> int:
    """Seconds as a count of samples, rounded half up as WFDB does."""
    return math.floor(seconds * fs + 0.5)


@dataclass(frozen=True)
class Calibration:
    """How stored integers map to physical values: physical = (stored - baseline) / gain."""

    gain: float
    baseline: int = 0
    adc_zero: int = 0


@dataclass(frozen=True, init=False, eq=False)
class Channel:
    """One signal of a record.

    Parameters
    ----------
    name : str
        Such as `II` or `ABP`.
    samples : array_like
        Physical values, NaN where invalid. They are copied.
    kind : {"ecg", "pressure", "ppg", "other"}, optional
        By default it is guessed from the name and the units.
    units : str, optional
        Such as `mV` or `mmHg`.

    Attributes
    ----------
    calibration : Calibration or None
        None unless the signal was stored as integers.

    Examples
    --------
    >>> Channel("ABP", [81.2, 81.9], units="mmHg")
    Channel('ABP', kind='pressure', units='mmHg', 2 samples)
    """

    name: str
    kind: Kind
    units: str
    calibration: Calibration | None
    # With a calibration: the stored integers, the type's lowest value where invalid. They are a quarter of the size
    # of `samples`, which is what makes records cheap to hash and to send between processes. Otherwise the samples.
    _data: NDArray[Any]
    _writable = False  # whether `samples` is a copy that its reader may change
    _chosen = False  # whether the user put this channel ahead of those of its kind that stand before it
    _meaning = None  # what the file says it is, if that is not its name: a description, or "" if we made the name up

    def __init__(self, name: str, samples: ArrayLike, *, kind: Kind | None = None, units: str = "") -> None:
        try:
            data = np.array(samples, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise BeatbenchError(f"channel {name!r}: samples must be numbers ({error}).") from None
        if data.ndim != 1:
            raise BeatbenchError(f"channel {name!r}: samples have shape {data.shape}; one dimension is needed.")
        if kind is not None and kind not in get_args(Kind):
            raise BeatbenchError(f"channel {name!r}: kind {kind!r} is not one of {', '.join(get_args(Kind))}.")
        data[np.isinf(data)] = np.nan
        vars(self).update(name=name, kind=kind or guess_kind(name, units), units=units, calibration=None, _data=data)

    @cached_property
    def samples(self) -> Samples:
        """The physical values, in the channel's `units`, with NaN where a sample is invalid.

        Examples
        --------
        >>> from beatbench.datasets import load_record
        >>> lead = load_record("demo/sinus").channels[0]
        >>> lead.samples.shape, lead.units
        ((150000,), 'mV')
        """
        if self._writable:
            return physical(self)
        samples = self._data.view() if self.calibration is None else physical(self)
        samples.flags.writeable = False
        return samples

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "samples"}

    def __repr__(self) -> str:
        return f"Channel({self.name!r}, kind={self.kind!r}, units={self.units!r}, {len(self._data)} samples)"


def stored_channel(name: str, stored: NDArray[Any], calibration: Calibration, units: str = "") -> Channel:
    """A channel over signed integers, not copied, in which the type's lowest value marks an invalid sample."""
    return replace_channel(Channel(name, (), units=units), calibration=calibration, _data=stored)


def replace_channel(channel: Channel, **fields: Any) -> Channel:
    """A copy of the channel with other values in some fields."""
    twin = copy.copy(channel)
    vars(twin).update(fields)
    return twin


def stored_samples(channel: Channel) -> NDArray[Any]:
    """What the channel holds: its stored integers if it has a calibration, else its samples. Not to be written to."""
    return channel._data


def meaning(channel: Channel) -> str:
    """The text that tells what the channel is: mostly its name. Empty if the file gave it none."""
    return channel.name if channel._meaning is None else channel._meaning


def physical(channel: Channel, part: slice = slice(None)) -> Samples:
    """A fresh, writable array of the channel's physical values, or of a part of them."""
    data = stored_samples(channel)[part]
    samples = data.astype(np.float64)
    if channel.calibration is not None and len(data):
        samples -= channel.calibration.baseline
        samples /= channel.calibration.gain
        if data.min() == (invalid := np.iinfo(data.dtype).min):
            samples[data == invalid] = np.nan
    return samples


@dataclass(frozen=True, eq=False)
class Record:
    """A recording, as a detector gets it.

    Parameters
    ----------
    name : str
        Its name in tables and messages.
    fs : float
        The sampling rate in Hz.
    channels : sequence of Channel
        All of one length.

    Examples
    --------
    >>> from beatbench.datasets import load_record
    >>> record = load_record("demo/sinus")
    >>> [channel.name for channel in record.channels]
    ['II', 'V1', 'ABP', 'PLETH', 'RESP']
    >>> Record("leads alone", record.fs, record.channels[:2]).duration
    600.0
    """

    name: str
    fs: float
    channels: Sequence[Channel]

    def __post_init__(self) -> None:
        try:
            fs = float(self.fs)
        except (TypeError, ValueError):
            fs = math.nan
        if not 0 < fs < math.inf:
            raise BeatbenchError(f"{self.name}: the sampling rate is {self.fs!r}; it must be a positive number of Hz.")
        vars(self).update(fs=fs, channels=tuple(self.channels))
        lengths = {len(stored_samples(channel)) for channel in self.channels}
        if len(lengths) > 1:
            raise BeatbenchError(f"{self.name}: channels differ in length ({sorted(lengths)}); they must be equal.")

    @classmethod
    def from_array(
        cls, samples: ArrayLike, fs: float, *, names: Sequence[str] | None = None, name: str = "array"
    ) -> "Record":
        """Make a record of one signal, or of a table with a column for each channel.

        A column of beat labels, such as one of 0 and 1, is left out with a warning: a detector could copy from it.

        Parameters
        ----------
        samples : array_like or DataFrame
            Of shape (n_samples,) or (n_samples, n_channels).
        fs : float
            The sampling rate in Hz.
        names : sequence of str, optional
            The channels' names, by default a DataFrame's. Without any, every channel is taken for an ECG lead.
        name : str, optional
            The record's name.

        Returns
        -------
        Record

        Examples
        --------
        >>> import numpy as np
        >>> record = Record.from_array(np.zeros((500, 2)), fs=250, names=["II", "Pleth"])
        >>> [channel.kind for channel in record.channels]
        ['ecg', 'ppg']
        """
        columns = list(getattr(samples, "columns", ()))
        if names is None and columns and all(isinstance(column, str) for column in columns):
            names = columns
        try:
            table = np.asarray(samples, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise BeatbenchError(f"{name}: samples must be numbers ({error}).") from None
        if table.ndim == 1:
            table = table[:, None]
        if table.ndim != 2 or (names is None and 0 < table.shape[0] < table.shape[1]):
            raise BeatbenchError(f"{name}: samples have shape {table.shape}; (n_samples, n_channels) is needed.")
        meanings = [""] * table.shape[1] if names is None else list(names)
        if names is None:
            names = ["ECG"] if table.shape[1] == 1 else [f"ECG{i + 1}" for i in range(table.shape[1])]
        if len(names) != table.shape[1]:
            raise BeatbenchError(f"{name}: {len(names)} names for {table.shape[1]} channels; give one per column.")
        record = cls(name, fs, [Channel(label, column) for label, column in zip(names, table.T, strict=True)])
        return _checked(record, meanings)

    @property
    def n_samples(self) -> int:
        """The length of each channel.

        Examples
        --------
        >>> from beatbench.datasets import load_record
        >>> load_record("demo/sinus").n_samples
        150000
        """
        return len(stored_samples(self.channels[0])) if self.channels else 0

    @property
    def duration(self) -> float:
        """The length in seconds.

        Examples
        --------
        >>> from beatbench.datasets import load_record
        >>> load_record("demo/sinus").duration
        600.0
        """
        return self.n_samples / self.fs

    @property
    def ecg(self) -> Samples:
        """The samples of the first ECG lead, or of the one that was chosen with `--ecg`.

        Raises
        ------
        BeatbenchError
            If the record has no ECG. The message lists its channels.

        Examples
        --------
        >>> from beatbench.datasets import load_record
        >>> record = load_record("demo/sinus", ecg="V1")
        >>> bool((record.ecg == record.channels[1].samples).all())
        True
        """
        return ecg_channels(self)[0].samples

    @property
    def ppg(self) -> Samples:
        """The samples of the first PPG, or of the one chosen with `--ppg`. An error if there is none.

        Examples
        --------
        >>> from beatbench.datasets import load_record
        >>> load_record("demo/sinus").ppg.shape
        (150000,)
        """
        return channels_of(self, "ppg")[0].samples

    @property
    def pressure(self) -> Samples:
        """The samples of the first blood pressure, or of the one chosen with `--pressure`. An error if there is none.

        Examples
        --------
        >>> from beatbench.datasets import load_record
        >>> load_record("demo/sinus").pressure.shape
        (150000,)
        """
        return channels_of(self, "pressure")[0].samples


def _checked(record: Record, meanings: Sequence[str]) -> Record:
    """An array's record without labels, and with a warning if what is taken for its ECG looks like a pulse wave."""
    labels = find_non_signals(meanings, [stored_samples(c) for c in record.channels], record.fs, idle_too=False)
    if 0 < len(labels) < len(meanings):
        found = "; ".join(f"{record.channels[place].name!r} ({why})" for place, why in labels.items())
        warn(f"{record.name}: left out, so that no detector copies from it: {found}. Record(...) keeps any channel.")
        record = replace(record, channels=[c for place, c in enumerate(record.channels) if place not in labels])
    if not any(meanings) and any(channel.kind == "ecg" for channel in record.channels):
        look = look_of(record.ecg.__getitem__, record.n_samples, record.fs)
        if look == "smooth":
            warn(
                f"{record.name}: the channel taken for the ECG is smooth like a pulse wave. "
                "Say what it is with names=, as in ['ECG'], ['PPG'] or ['ABP']."
            )
    return record


def check_record(record: object) -> Record:
    if not isinstance(record, Record):
        raise BeatbenchError(
            f"the record is given as {type(record).__name__}. Make a Record with load_record(path) or "
            "Record.from_array(samples, fs)."
        )
    return record


def ecg_channels(record: Record) -> list[Channel]:
    """The record's ECG channels, the one chosen with `--ecg` first; an error if it has none."""
    return channels_of(record, "ecg")


def channels_of(record: Record, kind: Kind) -> list[Channel]:
    """The record's channels of one kind, the one that the user chose first; an error if it has none."""
    found = [channel for channel in record.channels if channel.kind == kind]
    if not found:
        label = kind if kind == "pressure" else kind.upper()
        raise BeatbenchError(f"{record.name}: no {label} channel among {listed(record)}. Name one with --{kind}.")
    return sorted(found, key=lambda channel: not is_chosen(channel))


def is_chosen(channel: Channel) -> bool:
    """Whether an option made this the first channel of its kind although another one stands before it."""
    return channel._chosen


def listed(record: Record) -> str:
    """The record's channel names, for a message."""
    return ", ".join(repr(channel.name) for channel in record.channels) or "no channels"


def private_copy(record: Record) -> Record:
    """The record with writable samples of its own, so that whatever is done to it leaves the original as it was."""
    return replace(record, channels=[replace_channel(channel, _writable=True) for channel in record.channels])
