"""Arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated, Any

from typer import Argument, Option

from ..options import Function, RunOptions, StressOptions, with_keywords

_OPTIONS = {item.name: item for item in fields(StressOptions)}


def _flag(name: str) -> Any:
    facts = _OPTIONS[name].metadata
    return Option(f"--{name.replace('_', '-')}", metavar=facts["metavar"], help=facts["meaning"])


def takes_flags(options: type[RunOptions]) -> Callable[[Function], Function]:
    """For a command whose `**options` are these."""
    keywords = []
    for item in fields(options):
        written, default = item.metadata["written"], item.default
        if default is None:
            written = written | None
        elif written == list[str]:
            default = [default]
        annotation = Annotated[written, _flag(item.name)]  # type: ignore[valid-type]
        keywords.append(
            inspect.Parameter(item.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
        )
    return lambda command: with_keywords(command, keywords)


RecordArgument = Annotated[
    str, Argument(metavar="RECORD", help="A recording's file, or DATABASE/RECORD such as mitdb/100.")
]
Ecg = Annotated[str | None, _flag("ecg")]
Ppg = Annotated[str | None, _flag("ppg")]
Pressure = Annotated[str | None, _flag("pressure")]
Time = Annotated[str | None, _flag("time")]
Fs = Annotated[float | None, _flag("fs")]
Lag = Annotated[str | None, _flag("lag")]
Block = Annotated[float, _flag("block")]
Annotator = Annotated[str | None, _flag("annotator")]
BeatUnit = Annotated[str | None, _flag("beat_unit")]
Timeout = Annotated[float | None, _flag("timeout")]
Jobs = Annotated[int | None, _flag("jobs")]
Scheduler = Annotated[str | None, _flag("scheduler")]
