"""The detector and the classifier in real time, with the filters and thresholds of the whole-record forms."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...datasets import Record
from ...datasets.record import Samples
from ..plugins.decorators import live_detector
from ..signal.filters import RATE_HZ, moving_energy
from ..signal.live import LiveLead, Peaks, settled_peaks
from .classifier import check_classifier, trimmed_energy
from .qrs import REFRACTORY_S, TUNED_ON, check_filters, find_peaks, high_pass
from .threshold import KEPT_PEAKS, LiveThreshold, detection_rule, labelling_rule

WAIT_S = 0.16  # for a taller peak, beyond the filters' own delay


@live_detector("live:chen", tuned_on=TUNED_ON)
def live_chen(
    blocks: Iterable[Record],
    *,
    m: int = 7,
    k: int = 30,
    alpha: float = 0.05,
    gamma: float = 0.15,
    memory: float = 1.0,
    recover: bool = True,
) -> Iterator[int]:
    """Chen and Chen's detector in real time: each beat is reported a little under 0.3 s after it.

    The parameters are those of `chen`. It differs from `chen` where that looks ahead:
    - A peak waits 0.16 s for a taller one, not 0.2 s.
    - The threshold starts, and starts again, from the last 10 s and not from the next.
    - The beats of the first 2 s are reported together at the end of them, and so are those found after a silence.
    """
    check_filters(m, k)
    threshold, lead = LiveThreshold(detection_rule(alpha, gamma, memory, recover)), LiveLead(blocks)
    for peaks, heights in _energy_peaks(lead, m, k):
        yield from map(lead.sample, threshold.accept(peaks, heights).tolist())


@live_detector("live:chen-tma", tuned_on=TUNED_ON)
def live_chen_tma(
    blocks: Iterable[Record],
    *,
    m: int = 7,
    trim: int = 2,
    k: int = 30,
    beta: float = 0.05,
    centred: bool = True,
    alpha: float = 0.05,
    memory: float = 1.0,
    recover: bool = True,
) -> Iterator[tuple[int, str]]:
    """The beats of live:chen, each labelled N or V as it is reported, as in Chen and Chen's Figure 3.

    The parameters are those of `chen-tma`. The classifier's threshold starts from the beats seen so far.
    """
    check_classifier(m, trim, k)
    labelling, lead = LiveThreshold(labelling_rule(beta)), LiveLead(blocks)
    detection = LiveThreshold(detection_rule(alpha, 0.15, memory, recover))
    energy: dict[int, float] = {}  # of every recent peak, since one may become a beat after its signal is gone
    for peaks, heights in _energy_peaks(lead, reach=(k + m) // 2):
        measured = trimmed_energy(lead.signal, peaks - lead.start, m, trim, k, centred)
        energy = dict([*list(energy.items())[-KEPT_PEAKS:], *zip(peaks.tolist(), measured.tolist(), strict=True)])
        beats = detection.accept(peaks, heights)
        if len(beats):
            normal = labelling.accept(beats, np.array([energy[beat] for beat in beats.tolist()]))
            yield from ((lead.sample(beat), "N" if beat in normal else "V") for beat in beats.tolist())


def _energy_peaks(lead: LiveLead, m: int = 7, k: int = 30, reach: int = 0) -> Iterator[Peaks]:
    """The peaks of the detector's energy. The lead holds at least `reach` samples on both sides of each."""

    def find(signal: Samples) -> Peaks:
        sharp = high_pass(signal, m)
        return find_peaks(moving_energy(sharp, k), sharp, k)

    before = round(REFRACTORY_S * RATE_HZ) + 2 * k + m
    after = round(WAIT_S * RATE_HZ) + (k + m) // 2
    return settled_peaks(lead, find, before=max(before, reach), after=max(after, reach))
