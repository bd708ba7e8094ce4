"""The measures. To add one, declare a `Measure` in any file of this folder."""

from ...datasets.declared import declared_in
from ..measure import Measure, Tally

MEASURES = {item.column: item for item in declared_in(__name__) if isinstance(item, Measure)}
TALLIES = {item.name: item for item in declared_in(__name__) if isinstance(item, Tally)}
