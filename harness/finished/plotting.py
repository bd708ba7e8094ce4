"""Draw a chosen stretch of a run's record."""

from pathlib import Path

from ...datasets import BeatbenchError
from ...datasets.formats.outputs import check_output, is_replaceable, numbered, replace_file
from ...datasets.record import to_samples
from ...reports import wording
from ...reports.figures.style import default_settings, file_content
from ...reports.figures.waveform import plot_excerpt
from ...reports.ownership import is_sealed
from ...scoring.annotation_files import read_time
from ...scoring.lag import LagSpec, read_lag
from ..store.results import file_name
from ..store.sqlite import open_store
from .beats import chosen_calls
from .excerpts import MarkedRecord, Waveforms, by_errors
from .reading import read_findings

DEFAULT_S = 10.0
FORMATS = (".png", ".svg", ".pdf")


def plot_record(
    folder: Path,
    record: str,
    *,
    detector: str | None,
    condition: str | None,
    level: float | None,
    start: str | None,
    end: str | None,
    out: Path | None,
    lag: LagSpec | None = None,
) -> Path:
    """Write the picture and return its path. What is not given is chosen to show the most errors."""
    if out and out.suffix.lower() not in FORMATS:
        raise BeatbenchError(f"{out}: a picture's name must end in one of {', '.join(FORMATS)}.")
    if out:
        check_output(out, "--out", is_sealed)
    other_lag = read_lag(lag)
    with open_store(folder) as store:
        rows = chosen_calls(by_errors(read_findings(store).calls), record, detector, condition, level)
        rows = rows.sort_values("status", key=lambda status: status != "ok", kind="stable")
        if other_lag:
            rows = rows.assign(lag=str(other_lag))
        case = rows.iloc[0]
        view = Waveforms(store, offline=False).view(case, other_lag)
    first, seconds = _stretch(view, start, end)
    where = [case.condition, f"{case.level:g}{case.unit}"] if "condition" in case else []
    name = file_name(case.database, case.record, case.detector, *where, f"{first / view.record.fs:.0f}s")
    out = out or next(path for path in numbered(folder / "plots" / f"{name}.png") if is_replaceable(path, is_sealed))
    with default_settings():
        figure = plot_excerpt(
            view.cut(first, seconds), synthetic=rows.synthetic.iloc[0], footnote=wording.setting(rows.iloc[:1])
        )
        replace_file(out, file_content(figure, out.suffix[1:].lower()))
    return out


def _stretch(view: MarkedRecord, start: str | None, end: str | None) -> tuple[int, float]:
    """The first sample, and the length in seconds."""
    fs, duration = view.record.fs, view.record.duration
    if start is None and end is None:
        return next(view.worst_starts(DEFAULT_S), 0), DEFAULT_S
    begin, finish = (None if text is None else read_time(text, fs) for text in (start, end))
    if finish is None:
        finish = duration if end or begin is None else begin + DEFAULT_S
    if begin is None:
        begin = max(0.0, finish - DEFAULT_S)
    if not begin + 2 / fs <= min(finish, duration):
        raise BeatbenchError(f"{begin:g} s to {finish:g} s is not within this record, which lasts {duration:g} s.")
    return to_samples(begin, fs), min(finish, duration) - begin
