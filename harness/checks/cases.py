"""The difficult signals of `beatbench check`, all synthetic, each with its expected result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...datasets.record import Calibration, Positions, Record, Samples, stored_channel, stored_samples
from ...datasets.synthetic import artifacts, waves
from ...datasets.synthetic.beat_times import Rhythm, normal_beats, sinus
from ...scoring.lag import Lag

FS = 250.0
DURATION_S = 60.0
EDGE_S = 2.0  # beats this near an end or a gap may be lost, except in the cases that are about the ends
RECOVERY_S = 10.0
HOLTER_FS = 128.0
DAY_S = 24 * 3600.0

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class CheckCase:
    """A record, and exactly the beats to be found in it. With `beats` None, any result passes.

    Spans are in seconds. Beats may be missed in `may_miss`, and nothing is judged in `excused`. If `refusal` is not
    None, a `BeatbenchError` whose message holds all of its words passes too. A `lag` is fitted first.
    """

    name: str
    record: Record
    beats: Positions | None = field(default_factory=lambda: np.empty(0, np.int64))
    may_miss: tuple[Span, ...] = ()
    excused: tuple[Span, ...] = ()
    refusal: tuple[str, ...] | None = None
    lag: Lag | None = None


def short_cases() -> list[CheckCase]:
    """The first of them is a plain ECG."""
    groups = (
        _gaps(),
        _nothing(),
        _ends(),
        _scales(),
        _sampling_rates(),
        _hearts(),
        _channels(),
        _pulses(),
        _no_heart(),
    )
    return [_ecg("plain ECG"), *(case for group in groups for case in group)]


def long_cases(duration: float = DAY_S) -> list[CheckCase]:
    """A clean ECG and pure noise, each made by repeating some ten minutes."""
    n_samples, random = round(duration * HOLTER_FS), np.random.RandomState(0)
    times = _rhythm(600).times
    period = round((times[-1] + times[1] - 2 * times[0]) * HOLTER_FS)  # so that the rhythm runs on across each seam
    clean = _signal(normal_beats(times), period / HOLTER_FS, HOLTER_FS)
    beats = (np.arange(0, n_samples, period)[:, None] + normal_beats(times).reference(HOLTER_FS).samples).ravel()

    def case(name: str, piece: Samples, beats: Positions | None) -> CheckCase:
        stored = np.resize(np.rint(200 * piece).astype(np.int16), n_samples)
        record = Record("awkward", HOLTER_FS, [stored_channel("ECG", stored, Calibration(200.0), "mV")])
        return CheckCase(name, record, beats, excused=_both_ends(duration))

    return [
        case("24 hours, clean", clean, beats[beats < n_samples]),
        case("24 hours of noise", 0.3 * random.randn(period), None),
    ]


def _gaps() -> Iterator[CheckCase]:
    plain = _ecg("one NaN")
    signal, peak = plain.record.ecg.copy(), _rhythm().reference(FS).samples[30]
    signal[peak] = np.nan
    yield replace(plain, record=_record(signal), may_miss=((peak / FS - EDGE_S, peak / FS + EDGE_S),))
    yield _gap("5 s of NaN", 25, 30, DURATION_S, invalid=True)
    yield _gap("flat start", 0, 20, DURATION_S)
    yield _gap("3 minutes flat", 40, 220, 260)


def _gap(name: str, start: float, end: float, duration: float, *, invalid: bool = False) -> CheckCase:
    """The gap's edges lie between two beats. The baseline is off zero, so filling the gap with zeros makes steps."""
    rhythm = _rhythm(duration)
    quiet = np.concatenate([[0], rhythm.times[1:] - 0.3])
    first, last = (round(quiet[np.searchsorted(quiet, time)] * FS) for time in (start, end))
    signal = _signal(rhythm, duration) + 1.0
    signal[first:last] = np.nan if invalid else signal[first or last]
    beats = rhythm.reference(FS).samples
    return CheckCase(
        name,
        _record(signal),
        beats[(beats < first) | (beats >= last)],
        may_miss=((first / FS - EDGE_S, last / FS + EDGE_S),),
        excused=_both_ends(duration) if first else _both_ends(duration)[1:],
    )


def _nothing() -> Iterator[CheckCase]:
    n_samples = round(DURATION_S * FS)
    yield CheckCase("all zero", _record(np.zeros(n_samples)))
    yield CheckCase("all flat", _record(np.full(n_samples, 0.7)))
    yield CheckCase("all NaN", _record(np.full(n_samples, np.nan)))
    yield CheckCase("ten samples", _record(_signal(_rhythm())[:10]))
    yield CheckCase("no samples", _record(np.empty(0)))


def _ends() -> Iterator[CheckCase]:
    signal, beats = _signal(_rhythm()), _rhythm().reference(FS).samples
    near, far = round(0.04 * FS), round(0.45 * FS)
    for name, first, last in [
        ("three beats", beats[1] - far, beats[3] + far),
        ("beat at the very start", beats[1] - near, beats[30] + far),
        ("beat at the very end", beats[1] - far, beats[30] + near),
    ]:
        case = CheckCase(name, _record(signal[first:last]), beats[(first <= beats) & (beats < last)] - first)
        start, end = _both_ends(case.record.duration)
        yield replace(case, excused=(end,) if name.endswith("start") else (start,) if name.endswith("end") else ())


def _scales() -> Iterator[CheckCase]:
    plain = _ecg("")
    mv = plain.record.ecg
    counts = np.rint(200 * mv + 1024).astype(np.int16)
    for name, record in {
        "inverted": _record(-mv),
        "microvolts": _record(1e3 * mv),
        "volts": _record(1e-3 * mv),
        "large offset": _record(mv + 1e4),
        "raw integer counts": Record("awkward", FS, [stored_channel("ECG", counts, Calibration(1.0))]),
        "a list": Record.from_array(mv.tolist(), FS, name="awkward"),
    }.items():
        yield replace(plain, name=name, record=record)


def _sampling_rates() -> Iterator[CheckCase]:
    for fs in (25, 100, 257.3, 2000):
        yield replace(_ecg(f"{fs} Hz", fs=fs), refusal=("Hz",))


def _hearts() -> Iterator[CheckCase]:
    for rate in (30, 220):
        yield _ecg(f"{rate} beats a minute", rate=rate)
    yield _ecg("T taller than R", lead=waves.Lead(r=0.8, t=1.0))
    plain, middle = _ecg(""), 25.1
    mv, later = plain.record.ecg, artifacts.during([(middle, 2 * DURATION_S)], plain.record.n_samples, FS)
    for name, signal in {
        "one huge artifact": mv + waves.bumps(np.array([middle]), np.array([100.0]), 0.02, len(mv), FS),
        "amplitude falls to a fifth": mv * (1 - 0.8 * later),
        "amplitude rises fivefold": mv * (1 + 4 * later),
    }.items():
        excused = (*plain.excused, (middle - EDGE_S, middle + RECOVERY_S))
        yield replace(plain, name=name, record=_record(signal), excused=excused)


def _channels() -> Iterator[CheckCase]:
    plain, rhythm = _ecg(""), _rhythm()
    first, second = plain.record.ecg, _signal(rhythm, lead=waves.LEAD_V1)
    pressure, breath = waves.pressure(rhythm, DURATION_S, FS), waves.respiration(DURATION_S, FS)

    def case(name: str, names: Sequence[str], *signals: Samples, refusal: tuple[str, ...] | None = None) -> CheckCase:
        record = Record.from_array(np.column_stack(signals), FS, names=names, name="awkward")
        return replace(plain, name=name, record=record, refusal=refusal)

    yield case("ECG not first", ["Resp", "ABP", "II"], breath, pressure, first)
    yield case("repeated names", ["ECG", "ECG"], first, second)
    yield case("unnamed channels", ["", ""], first, second, refusal=("channel",))
    yield case("pressure but no ECG", ["Resp", "ABP"], breath, pressure, refusal=("Resp", "ABP"))
    yield CheckCase("respiration alone", case("", ["Resp"], breath).record, refusal=("Resp",))


def _pulses() -> Iterator[CheckCase]:
    """Pulses that would mislead a detector. The T waves are tall, and so stand where a late pulse suggests a QRS."""
    plain, rhythm = _ecg("", lead=waves.Lead(t=0.6)), _rhythm()
    n_samples, pressure = plain.record.n_samples, waves.pressure(rhythm, DURATION_S, FS)

    def beside(name: str, channel: str, pulse: Samples) -> CheckCase:
        signals = np.column_stack([plain.record.ecg, pulse])
        return replace(plain, name=name, record=Record.from_array(signals, FS, names=["II", channel], name="awkward"))

    def finger(delay: float) -> Samples:
        return waves.ppg(normal_beats(rhythm.times + delay - waves.PPG_DELAY_S), DURATION_S, FS)

    for delay in (0.1, 0.4, 0.7):
        yield beside(f"pulse {delay} s after the QRS", "PLETH", finger(delay))
    steps = waves.ppg(normal_beats(np.arange(0.1, DURATION_S, 0.37)), DURATION_S, FS)
    yield beside("pulse shows steps", "PLETH", steps + 0.1 * finger(waves.PPG_DELAY_S))
    pumped = waves.bumps(rhythm.times + 0.62, np.full(len(rhythm.times), 45.0), 0.06, n_samples, FS)
    yield beside("balloon pump", "ABP", pressure + pumped)

    t = np.arange(round(FS)) / FS
    ringing = np.exp(-t / 0.07) * np.cos(2 * np.pi * 11 * t)  # a catheter with too little damping
    sharp = pressure + 4 * np.convolve(np.diff(pressure, prepend=pressure[0]).clip(0) ** 2, ringing)[:n_samples]
    record = Record.from_array(sharp, FS, names=["ABP"], name="awkward")
    yield replace(plain, name="sharp arterial trace alone", record=record, refusal=("ABP",))


def _no_heart() -> Iterator[CheckCase]:
    n_samples, rhythm = round(DURATION_S * FS), _rhythm()
    hiss = 0.004 * np.random.RandomState(3).randn(n_samples)
    yield CheckCase("asystole", _record(hiss))
    yield CheckCase("mains hum alone", _record(hiss + 0.2 * np.sin(2 * np.pi * 50.03 * np.arange(n_samples) / FS)))
    for seconds in (3, 15):
        paused = normal_beats(rhythm.times[(rhythm.times < 25) | (rhythm.times > 25 + seconds)])
        beats = paused.reference(FS).samples
        yield CheckCase(f"pause of {seconds} s", _record(_signal(paused)), beats, excused=_both_ends(DURATION_S))


def first_tenth(case: CheckCase) -> Record:
    """The start of a long case's record, against which its time and memory are measured."""
    (channel,) = case.record.channels
    assert channel.calibration is not None
    part = stored_channel(
        channel.name, stored_samples(channel)[: case.record.n_samples // 10], channel.calibration, channel.units
    )
    return replace(case.record, channels=[part])


def _ecg(name: str, *, fs: float = FS, rate: float = 70, lead: waves.Lead = waves.LEAD_II) -> CheckCase:
    rhythm = _rhythm(rate=rate)
    record = _record(_signal(rhythm, DURATION_S, fs, lead), fs)
    return CheckCase(name, record, rhythm.reference(fs).samples, excused=_both_ends(DURATION_S))


def _rhythm(duration: float = DURATION_S, rate: float = 70) -> Rhythm:
    return sinus(duration, rate, np.random.RandomState(1))


def _signal(rhythm: Rhythm, duration: float = DURATION_S, fs: float = FS, lead: waves.Lead = waves.LEAD_II) -> Samples:
    signal = waves.ecg(rhythm, duration, fs, lead)
    return signal + artifacts.background(len(signal), fs, np.random.RandomState(2))


def _record(signal: Samples, fs: float = FS) -> Record:
    return Record.from_array(signal, fs, name="awkward")


def _both_ends(duration: float) -> tuple[Span, Span]:
    return (0, EDGE_S), (duration - EDGE_S, duration + EDGE_S)
