"""A learned detector as a model for each fold of subjects. `fitting.py` makes the models."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import Any, NoReturn

from ...datasets import Annotations, BeatbenchError, Record
from ...datasets.digest import digest
from ...datasets.sources.catalogue import open_databases
from ...datasets.sources.database import Database
from ...detectors.plugins.definition import Detector
from ...detectors.plugins.python_code import from_function

Fit = Callable[[Sequence[tuple[Record, Annotations]]], Callable[[Record], Any]]


@dataclass(frozen=True)
class Folds:
    """In place of a detector's code. Once fitted, `models` has the model for each record, by database and name."""

    n_folds: int
    fit: Detector = field(repr=False)
    databases: Sequence[Database] = field(repr=False)
    models: Mapping[tuple[str, str], Detector] = field(default_factory=dict, repr=False)

    def load(self) -> NoReturn:
        raise BeatbenchError("a cross-validated detector has a model for each fold. Give it to leaderboard or stress.")


def cross_validated(
    fit: Fit, db: str | Path | Iterable[str | Path], folds: int = 5, name: str | None = None
) -> Detector:
    """Make a detector for `leaderboard` and `stress` that is trained by cross-validation over subjects.

    Each record is scored by a model that was not trained on its subject, in any database of the run. The
    models are fitted in this process when the run starts, and kept in the run's folder.

    Parameters
    ----------
    fit : function
        Takes the `(Record, Annotations)` pairs of the other folds, and returns a detector: a function of a `Record`.
        The pairs are a sequence that reads each record when it is needed, with the run's `signals` and without noise.
        Each fold gets a fresh copy of `fit` and its globals, so that nothing learned can pass between folds.
    db : str, Path or list
        The databases or folders to train on.
    folds : int, optional
        The number of folds of subjects. They are the same every time, with about as many records each.
    name : str, optional
        The name in tables. By default that of `fit`.

    Returns
    -------
    detector

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import find_peaks
    >>> from beatbench.harness import leaderboard
    >>> def fit(examples):
    ...     height = np.median([np.median(record.ecg[marks.beats().samples]) for record, marks in examples])
    ...     return lambda record: find_peaks(record.ecg, height=0.6 * height, distance=0.25 * record.fs)[0]
    >>> learned = cross_validated(fit, "demo", name="mine")
    >>> run = leaderboard("demo", learned, records="sinus", out="results/example-learned")
    >>> run.summary[["detector", "trained"]]
      detector  trained
    0     mine        0
    """
    if not callable(fit):
        raise BeatbenchError(f"fit is {fit!r}; a function that takes the examples and returns a detector is needed.")
    if not isinstance(folds, Integral) or folds < 2:
        raise BeatbenchError(f"folds is {folds!r}; it must be a whole number, 2 or more.")
    if name is not None and not (isinstance(name, str) and name):
        raise BeatbenchError(f"a detector's name must be text, not {name!r}.")
    function, _ = from_function(fit)
    databases = open_databases(db)
    trained_on = ", ".join(database.name for database in databases)
    return replace(
        function,
        name=name or function.name,
        spec=f"cross_validated({function.name})",
        code=Folds(int(folds), function, databases),
        source=digest(function.source, [database.spec for database in databases]),
        description=f"Trained on {trained_on} by cross-validation, in {folds} folds of subjects.",
    )


def model_for(detector: Detector, database: str, record: str) -> Detector:
    """The model that scores a record. Any other detector is its own."""
    return detector.code.models[database, record] if isinstance(detector.code, Folds) else detector
