"""`beatbench score`: compare annotation files, with the flags of `bxb`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ..defaults import WINDOW_S
from .options import BeatUnit, Fs, Lag


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def score(
    record: Annotated[
        Path, Option("-r", "--record", metavar="RECORD_OR_FOLDER", help="A record or a folder. Needs no signal file.")
    ],
    annotators: Annotated[
        tuple[str, str],
        Option("-a", "--annotators", metavar="REF TEST", help="Two extensions, or paths such as out/{record}.qrs."),
    ],
    start: Annotated[
        str, Option("-f", "--from", metavar="TIME", help="Start: 300, 5:0 or s108000. bxb uses 5:0.")
    ] = "0",
    end: Annotated[str, Option("-t", "--to", metavar="TIME", help="End, or e for the record's end.")] = "e",
    window: Annotated[str, Option("-w", "--window", metavar="TIME", help="The match window.")] = str(WINDOW_S),
    form: Annotated[Format, Option("--format", help="The output format.")] = Format.table,
    lag: Lag = None,
    fs: Fs = None,
    beat_unit: BeatUnit = None,
) -> None:
    """Compare annotation files beat by beat, as WFDB's bxb does."""
    from ...datasets.formats.recordings import ReadOptions
    from ...scoring.annotation_files import Comparison
    from ...scoring.lag import read_lag
    from .wfdb.scores import print_scores

    comparison = Comparison(*annotators, start, end, window, ReadOptions(fs=fs, beat_unit=beat_unit), read_lag(lag))
    raise Exit(print_scores(comparison, record, form))


COMMANDS = {"score": score}
