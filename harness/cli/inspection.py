"""`beatbench inspect`: how a file is read, and why."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .options import Annotator, BeatUnit, Ecg, Fs, Ppg, Pressure, RecordArgument, Time

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    from ...datasets import Annotations, Record
    from ...datasets.formats.reading import Reading, ReadOptions

PLOT_TYPES = (".png", ".svg", ".pdf")
_PLOT_S = 10.0
_MOST_PLOTTED = 12  # channels


def inspect(
    record: RecordArgument,
    plot: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw the first seconds and the beats: .png, .svg or .pdf.")
    ] = None,
    ecg: Ecg = None,
    ppg: Ppg = None,
    pressure: Pressure = None,
    time: Time = None,
    fs: Fs = None,
    annotator: Annotator = None,
    beat_unit: BeatUnit = None,
) -> None:
    """Show how a recording is read: its rate, length, channels and reference, and why each was chosen."""
    from ...datasets import BeatbenchError
    from ...datasets.annotations import reference_warnings
    from ...datasets.errors import warn
    from ...datasets.formats.reading import ReadOptions
    from ...datasets.loading import file_of

    options = ReadOptions(ecg, fs, annotator, beat_unit, ppg, pressure, time)
    reading = _read(record, options)
    if plot is not None:
        check_plot(plot, file_of(record))
    loaded, title = reading.record, titled(record)
    print(title, "", *_about_signals(reading), sep="\n")
    marks, failure = None, None
    try:
        marks, source = _reference(record, options, reading)
        print("", *_about_reference(loaded, marks, source), sep="\n", flush=True)
        for problem in reference_warnings(marks, loaded.fs, loaded.n_samples):
            warn(f"{record}: {problem}")
    except BeatbenchError as error:
        if annotator is None and "no reference beats in " in str(error):
            print(f"\n{'Reference':<11}none in {str(error).partition('no reference beats in ')[2]}")
        else:
            failure = error
    if plot is not None:
        save_plot(_first_seconds(loaded, marks), title, plot)
    if failure:
        raise failure


def _read(spec: str, options: "ReadOptions") -> "Reading":
    from ...datasets import load_record
    from ...datasets.channels import settled
    from ...datasets.formats.reading import Reading, ReadOptions, Timebase
    from ...datasets.formats.recordings import read_recording
    from ...datasets.loading import file_of, in_catalogue

    if entry := in_catalogue(spec):
        entry[0].record(entry[1], ReadOptions())  # fetches it
    if file := file_of(spec):
        return read_recording(file, options)
    record, reasons = settled(load_record(spec, fs=options.fs), spec, options.ecg, options.ppg, options.pressure)
    return Reading(record, Timebase(record.fs), "synthetic", "the database", reasons)


def _reference(spec: str, options: "ReadOptions", reading: "Reading") -> tuple["Annotations", str]:
    from ...datasets.formats.recordings import reference_of
    from ...datasets.loading import file_of, in_catalogue

    if entry := in_catalogue(spec):
        return entry[0].reference(entry[1], options), f"the database {entry[0].name}"
    return reference_of(file_of(spec) or Path(spec), options, reading.timebase, dict(reading.marks))


def _about_signals(reading: "Reading") -> Iterator[str]:
    import numpy as np

    from ...datasets.record import ecg_channels, physical

    record = reading.record
    yield f"{'Format':<11}{reading.format}"
    yield f"{'Rate':<11}{record.fs:g} Hz, from {reading.rate_source}"
    yield f"{'Length':<11}{record.duration:.6g} s ({record.n_samples:,} samples)"
    leads = ecg_channels(record) if any(channel.kind == "ecg" for channel in record.channels) else []
    yield f"{'ECG':<11}{leads[0].name if leads else 'none. Name one with --ecg.'}"
    rows = [("Channel", "Kind", "Unit", "Missing", "Kind decided by")]
    for channel, reason in zip(record.channels, reading.reasons, strict=True):
        n_missing = int(np.isnan(physical(channel)).sum())
        missing = f"{n_missing / record.fs:.4g} s" if n_missing else "-"
        rows.append((channel.name, channel.kind, channel.units or "-", missing, reason))
    yield from _aligned(rows)
    if reading.left_out:
        yield from _aligned([("Left out", "Why"), *reading.left_out])


def _aligned(rows: Sequence[tuple[str, ...]]) -> Iterator[str]:
    widths = [max(9, *map(len, column)) for column in zip(*rows, strict=True)]
    yield ""
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _about_reference(record: "Record", marks: "Annotations", source: str) -> Iterator[str]:
    from collections import Counter

    from ...datasets.annotations import episodes

    beats = marks.beats()
    yield f"{'Reference':<11}{source}"
    yield f"{'Beats':<11}{len(beats):,}{rate_in_words(record, beats)}"
    if len(beats):
        yield f"{'From':<11}{beats.samples[0] / record.fs:.3f} s to {beats.samples[-1] / record.fs:.3f} s"
    if len(marks):
        counts = Counter(marks.symbols.tolist()).most_common()
        yield f"{'Symbols':<11}{', '.join(f'{symbol} {n:,}' for symbol, n in counts)}"
    if unscored := sum(min(last, record.n_samples) - first for first, last in episodes(marks)):
        yield f"{'Not scored':<11}{unscored / record.fs:.4g} s, between [ and ]"


def rate_in_words(record: "Record", beats: "Annotations", unreadable: "NDArray[np.bool_] | bool" = False) -> str:
    """The mean heart rate as the end of a sentence, if there is one. Intervals across a gap do not count."""
    import numpy as np

    from ...datasets.record import physical

    missing = np.ones(record.n_samples, bool)
    for channel in record.channels:
        missing &= np.isnan(physical(channel))
    whole = np.diff(np.searchsorted(np.flatnonzero(missing | unreadable), beats.samples)) == 0
    intervals = np.diff(beats.samples)[whole]
    return f", mean heart rate {60 * record.fs / intervals.mean():.0f} bpm" if intervals.any() else ""


def _first_seconds(record: "Record", marks: "Annotations | None") -> "Figure":
    import numpy as np
    from matplotlib.figure import Figure

    from ...datasets.record import is_chosen, physical

    channels = sorted(record.channels, key=lambda channel: (not is_chosen(channel), channel.kind != "ecg"))
    channels, n_samples = channels[:_MOST_PLOTTED], min(record.n_samples, round(_PLOT_S * record.fs))
    figure = Figure(figsize=(10, 1.2 + 1.5 * len(channels)), layout="constrained")
    axes = figure.subplots(len(channels), sharex=True, squeeze=False)[:, 0]
    beats = np.empty(0) if marks is None else marks.beats().samples
    for axis, channel in zip(axes, channels, strict=True):
        axis.plot(np.arange(n_samples) / record.fs, physical(channel, slice(n_samples)), color="0.15", linewidth=0.8)
        axis.set_title(f"{channel.name} ({channel.kind})", loc="left", fontsize="medium", parse_math=False)
        axis.set_ylabel(channel.units, parse_math=False)
        axis.margins(x=0)
        if len(shown := beats[beats < n_samples] / record.fs):
            label = "reference beats" if axis is axes[0] else None
            full_height = axis.get_xaxis_transform()
            axis.vlines(shown, 0, 1, transform=full_height, color="tab:orange", alpha=0.6, zorder=0, label=label)
    axes[-1].set_xlabel("Time (s)")
    if axes[0].get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower right", frameon=False)
    return figure


def titled(spec: str) -> str:
    """A record's name as the user gave it, with a label if its database is synthetic."""
    from ...datasets.loading import in_catalogue

    entry = in_catalogue(spec)
    return f"{spec} (synthetic)" if entry and entry[0].synthetic else spec


def check_plot(plot: Path, recording: Path | None) -> None:
    """Refuse a file that cannot be drawn, or that is anything but an earlier plot."""
    from ...datasets import BeatbenchError
    from ...datasets.formats.outputs import check_output, files_of
    from ...reports.ownership import is_sealed

    if plot.suffix.lower() not in PLOT_TYPES:
        raise BeatbenchError(f"{plot}: cannot draw this type of file; end its name in {', '.join(PLOT_TYPES)}.")
    check_output(plot, "--plot", is_sealed, files_of(recording))


def save_plot(figure: "Figure", title: str, plot: Path) -> None:
    from ...datasets.formats.outputs import replace_file
    from ...reports.figures.style import render

    figure.suptitle(title, parse_math=False)
    replace_file(plot, render(figure, plot.suffix[1:].lower()))
