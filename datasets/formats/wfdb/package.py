"""The one place that imports the wfdb package, which takes a second to load."""

from typing import Any


def processing() -> Any:
    """The module `wfdb.processing`, home of the xqrs and gqrs detectors."""
    import wfdb.processing

    return wfdb.processing
