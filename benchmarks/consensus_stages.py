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
    "learnt intervals": ("track", lambda odds, earlier=None: tracking.track(odds)),
    "marks moved towards the pulse": ("TOWARDS_PULSE_S", 0),
}


def main() -> None:
    databases = set_aside(__doc__)
    columns = {name: databases[name] for name in ("mitdb", "svdb", "set-p2", "telehealth", "wrist", "nstdb, 0 dB")}
    columns["set-p, −6 dB"] = [(add_noise(x, beats, -6), beats, networks) for x, beats, networks in databases["set-p"]]
    print(f"| Switched off | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, switch in SWITCHES.items():
        with patch.object(pipeline, *switch) if switch else nullcontext():
            cells = [sum(fn + fp for _, fn, fp in counts(pipeline.find_beats, trials)) for trials in columns.values()]
        print(f"| {name} | {' | '.join(f'{cell:,}' for cell in cells)} |", flush=True)


if __name__ == "__main__":
    main()
