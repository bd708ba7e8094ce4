"""The records that an evaluation runs on."""

from collections.abc import Iterable

from ....datasets import BeatbenchError
from ....datasets.sources.catalogue import CATALOGUE


def chosen(records: Iterable[str] | None, database: str) -> list[str]:
    """The given records, as paths or `database/record`, or else all of the database's."""
    if records is None:
        return [f"{database}/{name}" for name in CATALOGUE[database].record_names()]
    if not (specs := [records] if isinstance(records, str) else list(records)):
        raise BeatbenchError(f"no records to evaluate; name some, or give None for all of {database}.")
    return specs
