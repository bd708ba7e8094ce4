"""The lines of a text file, whatever its encoding and line ends, and whether or not it is packed with gzip."""

import io
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ...errors import BeatbenchError
from ..files import MAX_BEAT_FILE_BYTES, MAX_CSV_BYTES, guess_encoding, opened, refuse_web_page, unpacked

_MAX_LINE = 2**16  # characters


@dataclass(frozen=True)
class TextFile:
    """The file called `source`. A small one comes with its `content`; a signal is read from the disk bit by bit."""

    source: str
    content: bytes | None = None

    def lines(self) -> Iterator[str]:
        with self._open() as file:
            start = file.read(2**16)
            refuse_web_page(start, self.source)
            if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
                raise BeatbenchError(f"{self.source}: is a workbook or an archive, not text. Save it as CSV.")
            file.seek(0)
            text = io.TextIOWrapper(file, guess_encoding(start), errors="replace")
            rest = ""
            while chunk := text.read(2**20):
                *lines, rest = (rest + chunk).split("\n")
                if max(map(len, [rest, *lines])) > _MAX_LINE:
                    raise BeatbenchError(
                        f"{self.source}: has a line of over {_MAX_LINE:,} characters. Give each sample or beat a row."
                    )
                yield from lines
            if rest := rest.rstrip("\x1a\0"):
                yield rest

    def _open(self) -> AbstractContextManager[BinaryIO]:
        if self.content is None:
            return opened(Path(self.source), limit=MAX_CSV_BYTES, unpack=True)
        return unpacked(io.BytesIO(self.content), self.source, MAX_BEAT_FILE_BYTES)
