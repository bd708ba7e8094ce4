"""Records, annotations and the places they come from."""

from .annotations import Annotations
from .errors import BeatbenchError, BeatbenchWarning
from .loading import load_record, load_reference
from .record import Channel, Record

__all__ = ["Annotations", "BeatbenchError", "BeatbenchWarning", "Channel", "Record", "load_record", "load_reference"]
