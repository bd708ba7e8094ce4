"""`--reference ecg`: reference beats for a recording that has none, made from its own ECG."""

import numpy as np

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.annotations import episodes, with_ignored
from ...datasets.record import Positions, ecg_channels, to_samples
from ...datasets.selection import ALL, with_signals
from ...detectors.plugins.definition import Detector
from ...scoring.matching import ABSENT, match
from ...scoring.walk import beat_times
from ..isolation.calling import Caller
from ..isolation.supervisor import time_limit

# A neural network and a filter with thresholds, which seldom make the same mistake. The first places the beats.
LABELLERS = ("beatnet", "pangerc")
SOURCE = f"model-labelled ({', '.join(LABELLERS)})"
TOLERANCE_S = 0.15
LONGEST_INTERVAL_S = 3.0  # a longer one is more often a lost ECG than a pause
SHORTEST_RUN = 5  # beats; in noise, fewer agree by chance

_ADVICE = (
    "so they would be scored against their own input. Give --signals ppg, pressure or the name of another channel."
)


def check_choice(reference: object, signals: tuple[str, ...], annotator: str | None) -> None:
    if reference is None:
        return
    if reference != "ecg":
        raise BeatbenchError(
            f"--reference is {reference!r}; it can only be ecg. For annotation files, use --annotator."
        )
    if annotator is not None:
        raise BeatbenchError("--reference ecg makes the reference beats, and --annotator names others. Leave out one.")
    if {ALL, "ecg", "lead"} & set(signals):
        raise BeatbenchError(f"--reference ecg is made from an ECG that the detectors can see, {_ADVICE}")


def ecg_reference(
    record: Record,
    given: list[int],
    ignored: Annotations,
    labellers: tuple[Detector, ...],
    call: Caller,
) -> Annotations:
    """From the first ECG lead, which must not be among the channels `given` to the ranked detectors."""
    lead = ecg_channels(record)[0]
    number = record.channels.index(lead)
    if number in given:
        raise BeatbenchError(f"--reference ecg is made from {lead.name!r}, which the detectors can see, {_ADVICE}")
    found = []
    for detector in labellers:
        outcome = call(detector, with_signals(record, [number]), time_limit(None, record))
        if outcome.status != "ok":
            raise BeatbenchError(f"--reference ecg: {detector.name} failed on {lead.name!r}: {outcome.message}")
        found.append(outcome.beats.beats().samples)
    marks = with_ignored(agreed(found[0], found[1], record.fs, record.n_samples), episodes(ignored))
    if not len(beat_times(marks)):
        raise BeatbenchError(
            f"--reference ecg: {' and '.join(LABELLERS)} agree on no beats in {lead.name!r}. "
            "Look at it with `beatbench inspect --plot`, or name another lead with --ecg."
        )
    return marks


def agreed(first: Positions, second: Positions, fs: float, n_samples: int) -> Annotations:
    """The runs of beats that both lists have, with `[` and `]` around all that lies between two runs."""
    window = to_samples(TOLERANCE_S, fs)
    room = 2 * window + 1  # bxb forgives a false detection right at the start
    events = match(Annotations(first + room), Annotations(second + room), 0, n_samples + room, window)
    is_pair = (events.reference_time != ABSENT) & (events.detection_time != ABSENT)
    beats = events.time[is_pair] - room
    disputed = np.sort(events.time[~is_pair]) - room

    # The intervals between the beats, and those from the record's two ends.
    edges = np.concatenate([[-1], beats, [n_samples]])
    is_unscored = np.diff(edges) > LONGEST_INTERVAL_S * fs
    is_unscored[beats.searchsorted(disputed)] = True
    run = is_unscored[:-1].cumsum()
    is_kept = np.bincount(run)[run] >= SHORTEST_RUN
    is_unscored[:-1] |= ~is_kept
    is_unscored[1:] |= ~is_kept

    dropped = [(beat, beat) for beat in beats[~is_kept]]
    between = zip(edges[:-1][is_unscored] + 1, edges[1:][is_unscored] - 1, strict=True)
    return with_ignored(Annotations(beats[is_kept]), [*dropped, *between])
