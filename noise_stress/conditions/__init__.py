"""The conditions. To add one for `--vary`, put a function under `@condition`, or a `Condition`, in a file here."""

from ...datasets.declared import declared_in
from ..definition import Condition

_DECLARED = [getattr(item, "condition", item) for item in declared_in(__name__)]
CONDITIONS = {item.name: item for item in _DECLARED if isinstance(item, Condition)}
