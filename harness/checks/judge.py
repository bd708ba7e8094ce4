"""Run a detector through the difficult signals, and report which it passes."""

import contextlib
import math
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...datasets import Annotations, BeatbenchError
from ...datasets.record import Samples, to_samples
from ...detectors.adapters.programs import StoredDetections
from ...detectors.plugins.definition import Detector
from ...detectors.specs import Spec, get_detector
from ...scoring.lag import moved_back
from ...scoring.matching import ABSENT, match
from ..defaults import WINDOW_S
from ..isolation.calling import Outcome
from ..isolation.supervisor import Supervisor
from .cases import CheckCase, Span, first_tenth, long_cases, short_cases
from .pulse_cases import pulse_cases

if TYPE_CHECKING:
    import pandas as pd

# What ten times the length may cost. In proportion is 10 and quadratic is 100; the rest is room for a busy machine.
TIME_RATIO = 40
TIME_SLACK_S = 10.0
MEMORY_RATIO = 15

ORDER_CASE = "cases in another order"
KINDS = ("ecg", "ppg", "pressure")


class CheckResult(NamedTuple):
    case: str
    passed: bool
    detail: str


def check(detector: Spec, *, timeout: float | None = None, signals: str | None = None) -> "pd.DataFrame":
    """Try a detector on difficult synthetic signals, such as gaps, flat lines and odd sampling rates.

    It runs in a child process, so a crash or a hang fails only one case.

    Parameters
    ----------
    detector : str or function
        A spec such as `"my.py"`, or a function that takes a `Record`.
    timeout : float, optional
        The limit of each call in seconds. By default it grows with the signal's length.
    signals : {"ecg", "ppg", "pressure"}, optional
        The kind of signal in the cases. By default the first of these that the detector does not refuse.

    Returns
    -------
    pandas.DataFrame
        A row for each signal, with the columns `case`, `passed` and `detail`.

    Examples
    --------
    >>> passed = check("chen").set_index("case").passed
    >>> passed[["plain ECG", "T taller than R"]].tolist()
    [True, False]
    """
    import pandas as pd

    if timeout is not None and not 0 < timeout < math.inf:
        raise BeatbenchError(f"the timeout is {timeout:g} s; it must be a positive number of seconds.")
    if signals is not None and signals not in KINDS:
        raise BeatbenchError(f"--signals is {signals!r}; for check it must be one of {', '.join(KINDS)}.")
    found = get_detector(detector)
    if isinstance(found.code, StoredDetections):
        raise BeatbenchError(f"{found.name} is stored detections; check needs a detector that it can run.")
    rows = list(_cases_of(signals, found, timeout)) if signals else _first_accepted(found, timeout)
    return pd.DataFrame(rows, columns=CheckResult._fields)


def _cases_of(kind: str, detector: Detector, timeout: float | None) -> Generator[CheckResult, None, None]:
    if kind == "ecg":
        return run_cases(detector, short_cases(), long_cases(), timeout)
    return run_cases(detector, pulse_cases(kind), [], timeout)


def _first_accepted(detector: Detector, timeout: float | None) -> list[CheckResult]:
    """The results for the first kind of signal whose plain case is not refused, or else for the ECG."""
    for kind in KINDS:
        with contextlib.closing(_cases_of(kind, detector, timeout)) as rows:
            plain = next(rows)
            if not plain.detail.startswith("refused"):
                return [plain, *rows]
    return list(_cases_of("ecg", detector, timeout))


def run_cases(
    detector: Detector, short: Sequence[CheckCase], long: Sequence[CheckCase], timeout: float | None
) -> Generator[CheckResult, None, None]:
    """A detector that hangs on the first case is not tried on the others, each of which would wait as long."""
    with Supervisor(checking=True) as supervisor:
        outcomes = {}
        for case in short:
            outcomes[case] = supervisor.call(detector, case.record, timeout)
            yield judge(case, outcomes[case])
            if outcomes[short[0]].status == "timeout":
                rest = [*(other.name for other in [*short[1:], *long]), ORDER_CASE]
                yield from (CheckResult(name, False, f"not run: {case.name} timed out") for name in rest)
                return
        # A process knows only its highest memory so far, so all the tenths go before any whole.
        tenths = [supervisor.call(detector, first_tenth(case), timeout) for case in long]
        for case, tenth in zip(long, tenths, strict=True):
            if tenth.status != "ok":
                yield CheckResult(case.name, False, f"on the first tenth: {judge(case, tenth).detail}")
            else:
                whole = supervisor.call(detector, case.record, timeout or 60 + _time_allowed(tenth))
                yield judge_growth(judge(case, whole), tenth, whole)
    if outcomes:
        yield _in_reverse(detector, outcomes, timeout)


def _in_reverse(detector: Detector, outcomes: Mapping[CheckCase, Outcome], timeout: float | None) -> CheckResult:
    """Whether a fresh process that gets the cases in reverse order gives identical beats."""
    cases, changed = [case for case in reversed(list(outcomes)) if outcomes[case].status != "timeout"], []
    with Supervisor(checking=True) as supervisor:
        for case in cases:
            first, second = outcomes[case], supervisor.call(detector, case.record, timeout)
            if _answer(first) != _answer(second):
                changed.append(case.name)
            if second.status == "timeout":
                break
    if not changed:
        return CheckResult(ORDER_CASE, True, f"the same beats in {len(cases)} cases")
    return CheckResult(
        ORDER_CASE,
        False,
        f"different beats in {len(changed)} of {len(cases)} cases, such as {changed[-1]!r}. "
        "It keeps state between calls, or draws random numbers without a seed.",
    )


def _answer(outcome: Outcome) -> tuple[str, list[int], list[str]]:
    return outcome.status, outcome.beats.samples.tolist(), outcome.beats.symbols.tolist()


def judge(case: CheckCase, outcome: Outcome) -> CheckResult:
    """Whether a call passed a case."""
    if outcome.refused and case.refusal is not None:
        if unsaid := [word for word in case.refusal if word.lower() not in outcome.message.lower()]:
            return CheckResult(case.name, False, f"refused without the word {unsaid[0]!r}: {outcome.message}")
        return CheckResult(case.name, True, f"refused: {outcome.message}")
    if outcome.status != "ok":
        return CheckResult(case.name, False, f"{'refused' if outcome.refused else outcome.status}: {outcome.message}")
    detections, fs = outcome.beats.beats(), case.record.fs
    if case.beats is None:
        return CheckResult(case.name, True, f"{len(detections)} detections")

    window = to_samples(WINDOW_S, fs)
    if case.lag:
        detections = moved_back(detections, case.lag.fit(Annotations(case.beats), detections, fs, 0, None, window))
    room = to_samples(2, fs)  # at both ends, because bxb forgives a false detection right at the start
    reference, shifted = Annotations(case.beats + room), Annotations(detections.samples + room)
    events = match(reference, shifted, 0, case.record.n_samples + 2 * room, window)
    times = (events.time - room) / fs
    judged = ~_within(times, case.excused)
    missed = times[judged & (events.detection_time == ABSENT) & ~_within(times, case.may_miss)]
    false = times[judged & (events.reference_time == ABSENT)]
    faults = [
        f"{len(at)} {what} (first at {at[0]:.1f} s)" for what, at in [("missed", missed), ("false", false)] if len(at)
    ]
    if faults:
        return CheckResult(case.name, False, f"{len(case.beats)} beats: {', '.join(faults)}")
    found = np.count_nonzero((events.reference_time != ABSENT) & (events.detection_time != ABSENT))
    return CheckResult(case.name, True, f"found {found} of {len(case.beats)} beats" if len(case.beats) else "no beats")


def judge_growth(row: CheckResult, tenth: Outcome, whole: Outcome) -> CheckResult:
    """A long case's row, failed if the whole cost far more than ten times its first tenth."""
    if whole.status != "ok":
        return row
    time = f"{whole.seconds:.2f} s"
    memory = f"{whole.peak_memory / 1e6:.0f} MB" if whole.peak_memory else "memory unknown"
    if whole.seconds > _time_allowed(tenth):
        return CheckResult(row.case, False, f"took {time}, but {tenth.seconds:.2f} s for a tenth of the length")
    if whole.peak_memory > MEMORY_RATIO * tenth.peak_memory:
        return CheckResult(
            row.case, False, f"took {memory}, but {tenth.peak_memory / 1e6:.0f} MB for a tenth of the length"
        )
    return row._replace(detail=f"{row.detail}; {time}, {memory}")


def _time_allowed(tenth: Outcome) -> float:
    return TIME_RATIO * tenth.seconds + TIME_SLACK_S


def _within(times: Samples, spans: Iterable[Span]) -> NDArray[np.bool_]:
    inside = np.zeros(len(times), bool)
    for start, end in spans:
        inside |= (start <= times) & (times <= end)
    return inside
