"""The measures. To add one, declare a `Measure` in any file of this folder."""

from ...datasets import BeatbenchError
from ...datasets.declared import declared_in
from ..measure import Measure, Tally

MEASURES = {item.column: item for item in declared_in(__name__) if isinstance(item, Measure)}
TALLIES = {item.name: item for item in declared_in(__name__) if isinstance(item, Tally)}


def rankable(name: str) -> Measure:
    """The measure that `--rank-by` names."""
    choices = [column for column, measure in MEASURES.items() if measure.better]
    if name not in choices:
        raise BeatbenchError(f"detectors cannot be ranked by {name!r}. Give --rank-by one of {', '.join(choices)}.")
    return MEASURES[name]
