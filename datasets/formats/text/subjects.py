"""subjects.csv: which person each record of a folder was taken from."""

import re
from pathlib import Path

from ...errors import BeatbenchError
from ...kinds import words
from ..files import MAX_HEADER_BYTES, decode_text, read_bytes
from .cells import split

_RECORD_WORDS = {"record", "records", "recording", "file", "filename"}
_SUBJECT_WORDS = {"subject", "subjects", "patient", "participant", "person"}
_QUOTED = re.compile(r'(?<![^,;|\t\r\n])"[^"]*(""[^"]*)*"(?![^,;|\t\r\n])')  # a whole cell, which may hold line breaks


def read_subjects(path: Path) -> dict[str, str]:
    """The subject of each record, as written. A record whose cell is empty is left out."""
    text = decode_text(read_bytes(path, MAX_HEADER_BYTES)).replace("\0", "").rstrip("\x1a")
    lines = _QUOTED.sub(_in_one_line, text).splitlines()
    first, separator, places = _find_headings(lines, path)
    subjects: dict[str, str] = {}
    for line_number, line in enumerate(lines[first:], first + 1):
        cells = split(line, separator)
        if not any(cells) or cells[0].startswith("#"):
            continue
        record, subject = (cells[place] if place < len(cells) else "" for place in places)
        if not record or len(cells) <= max(places):
            raise BeatbenchError(f"{path}, line {line_number}: a record and its subject are needed. Correct the line.")
        if subject and subjects.setdefault(record, subject) != subject:
            raise BeatbenchError(
                f"{path}, line {line_number}: {record!r} has the subjects {subjects[record]!r} and {subject!r}. "
                "Keep one."
            )
    return subjects


def _in_one_line(cell: re.Match[str]) -> str:
    return " ".join(cell[0].splitlines())


def _find_headings(lines: list[str], path: Path) -> tuple[int, str, tuple[int, int]]:
    """The number of the line of headings, its separator, and the places of the record and the subject in it."""
    for line_number, line in enumerate(lines[:100], 1):
        for separator in "\t;|, ":
            headings = [words(cell) for cell in split(line, separator)]
            record, subject = (_place(headings, wanted) for wanted in (_RECORD_WORDS, _SUBJECT_WORDS))
            if record is not None and subject is not None:
                return line_number, separator, (record, subject)
    raise BeatbenchError(f"{path}: has no columns named 'record' and 'subject'. Add the first row record,subject.")


def _place(headings: list[list[str]], wanted: set[str]) -> int | None:
    """The column headed by one of the words, alone or as in `subject_id`."""
    fits = (heading[:1] and heading[0] in wanted and heading[1:] in ([], ["id"], ["name"]) for heading in headings)
    return next((place for place, fit in enumerate(fits) if fit), None)
