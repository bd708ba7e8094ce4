"""Every analysis of one record, brought together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..datasets import Annotations, BeatbenchError, Record
from ..datasets.formats.wfdb.package import as_annotations, as_record
from ..detectors.szilagyi.rbf import label_beats, szilagyi_rbf
from .episodes import PATTERNS, Episode, find_episodes
from .measure import Measure, unmeasured
from .spectrum import WINDOW, Spectra, local_spectra
from .turbulence import turbulence
from .variability import frequency_domain, normal_intervals, time_domain
from .waves import MISSING, Waves, find_waves, is_ventricular

GAP_S = 10.0  # a longer interval is taken for lost signal, and left out of the heart rate
_WAVE_UNITS = {"p_waves": "", "p_to_r": "ms", "t_waves": "", "r_to_t": "ms"}


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyze` finds in a record.

    Attributes
    ----------
    beats : Annotations
        The beats, with their labels.
    waves : Waves
        `waves.p` and `waves.t` hold the sample of each beat's P and T peak, or -1 where it has none.
    spectra : Spectra or None
        The local spectrum of the RR intervals: `spectra.power()` has a row per interval and 61 columns, from 0 to 0.5
        cycles per beat. None if there are fewer than 21 beats.
    episodes : list of Episode
        Runs of bigeminy and trigeminy, each with its `rhythm`, its `start` and `end` in seconds, and `n_beats`.
    measures : dict of str to Measure
        By name, each with a `value` and a `unit`. If a value cannot be computed, it is None and `note` says why.

    Examples
    --------
    >>> from beatbench.analysis import analyze
    >>> from beatbench.datasets import load_record
    >>> analysis = analyze(load_record("demo/ectopic"))
    >>> max(analysis.episodes, key=lambda episode: episode.n_beats).rhythm
    'bigeminy'
    >>> analysis.measures["sdnn"].unit
    'ms'
    """

    beats: Annotations
    waves: Waves
    spectra: Spectra | None
    episodes: list[Episode]
    measures: dict[str, Measure]


def analyze(record: Record, beats: Annotations | ArrayLike | None = None, *, reference: bool = False) -> Analysis:
    """Find a record's P and T waves, its bigeminy and trigeminy, and its heart-rate variability and turbulence.

    This is for research. It is not a medical device.

    Parameters
    ----------
    record : Record
        Without an ECG lead, it needs `beats`, and no waves are found.
    beats : Annotations or array of sample numbers, optional
        By default, those that `szilagyi-rbf` finds.
    reference : bool, default False
        Whether to trust the beats and their labels. If not, beats that are all N are labelled by the network of
        `szilagyi-rbf`, and an interval far from its neighbours does not count as normal.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> from beatbench.datasets import load_record, load_reference
    >>> analysis = analyze(load_record("demo/sinus"), load_reference("demo/sinus"), reference=True)
    >>> round(analysis.measures["heart_rate"].value)
    68
    """
    record = as_record(record)
    has_ecg = any(channel.kind == "ecg" for channel in record.channels)
    if beats is None:
        beats = szilagyi_rbf(record)
    else:
        beats = _distinct(beats, record)
        if has_ecg and not reference and (beats.symbols == "N").all():
            beats = label_beats(record, beats.samples)
    times = beats.samples / record.fs
    waves = find_waves(record, beats) if has_ecg else Waves(*np.full((2, len(beats)), MISSING))
    spectra = local_spectra(times)
    episodes = find_episodes(times, spectra) if spectra else []
    nn = normal_intervals(beats, record.fs, screen=not reference)

    measures = [
        Measure("duration", record.duration, "s"),
        Measure("beats", len(beats)),
        _heart_rate(beats, record.fs),
        _ventricular(beats, has_ecg or reference),
        *(_waves(beats, waves, record.fs) if has_ecg else unmeasured(_WAVE_UNITS, "no ECG channel")),
        *_rhythms(episodes, spectra, len(beats)),
        Measure("nn_intervals", int(np.count_nonzero(~np.isnan(nn)))),
        *time_domain(nn),
        *frequency_domain(times[1:], nn),
        *turbulence(beats, record.fs),
    ]
    return Analysis(beats, waves, spectra, episodes, {measure.name: measure for measure in measures})


def _distinct(given: Annotations | ArrayLike, record: Record) -> Annotations:
    """Only the beats, with at most one per sample."""
    beats = as_annotations(given, record.fs).beats()
    if len(outside := beats.samples[(beats.samples < 0) | (beats.samples > record.n_samples)]):
        raise BeatbenchError(
            f"{record.name}: a beat at sample {outside[0]} lies outside the record's {record.n_samples} samples. "
            "Check that the beats belong to this record."
        )
    samples, first = np.unique(beats.samples, return_index=True)
    return Annotations(samples, beats.symbols[first])


def _heart_rate(beats: Annotations, fs: float) -> Measure:
    rr = np.diff(beats.samples) / fs
    rr = rr[rr <= GAP_S]
    if not len(rr):
        return Measure("heart_rate", None, "/min", f"too short: 2 beats within {GAP_S:g} s needed")
    return Measure("heart_rate", float(60 / rr.mean()), "/min")


def _ventricular(beats: Annotations, can_tell: bool) -> Measure:
    count = int(is_ventricular(beats).sum())
    if count or can_tell:
        return Measure("ventricular_beats", count)
    return Measure("ventricular_beats", None, "", "no ECG channel")


def _waves(beats: Annotations, waves: Waves, fs: float) -> list[Measure]:
    measures = []
    for count, lag, peaks in (("p_waves", "p_to_r", waves.p), ("t_waves", "r_to_t", waves.t)):
        lags = np.abs(peaks - beats.samples)[peaks != MISSING] * (1000 / fs)
        median = Measure(lag, float(np.median(lags)), "ms") if len(lags) else Measure(lag, None, "ms", "no wave found")
        measures += [Measure(count, len(lags)), median]
    return measures


def _rhythms(episodes: list[Episode], spectra: Spectra | None, n_beats: int) -> list[Measure]:
    measures = []
    for rhythm in PATTERNS:
        count, time = f"{rhythm}_episodes", f"{rhythm}_time"
        if spectra is None:
            measures += unmeasured({count: "", time: "s"}, f"too short: {n_beats} beats, {WINDOW + 1} needed")
        else:
            lengths = [episode.end - episode.start for episode in episodes if episode.rhythm == rhythm]
            measures += [Measure(count, len(lengths)), Measure(time, float(sum(lengths)), "s")]
    return measures
