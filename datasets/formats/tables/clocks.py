"""From a column of times to an even rate: through rounding, jitter, and gaps where samples were lost."""

from dataclasses import dataclass

import numpy as np

from ...record import Positions, Samples

_EVEN_S = 0.01  # how far from its place a time of an even clock may lie
_JITTER_S = 2.0  # and one that was stamped on arrival, or cut to whole seconds
_WANDER_S = 0.05  # and the middle of many such times
_RATES = (20.0, 50_000.0)  # Hz: a unit that would give another rate is not guessed
# Present-day dates as the ticks of .NET and of Windows, as seconds, ms, µs and ns since 1970 or 2000, and as the days
# of spreadsheets and of MATLAB.
_EPOCHS = (
    (6.3e17, 6.6e17, 1e-7),
    (1.25e17, 1.55e17, 1e-7),
    *((3e8 / unit, 4e9 / unit, unit) for unit in (1.0, 1e-3, 1e-6, 1e-9)),
    (3e4, 7e4, 86400.0),
    (7.2e5, 7.7e5, 86400.0),
)


class UnevenClock(Exception):
    """Times that no one rate explains. The text says what is wrong with them."""


@dataclass(frozen=True)
class ClockFit:
    """A line through the times: `step` for each sample, from which they stray by up to `scatter`, in their own unit.

    `places` is the sample number of each row, if there are gaps. A clock that is not `even` has jitter.
    """

    step: float
    scatter: float
    places: Positions | None
    even: bool


def rough_step(times: Samples) -> float:
    """The usual step from row to row, good enough to tell the unit. NaN if there is none."""
    rows = np.flatnonzero(np.abs(times) < 1e100)
    if len(rows) < 2:
        return np.nan
    lag = int(np.clip(len(rows) // 8, 1, 4096))
    early, late = rows[: -lag : max(1, lag // 64)], rows[lag :: max(1, lag // 64)]
    return float(np.median((times[late] - times[early]) / (late - early)))


def epoch_unit(first: float, step: float) -> float | None:
    """The unit in seconds of times so large that they are dates."""
    return next((unit for low, high, unit in _EPOCHS if low < first < high and _is_plausible(step * unit)), None)


def unit_by_step(step: float) -> float | None:
    """The largest of s, ms, µs and ns that gives a plausible rate. A step of 1 may as well count samples."""
    if abs(step - 1) < 1e-4:
        return None
    return next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if _is_plausible(step * unit)), None)


def _is_plausible(step_s: float) -> bool:
    return 1 / _RATES[1] < step_s < 1 / _RATES[0]


def fit_clock(times: Samples, unit_s: float | None) -> ClockFit:
    """The simplest model of two or more times: even, even but for gaps, or with jitter."""
    if complete := bool((np.abs(times) < 1e100).all()):
        times = times - times[0]
        if fit := _even(times, None, unit_s):
            return fit
        if (places := _places_on_grid(times)) is not None and (fit := _even(times, places, unit_s)):
            return fit
    if fit := _with_jitter(times, unit_s):
        return fit
    if not complete:
        raise UnevenClock(f"has no time in row {np.argmin(np.abs(times) < 1e100) + 1} of the data")
    steps = np.diff(times)
    if (steps <= 0).all() and steps.any():
        raise UnevenClock("runs backwards, so the rows may need sorting")
    row = np.argmax(np.abs(steps - np.median(steps))) + 2
    raise UnevenClock(f"does not rise in even steps; see row {row} of the data")


def roundest_rate(fit: ClockFit, times: Samples, unit_s: float, preferred: list[float]) -> float:
    """Times are rounded, so the rate is a preferred or the roundest one that explains them about as well as any."""
    measured = 1 / (fit.step * unit_s)
    places = np.arange(len(times)) if fit.places is None else fit.places
    for rate in filter(None, [*preferred, *(round(measured, digits) for digits in range(7))]):
        if fit.even:
            fits = np.abs(times - times[0] - places / (rate * unit_s)).max() <= 2 * fit.scatter + fit.step / 100
        else:
            fits = abs(1 / (rate * unit_s) - fit.step) * places[-1] <= fit.scatter + fit.step
        if fits:
            return rate
    return measured


def _even(times: Samples, places: Positions | None, unit_s: float | None) -> ClockFit | None:
    numbers = np.arange(len(times)) if places is None else places
    step = float(times[-1] / numbers[-1])
    scatter = float(np.abs(times - numbers * step).max())
    if step < 1e-100 or scatter > max(step, _EVEN_S / unit_s if unit_s else 0):
        return None
    return ClockFit(step, scatter, places, even=True)


def _places_on_grid(times: Samples) -> Positions | None:
    """The sample number of each row, if the clock takes one step at a time, and now and then jumps."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    leaps = steps > 1.55 * usual
    if usual < 1e-100 or steps.min() < 0.45 * usual or leaps.sum() > max(1, len(steps) / 5):
        return None
    counts = np.where(leaps, np.rint(steps / steps[~leaps].mean()), 1)
    last_digit = abs(np.log10(usual) - round(np.log10(usual))) < 1e-3
    rounded = last_digit and np.mean(counts == 2) > 0.02  # whole ms at 950 Hz
    in_bursts = counts.sum() > 2 * len(counts) and leaps.sum() > max(1, len(steps) / 500)  # stamped as packets arrive
    if rounded or in_bursts or counts.sum() > 2**53:
        return None
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def _with_jitter(times: Samples, unit_s: float | None) -> ClockFit | None:
    """Fit the rows at which the clock moves on. A late time is jitter if those after it catch up, and else a gap."""
    rough, timed = rough_step(times), np.flatnonzero(np.abs(times) < 1e100)
    if not rough > 1e-100:
        return None
    times = (times - times[timed[0]]) / rough  # in rows, about
    rows = timed[1:][np.diff(times[timed]) > 0.5]
    packets = _packet_starts(times)
    rows = rows if packets is None else packets
    if len(rows) < 4 or np.abs(times[timed]).max() > 2**50:
        return None
    second = 1 / (rough * unit_s) if unit_s else 250.0
    delays = np.diff(times[rows]) - np.diff(rows)
    jitter = float(np.median([np.abs(part).max() for part in _parts(delays, 64, at_least=3)]))
    missing = np.zeros(len(times), np.int64)
    for row, n_missing in _gaps(rows, times[rows], np.flatnonzero(delays > 2 * jitter + 1) + 1, jitter):
        missing[row] = n_missing
    places = np.arange(len(times)) + np.cumsum(missing)
    step = _slope([(places[rows], times[rows])])
    if packets is not None:  # their own spacing is the device's rate, unless the stamps show that it is off
        spacing = float(np.nanmean(np.delete(np.diff(times), packets - 1)))
        step = spacing if abs(spacing - step) * places[-1] <= jitter else step
    errors = times - step * places
    errors -= np.median(errors[rows])
    wander = max(abs(np.median(part)) for part in _parts(errors[rows], max(32, len(rows) // 50), at_least=3))
    slack = 0.0 if packets is None else jitter / 2  # few stamps tell less about their middle
    if not step > 0.1 or wander > max(1, _WANDER_S * second, slack):
        return None
    if np.abs(errors[timed]).max() > min(_JITTER_S * second, len(times) / 4):
        return None
    scatter = float(np.percentile(np.abs(errors[rows]), 95))
    return ClockFit(step * rough, scatter * rough, places if missing.any() else None, even=False)


def _packet_starts(times: Samples) -> Positions | None:
    """The rows at which the time jumps, if it jumps both ways and counts evenly between: each packet has one stamp."""
    steps = np.diff(times)
    known = steps[np.isfinite(steps)]
    usual = np.median(known) if len(known) else 0.0
    jumps = np.flatnonzero(np.abs(steps - usual) > usual / 2)
    n_back = np.count_nonzero(steps[jumps] < usual)
    if not usual > 0.5 or len(jumps) < 4 or min(n_back, len(jumps) - n_back) < len(jumps) / 5:
        return None
    return jumps + 1 if np.median(np.diff(jumps)) > 3 else None


def _gaps(rows: Positions, times: Samples, leaps: Positions, jitter: float) -> list[tuple[int, int]]:
    """The row after each lasting jump, and the number of samples that are missing before it."""
    pieces = list(zip(np.split(rows, leaps), np.split(times, leaps), strict=True))
    step = _slope(pieces)
    if not step > 0.1:
        return []
    gaps, level = [], np.median(pieces[0][1] - step * pieces[0][0])
    for number, (piece_rows, piece_times) in enumerate(pieces[1:], 2):
        shift = np.median(piece_times - step * piece_rows) - level
        if shift > jitter + 1 and (len(piece_rows) > 2 or number == len(pieces)):
            gaps.append((int(piece_rows[0]), round(shift / step)))
            level += shift
    return gaps


def _slope(pieces: list[tuple[Positions, Samples]]) -> float:
    """The common slope of parallel lines through the pieces."""
    centred = [(x - x.mean(), y - y.mean()) for x, y in pieces]
    return float(sum((x * y).sum() for x, y in centred) / max(sum((x * x).sum() for x, _ in centred), 1e-9))


def _parts(values: Samples, size: int, at_least: int) -> list[Samples]:
    return np.array_split(values, min(len(values), max(at_least, len(values) // size)))
