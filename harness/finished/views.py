"""Records of a finished run with all detectors' marks, and the choice of those that report.html holds."""

from collections import defaultdict
from typing import Any

import pandas as pd

from ...datasets import BeatbenchError, Record
from ...noise_stress.protocol import noisy_stretches
from ...reports.columns import present
from ...reports.figures.heat_map import record_errors
from ...reports.page.waveforms import MarkedCall, RecordView, for_file
from ...scoring.matched import Reference
from ..store.sqlite import Store
from .excerpts import Waveforms
from .rematching import match_again

WORST_RECORDS = 3  # of each detector on each database
MAX_VIEWS = 100
MAX_CALLS = 500  # in all views together, so that a grid of many detectors costs little
WAVEFORM_BYTES = 5_000_000

Key = tuple[Any, ...]  # database and record, and in a stress run condition and level


class Views:
    """Downloads nothing: a record that is not on this machine is shown without its signals."""

    def __init__(self, store: Store, calls: pd.DataFrame) -> None:
        self._store = store
        self._waveforms = Waveforms(store, offline=True)
        self.calls = calls[calls.scope == "whole"] if "scope" in calls else calls
        self.key_columns = present(calls, ["database", "record", "condition", "level"])
        self._places = self.calls.groupby(self.key_columns, sort=False).indices

    def n_errors(self, key: Key) -> int:
        places = self._places[key]
        return int(self.calls.fn.to_numpy()[places].sum() + self.calls.fp.to_numpy()[places].sum())

    def problems(self) -> list[str]:
        """Why the first record of a database cannot be read, for each where that is so."""
        firsts = self.calls.drop_duplicates("database")
        problems = [self._signals(call, self._store.reference(call.record_key))[1] for _, call in firsts.iterrows()]
        return [problem for problem in problems if problem]

    def view(self, key: Key) -> RecordView:
        if key not in self._places:
            raise BeatbenchError(f"The run has no results for {', '.join(map(str, key))}.")
        rows = self.calls.iloc[self._places[key]]
        first = rows.iloc[0]
        reference = self._store.reference(first.record_key)
        calls = []
        for _, row in rows.iterrows():
            outcome = self._store.outcome(row.detections_key)
            matched = match_again(reference, outcome, row)
            calls.append(MarkedCall(row.detector, outcome.message, matched))
        protocol = first.get("protocol")
        noisy = noisy_stretches(None if protocol == "whole" else protocol, reference.n_samples, reference.fs)
        where = (first.database, first.record, first.get("condition"), first.get("level"))
        return RecordView(*where, noisy, calls, *self._signals(first, reference))

    def _signals(self, call: pd.Series, reference: Reference) -> tuple[Record | None, str]:
        """The record as the detectors got it, or else why it cannot be read."""
        try:
            return self._waveforms.signals(call, reference), ""
        except (BeatbenchError, OSError) as error:
            return None, str(error)


def worst_excerpts(store: Store, calls: pd.DataFrame) -> list[str]:
    """What the file's viewer gets: each detector's worst records, as far as they are available and fit."""
    views = Views(store, calls)
    chosen = _worst(views)
    room, excerpts = WAVEFORM_BYTES, []
    for place, key in enumerate(sorted(chosen, key=views.n_errors)):  # what a small one leaves goes to the larger
        view = views.view(key)
        excerpt = for_file(view, chosen[key], room // (len(chosen) - place)) if view.signals else None
        if excerpt:
            excerpts.append(excerpt)
            room -= len(excerpt)
    return excerpts


def _worst(views: Views) -> dict[Key, list[str]]:
    """The darkest cells of the heat map, at the level with most errors, with the detectors that they are chosen for.

    A detector's failed calls would crowd out its errors, so they get one place of their own.
    """
    cell = ["database", "detector", "record"]
    rates = record_errors(views.calls)[[*cell, "errors"]]
    calls = views.calls[["detector", *views.key_columns]]
    calls = calls.assign(n_errors=views.calls.fn + views.calls.fp, is_ok=views.calls.status == "ok")
    calls = calls[calls.n_errors > 0].sort_values(["is_ok", "n_errors"], ascending=False, kind="stable")
    cells = calls.drop_duplicates(cell).merge(rates, on=cell)
    cells = cells.sort_values("errors", ascending=False, kind="stable")
    cells["place"] = cells.groupby(["database", "detector", "is_ok"]).cumcount()
    cells = cells[(cells.place == 0) | (cells.is_ok & (cells.place < WORST_RECORDS))]
    chosen = defaultdict(list)
    for detector, *key in cells.sort_values("place", kind="stable")[["detector", *views.key_columns]].to_numpy():
        chosen[tuple(key)].append(detector)
    most = min(MAX_VIEWS, max(WORST_RECORDS, MAX_CALLS // views.calls.detector.nunique()))
    return dict(list(chosen.items())[:most])
