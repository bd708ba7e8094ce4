"""Bigeminy and trigeminy episodes against mitdb's rhythm marks, and the spectra of the paper's four arrhythmias."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ....analysis.episodes import find_episodes
from ....analysis.spectrum import local_spectra
from ....datasets import Annotations, load_record, load_reference
from ....datasets.annotations import BEAT_CLASSES, BEAT_SYMBOLS, with_symbols
from ....datasets.record import Samples
from ....detectors.szilagyi import szilagyi_rbf
from ....scoring.matching import percent
from .records import chosen

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MARKS = {"bigeminy": "(B", "trigeminy": "(T"}
LENGTHS = ("2 or fewer", "3", "4", "5 or more")  # in ventricular beats: Table III's pairs, for bigeminy
EXAMPLES = {  # a mitdb record, its rhythm mark, and the beats shown
    "Bigeminy": ("106", "(B", (730, 850)),
    "Trigeminy": ("201", "(T", (1060, 1180)),
    "Second-degree block": ("231", "(BII", (60, 220)),
    "Ventricular flutter": ("207", "(VFL", (20, 180)),
}


def score_rhythms(records: Iterable[str] | None = None) -> pd.DataFrame:
    """Compare the bigeminy and trigeminy that `analyze` flags with the reference, as Szilágyi's Table III does.

    Parameters
    ----------
    records : iterable of str, optional
        Paths, or names such as `mitdb/106`. By default, all of mitdb.
        Their references need the rhythm marks `(B` and `(T`.

    Returns
    -------
    pandas.DataFrame
        A row for each source of `beats` (`reference`, or `detected` by `szilagyi-rbf`), `rhythm` and `length` in
        ventricular beats. Of the marked `episodes`, those `found` overlap a flagged one, and `rate` is that in percent.

        The rows of length `all` have four more figures: the number of `flagged` episodes; the `false_alarms` among
        them, which overlap no marked one; `time_se`, the percentage of the marked time that is flagged; and
        `time_ppv`, the percentage of the flagged time that is marked.

    Examples
    --------
    The reference of `demo/ectopic` marks no rhythm, so the bigeminy in it counts as a false alarm.

    >>> from beatbench.harness.evaluation import score_rhythms
    >>> table = score_rhythms(["demo/ectopic"]).query("rhythm == 'bigeminy' and length == 'all'")
    >>> table.beats.tolist(), table.flagged.equals(table.false_alarms)
    (['reference', 'detected'], True)
    """
    tallies: dict[tuple[str, str], list[tuple[Samples, ...]]] = {}
    for spec in chosen(records, "mitdb"):
        record, reference = load_record(spec), load_reference(spec)
        ventricular = with_symbols(reference, BEAT_CLASSES["V"]).samples / record.fs
        for source, beats in (("reference", reference.beats()), ("detected", szilagyi_rbf(record))):
            times = beats.samples / record.fs
            spectra = local_spectra(times)
            episodes = find_episodes(times, spectra) if spectra else []
            for rhythm, mark in MARKS.items():
                marked = marked_spans(reference, mark, record.n_samples) / record.fs
                flagged = np.array([(e.start, e.end) for e in episodes if e.rhythm == rhythm]).reshape(-1, 2)
                shared = np.minimum(marked[:, 1:], flagged[:, 1]) - np.maximum(marked[:, :1], flagged[:, 0])
                shared = np.maximum(shared, 0)
                length = np.diff(np.searchsorted(ventricular, marked)).ravel()
                tally = (
                    length,
                    np.diff(marked).ravel(),
                    shared.sum(axis=1),
                    np.diff(flagged).ravel(),
                    shared.sum(axis=0),
                )
                tallies.setdefault((source, rhythm), []).append(tally)

    rows: list[dict[str, object]] = []
    for (source, rhythm), pieces in tallies.items():
        length, marked_s, caught_s, flagged_s, true_s = (np.concatenate(column) for column in zip(*pieces, strict=True))
        groups = {name: caught_s[np.clip(length - 2, 0, 3) == i] for i, name in enumerate(LENGTHS)} | {"all": caught_s}
        for name, caught in groups.items():
            found = int(np.count_nonzero(caught))
            row = {"beats": source, "rhythm": rhythm, "length": name, "episodes": len(caught), "found": found}
            rows.append(row | {"rate": percent(found, len(caught) - found)})
        rows[-1] |= {
            "flagged": len(flagged_s),
            "false_alarms": np.count_nonzero(true_s == 0),
            "time_se": percent(caught_s.sum(), (marked_s - caught_s).sum()),
            "time_ppv": percent(true_s.sum(), (flagged_s - true_s).sum()),
        }
    return pd.DataFrame(rows).astype({"flagged": "Int64", "false_alarms": "Int64"})


def marked_spans(reference: Annotations, mark: str, n_samples: int) -> Samples:
    """The first and last sample of each stretch of one rhythm, a row for each."""
    changes = with_symbols(reference, "+")
    spans = np.column_stack([changes.samples, np.append(changes.samples, n_samples)[1:]])
    return np.asarray(spans[changes.notes == mark], dtype=np.float64)


def plot_rhythm_spectra() -> "Figure":
    """Draw the spectra of RR intervals in bigeminy, trigeminy, second-degree block and ventricular flutter.

    The first two are like Szilágyi's Figures 1 and 2. All are made from the reference beats of mitdb's records 106,
    201, 231 and 207, which are downloaded if need be.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each rhythm, with bars where the reference marks it.

    Examples
    --------
    This needs the real records of mitdb.

    >>> plot_rhythm_spectra().savefig("spectra.png")  # doctest: +SKIP
    """
    from matplotlib.figure import Figure

    from ....analysis.plots import POWER_LABEL, RED, draw_spectra

    figure = Figure(figsize=(11, 6.5), layout="constrained")
    panels = figure.subplots(2, 2).ravel()
    for axes, (title, (name, mark, (first, last))) in zip(panels, EXAMPLES.items(), strict=True):
        reference = load_reference(f"mitdb/{name}")
        beats = with_symbols(reference, BEAT_SYMBOLS + "!").samples  # with the flutter waves
        spectra = local_spectra(beats / load_record(f"mitdb/{name}").fs)
        assert spectra is not None
        image = draw_spectra(axes, spectra, first, last)
        for span in np.searchsorted(beats, marked_spans(reference, mark, beats[-1])) - 0.5:
            axes.plot(span, [0.52, 0.52], color=RED, lw=5, solid_capstyle="butt")
        axes.set(title=f"{title} (mitdb/{name})", xlim=(first + 0.5, last + 0.5), ylim=(0, 0.54))
    figure.colorbar(image, ax=panels, label=POWER_LABEL, pad=0.01)
    figure.suptitle("Local spectra of RR intervals. Bars show where the reference marks the rhythm.")
    return figure
