"""Heart-beat detectors: the plugin interface, the built-in ones, and adapters for others."""

from ..datasets import Annotations, Record
from .plugins.decorators import detector, live_detector
from .signal.gaps import bridge_invalid
from .specs import get_detector

__all__ = ["Annotations", "Record", "bridge_invalid", "detector", "get_detector", "live_detector"]
