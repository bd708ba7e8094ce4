"""`beatbench analyze`: the waves, rhythm and variability of one record."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .inspection import check_plot, save_plot, titled
from .options import BeatUnit, Ecg, Fs, Ppg, Pressure, RecordArgument, Time, Timeout
from .records import find_beats

if TYPE_CHECKING:
    from ...analysis import Analysis

DEFAULT_DETECTOR = "szilagyi-rbf"
MAX_EPISODES = 20  # in the table; JSON has them all


class Format(StrEnum):
    table = "table"
    json = "json"


def analyze(
    record: RecordArgument,
    detector: Annotated[
        str | None, Option("--detector", metavar="SPEC", help=f"The detector to use. By default {DEFAULT_DETECTOR}.")
    ] = None,
    annotator: Annotated[
        str | None, Option("--annotator", metavar="EXT", help="Take the beats from this annotation file, such as atr.")
    ] = None,
    format: Annotated[Format, Option("--format", help="JSON also lists every beat and wave.")] = Format.table,
    plot: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw the waves and the spectrum: .png, .svg or .pdf.")
    ] = None,
    at: Annotated[
        float | None, Option("--at", metavar="S", help="Where the plot starts. By default at the longest episode.")
    ] = None,
    ecg: Ecg = None,
    fs: Fs = None,
    beat_unit: BeatUnit = None,
    timeout: Timeout = None,
    ppg: Ppg = None,
    pressure: Pressure = None,
    time: Time = None,
) -> None:
    """Waves, rhythm, heart-rate variability and turbulence of one record. Not a medical device."""
    from ... import analysis
    from ...datasets import BeatbenchError, load_record, load_reference
    from ...datasets.loading import file_of

    if detector is not None and annotator is not None:
        raise BeatbenchError("both --detector and --annotator name a source of beats; give only one.")
    if at is not None and plot is None:
        raise BeatbenchError("--at says where a plot starts, but none is asked for. Add --plot FILE.")

    loaded = load_record(record, ecg=ecg, fs=fs, ppg=ppg, pressure=pressure, time=time)
    if plot is not None:
        check_plot(plot, file_of(record))
    if annotator is None:
        source = detector or DEFAULT_DETECTOR
        beats = find_beats(source, record, loaded, timeout, time=time, beat_unit=beat_unit)
    else:
        source = f"the .{annotator} file"
        beats = load_reference(record, annotator=annotator, fs=fs, beat_unit=beat_unit, time=time)
    result = analysis.analyze(loaded, beats, reference=annotator is not None)
    title = titled(record)
    if plot is not None:
        from ...analysis.plots import plot_analysis

        save_plot(plot_analysis(loaded, result, at), title, plot)
    print(_json(record, source, loaded.fs, result) if format is Format.json else _table(title, source, result))


def _table(title: str, source: str, result: "Analysis") -> str:
    lines = [f"{title}, with beats from {source}", ""]
    for name, value, unit, note in result.measures.values():
        number = "-" if value is None else f"{value}" if isinstance(value, int) else f"{value:.2f}"
        lines.append(f"{name:<20}{number:>10}  {note or unit}".rstrip())
    longest = sorted(result.episodes, key=lambda episode: -episode.n_beats)[:MAX_EPISODES]
    if longest:
        lines += ["", f"{'episode':<10}{'start (s)':>10}{'end (s)':>10}{'beats':>7}"]
        lines += [
            f"{rhythm:<10}{start:>10.1f}{end:>10.1f}{n_beats:>7}"
            for rhythm, start, end, n_beats in sorted(longest, key=lambda episode: episode.start)
        ]
    if len(longest) < len(result.episodes):
        lines.append(f"These are the {len(longest)} longest of {len(result.episodes)}; --format json has them all.")
    return "\n".join([*lines, "", "For research: this is not a medical device."])


def _json(record: str, source: str, fs: float, result: "Analysis") -> str:
    import json

    columns = (result.beats.samples, result.beats.symbols, result.waves.p, result.waves.t)
    content = {
        "record": record,
        "source": source,
        "fs": fs,
        "measures": {m.name: {"value": m.value, "unit": m.unit, "note": m.note} for m in result.measures.values()},
        "episodes": [episode._asdict() for episode in result.episodes],
        "beats": [
            {"sample": sample, "symbol": symbol, "p": p if p >= 0 else None, "t": t if t >= 0 else None}
            for sample, symbol, p, t in zip(*(column.tolist() for column in columns), strict=True)
        ],
    }
    return json.dumps(content, indent=2, allow_nan=False)


COMMANDS = {"analyze": analyze}
