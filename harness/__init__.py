"""Score detectors: match beats, run leaderboards and stress tests, and open finished runs."""

from .matching import compare

__all__ = ["compare"]
