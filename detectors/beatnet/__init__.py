"""The `beatnet` detector. docs/beatnet.md explains the method."""

from .pipeline import beatnet

__all__ = ["beatnet"]
