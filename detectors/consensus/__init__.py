"""The `consensus` detector. docs/consensus.md explains the method."""

from .pipeline import consensus

__all__ = ["consensus"]
