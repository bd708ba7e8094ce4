"""The cases of `beatbench check` for a detector that reads a PPG or a pressure. All are synthetic."""

from dataclasses import replace

import numpy as np

from ...datasets.record import Record, Samples
from ...datasets.synthetic import waves
from ...datasets.synthetic.beat_times import sinus
from ...scoring.lag import AUTO
from .cases import DURATION_S, EDGE_S, CheckCase

FS = 125.0
SECOND_WAVE_S = 0.35  # after the peak of the first
SECOND_WAVE_HEIGHT = 0.8  # of the first's

# Kind -> the channel's name, its waveform, and the time from the R peak to the pulse's peak.
_KINDS = {
    "ppg": ("PLETH", waves.ppg, waves.PPG_DELAY_S + 0.17),
    "pressure": ("ABP", waves.pressure, waves.PRESSURE_DELAY_S + 0.14),
}


def pulse_cases(kind: str) -> list[CheckCase]:
    """The first of them is a plain pulse."""
    plain = _pulse("plain pulse", kind)
    (channel,) = plain.record.channels
    signal, level = channel.samples, float(channel.samples.mean())

    def changed(name: str, samples: Samples) -> CheckCase:
        return replace(plain, name=name, record=_record(samples, kind))

    gap = signal.copy()
    gap[round(25 * FS) : round(30 * FS)] = np.nan
    cases = [plain]
    if kind == "ppg":  # a camera sees less light when there is more blood
        cases += [changed("upside down", -signal), changed("large offset", signal + 1e4)]
    return [
        *cases,
        changed("tall second wave", _with_second_wave(plain, kind)),
        replace(_pulse("25 Hz", kind, fs=25), refusal=("Hz",)),
        _pulse("40 beats a minute", kind, rate=40),
        _pulse("180 beats a minute", kind, rate=180),
        replace(changed("5 s of NaN", gap), may_miss=((25 - EDGE_S, 30 + EDGE_S),)),
        CheckCase("no pulse", _record(level + _hiss(signal), kind)),
        CheckCase("all flat", _record(np.full(len(signal), level), kind)),
    ]


def _pulse(name: str, kind: str, *, fs: float = FS, rate: float = 70) -> CheckCase:
    rhythm = sinus(DURATION_S, rate, np.random.RandomState(1))
    signal = _KINDS[kind][1](rhythm, DURATION_S, fs)
    ends = ((-EDGE_S, EDGE_S), (DURATION_S - EDGE_S, DURATION_S + EDGE_S))
    record = _record(signal + _hiss(signal), kind, fs)
    return CheckCase(name, record, rhythm.reference(fs).samples, excused=ends, lag=AUTO)


def _with_second_wave(plain: CheckCase, kind: str) -> Samples:
    assert plain.beats is not None
    signal = plain.record.channels[0].samples
    times = plain.beats / FS + _KINDS[kind][2] + SECOND_WAVE_S
    foot, peak = np.percentile(signal, [3, 97])
    present = np.median(np.interp(times * FS, np.arange(len(signal)), signal))
    heights = np.full(len(times), foot + SECOND_WAVE_HEIGHT * (peak - foot) - present)
    return signal + waves.bumps(times, heights, 0.06, len(signal), FS)


def _hiss(signal: Samples) -> Samples:
    return 0.01 * float(signal.std()) * np.random.RandomState(2).randn(len(signal))


def _record(signal: Samples, kind: str, fs: float = FS) -> Record:
    return Record.from_array(signal, fs, names=[_KINDS[kind][0]], name="awkward")
