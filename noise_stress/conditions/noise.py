"""Noise as a condition. Its level is the SNR."""

from collections.abc import Sequence
from functools import partial

from ...datasets import Annotations, Record
from ...datasets.selection import with_signals
from ..amplitudes import amplitudes_for
from ..definition import AtLevel, Condition
from ..mixing import Mixer
from ..sources import AnyNoise


def noise_condition(name: str, noise: AnyNoise, channels: str, protocol: str) -> Condition:
    prepare = partial(_prepare, noise, channels, protocol)
    return Condition(name, "dB", "lower", prepare, noise.spec, noise.data_hash, protocol, channels, is_noise=True)


def _prepare(
    noise: AnyNoise, channels: str, protocol: str, record: Record, reference: Annotations, given: Sequence[int]
) -> AtLevel:
    mixer = Mixer(record, amplitudes_for(record, reference, channels), noise, channels, protocol, among=given)
    mixer.warn_of_drift()
    return lambda snr: with_signals(mixer.at(snr), list(given))
