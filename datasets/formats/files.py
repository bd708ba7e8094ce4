"""What all readers share: limits on size, and opening a file so that every failure names it."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from ..errors import BeatbenchError

# A 7-day Holter recording with three leads at 250 Hz has 0.45e9 samples and under a million beats.
MAX_SAMPLES = 4 * 10**9  # of all channels together
MAX_CHANNELS = 1024
MAX_HEADER_BYTES = 16 * 10**6  # headers and RECORDS lists
MAX_BEAT_FILE_BYTES = 256 * 10**6
MAX_CSV_BYTES = 32 * 10**9

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml)", re.IGNORECASE)


class DamagedFile(BeatbenchError):
    """A file that is there, but does not hold what it should. Fetching it again may help."""


@contextmanager
def opened(path: Path, source: str | None = None, limit: int | None = None) -> Iterator[BinaryIO]:
    """Open a data file of at most `limit` bytes. `source` is its name in messages."""
    source = source or str(path)
    try:
        if not path.is_file():
            raise BeatbenchError(f"{source}: {'not a regular file' if path.exists() else 'no such file'}.")
        if limit is not None and (size := path.stat().st_size) > limit:
            raise BeatbenchError(
                f"{source}: {size / 1e6:,.0f} MB is over the limit of {limit / 1e6:,.0f} MB. Split it."
            )
        with path.open("rb") as file:
            refuse_web_page(file.read(256), source)
            file.seek(0)
            yield file
    except OSError as error:
        raise BeatbenchError(f"{source}: cannot be read ({error.strerror or error}).") from None


def read_bytes(path: Path, limit: int, source: str | None = None) -> bytes:
    with opened(path, source, limit) as file:
        return file.read()


def refuse_web_page(data: bytes, source: str) -> None:
    if _WEB_PAGE.match(data[:256]):
        raise DamagedFile(f"{source}: holds a web page, not data; probably a saved error page. Download it again.")


def guess_encoding(start: bytes) -> str:
    """The encoding of a text that starts so: as marked, else UTF-16 or UTF-8 if it fits, else Western European."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start + b"\n" * (len(start) < 4096))
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def decode_text(data: bytes) -> str:
    return data.decode(guess_encoding(data), errors="replace")


def check_size(n_samples: float, n_channels: int, source: str) -> None:
    """Refuse a recording before any memory is set aside for it."""
    if n_channels > MAX_CHANNELS:
        raise BeatbenchError(f"{source}: {n_channels:,} channels are over the limit of {MAX_CHANNELS:,}. Keep fewer.")
    if n_samples * n_channels > MAX_SAMPLES:
        raise BeatbenchError(
            f"{source}: {n_samples * n_channels:,.0f} samples are over the limit of {MAX_SAMPLES:,}. "
            "Split the recording."
        )


def inner_name(name: str, source: str) -> str:
    """The name, if it stays inside the folder that it is looked up in, on any system."""
    path = PureWindowsPath(name)  # splits at both kinds of slash, and knows drives
    if path.anchor or not path.parts or ".." in path.parts or "\0" in name:
        raise BeatbenchError(f"{source}: the name {name[:80]!r} leads outside the folder. Use a name inside it.")
    return name


def read_record_list(path: Path, source: str | None = None) -> list[str]:
    """The names in a RECORDS file, each once."""
    source = source or str(path)
    lines = [line.strip() for line in decode_text(read_bytes(path, MAX_HEADER_BYTES, source)).splitlines()]
    names = [inner_name(line, source) for line in lines if line and not line.startswith("#")]
    if not names:
        raise DamagedFile(f"{source}: lists no record; one name a line is needed.")
    return list(dict.fromkeys(names))


def is_file(path: Path) -> bool:
    """Like `Path.is_file`, but false also for a name that the system cannot look up."""
    try:
        return path.is_file()
    except OSError:
        return False


@contextmanager
def created(path: Path) -> Iterator[BinaryIO]:
    """Open a file for writing."""
    try:
        with path.open("wb") as file:
            yield file
    except OSError as error:
        raise BeatbenchError(f"{path}: cannot be written ({error.strerror or error}). Choose another place.") from None
