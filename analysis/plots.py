"""Pictures of an analysis: the waves with their wavelet components, and the time-varying spectrum."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ..datasets import BeatbenchError, Record
from ..datasets.record import ecg_channels
from ..detectors.signal.filters import RATE_HZ, first_lead
from ..detectors.szilagyi.wavelet import P_AND_T, QRS
from .spectrum import WINDOW, Spectra
from .summary import Analysis
from .waves import MISSING, is_ventricular, slow_component

STRIP_S = 8.0
N_INTERVALS = 120
RANGE_DB = (-10.0, 25.0)
POWER_LABEL = "Power relative to residual (dB)"
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#333333"
SHADES = {"bigeminy": ORANGE, "trigeminy": BLUE}


def plot_analysis(record: Record, analysis: Analysis, at: float | None = None) -> Figure:
    """Eight seconds from `at`, and the spectra of 120 beats around them. By default, at the longest episode."""
    if at is None:
        longest = max(analysis.episodes, key=lambda episode: episode.n_beats, default=None)
        at = max(longest.start - 2, 0.0) if longest else 0.0
    elif not 0 <= at < record.duration:
        raise BeatbenchError(f"{record.name}: cannot plot at {at:g} s; give a time from 0 to {record.duration:g} s.")
    at = max(min(at, record.duration - STRIP_S), 0.0)
    figure = Figure(figsize=(11, 9), layout="constrained")
    figure.suptitle(record.name, parse_math=False)
    strip, components, tachogram, spectrum = figure.subplots(4, height_ratios=[3, 2, 2, 3])
    _draw_waves(strip, components, record, analysis, at)
    if analysis.spectra is None:
        _say((tachogram, spectrum), f"Too short for a spectrum: {len(analysis.beats)} beats, {WINDOW + 1} needed")
        return figure

    times = analysis.beats.samples / record.fs
    first = max(min(int(np.searchsorted(times, at)) - N_INTERVALS // 4, len(times) - 1 - N_INTERVALS), 0)
    last = min(first + N_INTERVALS, len(times) - 1)
    figure.colorbar(draw_spectra(spectrum, analysis.spectra, first, last), label=POWER_LABEL, pad=0.01)
    tachogram.plot(np.arange(first, last) + 1, np.diff(times)[first:last], ".-", color=GREY, lw=0.8)
    tachogram.set(xlim=spectrum.get_xlim(), ylabel="RR interval (s)")
    for episode in analysis.episodes:
        if episode.end > times[first] and episode.start < times[last]:
            start, end = np.searchsorted(times, [episode.start, episode.end]) + 0.5
            tachogram.axvspan(start, end, color=SHADES[episode.rhythm], alpha=0.25, lw=0, label=episode.rhythm)
    _legend(tachogram)
    return figure


def draw_spectra(axes: Axes, spectra: Spectra, first: int, last: int) -> AxesImage:
    """The spectra of the intervals from beat `first` to beat `last`, on a logarithmic scale as in the paper."""
    image = axes.imshow(
        10 * np.log10(spectra.power(slice(first, last)).T),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(first + 0.5, last + 0.5, 0, 0.5),
        vmin=RANGE_DB[0],
        vmax=RANGE_DB[1],
    )
    axes.set(xlabel="Beat number", ylabel="Cycles per beat")
    axes.set_yticks([0, 1 / 4, 1 / 3, 1 / 2], ["0", "1/4", "1/3", "1/2"])
    return image


def _draw_waves(strip: Axes, components: Axes, record: Record, analysis: Analysis, at: float) -> None:
    signal = first_lead(record) if any(channel.kind == "ecg" for channel in record.channels) else np.empty(0)
    if not len(signal):
        _say((strip, components), "No ECG signal")
        return
    lead = next(lead for lead in ecg_channels(record) if len(first_lead(Record(record.name, record.fs, [lead]))))
    shown = np.arange(int(at * record.fs), min(int((at + STRIP_S) * record.fs), record.n_samples))
    strip.plot(shown / record.fs, lead.samples[shown], color=GREY, lw=0.8)
    beats, ventricular = analysis.beats.samples, is_ventricular(analysis.beats)
    for label, marks, marker, color in (
        ("P wave", analysis.waves.p, "^", GREEN),
        ("beat", beats[~ventricular], "o", BLUE),
        ("ventricular beat", beats[ventricular], "D", RED),
        ("T wave", analysis.waves.t, "v", ORANGE),
    ):
        marks = marks[(marks != MISSING) & np.isin(marks, shown)]
        strip.plot(marks / record.fs, lead.samples[marks], marker, color=color, label=label)
    strip.set_ylabel(f"{lead.name} ({lead.units})" if lead.units else lead.name, parse_math=False)

    shown = np.arange(int(at * RATE_HZ), min(int((at + STRIP_S) * RATE_HZ), len(signal)))
    for label, component, color in (
        (f"{QRS.frequency:g} Hz", QRS.transform(signal), BLUE),
        (f"{P_AND_T.frequency:g} Hz, QRS cut out", slow_component(signal, analysis.beats, record.fs), ORANGE),
    ):
        components.plot(shown / RATE_HZ, component[shown], color=color, lw=0.9, label=label)
    components.set(xlabel="Time (s)", ylabel="Wavelet components")
    for axes in (strip, components):
        axes.set_xlim(at, min(at + STRIP_S, record.duration))
        axes.ticklabel_format(axis="x", useOffset=False)
        _legend(axes)


def _legend(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if named := dict(zip(labels, handles, strict=True)):
        axes.legend(
            named.values(), named, loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderpad=0
        )


def _say(panels: tuple[Axes, Axes], text: str) -> None:
    for axes in panels:
        axes.set_axis_off()
    panels[0].text(0.5, 0, text, ha="center", transform=panels[0].transAxes)
