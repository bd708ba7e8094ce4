"""Records, annotations and the places they come from."""

from .annotations import Annotations
from .errors import BeatbenchError, BeatbenchWarning
from .loading import list_records, load_record, load_reference
from .record import Channel, Record

__all__ = [
    "Annotations",
    "BeatbenchError",
    "BeatbenchWarning",
    "Channel",
    "Record",
    "list_records",
    "load_record",
    "load_reference",
]
