"""Analysis of a record's beats: P and T waves, rhythm episodes, variability and turbulence. Not a medical device."""

from .summary import Analysis, analyze

__all__ = ["Analysis", "analyze"]
