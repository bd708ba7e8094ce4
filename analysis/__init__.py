"""What follows from a record's beats: P and T waves, rhythm episodes, variability and turbulence. No medical device."""

from .summary import Analysis, analyze

__all__ = ["Analysis", "analyze"]
