"""The `pulsenet` detector. docs/pulsenet.md explains the method."""

from .pipeline import pulsenet

__all__ = ["pulsenet"]
