"""The `demo` database: six synthetic records of ten minutes, each with a difficulty of its own."""

import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..annotations import Annotations
from ..errors import BeatbenchError, suggest
from ..record import Calibration, Channel, Record, Samples, stored_channel
from . import artifacts, waves
from .beat_times import Rhythm, fibrillation, sinus, with_ectopy
from .waves import LEAD_II, LEAD_V1, Lead

FS = 250.0
DURATION_S = 600.0
N_SAMPLES = round(FS * DURATION_S)

# Name -> units, and stored steps per unit.
_CHANNELS = {"II": ("mV", 200), "V1": ("mV", 200), "ABP": ("mmHg", 20), "PLETH": ("NU", 500), "RESP": ("NU", 500)}
_LEADS = ("II", "V1")

_Random = np.random.RandomState
_Signals = dict[str, Samples]


def _sinus(random: _Random) -> tuple[Rhythm, _Signals]:
    """A clean sinus rhythm with a few ventricular beats."""
    rhythm = with_ectopy(sinus(DURATION_S, 68, random), 0.012, random)
    return rhythm, _signals(rhythm, random)


def _ectopic(random: _Random) -> tuple[Rhythm, _Signals]:
    """Many ventricular beats, small in the first lead, and 90 s of bigeminy."""
    rhythm = with_ectopy(sinus(DURATION_S, 76, random), 0.1, random, bigeminy=(200, 290))
    return rhythm, _signals(rhythm, random, replace(LEAD_II, ectopic=-0.85), replace(LEAD_V1, ectopic=1.5))


def _fibrillation(random: _Random) -> tuple[Rhythm, _Signals]:
    """Fast atrial fibrillation, with fibrillatory waves and weak pulses after short intervals."""
    rhythm = with_ectopy(fibrillation(DURATION_S, 98, random), 0.02, random)
    signals = _signals(rhythm, random, replace(LEAD_II, r=0.8, t=0.15))
    atria = artifacts.band_noise(N_SAMPLES, FS, 6, 7, random)
    signals["II"] += 0.03 * atria
    signals["V1"] += 0.06 * atria
    return rhythm, signals


def _motion(random: _Random) -> tuple[Rhythm, _Signals]:
    """Bursts of electrode motion and muscle noise, a shaken finger clip, and a flush of the arterial line."""
    rhythm = with_ectopy(sinus(DURATION_S, 88, random), 0.02, random)
    signals = _signals(rhythm, random)
    for lead, spans in zip(_LEADS, ([(70, 110), (250, 280), (440, 500)], [(90, 125), (450, 490)]), strict=True):
        signals[lead] += 0.35 * _during(*spans) * artifacts.electrode_motion(N_SAMPLES, FS, random)
        signals[lead] += 0.15 * _during((170, 200), (540, 560)) * artifacts.muscle(N_SAMPLES, FS, random)
    signals["PLETH"] += 0.6 * _during((80, 120), (330, 360)) * artifacts.band_noise(N_SAMPLES, FS, 0.5, 3, random)
    signals["ABP"] += _during((385, 393)) * (280 - signals["ABP"])
    return rhythm, signals


def _lead_off(random: _Random) -> tuple[Rhythm, _Signals]:
    """The first lead falls off and leaves mains hum; for 20 s so does the second. It comes back at half its size."""
    rhythm = with_ectopy(sinus(DURATION_S, 61, random), 0.015, random)
    signals = _signals(rhythm, random)
    hum = 0.02 * np.sin(2 * np.pi * 50 * np.arange(N_SAMPLES) / FS)
    signals["II"] *= 1 - 0.5 * _during((200, 2 * DURATION_S))
    for lead, (start, end) in zip(_LEADS, [(180, 240), (205, 225)], strict=True):
        signals[lead] += _during((start, end)) * (hum - signals[lead])
        signals[lead] += _during((start - 2, start + 1), (end - 1, end + 1)) * artifacts.electrode_motion(
            N_SAMPLES, FS, random
        )
    return rhythm, signals


def _tall_t(random: _Random) -> tuple[Rhythm, _Signals]:
    """A first lead of low voltage whose T waves are as tall as its R waves, under a steady tremor."""
    rhythm = with_ectopy(sinus(DURATION_S, 72, random), 0.02, random)
    signals = _signals(rhythm, random, Lead(p=0.1, q=-0.03, r=0.42, s=-0.15, t=0.45, ectopic=0.9))
    for lead in _LEADS:
        signals[lead] += 0.025 * artifacts.muscle(N_SAMPLES, FS, random)
    return rhythm, signals


_RECIPES: dict[str, Callable[[_Random], tuple[Rhythm, _Signals]]] = {
    "sinus": _sinus,
    "ectopic": _ectopic,
    "fibrillation": _fibrillation,
    "motion": _motion,
    "lead-off": _lead_off,
    "tall-t": _tall_t,
}
RECORD_NAMES: tuple[str, ...] = tuple(_RECIPES)


def make_record(name: str) -> tuple[Record, Annotations]:
    """A record and its beats. Rounding to stored integers hides the last digits in which machines differ."""
    if name not in _RECIPES:
        raise BeatbenchError(f"demo has no record {name!r}. {suggest(name, RECORD_NAMES)}")
    rhythm, signals = _RECIPES[name](np.random.RandomState(zlib.crc32(name.encode())))
    return Record(name, FS, [_stored(label, signals[label]) for label in _CHANNELS]), rhythm.reference(FS)


def _signals(rhythm: Rhythm, random: _Random, first: Lead = LEAD_II, second: Lead = LEAD_V1) -> _Signals:
    return {
        "II": waves.ecg(rhythm, DURATION_S, FS, first) + artifacts.background(N_SAMPLES, FS, random),
        "V1": waves.ecg(rhythm, DURATION_S, FS, second) + artifacts.background(N_SAMPLES, FS, random),
        "ABP": waves.pressure(rhythm, DURATION_S, FS) + 0.2 * random.randn(N_SAMPLES),
        "PLETH": waves.ppg(rhythm, DURATION_S, FS) + artifacts.background(N_SAMPLES, FS, random),
        "RESP": waves.respiration(DURATION_S, FS) + 0.01 * random.randn(N_SAMPLES),
    }


def _during(*spans: tuple[float, float]) -> Samples:
    return artifacts.during(spans, N_SAMPLES, FS)


def _stored(name: str, signal: Samples) -> Channel:
    units, gain = _CHANNELS[name]
    return stored_channel(name, np.rint(signal * gain).astype(np.int16), Calibration(float(gain)), units)
