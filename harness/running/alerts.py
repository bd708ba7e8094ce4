"""Warnings given while a run is still going: an edited file, a copied reference, a repeated failure."""

import logging
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...datasets.errors import warn
from ...detectors.plugins.definition import Detector
from ...detectors.plugins.watching import changed_since
from ..isolation.opened import READ_THE_REFERENCE
from ..store.results import Call, RecordResult
from ..store.rows import DetectionRow

FIRST_RECORDS = 3

_log = logging.getLogger(__name__)


class Alerts:
    """Each result passes through `review` on its way to the store."""

    def __init__(self, detectors: Sequence[Detector], conditions: Mapping[str, Detector], n_records: int) -> None:
        self._code = {("detector", detector.name): detector for detector in detectors}
        self._code |= {("condition", name): code for name, code in conditions.items()}
        self._n_records = n_records
        self._edited: dict[tuple[str, str | None], str] = {}  # by detector or condition, a note on the file
        self._first: defaultdict[str, list[str]] = defaultdict(list)  # by detector, its error on each first record
        self._read_reference: set[str] = set()

    def review(self, results: Sequence[RecordResult]) -> list[RecordResult]:
        """The results, with those that may come from an edited file marked so that no later run reuses them."""
        self._look_for_edits()
        for result in results:
            rows = {call.detector: DetectionRow(*call.detection) for call in result.calls if call.detection}
            for detector, row in rows.items():
                self._look_for_failures(detector, row)
                if READ_THE_REFERENCE in row.message and detector not in self._read_reference:
                    self._read_reference.add(detector)
                    warn(f"{detector}: {row.message}")
        if not self._edited:
            return list(results)
        return [replace(result, calls=list(map(self._marked, result.calls))) for result in results]

    def _look_for_edits(self) -> None:
        for (kind, name), code in self._code.items():
            changed = [] if (kind, name) in self._edited else changed_since(code.watched)
            if changed:
                self._edited[kind, name] = f"{Path(changed[0]).name} was changed during the run."
                warn(
                    f"{name}: {changed[0]} was changed during the run, so its results may mix two versions. "
                    "Run the same command again to recompute them."
                )

    def _marked(self, call: Call) -> Call:
        note = self._edited.get(("detector", call.detector)) or self._edited.get(("condition", call.condition))
        if call.detection is None or not note:
            return call
        row = DetectionRow(*call.detection)
        message = f"{note} {row.message}".strip()
        return call._replace(detection=tuple(row._replace(message=message, valid_up_to=0)))

    def _look_for_failures(self, detector: str, row: DetectionRow) -> None:
        """Messages count as the same if they differ only in numbers and in the record's name."""
        errors = self._first[detector]
        if len(errors) == FIRST_RECORDS or self._n_records <= FIRST_RECORDS:
            return
        name = re.escape(row.record.rpartition("/")[2])
        errors.append("" if row.status == "ok" else re.sub(rf"\b{name}\b|\d+", "#", row.message))
        if errors[0] and errors.count(errors[0]) == FIRST_RECORDS:
            _log.warning(
                "%s has failed in the same way on its first %d records: %s\n"
                "The run goes on. To find the cause, stop it with Ctrl-C and add --debug.",
                detector,
                FIRST_RECORDS,
                row.message,
            )
