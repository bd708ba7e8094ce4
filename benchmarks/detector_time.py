"""Time inside each detector, as a multiple of sleepecg's on the first lead."""

from functools import partial

from common import measure, records, seconds, show, sleepecg_seconds

from beatbench.datasets.record import private_copy
from beatbench.detectors import get_detector

LIMITS = {
    "mitdb": {"chen": "≤ 0.5", "szilagyi": "≤ 1", "vollmer": "≤ 3", "beatnet": "≤ 3", "consensus": "≤ 8"},
    "set-p": {"pangerc": "≤ 8", "johnson": "≤ 8", "decooman": "≤ 8"},
}


def main() -> None:
    for database, limits in LIMITS.items():
        time_detectors(database, limits)


def time_detectors(database: str, limits: dict[str, str]) -> None:
    detectors = {name: get_detector(name) for name in limits}
    totals = dict.fromkeys([*limits, "sleepecg"], 0.0)
    timed = [labelled.record for labelled in records(database)]
    sleepecg_seconds(timed[0])
    for detector in detectors.values():
        detector(timed[0])
    for record in timed:
        totals["sleepecg"] += sleepecg_seconds(private_copy(record))
        for name, detector in detectors.items():
            totals[name] += seconds(partial(detector, private_copy(record)))
    for name, limit in limits.items():
        detail = f"{totals[name]:.2f} s / {totals['sleepecg']:.2f} s"
        show(f"`{name}` on {database} / sleepecg", totals[name] / totals["sleepecg"], limit, detail)


if __name__ == "__main__":
    measure(main)
