"""Signals without invalid samples, for code that cannot handle NaN."""

import numpy as np
from numpy.typing import ArrayLike

from ...datasets import BeatbenchError, Channel, Record
from ...datasets.record import Samples, channels_of, ecg_channels, listed

_MILLIVOLTS = {"v": 1e3, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3}


def bridge_invalid(samples: ArrayLike) -> Samples:
    """A copy of a signal with a straight line across each stretch of invalid samples.

    One NaN would spread through a filter, and a zero in its place can look like a beat.

    Parameters
    ----------
    samples : array_like
        One signal, such as `record.ecg`. NaN and infinite values are invalid.

    Returns
    -------
    numpy.ndarray
        Of the same length. A stretch at either end repeats the nearest valid sample. With no valid sample, all are 0.

    Examples
    --------
    >>> nan = float("nan")
    >>> bridge_invalid([nan, 1, nan, nan, 4]).tolist()
    [1.0, 1.0, 2.0, 3.0, 4.0]
    """
    try:
        bridged = np.array(samples, dtype=np.float64)
    except (TypeError, ValueError):
        raise BeatbenchError(f"bridge_invalid needs numbers, such as record.ecg, not {samples!r:.60}.") from None
    if bridged.ndim != 1:
        raise BeatbenchError(f"bridge_invalid got the shape {bridged.shape}; it needs one signal, such as record.ecg.")
    valid = np.isfinite(bridged)
    if not valid.any():
        bridged[:] = 0
    elif not valid.all():
        bridged[~valid] = np.interp(np.flatnonzero(~valid), np.flatnonzero(valid), bridged[valid])
    return bridged


def first_lead(record: Record) -> Samples:
    """The first ECG lead in mV, with invalid samples bridged."""
    channel = ecg_channels(record)[0]
    return bridge_invalid(channel.samples * _MILLIVOLTS.get(channel.units.lower(), 1.0))


def first_pulse(record: Record) -> Samples:
    """The first PPG, or else the first pressure, with invalid samples bridged."""
    return bridge_invalid(pulse_channel(record).samples)


def pulse_channel(record: Record) -> Channel:
    """The first PPG, or else the first pressure."""
    kinds = {channel.kind for channel in record.channels}
    if not kinds & {"ppg", "pressure"}:
        raise BeatbenchError(
            f"{record.name}: no PPG or pressure channel among {listed(record)}. Name one with --ppg or --pressure."
        )
    return channels_of(record, "ppg" if "ppg" in kinds else "pressure")[0]
