"""What each stage of `consensus` contributes: misses plus false beats with that one stage switched off."""

from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from common import records

from beatbench.datasets import Annotations
from beatbench.datasets.record import to_samples
from beatbench.detectors.consensus import alignment, channels, consensus, evidence, pipeline
from beatbench.detectors.consensus import tracking as rhythm
from beatbench.harness.scoring.matching import ABSENT, WINDOW_S, match
from beatbench.noise_stress import add_noise
from beatbench.noise_stress.protocol import is_noisy


def equal_weights(testimonies):
    return evidence.pool([said._replace(weight=np.float32(3) * (said.weight > 0)) for said in testimonies])


# What is switched off -> the module, the name that it calls, and what stands in for that.
SWITCHES = {
    "nothing": None,
    "2: removal of P and T waves": (channels, "without_companions", lambda envelope: envelope),
    "2: upstrokes from the foot": (channels, "upstrokes", lambda signal, slope: np.maximum(slope, 0)),
    "3: kind by content (names decide)": (channels, "SHARP", {**dict.fromkeys(channels.SHARP, np.inf), "ecg": 0}),
    "4: erasing of pacing spikes": (pipeline, "without_spikes", lambda views: views),
    "5: all channels but the anchor": (pipeline, "align", lambda views: alignment.align(views)[:1]),
    "6: weights by quality (all equal)": (pipeline, "pool", equal_weights),
    "7: matched filters": (pipeline, "matched", lambda leads, beats, quality: []),
    "8: learnt intervals": (pipeline, "track", lambda odds, earlier=None: rhythm.track(odds)),
    "9: centring on the QRS": (pipeline, "on_the_qrs", lambda beats, leads, heard: beats),
}


def events(record, reference):
    beats = Annotations(consensus(record))
    return match(reference, beats, 0, record.n_samples, to_samples(WINDOW_S, record.fs))


def errors(found) -> int:
    counts = found.counts()
    return counts.fn + counts.fp


def jitter_ms(found, fs: float) -> float:
    """The standard deviation of the distance from the reference, over the beats that were found."""
    pairs = found.where((found.reference_time != ABSENT) & (found.detection_time != ABSENT))
    return 1000 * float(np.std(pairs.detection_time - pairs.reference_time)) / fs


def main() -> None:
    mitdb, set_p2 = ([(x.record, x.reference) for x in records(name)] for name in ("mitdb", "set-p2"))
    pressures = [(replace(x, channels=[c for c in x.channels if c.kind == "pressure"]), beats) for x, beats in set_p2]
    nstdb = [(x.record, x.reference) for x in records("nstdb") if x.record.name.endswith("e00")]
    noisy = [(add_noise(x.record, x.reference, -6), x.reference) for x in records("set-p")]
    print(f"{len(mitdb)} records of mitdb, {len(set_p2)} of set-p2, {len(nstdb)} of nstdb and {len(noisy)} of set-p\n")
    print("| Switched off | mitdb | set-p2 | set-p2, pressure alone | nstdb, 0 dB | set-p, −6 dB | Jitter, ms |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, switch in SWITCHES.items():
        with patch.object(*switch) if switch else nullcontext():
            clean = [(events(*pair), pair[0].fs) for pair in mitdb]
            stressed = [(events(*pair), pair[0].fs) for pair in noisy]
            cells = [
                sum(errors(found) for found, _ in clean),
                *(sum(errors(events(*pair)) for pair in pairs) for pairs in (set_p2, pressures, nstdb)),
                sum(errors(found.where(is_noisy(found.time, fs))) for found, fs in stressed),
            ]
        jitter = np.median([jitter_ms(*pair) for pair in clean])
        print(f"| {name} | {' | '.join(f'{cell:,}' for cell in cells)} | {jitter:.1f} |", flush=True)


if __name__ == "__main__":
    main()
