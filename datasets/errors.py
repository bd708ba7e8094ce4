"""The one exception that beatbench raises for bad input, and its one kind of warning."""

from collections.abc import Iterable
from difflib import get_close_matches


class BeatbenchError(ValueError):
    """A bad call or file. The message is one line: what was found, what was needed and what to do."""


class BeatbenchWarning(UserWarning):
    """The work went on, but its result may not be what was meant."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the valid words nearest to a misspelt one, or else all of them."""
    valid = list(choices)
    nearest = get_close_matches(word, valid)
    if nearest:
        return f"Did you mean {' or '.join(nearest)}?"
    shown = valid if len(valid) <= 20 else [*valid[:5], "...", valid[-1]]
    return f"Choose from {', '.join(shown)}." if valid else "There are none."
