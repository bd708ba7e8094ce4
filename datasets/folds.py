"""Assign subjects to folds."""

from collections import Counter
from collections.abc import Iterable

from .digest import digest

SEED = 2014


def folds_of(subjects: Iterable[str], n_folds: int) -> dict[str, int]:
    """Each subject's fold, given the subject of each record. The folds get about as many records each.

    They depend on the subjects alone, not on their order or on any library's random numbers.
    """
    n_records = Counter(subjects)
    sizes = [0] * n_folds
    folds = {}
    for subject in sorted(n_records, key=lambda name: (-n_records[name], digest(SEED, name))):
        smallest = sizes.index(min(sizes))
        folds[subject] = smallest
        sizes[smallest] += n_records[subject]
    return folds
