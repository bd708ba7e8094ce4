"""Stage 7: where the ECG is noisy, look for this heart's own beat shapes with filters that cancel the local noise."""

from collections.abc import Sequence

import numpy as np

from ...datasets.compiled import compiled
from ...datasets.record import Positions
from .channels import ChannelView
from .evidence import ChannelEvidence
from .series import TINY, Series, Values, blocks, running, ticks, widened, windows

REACH_S = 0.1  # of a shape, on either side of the beat
BLOCK_S = 4.0  # each block has filters of its own, from the covariance in it and its two neighbours
MAX_LEADS = 3
MAX_SHAPES = 5
SAME = 0.88  # the correlation from which two beats have one shape
FEWEST = 4  # beats that make a shape
LOADING = 0.003  # of white noise, added so that a filter forgives a beat for differing a little from its shape
CLEAN = 3.6  # the weight from which a lead needs no help
THRESHOLD = 0.45  # of a filter's response to its shape
RARITY = 0.05  # evidence lost by a shape for each factor of e by which it is rarer than the commonest
WEIGHT, MAX_WEIGHT = 0.8, 3.0  # the factor of the log signal-to-noise ratio. A clean lead outweighs the filters
# In standard deviations of the response. Noise alone reaches the first every two seconds; beats reach the second.
ABOVE_NOISE = (3.0, 3.4)
SILENCE_S = 1.2  # filters that find nothing within this time lose weight: the beats may have a shape of their own


def matched(leads: Sequence[ChannelView], beats: Positions, quality: Series) -> list[ChannelEvidence]:
    """What the matched filters say in the blocks where the best lead's weight, `quality`, is poor, if there are any."""
    n, size, reach, leads = len(quality), ticks(BLOCK_S), ticks(REACH_S), leads[:MAX_LEADS]
    noisy = np.flatnonzero(blocks(quality, size).min(axis=1) < CLEAN)
    if not len(noisy) or len(beats) < 2 * FEWEST:
        return []
    good = beats[quality[beats] >= min(CLEAN, float(np.median(quality[beats])))]
    waves = np.stack([lead.wave / _scale(lead, good) for lead in leads])
    shapes, shares = common_shapes(waves, good)
    if not len(shapes):
        return []
    filters, snr = minimum_variance(shapes, covariances(waves, noisy))
    response = np.zeros((len(shapes), len(noisy), size), np.float32)
    _apply(response, np.pad(waves, ((0, 0), (reach, size + reach))), filters, noisy)

    # A shape that is more like the noise than the commonest is, as broad ectopic beats are, counts for less.
    clarity = np.minimum(snr / np.minimum(snr[0], 64), 1)[:, :, None]
    rarity = RARITY * np.log(shares / shares[0], dtype=np.float32)[:, None, None]
    found = widened(response.max(axis=0).ravel(), ticks(SILENCE_S)).reshape(-1, size)
    evidence, weight = np.zeros((2, -(-n // size), size), np.float32)
    evidence[noisy] = np.clip((2 * clarity * (response - THRESHOLD) + rarity).max(axis=0), -2, 1.2)
    weight[noisy] = np.clip(WEIGHT * np.log(snr[0]), 0, MAX_WEIGHT)[:, None] * np.clip(found / 0.8, 0.2, 1)
    tops = (response * np.sqrt(snr)[:, :, None]).reshape(len(shapes), -1, size // 2).max(axis=(0, 2))
    weight[noisy] *= np.interp(running(tops, 5)[::2, None], ABOVE_NOISE, (0, 1))
    return [ChannelEvidence(evidence.ravel()[:n], weight.ravel()[:n] * np.any([lead.live for lead in leads], axis=0))]


def _scale(lead: ChannelView, beats: Positions) -> np.float32:
    return np.float32(max(np.median(lead.feature[beats]), 0.1 * lead.feature.mean()) + TINY)


def common_shapes(waves: Series, beats: Positions) -> tuple[Series, Values]:
    """The commonest shapes among the beats, as (shape, lead, sample), and the share of beats that has each."""
    reach, slide = ticks(REACH_S), 2
    beats = beats[:: len(beats) // 250 + 1]
    cuts = np.stack([windows(wave, beats, reach + slide, reach + slide) for wave in waves], axis=1)
    slid = np.stack([cuts[:, :, k : k + 2 * reach + 1].reshape(len(beats), -1) for k in range(2 * slide + 1)])
    units = slid / (np.linalg.norm(slid, axis=2, keepdims=True) + TINY)
    match = units @ units[slide].T
    alike, free = match.max(axis=0) > SAME, np.ones(len(beats), bool)
    shapes, shares = [], []
    for _ in range(MAX_SHAPES):
        centre = np.argmax(alike[free].sum(axis=0) * free)
        members = np.flatnonzero(alike[:, centre] & free)
        if len(members) < FEWEST:
            break
        shapes.append(np.median(slid[match[:, members, centre].argmax(axis=0), members], axis=0))
        shares.append(len(members) / len(beats))
        free[members] = False
    return np.array(shapes, np.float32).reshape(-1, len(waves), 2 * reach + 1), np.array(shares)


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
