"""Vollmer 2017: his detector and its rivals, without noise and in it."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from ...datasets.sources.catalogue import open_databases
from ...detectors.adapters.programs import StoredDetections
from ...detectors.plugins.definition import Detector
from ...detectors.specs import Spec, check_parameters, resolve
from . import findings, vollmer
from .bench import Bench
from .comparison import AS_PUBLISHED, Line, Section
from .figure_2 import plot_figure_2
from .rates import NOTHING, UNPUBLISHED, copied_lines, literal_name, nstdb_records, rate_lines

log = logging.getLogger(__name__)

FIGURE = "vollmer-2017-figure-2"
OURS = {"Vollmer": "vollmer", "Pangerc": "pangerc", "Johnson": "johnson", "De Cooman": "decooman"}
LITERAL = {"vollmer": vollmer.LITERAL, "pangerc": "pangerc[closing_first=false,noise_factor=1]"}
SPECS = [*OURS.values(), *(f"{literal_name(name)}={spec}" for name, spec in LITERAL.items())]

# Pairs are Se and +P.
TABLE_1 = {  # the score on the hidden set; set-p; set-p2
    "Pangerc": (93.64, (99.97, 99.95), (96.32, 95.39)),
    "Johnson": (91.50, (99.82, 99.80), (93.68, 88.37)),
    "Hoog Antink": (90.70, (99.96, 99.96), (90.51, 90.38)),
    "De Cooman": (90.02, (99.86, 99.92), (87.56, 85.75)),
    "Galeotti": (89.73, (), ()),
    "Vollmer": (89.55, (99.97, 99.99), (91.80, 91.34)),
}
TABLE_2 = {
    "Pangerc": {6: (99.91, 95.91), 0: (83.97, 68.92)},
    "Johnson": {6: (31.26, 37.90), 0: (31.26, 37.63)},
    "Hoog Antink": {6: (84.49, 76.40), 0: (72.20, 66.37)},
    "De Cooman": {6: (99.47, 73.30), 0: (96.51, 59.36)},
    "Vollmer": {6: (98.50, 96.73), 0: (77.10, 74.91)},
}
TABLE_2_SNRS = (6, 0)
FIGURE_2_SNRS = (12, 5, 0, -2, -6)  # those of which the text speaks
FIGURE_2 = {
    ("Vollmer", 0): (100.0, 100.0),
    ("Pangerc", -6): (findings.PANGERC_LAST_SE, math.nan),
    ("Johnson", 5): (math.nan, findings.JOHNSON_LOWEST_PPV),
}

LATER_ENTRIES = "The paper ran the teams' later Challenge entries; ours are the methods of their papers of 2014."
ABOUT_TABLE_1 = (
    f"Ours are gross figures, on records that they were tuned on. {LATER_ENTRIES} The rivals' papers have no rule for "
    "pacemakers, so on set-p2 our versions take pacing spikes for beats: `pangerc` in place of the QRS complex, and "
    "the other two often as well as it. Those two take their ECG beats from `szilagyi`, which favours Se over PPV."
)
ABOUT_TABLE_2 = (
    f"Averages of nstdb's records 118 and 119. {LATER_ENTRIES} These records have no pulse. So `pangerc` drops the "
    "beats in its noise intervals, which trades Se for PPV, and `johnson` is `szilagyi` alone. The published Se of "
    "Johnson is the same at both SNRs, so noise is not what limits it. `decooman` has `szilagyi` for the entry's QRS "
    "detector, and may also let the second lead vote. At 0 dB `vollmer` is near its own paper of 2014, and not this "
    "later entry."
)
ABOUT_FIGURE_2 = (
    "Gross figures in the noisy stretches of set-p, with noise on all channels. Only what the text quotes can be "
    f"compared, and 100 stands for its 'almost 100 %'. {LATER_ENTRIES}"
)
ABOUT_FINDINGS = (
    f"{findings.RULES} The pressure stays usable in this noise, and `pangerc` fills in from it the beats that it "
    "rejects in the ECG, so it keeps its Se. Its PPV turns where its noise threshold is reached, which `noise_factor` "
    "moves. Its literal setting has many false beats even without noise. The two QRS "
    "detectors that stand in for Johnson's often agree on a loud artifact, and `johnson` then stays with the ECG. "
    "`vollmer` loses its PPV to the noise on the pressure. Most false beats of `decooman` are in the few records in "
    "which it does not recognize the pressure."
)


def contestants(added: Spec | Iterable[Spec] | None) -> list[Detector]:
    """The paper's detectors, and after them the user's."""
    detectors = resolve([*SPECS, *resolve(added)] if added else SPECS)
    for detector in detectors:
        check_parameters(detector)
    return detectors


def sections(bench: Bench, detectors: list[Detector]) -> Iterator[Section]:
    """The tables and the figure for the `contestants`."""
    names = [detector.name for detector in detectors[len(SPECS) :]]
    yield _table_1(bench, detectors, names)
    yield _table_2(bench, detectors, names)

    stored = [detector.name for detector in detectors if isinstance(detector.code, StoredDetections)]
    for name in stored:
        log.warning("%s is left out of Figure 2, because noise cannot be added to stored detections.", name)
    detectors = [detector for detector in detectors if detector.name not in stored]
    yield from _figure_2(bench, detectors, [name for name in names if name not in stored])


def _table_1(bench: Bench, detectors: list[Detector], added: list[str]) -> Section:
    runs = {database: bench.leaderboard("vollmer-2017", database, detectors) for database in ("set-p", "set-p2")}

    def measured(row: str, detector: str, database: str, published: Sequence[float]) -> list[Line]:
        run = runs[database]
        n_records = open_databases(database)[0].n_records
        return rate_lines(
            f"{row}, {database}", published, detector, run.records if run else NOTHING, n_records, "gross"
        )

    lines = []
    for entrant, (score, *rates) in TABLE_1.items():
        lines.append(Line(f"{entrant}, hidden set", "score", score, note=AS_PUBLISHED))
        for database, published in zip(runs, rates, strict=True):
            if entrant in OURS:
                lines += measured(entrant, OURS[entrant], database, published)
            else:
                lines += copied_lines(f"{entrant}, {database}", published)
    for name in added:
        for database in runs:
            lines += measured(name, name, database, UNPUBLISHED)
    return Section("Vollmer 2017, Table 1", ABOUT_TABLE_1, lines)


def _table_2(bench: Bench, detectors: list[Detector], added: list[str]) -> Section:
    wanted = [record for snr in TABLE_2_SNRS for record in nstdb_records(snr)]
    run = bench.leaderboard("vollmer-2017", "nstdb", detectors, wanted)
    records = run.records if run else NOTHING

    def measured(row: str, detector: str, snr: int, published: Sequence[float]) -> list[Line]:
        chosen = records[records.record.isin(nstdb_records(snr))]
        return rate_lines(f"{row}, {snr} dB", published, detector, chosen, 2, "avg")

    lines = []
    for entrant, levels in TABLE_2.items():
        for snr, published in levels.items():
            if entrant in OURS:
                lines += measured(entrant, OURS[entrant], snr, published)
            else:
                lines += copied_lines(f"{entrant}, {snr} dB", published)
    for name in added:
        for snr in TABLE_2_SNRS:
            lines += measured(name, name, snr, UNPUBLISHED)
    return Section("Vollmer 2017, Table 2", ABOUT_TABLE_2, lines)


def _figure_2(bench: Bench, detectors: list[Detector], added: list[str]) -> Iterator[Section]:
    run = bench.stress("figure-2", "set-p", detectors, noise="em", channels="all")
    summary: pd.DataFrame = run.summary if run else NOTHING
    if run:
        bench.add_figure(FIGURE, plot_figure_2(summary, [*OURS.values(), *added]))
    noisy = run.records[run.records.scope == "noisy"] if run else NOTHING

    lines = []
    for row, detector in [*OURS.items(), *zip(added, added, strict=True)]:
        for snr in FIGURE_2_SNRS:
            published = FIGURE_2.get((row, snr), UNPUBLISHED) if detector in OURS.values() else UNPUBLISHED
            lines += rate_lines(f"{row}, {snr} dB", published, detector, noisy[noisy.snr == snr], None, "gross")
    lines += copied_lines("Hoog Antink, 0 dB", (100.0, 100.0))
    yield Section("Vollmer 2017, Figure 2", ABOUT_FIGURE_2, lines)
    yield Section("Vollmer 2017, findings", ABOUT_FINDINGS, findings.findings(summary, list(OURS.values())))
