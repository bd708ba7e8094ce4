"""`beatnet` and `consensus` in the noisy stretches of svdb:dev, on one lead, cross-validated.

It takes the same arguments as cross_validation.py.
"""

from dataclasses import replace

import numpy as np
from cross_validation import DETECTORS, set_aside

from beatbench.datasets import Annotations
from beatbench.datasets.record import replace_channel, stored_samples, to_samples
from beatbench.harness.defaults import WINDOW_S
from beatbench.noise_stress import add_noise
from beatbench.noise_stress.protocol import is_noisy
from beatbench.scoring.matching import NONE, V, match

PAUSE_S = 10
PAUSE_STARTS_S = (350, 590, 830, 1070, 1310, 1550)  # one in each noisy stretch


def with_pauses(record, reference):
    """The first lead with a straight line in place of some beats, and the first and last sample of each such pause."""
    beats, samples = reference.beats().samples, stored_samples(record.channels[0]).copy()
    between = (0.4 * beats[:-1] + 0.6 * beats[1:]).astype(int)  # after the T wave and before the P wave
    starts = np.array(PAUSE_STARTS_S) * record.fs
    pauses = between[np.searchsorted(between, np.column_stack([starts, starts + PAUSE_S * record.fs]))]
    for first, last in pauses:
        samples[first:last] = np.linspace(samples[first], samples[last], last - first)
    return replace(record, channels=[replace_channel(record.channels[0], _data=samples)]), pauses


def row(find_beats, trials, snr: int) -> str:
    matrix, in_pauses = 0, []
    for record, reference, networks in trials:
        lead = replace(record, channels=record.channels[:1])
        beats = Annotations(find_beats(add_noise(lead, reference, snr), networks))
        events = match(reference, beats, 0, record.n_samples, to_samples(WINDOW_S, record.fs))
        matrix += events.where(is_noisy(events.time, record.fs)).counts().matrix
        paused, pauses = with_pauses(record, reference)
        beats = find_beats(add_noise(paused, reference, snr), networks)
        in_pauses += np.diff(np.searchsorted(beats, pauses)).ravel().tolist()
    found, missed, false = matrix[:NONE, :NONE].sum(), matrix[:, NONE].sum(), matrix[NONE].sum()
    f1 = 200 * found / (2 * found + missed + false)
    ventricular = 100 * matrix[V, :NONE].sum() / matrix[V].sum()
    empty = f"{in_pauses.count(0)} of {len(in_pauses)}"
    return f"{f1:.1f} | {ventricular:.0f} | {empty} | {np.mean(in_pauses):.2f}"


def main() -> None:
    trials = set_aside(__doc__)["svdb"]
    print("| SNR, dB | Detector | F1 | Ventricular beats found, % | Pauses left empty | False beats in a pause |")
    print("|--:|---|--:|--:|--:|--:|")
    for snr in (6, 0, -6):
        for name, find_beats in DETECTORS.items():
            print(f"| {snr} | `{name}` | {row(find_beats, trials, snr)} |", flush=True)


if __name__ == "__main__":
    main()
