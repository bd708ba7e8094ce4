"""Time inside each detector on mitdb, as a multiple of sleepecg's on the first lead."""

from functools import partial

from common import measure, records, seconds, show, sleepecg_seconds

from beatbench.datasets.record import private_copy
from beatbench.detectors import get_detector

LIMITS = {"chen": "≤ 0.5", "szilagyi": "≤ 1", "vollmer": "≤ 3", "beatnet": "≤ 3", "consensus": "≤ 8"}


def main() -> None:
    detectors = {name: get_detector(name) for name in LIMITS}
    totals = dict.fromkeys([*LIMITS, "sleepecg"], 0.0)
    mitdb = [labelled.record for labelled in records("mitdb")]
    sleepecg_seconds(mitdb[0])
    for detector in detectors.values():
        detector(mitdb[0])
    for record in mitdb:
        totals["sleepecg"] += sleepecg_seconds(private_copy(record))
        for name, detector in detectors.items():
            totals[name] += seconds(partial(detector, private_copy(record)))
    for name, limit in LIMITS.items():
        detail = f"{totals[name]:.2f} s / {totals['sleepecg']:.2f} s"
        show(f"`{name}` on mitdb / sleepecg", totals[name] / totals["sleepecg"], limit, detail)


if __name__ == "__main__":
    measure(main)
