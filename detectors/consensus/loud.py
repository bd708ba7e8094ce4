"""In lasting loud noise, search for this heart's whole beat, from P to T, and lean harder on its rhythm.

The network judges a beat by all the hearts that it has met. Where it is in doubt for many seconds, a likelihood ratio
for this heart's own waves tells much more.
"""

import numpy as np

from ...datasets.record import Positions, Samples
from ..beatnet.conditioning import Series, smoothed, without_baseline
from ..beatnet.series import TINY, Values, blocks, padded, running, spread, ticks, windows
from ..beatnet.tracking import BLOCK_S, best_beats, interval_costs, strict_costs
from .evidence import ChannelEvidence
from .templates import Shapes

STEP_S = 0.25  # loudness is worked out this often
LASTING_S = 3.0  # the reach of each of the two moving means over the quality
LOUD = (0.6, 0.8)  # as that mean rises from the first to the second, the loudness falls from 1 to 0
TEMPLATE_S = (0.25, 0.45)  # before and after the beat
FEWEST = 40  # beats of the commonest shape. A short strip tells too little of a heart's waves and rhythm
MAX_SHAPES = 3
STRETCH_S = 16.0  # each stretch has a whitening filter of its own
MARGIN_S = 1.0
ORDER = 16  # of that filter
VARIANCE_S = 0.05  # the reach of each of the two moving means that give the noise's variance
MISMATCH = 0.2  # of a template's mean power, added to that variance, since no beat is just like its template
VETO = -3.0  # the most that one lead's templates can say against a beat, which may have a shape of its own
FOR, AGAINST = 0.8, 0.35  # the shares of the evidence so far that are kept: in noise the network misses many beats
BONUS = 0.5  # for each beat
PAUSE = (0.56, 0.66)  # as the mean quality rises from the first to the second, a pause is ruled out
NEIGHBOURS = 20  # beats on either side
DEMAND = ((4.0, 12.0), (0.0, 8.0))  # their median evidence, and what is taken off each beat's
TRUSTED = (4.0, 8.0)  # as a beat's evidence rises from the first to the second, the trust in it rises from 0 to 1
HOPELESS = -8.0


def through_loud_noise(
    beats: Positions, odds: Series, shapes: Shapes, ecg: ChannelEvidence, pulse: ChannelEvidence | None
) -> Positions:
    """The beats chosen again, if noise is loud anywhere and no pulse stands in for the ECG there."""
    step = ticks(STEP_S)
    quality = ecg.quality[::step]
    if pulse:
        quality = np.maximum(quality, pulse.quality[::step])
    lasting = smoothed(quality.astype(np.float64), round(LASTING_S / STEP_S))
    loudness = np.interp(lasting, LOUD, (1, 0)) * (quality > 0)
    if not loudness.any() or len(shapes.members[0]) < FEWEST:
        return beats

    times = step * np.arange(len(loudness))
    loud = spread(loudness, times, len(odds))
    kept = np.maximum(FOR * odds, AGAINST * odds)
    evidence = odds + loud * (_log_likelihood_ratio(shapes, loud) + kept + BONUS - odds)
    usual = interval_costs(beats, len(odds))
    middles = (np.arange(len(usual)) + 0.5) * ticks(BLOCK_S)
    loud_blocks = loud.take(middles.astype(np.int64), mode="clip")[:, None]
    trust = np.interp(evidence[beats], TRUSTED, (0.05, 1)).astype(np.float32)
    strict = strict_costs(beats, trust, len(odds))
    costs = usual + loud_blocks * (strict - usual)
    beats = best_beats(evidence, costs, HOPELESS)
    if not len(beats):
        return beats

    # Where the beats stand out well, more is demanded of each. This keeps the noise out of most pauses.
    demand = np.interp(times, beats, np.interp(running(evidence[beats], NEIGHBOURS), *DEMAND))
    demand *= np.interp(lasting, PAUSE, (1, 0))
    return best_beats(evidence - spread(demand, times, len(odds)), costs, HOPELESS)


def _log_likelihood_ratio(shapes: Shapes, loud: Series) -> Series:
    """Of the likeliest shape against noise alone, summed over the leads. It is 0 in stretches that are not loud."""
    size, margin = ticks(STRETCH_S), ticks(MARGIN_S)
    members = shapes.members[:MAX_SHAPES]
    is_loud = blocks(loud, size).max(axis=1) > 0
    ratios = np.zeros((len(members), len(is_loud), size), np.float32)
    for lead in shapes.leads:
        wave = without_baseline(lead.signal)
        wave = (wave / (np.abs(wave).max() + 1e-300)).astype(np.float32)
        templates = [_template(wave, group) for group in members]
        whole = padded(wave, margin, size + margin)
        is_on = blocks(lead.quality > 0, size)
        for place in np.flatnonzero(is_loud & is_on.any(axis=1)):
            stretch = whole[place * size :][: size + 2 * margin]
            ratios[:, place] += is_on[place] * np.maximum(_in_stretch(stretch, templates), VETO)
    ratios += np.log(shapes.shares[:MAX_SHAPES] / shapes.shares[0])[:, None, None]
    return np.asarray(ratios.max(axis=0).ravel()[: len(loud)])


def _template(wave: Series, beats: Positions) -> Values:
    """The median beat, with as many samples before it as the whitening filter needs."""
    few = beats[:: len(beats) // 60 + 1]
    return np.asarray(np.median(windows(wave, few, ticks(TEMPLATE_S[0]) + ORDER, ticks(TEMPLATE_S[1])), axis=0))


def _in_stretch(stretch: Series, templates: list[Values]) -> Values:
    """For each template, its ratio at each sample but the margins, in Gaussian noise whose variance changes quickly.

    An electrode's jolts so count for little, though they are as sharp as a QRS.
    """
    whitener = _whitener(stretch.astype(np.float64))
    white = np.convolve(stretch, whitener)[: len(stretch)]
    patterns = [np.convolve(template, whitener, "valid") for template in templates]
    variance = smoothed(white**2, ticks(VARIANCE_S)) + MISMATCH * np.mean(patterns[0] ** 2) + TINY**2
    first = ticks(MARGIN_S) - ticks(TEMPLATE_S[0])
    ratios = [
        np.correlate(white / variance, pattern) - np.correlate(0.5 / variance, pattern**2) for pattern in patterns
    ]
    return np.array(ratios)[:, first : first + ticks(STRETCH_S)]


def _whitener(stretch: Samples) -> Samples:
    """The error filter of the stretch's autoregressive model."""
    from_end = np.minimum(np.arange(len(stretch)), np.arange(len(stretch))[::-1])
    tapered = stretch * np.minimum(from_end / ticks(MARGIN_S), 1)
    lagged = np.correlate(padded(tapered, 0, ORDER), tapered)
    lagged[0] = 1.0001 * lagged[0] + TINY**2
    lags = np.abs(np.arange(ORDER)[:, None] - np.arange(ORDER))
    return np.append(1, -np.linalg.solve(lagged[lags], lagged[1:]))
