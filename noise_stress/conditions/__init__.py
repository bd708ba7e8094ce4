"""The conditions. To add one for `--vary`, put a function under `@condition`, or a `Condition`, in a file here."""

from collections.abc import Iterator
from typing import cast

from ...datasets.declared import declared_in
from ..definition import Change, Condition, declaration_of, from_change


def _declared() -> Iterator[Condition]:
    for item in declared_in(__name__):
        mark = declaration_of(item)
        if mark:
            yield Condition(mark.name, mark.unit, mark.worse, from_change(cast(Change, item)), spec=mark.name)
        elif isinstance(item, Condition):
            yield item


CONDITIONS = {item.name: item for item in _declared()}
