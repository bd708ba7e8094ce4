"""Run detectors on whichever of a paper's records are available."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...datasets import BeatbenchError
from ...datasets.sources.catalogue import open_databases
from ...datasets.sources.mirror import Mirror
from ...detectors.specs import Spec
from ...reports.figures.style import render
from .. import api
from ..finished.run import Run
from ..options import RunOptions
from ..store.results import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

PICTURE_KINDS = ("png", "svg")
# Together 5 GB, for a row each. They are used only if that takes no download.
LARGE = ("edb", "mghdb:vollmer", "slpdb")


class Bench:
    """Runs go into `folder/runs`. `pictures` collects the figures' files, by name, for the caller to write."""

    def __init__(self, folder: Path, jobs: int | None, scheduler: str | None) -> None:
        RunOptions(jobs=jobs, scheduler=scheduler).check()  # refuse bad options before anything is fetched
        self._folder, self._options = folder, {"jobs": jobs, "scheduler": scheduler}
        self._at_hand: dict[str, list[str]] = {}
        self.pictures: dict[str, bytes] = {}

    def at_hand(self, database: str, wanted: Iterable[str] | None = None) -> list[str]:
        """The names of the database's records that can be read, or of the wanted ones among them."""
        if database not in self._at_hand:
            self._at_hand[database] = _fetch(database)
        return [name for name in self._at_hand[database] if wanted is None or name in wanted]

    def leaderboard(
        self, topic: str, database: str, specs: Sequence[Spec], wanted: Iterable[str] | None = None
    ) -> Run | None:
        return self._run(api.leaderboard, topic, database, specs, self.at_hand(database, wanted))

    def stress(self, topic: str, database: str, specs: Sequence[Spec], **options: Any) -> Run | None:
        if not self.at_hand("nstdb") or open_databases("nstdb")[0].fetch(["em"]):
            return None
        return self._run(api.stress, topic, database, specs, self.at_hand(database), **options)

    def add_figure(self, name: str, figure: "Figure") -> None:
        self.pictures |= {f"{name}.{kind}": render(figure, kind) for kind in PICTURE_KINDS}

    def _run(
        self, command: Any, topic: str, database: str, specs: Sequence[Spec], records: list[str], **options: Any
    ) -> Run | None:
        if not records:
            return None
        log.info("Running %s on %s.", topic, database)
        out = self._folder / "runs" / file_name(topic, database)
        run: Run = command(database, specs, records=records, out=out, **self._options, **options)
        return run


def extent(rows: pd.DataFrame, expected: int | None) -> str:
    """A note if the rows cover fewer records than the paper's."""
    found = rows.record.nunique()
    return f"{found} of {expected} records" if expected and found < expected else ""


def _fetch(name: str) -> list[str]:
    (database,) = open_databases(name)
    try:
        names = database.record_names()
        if name in LARGE and Mirror.current().folder is None:
            failures = {
                record: f"`beatbench download {name}` adds it." for record in names if not database.is_local(record)
            }
        else:
            failures = database.fetch(names)
    except BeatbenchError as error:
        names, failures = [], {"": str(error)}
    if failures:
        what = "partly missing" if len(failures) < len(names) else "not available"
        log.warning("%s is %s: %s", name, what, next(iter(failures.values())))
    return [record for record in names if record not in failures]
