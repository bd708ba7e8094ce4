"""Fit the models of a run's cross-validated detectors, or take them from the run folder."""

import contextlib
import logging
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.digest import annotations_digest, digest, record_digest
from ...datasets.errors import warn
from ...datasets.folds import folds_of
from ...datasets.formats.outputs import replace_file
from ...datasets.selection import chosen_signals, with_signals
from ...datasets.sources.database import Database
from ...datasets.sources.folder import Folder
from ...datasets.sources.identity import Identity, identify, merged
from ...detectors.plugins.definition import Detector, fingerprint
from ...detectors.plugins.failures import describe
from ...detectors.plugins.python_code import from_function
from ..store.results import Skipped
from .cross_validation import Folds
from .request import DatabaseSelection, Request
from .task import Task, read

_log = logging.getLogger(__name__)


class Known(NamedTuple):
    """A record, whose it is, and a hash of what a model would learn from it."""

    database: Database
    record: str
    identity: Identity
    content: str = ""


@dataclass(frozen=True)
class Examples(Sequence[tuple[Record, Annotations]]):
    """Records with their references, each read when it is asked for, and as the run reads its own."""

    request: Request
    members: Sequence[Known]

    def __len__(self) -> int:
        return len(self.members)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return replace(self, members=self.members[place])
        member = self.members[place]
        return _read(self.request, member.database, member.record)[1:]


def with_models(request: Request, forced: Sequence[Detector], folder: Path) -> Request:
    """The request with each cross-validated detector fitted. The `forced` ones are fitted again."""
    detectors = list(request.detectors)
    for place, detector in enumerate(detectors):
        if isinstance(detector.code, Folds):
            models = _models(detector, detector.code, replace(request, detectors=()), folder, detector in forced)
            detectors[place] = replace(detector, code=replace(detector.code, models=models))
    return replace(request, detectors=detectors)


def _models(
    detector: Detector, folds: Folds, request: Request, folder: Path, anew: bool
) -> dict[tuple[str, str], Detector]:
    training = list(_training_records(detector.name, folds, request))
    scored = list(_scored_records(request, training))
    everyone = [*training, *scored]
    identities = merged([item.identity for item in everyone])
    subjects = {item: identity.subject for item, identity in zip(everyone, identities, strict=True)}
    n_subjects = len({subjects[item] for item in training})
    if n_subjects < folds.n_folds:
        raise BeatbenchError(
            f"{detector.name}: {folds.n_folds} folds need as many subjects, and there are {n_subjects} to train on. "
            "Give fewer folds, or more subjects."
        )
    fold_of = folds_of([subjects[item] for item in training], folds.n_folds)
    for item in scored:  # no model was trained on a subject who is in no fold, so any will do
        fold_of.setdefault(subjects[item], int(digest(subjects[item]), 16) % folds.n_folds)

    models = {}
    for fold in sorted({fold_of[subjects[item]] for item in scored}):
        others = [item for item in training if fold_of[subjects[item]] != fold]
        key = digest(fingerprint(folds.fit), [item.content for item in others])
        path = folder / "models" / f"{key}.pickle"
        model = None if anew else _kept(path)
        if model is None:
            model = _fitted(folds, Examples(request, others), f"{detector.name}, fold {fold + 1} of {folds.n_folds}")
            replace_file(path, pickle.dumps(model))
        models[fold] = replace(model, name=detector.name, watched={})
    return {(item.database.name, item.record): models[fold_of[subjects[item]]] for item in scored}


def _fitted(folds: Folds, examples: Examples, which: str) -> Detector:
    _log.info("Fitting %s, on %d records", which, len(examples))
    kept = "The folds before it are kept."
    try:
        function = folds.fit.code.load()(examples)
    except Exception as error:
        raise BeatbenchError(f"{which}: fit failed: {describe(error)} {kept}") from error
    if not callable(function):
        raise BeatbenchError(f"{which}: fit returned {type(function).__name__}, not a function of a record. {kept}")
    try:
        return from_function(function)[0]
    except BeatbenchError as error:
        raise BeatbenchError(f"{which}: what fit returned cannot be pickled. {error} {kept}") from None


def _kept(path: Path) -> Detector | None:
    """A model that is missing or damaged is fitted again."""
    with contextlib.suppress(Exception):
        model: Detector = pickle.loads(path.read_bytes())
        return model
    return None


def _training_records(name: str, folds: Folds, request: Request) -> Iterator[Known]:
    for database in folds.databases:
        records = database.record_names()
        database.fetch(records, request.reading.annotator)
        for record in records:
            try:
                yield _read(request, database, record)[0]
            except BeatbenchError as error:
                warn(f"{name} is not trained on {database.name}/{record}: {error}")


def _scored_records(request: Request, training: Sequence[Known]) -> Iterator[Known]:
    """A folder's records are read, since they may be copies of others. A public record's name says whose it is."""
    trained = {(item.database.spec, item.record): item for item in training}
    for selection in request.selections:
        database = selection.database
        for record in selection.records:
            known = trained.get((database.spec, record))
            if known is None and isinstance(database, Folder):
                with contextlib.suppress(BeatbenchError):  # the run will report it
                    known = _read(request, database, record)[0]
            if known is None:
                known = Known(database, record, identify(database, record, Record(record, 1, [])))
            yield known


def _read(request: Request, database: Database, name: str) -> tuple[Known, Record, Annotations]:
    alone = replace(request, selections=[DatabaseSelection(database, [name], ())])
    found = read(alone, Task(0, name, (), {}))
    if isinstance(found, Skipped):
        raise BeatbenchError(found.reason)
    whole, reference = found.annotated.record, found.annotated.reference
    record = with_signals(whole, chosen_signals(whole, request.signals))
    content = digest(record_digest(record), annotations_digest(reference))
    return Known(database, name, found.identity, content), record, reference
