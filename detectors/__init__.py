"""Heart-beat detectors: the plugin interface, the built-in ones, and adapters for others."""

from ..datasets import Annotations, Record
from .plugins.decorators import detector, live_detector
from .specs import get_detector

__all__ = ["Annotations", "Record", "detector", "get_detector", "live_detector"]
