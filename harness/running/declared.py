"""Check the names in a plugin's `trained_on` and `tuned_on`: a misspelt one would flag nothing."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from ...datasets.errors import warn
from ...datasets.sources.catalogue import CATALOGUE
from ...datasets.sources.database import Database
from ...datasets.sources.folder import Folder
from ...datasets.sources.known.records import FOLDERS, MEMBERS, RECORDS, UNLABELLED, full_name
from ...detectors.plugins.definition import Detector
from ...noise_stress.conditions import CONDITIONS
from ...noise_stress.sources import NOISES


def warn_of_unknown_names(
    detectors: Sequence[Detector], listed: Mapping[Database, Sequence[str]], conditions: Iterable[str]
) -> None:
    """`listed` has all records of the run's databases. `conditions` are the names of its noises and other conditions.

    A name may be that of private data, so this is not an error.
    """
    declared: dict[str, str] = {}
    for detector in detectors:
        if detector.is_plugin:
            declared |= dict.fromkeys(detector.trained_on, f"{detector.name}: trained_on")
            declared |= dict.fromkeys(detector.tuned_on, f"{detector.name}: tuned_on")
    if not declared:
        return
    known = _known_names(listed) | {*NOISES, *CONDITIONS, *conditions}
    for name, where in declared.items():
        whole = full_name(name.strip().strip("/"))
        database = whole.partition("/")[0]
        if whole in known or (database in FOLDERS and database not in RECORDS):  # whose records we cannot list
            continue
        by_lower_case = {one.lower(): one for one in sorted(known)}
        nearest = get_close_matches(name.lower(), by_lower_case, n=1)
        advice = f"Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else "`beatbench list` shows the names."
        warn(
            f"{where} names {name!r}, which is not a database or record of the catalogue or of this run. "
            f"No result is flagged for it. {advice}"
        )


def _known_names(listed: Mapping[Database, Sequence[str]]) -> set[str]:
    """The full names of records, of the databases and folders above them, and of subsets and subjects."""
    groups = [*RECORDS.items(), *UNLABELLED.items(), *MEMBERS.items(), ("demo", CATALOGUE["demo"].record_names())]
    groups += [(database.name, records) for database, records in listed.items()]
    known = {*FOLDERS, *MEMBERS}
    for database, records in groups:
        for record in records:
            parts = full_name(database, record).split("/")
            known.update("/".join(parts[:length]) for length in range(1, len(parts) + 1))
    for folder in listed:
        if isinstance(folder, Folder):
            known.update(folder.subjects().values())
    return known
