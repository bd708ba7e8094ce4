"""How much of a record has a reference."""

from ..matched import Matched
from ..measure import Measure, Records, ratio


def reference_kept(matched: Matched) -> float:
    """The percentage of the whole record's time that is not between `[` and `]`."""
    reference = matched.reference
    return ratio(100 * sum(max(end - first, 0) for first, end in reference.scorable), reference.n_samples)


def _pooled(records: Records) -> float:
    return ratio(float(records["reference_kept"] @ records["duration"]), records["duration"].sum())


REFERENCE_KEPT = Measure("reference_kept", "Kept, %", _pooled, of=reference_kept, decimals=1, table=None)
