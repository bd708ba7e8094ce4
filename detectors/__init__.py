"""Heart-beat detectors: the plugin interface, the built-in ones, and adapters for others."""

from ..datasets import Annotations, Record
from .plugin import detector

__all__ = ["Annotations", "Record", "detector"]
