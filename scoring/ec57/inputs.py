"""What both comparisons start from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...datasets import Annotations
from ..walk import End

LEARNING_S = 300.0  # EC57 does not score the first five minutes
_SHUT = 0b110000  # the bits of a `~` mark's subtype that say that no signal can be read


@dataclass(frozen=True)
class Pairing:
    """All marks of a record's reference and of the annotator under test, and the times in samples."""

    reference: Annotations
    test: Annotations
    fs: float
    start: int
    end: End
    window: int


def shut_marks(marks: Annotations) -> NDArray[np.bool_]:
    """Which annotations begin unreadable signal (in a reference) or a shutdown (in a test file)."""
    shut: NDArray[np.bool_] = (marks.symbols == "~") & (marks.subtypes & _SHUT == _SHUT)
    return shut
