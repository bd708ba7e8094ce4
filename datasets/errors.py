"""The one exception that beatbench raises for bad input, and its one kind of warning."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class BeatbenchError(ValueError):
    """Invalid input. The message is one line: what was found, what was needed and what to do.

    Examples
    --------
    >>> from beatbench.datasets import BeatbenchError, load_record
    >>> try:
    ...     load_record("nowhere.csv")
    ... except BeatbenchError as error:
    ...     print(str(error).partition(". ")[0])
    nowhere.csv: no such record
    """


class BeatbenchWarning(UserWarning):
    """Something looks wrong with the input. The work continues, but check the result.

    Examples
    --------
    To stop at any warning instead:

    >>> import warnings
    >>> from beatbench.datasets import BeatbenchWarning, load_record
    >>> with warnings.catch_warnings(action="error", category=BeatbenchWarning):
    ...     record = load_record("demo/sinus")
    """


def warn(message: str) -> None:
    warnings.warn(message, BeatbenchWarning, stacklevel=3)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the valid words nearest to a misspelt one, or else all of them."""
    valid = list(choices)
    nearest = get_close_matches(word, valid)
    if nearest:
        return f"Did you mean {' or '.join(nearest)}?"
    shown = valid if len(valid) <= 20 else [*valid[:5], "...", valid[-1]]
    return f"Choose from {', '.join(shown)}." if valid else "There are none."
