"""Chen and Chen's beat classifier (2003): a trimmed moving average takes wide beats away and leaves sharp ones."""

import numpy as np

from ...datasets import Annotations, Record
from ...datasets.record import Positions, Samples
from ..plugins.decorators import detector
from ..signal.filters import FLOOR, first_lead, require, to_record_rate, usual_height
from .qrs import TUNED_ON, check_filters, find_beats
from .threshold import START_S, labelling_rule


@detector("chen-tma", tuned_on=TUNED_ON)
def chen_tma(
    record: Record,
    *,
    m: int = 7,
    trim: int = 2,
    k: int = 30,
    beta: float = 0.05,
    centred: bool = True,
    alpha: float = 0.05,
    memory: float = 1.0,
    recover: bool = True,
) -> Annotations:
    """The beats of chen, labelled N or V by Chen and Chen's trimmed-moving-average classifier.

    The average takes `m` samples at 200 Hz, less the `trim` largest and smallest; `k` squares are summed; `beta` is the
    threshold's forgetting factor. A beat with less than 0.4 of a normal beat's energy is ventricular. `alpha`,
    `memory` and `recover` go to `chen`.

    Departures from the paper: those of `chen`; and the average is `centred` on the sample it is taken from. Equation 6
    has them one sample apart, which lets slopes through, and with them ventricular beats.

    Where it is silent: the threshold starts from the first 10 s.
    """
    check_classifier(m, trim, k)
    rule = labelling_rule(beta)
    signal = first_lead(record)
    beats = find_beats(signal, alpha=alpha, memory=memory, recover=recover)
    if not len(beats):
        return Annotations(beats)
    energy = trimmed_energy(signal, beats, m, trim, k, centred)
    start = usual_height(beats, energy, START_S, FLOOR**2, centred=False)
    normal = rule.accepted(beats, energy, start)
    return Annotations(to_record_rate(beats, record), np.where(normal, "N", "V"))


def trimmed_energy(signal: Samples, beats: Positions, m: int, trim: int, k: int, centred: bool) -> Samples:
    """The classifier's feature at each beat, equations 6 and 7: summed squares of the signal less its trimmed mean."""
    around = np.arange(k + m - 1) - k // 2 - m // 2
    energy = []
    for some in np.array_split(beats, len(beats) * k * m // 1_000_000 + 1):
        windows = np.lib.stride_tricks.sliding_window_view(signal.take(some[:, None] + around, mode="clip"), m, axis=1)
        sharp = windows[..., m // 2 if centred else m // 2 - 1] - np.sort(windows)[..., trim : m - trim].mean(axis=-1)
        energy.append((sharp**2).sum(axis=1))
    return np.concatenate(energy)


def check_classifier(m: int, trim: int, k: int) -> None:
    check_filters(m, k)
    require("trim", trim, 0, m // 2)
