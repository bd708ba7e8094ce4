"""Where the ECG is noisy, look for this heart's own beat shapes with filters that cancel the local noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...datasets.record import Positions
from ..beatnet.conditioning import Series
from ..beatnet.series import TINY, Values, blocks, ticks, widened, windows
from ..compiled import compiled
from .leads import Lead

REACH_S = 0.1  # of a shape, on either side of the beat
BLOCK_S = 4.0  # each block has filters of its own, from the covariance in it and its two neighbours
MAX_LEADS = 3
MAX_SHAPES = 5
SAME = 0.88  # the correlation from which two beats have one shape
FEWEST = 4  # beats that make a shape
LOADING = 0.003  # of white noise, added so that a filter forgives a beat for differing a little from its shape
CLEAN = (0.75, 0.92)  # as the best lead's quality rises from the first to the second, the filters lose their say
THRESHOLD = 0.5  # of a filter's response to its shape
GAIN = 16.0  # from the response over that threshold to the rhythm's costs
RARITY = 0.025  # response lost by a shape for each factor of e by which it is rarer than the commonest
SNR = (6, 25)  # as a filter's power ratio of shape to noise rises from the first to the second, it gains its say
MOST = 0.4  # the response beyond the threshold, either way, that counts in full


class Shapes(NamedTuple):
    """The commonest shapes among a heart's clearest beats, the commonest first."""

    leads: Sequence[Lead]
    waves: Series  # (lead, sample), scaled by the height of the beats
    complexes: Series  # (shape, lead, sample)
    shares: Values  # of the beats
    members: list[Positions]  # the beats that have each shape


def learn_shapes(leads: Sequence[Lead], beats: Positions, quality: Series) -> Shapes | None:
    """None if the ECG is clean throughout, or if too few beats are alike."""
    if not len(beats) or quality.min() >= CLEAN[1]:
        return None
    good = beats[quality[beats] >= min(CLEAN[1], float(np.median(quality[beats])))]
    if len(good) < 2 * FEWEST:
        return None
    leads = leads[:MAX_LEADS]
    waves = np.stack([lead.wave / _scale(lead.wave, good) for lead in leads])
    shapes = Shapes(leads, waves, *_clusters(waves, good))
    return shapes if shapes.members else None


def matched(shapes: Shapes, quality: Series) -> Series:
    """What the matched filters add to the odds of a beat. It is 0 where the best lead's `quality` is high."""
    size, reach = ticks(BLOCK_S), ticks(REACH_S)
    lowest = blocks(quality, size).min(axis=1)
    noisy = np.flatnonzero(lowest < CLEAN[1])
    filters, snr = minimum_variance(shapes.complexes, covariances(shapes.waves, noisy))
    response = np.zeros((len(shapes.complexes), len(noisy), size), np.float32)
    _apply(response, np.pad(shapes.waves, ((0, 0), (reach, size + reach))), filters, noisy)
    # A shape that is more like the noise than the commonest is, as broad ectopic beats are, counts for less.
    clarity = np.minimum(snr / np.minimum(snr[0], 64), 1)[:, :, None]
    rarity = RARITY * np.log(shapes.shares / shapes.shares[0], dtype=np.float32)[:, None, None]
    excess = np.clip((clarity * (response - THRESHOLD) + rarity).max(axis=0), -MOST, MOST)
    odds = np.zeros((len(lowest), size), np.float32)
    odds[noisy] = GAIN * excess * np.interp(snr[0], SNR, (0, 1))[:, None]
    flat = odds.ravel()[: len(quality)]
    say = np.clip((CLEAN[1] - quality) / (CLEAN[1] - CLEAN[0]), 0, 1)
    return np.asarray((0.8 * widened(flat, ticks(0.025)) + 0.2 * flat) * say)


def _scale(wave: Series, beats: Positions) -> np.float32:
    tops = np.abs(windows(wave, beats, ticks(0.05), ticks(0.05))).max(axis=1)
    return np.float32(0.4 * max(np.median(tops), np.abs(wave).mean()) + TINY)


def _clusters(waves: Series, beats: Positions) -> tuple[Series, Values, list[Positions]]:
    """The last three fields of `Shapes`."""
    reach, slide = ticks(REACH_S), 2
    beats = beats[:: len(beats) // 250 + 1]
    cuts = np.stack([windows(wave, beats, reach + slide, reach + slide) for wave in waves], axis=1)
    slid = np.stack([cuts[:, :, k : k + 2 * reach + 1].reshape(len(beats), -1) for k in range(2 * slide + 1)])
    units = slid / (np.linalg.norm(slid, axis=2, keepdims=True) + TINY)
    match = units @ units[slide].T
    alike, free = match.max(axis=0) > SAME, np.ones(len(beats), bool)
    shapes, shares, groups = [], [], []
    for _ in range(MAX_SHAPES):
        centre = np.argmax(alike[free].sum(axis=0) * free)
        members = np.flatnonzero(alike[:, centre] & free)
        if len(members) < FEWEST:
            break
        slides = match[:, members, centre].argmax(axis=0)
        shapes.append(np.median(slid[slides, members], axis=0))
        groups.append(np.clip(beats[members] + slides - slide, 0, waves.shape[1] - 1))
        shares.append(len(members) / len(beats))
        free[members] = False
    return np.array(shapes, np.float32).reshape(-1, len(waves), 2 * reach + 1), np.array(shares), groups


def covariances(waves: Series, chosen: Positions) -> Values:
    """Around each chosen block, the covariance between all samples of all leads in a window as long as a shape."""
    size, width = ticks(BLOCK_S), 2 * ticks(REACH_S) + 1
    length = 1 << (size + width).bit_length()
    spectra = np.fft.rfft(np.stack([blocks(wave, size) for wave in waves], axis=1), length)
    around: Positions = np.clip(chosen[:, None] + np.arange(-1, 2), 0, len(spectra) - 1)
    needed, place = np.unique(around.ravel(), return_inverse=True)
    lagged = np.fft.irfft(spectra[needed, :, None].conj() * spectra[needed, None], length)[..., :width] / size
    local = lagged[place.reshape(-1, 3)].mean(axis=1, dtype=np.float64)
    lead, tap = np.divmod(np.arange(len(waves) * width), width)
    ahead = tap >= tap[:, None]
    first, second = np.where(ahead, lead[:, None], lead), np.where(ahead, lead, lead[:, None])
    entries = (first * len(waves) + second) * width + abs(tap - tap[:, None])
    return np.asarray(local.reshape(len(chosen), -1).take(entries, axis=1))


def minimum_variance(shapes: Series, covariance: Values) -> tuple[Series, Series]:
    """Per block and shape, the filter that gives the shape 1 and all else the least power; and 1 over that power."""
    flat = shapes.reshape(len(shapes), -1)
    diagonal = np.arange(flat.shape[1])
    covariance[:, diagonal, diagonal] += LOADING * (1 + covariance[:, diagonal, diagonal])
    filters = np.linalg.solve(covariance, flat.T[None]).transpose(0, 2, 1)
    snr = (filters * flat).sum(axis=2)
    filters = (filters / snr[:, :, None]).reshape(len(filters), *shapes.shape)
    return np.ascontiguousarray(filters, np.float32), snr.T.astype(np.float32)


@compiled
def _apply(out: Series, waves: Series, filters: Series, chosen: Positions) -> None:
    n_blocks, n_shapes, n_leads, width = filters.shape
    size = out.shape[2]
    for block in range(n_blocks):
        for k in range(n_shapes):
            piece = out[k, block]
            for lead in range(n_leads):
                for lag in range(width):
                    tap, source = filters[block, k, lead, lag], waves[lead, chosen[block] * size + lag :]
                    for i in range(size):
                        piece[i] += tap * source[i]
