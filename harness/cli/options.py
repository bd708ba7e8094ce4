"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

RecordArgument = Annotated[
    str, Argument(metavar="RECORD", help="A WFDB, EDF or CSV file, or DATABASE/RECORD such as mitdb/100.")
]
Ecg = Annotated[str | None, Option("--ecg", metavar="NAME", help="The channel to use as ECG.")]
Fs = Annotated[float | None, Option("--fs", metavar="HZ", help="The sampling rate, if a file lacks it.")]
Ppg = Annotated[str | None, Option("--ppg", metavar="NAME", help="A channel that is a photoplethysmogram.")]
Pressure = Annotated[str | None, Option("--pressure", metavar="NAME", help="A channel that is a blood pressure.")]
Time = Annotated[
    str | None, Option("--time", metavar="COLUMN|none", help="The column of a text file that is the time.")
]
Block = Annotated[float, Option("--block", metavar="S", help="The length of the blocks that live detectors get.")]
Annotator = Annotated[
    str | None, Option("--annotator", metavar="EXT", help="The extension of the reference beats' files.")
]
BeatUnit = Annotated[str | None, Option("--beat-unit", metavar="samples|seconds", help="The unit of CSV beat lists.")]
Timeout = Annotated[
    float | None,
    Option("--timeout", metavar="S", help="Limit per detector call. By default 60 s plus a tenth of the record."),
]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Records to work on at once. By default one per core.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")]
