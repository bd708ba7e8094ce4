"""The steps that the papers' detectors share."""

import math

import numpy as np
from numpy.typing import NDArray

from ...datasets import BeatbenchError, Record
from ...datasets.record import Channel, Positions, Samples, ecg_channels
from ..compiled import compiled

RATE_HZ = 200.0  # the working rate
MIN_RATE_HZ = 50.0
MIN_LENGTH_S = 0.3  # anything shorter cannot show a beat against its surroundings
FLAT_S = 2.0  # a signal that holds one value for so long is a gap
BLOCK_S = 2.0  # holds a beat at any rate from 30 a minute up
FLOOR = 1 / 30  # of the record's usual beat amplitude: a level below it is the noise of a dead lead


def require(name: str, value: float, low: float, high: float) -> None:
    """An error unless the parameter lies between both bounds, inclusive."""
    if not (isinstance(value, int | float | np.number) and low <= value <= high):
        raise BeatbenchError(f"{name} is {value!r}; it must be a number from {low:g} to {high:g}.")


def require_rate(record: Record) -> None:
    """An error if the record is sampled too slowly to show a QRS complex."""
    if record.fs < MIN_RATE_HZ:
        raise BeatbenchError(
            f"{record.name}: sampled at {record.fs:g} Hz; this detector needs {MIN_RATE_HZ:g} Hz or more. Check --fs."
        )


def first_lead(record: Record, rate: float = RATE_HZ) -> Samples:
    """The first ECG lead that is not dead throughout, at `rate` and with its gaps bridged. Empty if there is none."""
    leads = ecg_channels(record)
    require_rate(record)
    if record.duration < MIN_LENGTH_S:
        return np.empty(0)
    for lead in leads:
        signal = without_gaps(lead, record.fs)
        if len(signal):
            return resample(signal, record.fs / rate)
    return np.empty(0)


def without_gaps(channel: Channel, fs: float) -> Samples:
    """The channel's samples with its gaps bridged, read-only. Empty if it is dead throughout."""
    flat = math.ceil(FLAT_S * fs)
    signal = channel.samples.view()
    if may_have_gaps(signal, flat):
        signal = bridge_gaps(signal, flat)
        if not signal.any():
            return np.empty(0)
    signal.flags.writeable = False  # so that one compiled version serves every caller
    return signal


def to_record_rate(positions: Positions, record: Record) -> Positions:
    """Positions at the working rate as sample numbers of the record."""
    return np.asarray(np.minimum(np.rint(positions * (record.fs / RATE_HZ)), record.n_samples - 1), dtype=np.int64)


def may_have_gaps(signal: Samples, flat: int) -> bool:
    """A quick test that avoids a copy for most records. A run of `flat` equal samples covers a whole half of that."""
    half = flat // 2
    halves = signal[: len(signal) // half * half].reshape(-1, half)
    suspects = halves[(halves[:, 0] == halves[:, -1]) & (halves[:, 0] == halves[:, half // 2])]
    return len(signal) < flat or bool(np.isnan(signal.sum()) or (suspects == suspects[:, :1]).all(axis=1).any())


def bridge_gaps(signal: Samples, flat: int) -> Samples:
    """The signal from zero, held level through NaNs and runs of `flat` equal samples, with no step at their ends."""
    return bridge_part(signal, flat, 0.0, 0.0, np.nan, 0)[0]


@compiled
def bridge_part(
    signal: Samples, flat: int, held: float, offset: float, previous: float, run: int
) -> tuple[Samples, float, float, float, int]:
    """`bridge_gaps` for one part of a signal. It takes the state that the part before left, and returns its own.

    That is the last value given out, what is added to the samples, the last sample, and how often it was repeated.
    """
    out = np.empty(len(signal))
    for i in range(len(signal)):
        value = signal[i]
        if np.isnan(previous) or run >= flat:
            offset = held - value
        run = run + 1 if value == previous else 0
        if run == flat and i > run:  # take back the step into this run
            held = out[i - run - 1]
            out[i - run : i] = held
        if run == 0 and not np.isnan(value):
            held = value + offset
        out[i] = held
        previous = value
    return out, held, offset, previous, run


def resample(signal: Samples, step: float) -> Samples:
    """One value every `step` samples: the mean over that step, or the linear interpolation if it is below one."""
    return resample_part(signal, step, 0, 0, int((len(signal) - 1) / step) + 1)


@compiled
def resample_part(signal: Samples, step: float, origin: int, begin: int, end: int) -> Samples:
    """Values `begin` to `end` of `resample`, from the part of a signal that starts at its sample `origin`."""
    out = np.empty(end - begin)
    width = max(step, 1.0)
    scale, last, changes = 1 / width, len(signal) - 1, math.ceil(width)
    for i in range(len(out)):
        start = max((begin + i) * step + 0.5 - width / 2 - origin, 0.0)
        first = int(start)
        before = signal[np.uintp(first)]  # an unsigned index skips the test for a negative one
        mean, weight = before, (start + width - first) * scale
        for k in range(first + 1, first + 1 + changes):  # adds changes, so that a level signal stays exactly level
            value = signal[np.uintp(min(k, last))]
            weight -= scale
            mean += (value - before) * max(weight, 0.0)
            before = value
        out[i] = mean
    return out


@compiled
def zero_sum_filter(signal: Samples, kernel: Samples) -> Samples:
    """Correlate with a zero-sum kernel of odd length, repeating the end samples. Level input gives exactly 0."""
    n, half = len(signal), len(kernel) // 2
    out = np.zeros(n)
    for start in range(half, n - half, 1024):  # in pieces that stay in the processor's cache
        stop = min(start + 1024, n - half)
        piece, centre = out[start:stop], signal[start:stop]
        for k in range(len(kernel)):
            shifted, weight = signal[start + k - half : stop + k - half], kernel[k]
            for i in range(len(piece)):
                piece[i] += weight * (shifted[i] - centre[i])
    for start, stop in ((0, min(half, n)), (max(n - half, half), n)):
        for i in range(start, stop):
            for k in range(len(kernel)):
                out[i] += kernel[k] * (signal[min(max(i + k - half, 0), n - 1)] - signal[i])
    return out


@compiled
def moving_mean(signal: Samples, width: int) -> Samples:
    """The mean of a centred window of `width` samples, with the end values repeated."""
    means, last, ahead, behind = np.empty(len(signal)), len(signal) - 1, (width - 1) // 2, width // 2
    total, share = 0.0, 1 / width
    for i in range(-behind, ahead + 1):
        total += signal[min(max(i, 0), last)]
    for i in range(len(signal)):
        means[i] = total * share
        total += signal[min(i + ahead + 1, last)] - signal[max(i - behind, 0)]
    return means


@compiled
def moving_energy(signal: Samples, width: int) -> Samples:
    """The sum of squares over `width` samples, of which `width // 2` come before the present one."""
    n, ahead = len(signal), (width - 1) // 2
    out = np.empty(n)
    total, zeros = 0.0, 0
    for i in range(n + ahead):
        entering = signal[i] ** 2 if i < n else 0.0
        total += entering - (signal[i - width] ** 2 if i >= width else 0.0)
        zeros = zeros + 1 if entering == 0 else 0
        if zeros >= width:  # rounding must leave nothing behind in a gap
            total = 0.0
        if i >= ahead:
            out[i - ahead] = total
    return out


@compiled
def tallest_nearby(positions: Positions, heights: Samples, distance: int) -> NDArray[np.bool_]:
    """Which peaks have no taller one less than `distance` away. Of equals, the first counts as the taller."""
    keep = np.ones(len(positions), np.bool_)
    for i in range(len(positions)):
        j = i + 1
        while keep[i] and j < len(positions) and positions[j] - positions[i] < distance:
            keep[i] = heights[j] <= heights[i]
            j += 1
        j = i - 1
        while keep[i] and j >= 0 and positions[i] - positions[j] < distance:
            keep[i] = heights[j] < heights[i]
            j -= 1
    return keep


@compiled
def largest_near(signal: Samples, positions: Positions, reach: int) -> Positions:
    """Each position moved to the largest absolute value within `reach` samples."""
    out = positions.copy()
    for i, position in enumerate(positions):
        best, largest = position, abs(signal[position])
        for k in range(max(position - reach, 0), min(position + reach + 1, len(signal))):
            size = abs(signal[np.uintp(k)])
            if size > largest:
                best, largest = k, size
        out[i] = best
    return out


def usual_height(positions: Positions, heights: Samples, span_s: float, floor: float, *, centred: bool) -> Samples:
    """For each peak, how tall beats are in the `span_s` that is centred on it, or else that starts with it.

    That is the median of the tallest peaks of 2 s blocks, skipping blocks without a peak, and at least `floor` times
    the upper quartile of the whole record's. At an end of the record the span slides inwards.
    """
    opens = np.diff(positions // round(BLOCK_S * RATE_HZ), prepend=-1) > 0
    tallest = np.maximum.reduceat(heights, np.flatnonzero(opens))
    width = min(round(span_s / BLOCK_S), len(tallest))
    medians = np.median(np.lib.stride_tricks.sliding_window_view(tallest, width), axis=1)
    medians = np.maximum(medians, floor * np.sort(tallest)[3 * (len(tallest) - 1) // 4])
    block = np.cumsum(opens) - 1
    return np.asarray(medians.take(block - width // 2 if centred else block, mode="clip"))
