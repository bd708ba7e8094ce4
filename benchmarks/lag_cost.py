"""The search for a lag, against one call of sleepecg on the same record. The detections are 0.4 s late."""

import statistics
import time
import timeit
from collections.abc import Callable
from functools import partial

from common import measure, records, show
from sleepecg import detect_heartbeats

from beatbench.datasets import Annotations
from beatbench.datasets.record import to_samples
from beatbench.datasets.sources.database import AnnotatedRecord
from beatbench.scoring import WINDOW_S
from beatbench.scoring.lag import read_lag

DELAY_S = 0.4


def processor_seconds(action: Callable[[], object]) -> float:
    return min(timeit.repeat(action, timer=time.process_time, repeat=3, number=5))


def share_of_sleepecg(labelled: AnnotatedRecord, option: str) -> float:
    record, reference = labelled.record, labelled.reference
    late = Annotations(reference.beats().samples + to_samples(DELAY_S, record.fs))
    window = to_samples(WINDOW_S, record.fs)
    search = partial(read_lag(option).fit, reference, late, record.fs, 0, record.n_samples, window)
    return processor_seconds(search) / processor_seconds(partial(detect_heartbeats, record.ecg, record.fs))


def main() -> None:
    for database, step in (("set-p", 10), ("mitdb", 8)):
        chosen = records(database, step)
        for option in ("auto", "-5:5"):
            shares = [share_of_sleepecg(labelled, option) for labelled in chosen]
            detail = f"median of {len(shares)} records; at most {max(shares):.2f}"
            show(f"`--lag {option}` on {database}, in calls of sleepecg", statistics.median(shares), "< 1", detail)


if __name__ == "__main__":
    measure(main)
