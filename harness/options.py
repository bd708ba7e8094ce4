"""The options of `leaderboard` and `stress`, each stated once for the functions and the commands."""

import inspect
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from .defaults import BLOCK_S, SNRS, WINDOW_S

Function = TypeVar("Function", bound=Callable[..., Any])
Names: TypeAlias = str | Iterable[str]
RecordsSpec: TypeAlias = str | int | Iterable[str | int]


def _option(default: object, written: object, metavar: str | None, meaning: str) -> Any:
    """`written` is the option's type on the command line, where a list is a flag that may be repeated."""
    return field(default=default, metadata={"written": written, "metavar": metavar, "meaning": meaning})


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    records: RecordsSpec | None = _option(None, list[str], "R,S", "Only these records, as 100 or mitdb/100.")
    signals: Names | None = _option(
        None, list[str], "lead|ecg|pressure|ppg|NAME,...", "Every detector sees only these channels. By default all."
    )
    start: float = _option(0.0, float, "S", "Start scoring at this second. EC57 uses 300.")
    window: float = _option(WINDOW_S, float, "S", "How far a detection may lie from its beat, in seconds.")
    lag: str | float | tuple[float, float] | None = _option(
        None, str, "auto|S|FROM:TO", "Move detections back by this lag, or by the best in a range. auto is 0:1.5."
    )
    rank_by: str = _option(
        "score", str, "MEASURE", "The measure used for ranks, intervals and tests, such as f1 or hr_mae_bpm."
    )
    tune: bool = _option(False, bool, None, "Add a row for each grid of parameters, chosen by cross-validation.")
    no_figures: bool = _option(False, bool, None, "Write only the tables. `beatbench report` can add the rest later.")
    block: float = _option(BLOCK_S, float, "S", "The length of the blocks that live detectors get, in seconds.")
    jobs: int | None = _option(None, int, "N", "Records to process in parallel. By default one per core.")
    timeout: float | None = _option(
        None, float, "S", "Time limit per detector call. By default 60 s plus a tenth of the record."
    )
    retry_failed: bool = _option(False, bool, None, "Retry the calls that failed or timed out.")
    force: Names | None = _option(None, list[str], "NAME,...", "Recompute these detectors, ignoring stored results.")
    debug: bool = _option(False, bool, None, "Run detectors in this process, and show their tracebacks.")
    scheduler: str | None = _option(None, str, "ADDRESS", "Run on this Dask scheduler.")
    out: str | os.PathLike[str] | None = _option(
        None, Path, "DIR", "The run folder. By default results/COMMAND-DATABASES."
    )
    ecg: str | None = _option(None, str, "NAME", "The channel to use as the first ECG lead.")
    ppg: str | None = _option(None, str, "NAME", "A channel that is a photoplethysmogram.")
    pressure: str | None = _option(None, str, "NAME", "A channel that is a blood pressure.")
    time: str | None = _option(None, str, "COLUMN|none", "The time column of a text file.")
    fs: float | None = _option(None, float, "HZ", "The sampling rate, if a file lacks it.")
    annotator: str | None = _option(None, str, "EXT", "The extension of the reference annotation files.")
    reference: str | None = _option(
        None, str, "ecg", "Make the reference beats from each record's own ECG, which --signals must leave out."
    )
    beat_unit: str | None = _option(None, str, "samples|seconds", "The unit of CSV beat lists.")

    def check(self) -> None:
        """The checks that no reader or matcher makes."""
        from ..datasets import BeatbenchError

        jobs, timeout, block = self.jobs, self.timeout, self.block
        if jobs is not None and not (isinstance(jobs, Real) and jobs % 1 == 0 and (jobs == -1 or jobs > 0)):
            raise BeatbenchError(f"--jobs is {jobs}; it must be 1 or more, or -1 for all cores.")
        if timeout is not None and not (isinstance(timeout, Real) and 0 < timeout <= math.inf):
            raise BeatbenchError(f"--timeout is {timeout}; it must be a positive number of seconds.")
        if not (isinstance(block, Real) and 0 < block < math.inf):
            raise BeatbenchError(f"--block is {block}; it must be a positive number of seconds, such as 0.04.")
        if self.debug and self.scheduler:
            raise BeatbenchError("--debug runs detectors in this process, so it cannot go with --scheduler.")


@dataclass(frozen=True, kw_only=True)
class StressOptions(RunOptions):
    noise: Any = _option(
        None,
        list[str],
        "A,B",
        "em, ma, bw; the synthetic white, hum50, hum60, motion, synthetic; or a record. "
        "By default em; motion on pulses, synthetic for demo.",
    )
    snr: str | float | Iterable[float] = _option(
        SNRS, list[str], "DB", "SNRs in dB: a range FROM:TO:STEP, or a list such as 6,0."
    )
    channels: str = _option("ecg", str, "ecg|ppg|pressure|all", "The channels that get noise.")
    protocol: str = _option(
        "nst", str, "nst|whole", "nst: 5 minutes clean, then 2 noisy and 2 clean in turn. whole: noise throughout."
    )
    vary: Any = _option(
        None,
        list[str],
        "NAME=LEVEL,...",
        "A condition and its levels: rate (Hz), bits, dropout (% lost), clip (% kept) or my.py:NAME.",
    )


def with_keywords(function: Function, keywords: Iterable[inspect.Parameter]) -> Function:
    """Show these parameters in place of the function's `**options`."""
    signature = inspect.signature(function)
    parameters = [*list(signature.parameters.values())[:-1], *keywords]
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    function.__annotations__ = {item.name: item.annotation for item in parameters}
    return function


def takes(options: type[RunOptions]) -> Callable[[Function], Function]:
    """For a function whose `**options` are these, so that `help` and editors list them."""
    keywords = [
        inspect.Parameter(item.name, inspect.Parameter.KEYWORD_ONLY, default=item.default, annotation=item.type)
        for item in fields(options)
    ]
    return lambda function: with_keywords(function, keywords)
