"""What each stage of `consensus` contributes on patients set aside: misses plus false beats with that stage off.

It takes the same arguments as cross_validation.py.
"""

from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
from cross_validation import counts, set_aside

from beatbench.detectors.beatnet import tracking
from beatbench.detectors.consensus import alignment, pipeline
from beatbench.noise_stress import add_noise

# What is switched off -> the name in the pipeline, and what stands in for it.
SWITCHES = {
    "nothing": None,
    "all leads but the best": ("agreeing_leads", lambda leads: alignment.agreeing_leads(leads)[:1]),
    "pulses": ("timed_pulses", lambda pulses, ecg: []),
    "matched filters": ("matched", lambda shapes, quality: np.float32(0)),
    "whole-beat search in loud noise": ("through_loud_noise", lambda beats, *others: beats),
    "learned intervals": ("track", lambda odds, earlier=None: tracking.track(odds)),
    "marks moved towards the pulse": ("TOWARDS_PULSE_S", 0),
}


def errors(trial) -> np.ndarray:
    """Misses plus false beats in one record, for each switch. The networks are run once for all of them."""
    examine, examined = pipeline.examine, {}

    def examine_once(record, part, networks):
        key = (record.fs, part.start)
        if key not in examined:
            examined[key] = examine(record, part, networks)
        return examined[key]

    cells = []
    for switch in SWITCHES.values():
        switched = patch.object(pipeline, *switch) if switch else nullcontext()
        with patch.object(pipeline, "examine", examine_once), switched:
            ((_, missed, false),) = counts(pipeline.find_beats, [trial])
        cells.append(missed + false)
    return np.array(cells)


def main() -> None:
    databases = set_aside(__doc__)
    columns = {name: databases[name] for name in ("mitdb", "svdb", "set-p2", "telehealth", "wrist", "nstdb, 0 dB")}
    columns["set-p, −6 dB"] = [(add_noise(x, beats, -6), beats, networks) for x, beats, networks in databases["set-p"]]
    print(f"| Switched off | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    table = np.column_stack([sum(map(errors, trials)) for trials in columns.values()])
    for name, cells in zip(SWITCHES, table, strict=True):
        print(f"| {name} | {' | '.join(f'{cell:,}' for cell in cells)} |")


if __name__ == "__main__":
    main()
